//! A sparse factor, analysed once and refilled for each set of weights.
//!
//! A long column would fill `A W A'`, so the long ones L stay outside the product. The matrix is
//!
//! ```text
//! [ S W S'       L sqrt(W) ]
//! [ sqrt(W) L'   -I        ]
//! ```
//!
//! whose Schur complement is `A W A'`. It is scaled so that this has ones on its diagonal.

mod analysis;
mod product;
mod quasi_definite;
mod scaled;

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, DenseBackend, Proceed, Scalar, SparseBackend};

use analysis::{Analysis, Analyst};
pub(super) use quasi_definite::QuasiDefinite;
use scaled::ScaledMatrix;

use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use crate::linalg::standard::Constraints;
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Lines;
use crate::support::vector;

/// What is known before anything is allocated for the values.
pub(super) struct Analyzed<T> {
    /// The columns of the block and the sparse ones.
    columns: Lines<T>,
    /// The lower triangle of Q, with a line for each column, if the factor is to hold it.
    coupling: Lines<T>,
    analysis: Analysis<T>,
}

pub(super) struct Sparse<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: Rc<Constraints<'a, T>>,
    analysis: Analysis<T>,
    matrix: ScaledMatrix<T>,
    /// The long columns of A, and for each its multiple of one of the `matrix`'s columns.
    outside_columns: Vec<usize>,
    sources: Vec<(usize, T)>,
    rhs: Vec<T>,
}

impl<T: Scalar> Analyzed<T> {
    pub(super) fn new(
        backend: &dyn SparseBackend<T>,
        a: &Constraints<'_, T>,
        budget: Budget,
        proceed: Proceed<'_>,
    ) -> Result<Self, Failure> {
        let budget =
            budget.claim_early(copies_bytes::<T>(a.block.rows() * a.block.cols() + a.sparse.entries()))?;
        let mut columns = Lines::default();
        for k in 0..a.block.cols() {
            columns.push(a.block.column(k).enumerate());
        }
        for column in a.sparse.iter() {
            columns.push(column.iter());
        }
        Self::of_columns(backend, columns, a.rows(), Lines::default(), budget, proceed)
    }

    fn of_columns(
        backend: &dyn SparseBackend<T>,
        columns: Lines<T>,
        height: usize,
        coupling: Lines<T>,
        budget: Budget,
        proceed: Proceed<'_>,
    ) -> Result<Self, Failure> {
        let rows = columns.transpose(height);
        let analysis = Analyst { backend, columns: &columns, rows: &rows, coupling: &coupling, proceed }
            .cheapest(budget)?;
        Ok(Self { columns, coupling, analysis })
    }

    pub(super) fn improve_ordering(&mut self, proceed: Proceed<'_>) -> Result<(), Failure> {
        Failure::unless(self.analysis.factor.improve_ordering(proceed))
    }

    /// The factor, and the copies of the matrix and of the product that are made on the way to it.
    pub(super) fn bytes(&self) -> f64 {
        size_of::<T>() as f64 * self.entries() as f64
            + self.analysis.bytes()
            + copies_bytes::<T>(self.columns.entries())
    }

    pub(super) fn entries(&self) -> usize {
        self.analysis.factor.entries()
    }

    /// The cost of one factorisation.
    pub(super) fn cost(&self, cost: &dyn CostModel) -> f64 {
        const LARGE: usize = 1000;
        self.analysis.flops() * cost.square(LARGE) / (2.0 * (LARGE as f64).powi(3))
    }
}

/// The matrix by columns and, in the product, by columns and by rows, each entry with its indices.
fn copies_bytes<T>(entries: usize) -> f64 {
    ((3 * size_of::<T>() + 28) * entries) as f64
}

impl<'a, T: Scalar> Sparse<'a, T> {
    pub(super) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &Rc<Constraints<'a, T>>,
        Analyzed { columns, analysis, .. }: Analyzed<T>,
    ) -> Self {
        let Analysis { outside, pattern, .. } = &analysis;
        let sparse_sources = (a.block.cols()..columns.len()).map(|k| (k, T::one()));
        let sources = a.members.iter().copied().chain(sparse_sources).enumerate();
        let (outside_columns, sources) = sources.filter(|&(_, (k, _))| outside[k].is_some()).unzip();
        Self {
            outside_columns,
            sources,
            backend,
            a: Rc::clone(a),
            matrix: ScaledMatrix::new(&columns, &analysis, &ThreadsOf(backend)),
            rhs: vector::zeros(pattern.order()),
            analysis,
        }
    }
}

impl<T: Scalar> Factorization<T> for Sparse<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        if precision != Precision::Full {
            return Ok(false);
        }
        let (block, sparse) = self.matrix.weights.split_at_mut(self.a.block.cols());
        self.a.block_weights(block, weights);
        sparse.copy_from_slice(self.a.sparse_part(weights));
        self.matrix.fill(&self.analysis, diagonal, &ThreadsOf(self.backend));
        self.analysis.factor.factor(&self.matrix.values).map(|()| true)
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        let (y, products) = rhs.split_at_mut(self.a.rows());
        vector::assign(&mut self.rhs, |i| {
            y.get(i).map_or_else(T::zero, |&entry| entry * self.matrix.scales[i])
        });
        self.analysis.factor.solve(&mut self.rhs)?;
        vector::assign(y, |i| self.rhs[i] * self.matrix.scales[i]);
        for (product, &(k, multiple)) in products.iter_mut().zip(&self.sources) {
            if let Some(row) = self.analysis.outside[k] {
                *product = multiple * self.rhs[row as usize] / self.matrix.weights[k];
            }
        }
        Ok(())
    }

    fn outside_columns(&self) -> &[usize] {
        &self.outside_columns
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Sparse
    }
}
