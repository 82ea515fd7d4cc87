//! The quadratic part of a standard form's objective.

use omega_lp_backend::{DenseBackend, Matrix, Scalar};

use super::block::filled;
use crate::model::Hessian;
use crate::support::dense::{Done, Shorthand};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Lines;
use crate::support::vector;

/// Q, as the squares of single columns and a block for the columns that it couples.
///
/// A square only changes its column's weight. The block has to be part of a factor.
pub(crate) struct Quadratic<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    /// For each column, its entry on the diagonal if it is not coupled, and otherwise zero.
    pub squares: Vec<T>,
    /// The columns with entries off the diagonal. They rise.
    pub coupled: Vec<usize>,
    pub block: Coupling<T>,
}

/// The coupled rows and columns of Q, with both triangles and the diagonal.
pub(crate) enum Coupling<T> {
    Dense(Matrix<T>),
    Sparse(Lines<T>),
}

/// Whether a block of Q is at least half full. A few dense blocks along the diagonal are less, and have a sparse factor.
pub(crate) fn is_dense_coupling(entries: usize, order: usize) -> bool {
    order > 0 && 2 * entries >= order * order
}

impl<'a, T: Scalar> Quadratic<'a, T> {
    /// `sources` has each column's place in `hessian`, if it has one, and `scales` has a scale for each of those.
    pub(crate) fn new(
        hessian: &Hessian,
        sources: &[Option<usize>],
        scales: &[f64],
        backend: &'a dyn DenseBackend<T>,
        budget: &mut Budget,
    ) -> Result<Self, Failure> {
        let mut squares = vector::zeros(sources.len());
        let mut coupled = Vec::new();
        let mut originals = Vec::new();
        for (column, &source) in sources.iter().enumerate() {
            match source {
                Some(j) if hessian.is_coupled(j) => {
                    coupled.push(column);
                    originals.push(j);
                }
                // A negative square is rounding error.
                Some(j) => squares[column] = T::of(hessian.column(j).get(j).max(0.0) * scales[j] * scales[j]),
                None => {}
            }
        }

        let places = vector::places(&originals, scales.len());
        let scaled = |j: usize| {
            let places = &places;
            hessian
                .column(j)
                .iter()
                .filter_map(move |(i, q)| Some((places[i]?, T::of(q * scales[i] * scales[j]))))
        };
        let order = coupled.len();
        let entries: usize = originals.iter().map(|&j| hessian.column(j).len()).sum();
        let block = if is_dense_coupling(entries, order) {
            *budget = budget.claim_early((size_of::<T>() * order * order) as f64)?;
            Coupling::Dense(filled(order, &originals, &ThreadsOf(backend), |originals, out| {
                for (&j, out) in originals.iter().zip(out.chunks_mut(order)) {
                    for (place, entry) in scaled(j) {
                        out[place] = entry;
                    }
                }
            }))
        } else {
            *budget = budget.claim_early(((size_of::<T>() + size_of::<u32>()) * entries) as f64)?;
            let mut lines = Lines::default();
            for &j in &originals {
                lines.push_unsorted(&mut Vec::from_iter(scaled(j)));
            }
            Coupling::Sparse(lines)
        };
        Ok(Self { backend, squares, coupled, block })
    }

    /// Whether column `j` has an entry.
    pub(crate) fn is_curved(&self, j: usize) -> bool {
        self.squares[j] > T::zero() || self.coupled.binary_search(&j).is_ok()
    }

    /// `out = Q x`
    pub(crate) fn multiply(&self, out: &mut [T], x: &[T]) -> Done {
        vector::assign(out, |j| self.squares[j] * x[j]);
        self.add_coupling(out, x)
    }

    /// Adds the product with the block alone.
    pub(crate) fn add_coupling(&self, out: &mut [T], x: &[T]) -> Done {
        let own = vector::pick(x, &self.coupled);
        let mut product = vector::zeros(own.len());
        match &self.block {
            Coupling::Dense(matrix) => self.backend.multiply(&mut product, matrix.view(), &own)?,
            Coupling::Sparse(lines) => vector::assign(&mut product, |k| lines.line(k).dot(&own)),
        }
        for (&j, entry) in self.coupled.iter().zip(product) {
            out[j] += entry;
        }
        Ok(())
    }

    /// The diagonal of the block, with an entry for each column.
    pub(crate) fn coupled_diagonal(&self) -> Vec<T> {
        let entry = |k: usize| match &self.block {
            Coupling::Dense(matrix) => matrix[(k, k)],
            Coupling::Sparse(lines) => lines.line(k).get(k),
        };
        let diagonal = Vec::from_iter((0..self.coupled.len()).map(entry));
        vector::spread_over(T::zero(), &diagonal, &self.coupled, self.squares.len())
    }
}

impl<T: Scalar> Coupling<T> {
    pub(crate) fn entries(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.as_slice().len(),
            Self::Sparse(lines) => lines.entries(),
        }
    }

    /// Visits the entries of column `k` from the diagonal down, each with its row.
    #[inline]
    pub(crate) fn visit_lower(&self, k: usize, mut visit: impl FnMut(usize, T)) {
        match self {
            Self::Dense(matrix) => {
                for (i, &entry) in matrix.column(k).iter().enumerate().skip(k) {
                    visit(i, entry);
                }
            }
            Self::Sparse(lines) => {
                for (i, entry) in lines.line(k).iter().filter(|&(i, _)| i >= k) {
                    visit(i, entry);
                }
            }
        }
    }
}
