//! A sparse factor with a sparse Q in it.
//!
//! The columns that Q couples stay outside the product, like the long ones. With H for their block of `W^-1 + Q`,
//!
//! ```text
//! [ S W S'   L  ] [ dy   ]   [ p + S W g_S ]
//! [ L'       -H ] [ dx_L ] = [ g_L         ]
//! ```
//!
//! It is scaled so that H has ones on its diagonal, and so has `A W A'` with that diagonal for the weights of L.

use omega_lp_backend::{BackendError, DenseBackend, Proceed, Scalar, SparseBackend};

use super::analysis::Analysis;
use super::scaled::ScaledMatrix;
use super::{Analyzed, copies_bytes};
use crate::linalg::normal::factorization::{Elimination, NormalEquations};
use crate::linalg::normal::precision::Precision;
use crate::linalg::normal::regularization::BLOCK_REGULARIZATION;
use crate::linalg::standard::{Constraints, Quadratic};
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Lines;
use crate::support::vector;

pub(in crate::linalg::normal) struct QuasiDefinite<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    analyzed: Analyzed<T>,
    /// A column's weight in it is one over its entry on the diagonal of `W^-1 + Q`.
    matrix: ScaledMatrix<T>,
    rhs: Vec<T>,
}

impl<'a, T: Scalar> QuasiDefinite<'a, T> {
    pub(in crate::linalg::normal) fn analyze(
        backend: &dyn SparseBackend<T>,
        a: &Constraints<'_, T>,
        quadratic: &Quadratic<'_, T>,
        budget: Budget,
        proceed: Proceed<'_>,
    ) -> Result<Analyzed<T>, Failure> {
        let entries = a.rows() * a.members.len() + a.sparse.entries() + quadratic.block.entries();
        let budget = budget.claim_early(copies_bytes::<T>(entries))?;
        let mut columns = Lines::default();
        let mut line = Vec::new();
        for j in 0..a.cols() {
            a.read_column(j, &mut line);
            columns.push(line.drain(..));
        }
        let mut coupling = Lines::default();
        for (k, &j) in quadratic.coupled.iter().enumerate() {
            // The diagonal needs its place even where rounding has left a zero.
            line.push((j, T::min_positive_value()));
            quadratic.block.visit_lower(k, |i, entry| line.push((quadratic.coupled[i], entry)));
            coupling.pad(j);
            coupling.push_unsorted(&mut line);
            line.clear();
        }
        Analyzed::of_columns(backend, columns, a.rows(), coupling, budget, proceed)
    }

    pub(in crate::linalg::normal) fn new(backend: &'a dyn DenseBackend<T>, analyzed: Analyzed<T>) -> Self {
        Self {
            backend,
            matrix: ScaledMatrix::new(&analyzed.columns, &analyzed.analysis, &ThreadsOf(backend)),
            rhs: vector::zeros(analyzed.analysis.pattern.order()),
            analyzed,
        }
    }
}

impl<T: Scalar> Elimination<T> for QuasiDefinite<'_, T> {
    fn factor(&mut self, weights: &[T], precision: Precision) -> Result<bool, BackendError> {
        if precision != Precision::Full {
            return Ok(false);
        }
        let Analyzed { coupling, analysis, .. } = &mut self.analyzed;
        let curvature = |j: usize| coupling.line_or_empty(j).get(j).max(T::zero());
        vector::assign(&mut self.matrix.weights, |j| (weights[j].recip() + curvature(j)).recip());
        let diagonal = &mut self.rhs[..analysis.pattern.positive()];
        self.matrix.fill(analysis, diagonal, &ThreadsOf(self.backend));

        let Analysis { outside, pattern, factor, .. } = analysis;
        let raised = T::of(BLOCK_REGULARIZATION) * T::rounding_error();
        for (j, place) in outside.iter().enumerate() {
            let Some(place) = *place else { continue };
            let values = &mut self.matrix.values[pattern.starts()[place as usize]..];
            values[0] = -T::one() - raised;
            for (value, (k, q)) in values.iter_mut().zip(coupling.line_or_empty(j).iter()).skip(1) {
                *value = -q * self.matrix.weights[j] * self.matrix.weights[k];
            }
        }
        factor.factor(&self.matrix.values).map(|()| true)
    }

    fn solve(&mut self, g: &mut [T], p: &mut [T]) -> Done {
        let Analyzed { columns, analysis: Analysis { outside, factor, .. }, .. } = &mut self.analyzed;
        self.rhs[..p.len()].copy_from_slice(p);
        for (j, column) in columns.iter().enumerate() {
            match outside[j] {
                Some(place) => self.rhs[place as usize] = self.matrix.weights[j] * g[j],
                None => column.add_to(&mut self.rhs, self.matrix.weights[j] * g[j]),
            }
        }
        vector::scale_each(&mut self.rhs, &self.matrix.scales);
        factor.solve(&mut self.rhs)?;
        vector::assign(p, |i| self.rhs[i] * self.matrix.scales[i]);
        for (j, column) in columns.iter().enumerate() {
            g[j] = match outside[j] {
                Some(place) => self.matrix.weights[j] * self.rhs[place as usize],
                None => self.matrix.weights[j] * (column.dot(p) - g[j]),
            };
        }
        Ok(())
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Sparse
    }
}
