//! A Gram matrix in `f32`, and its Cholesky factor.

use omega_lp_backend::{BackendError, DenseBackend, MatMut, Matrix, Scalar};

use super::{Single, normalize, widen};
use crate::linalg::normal::regularization::{is_positive_definite, pivots_keep};
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// A factor is given up when a pivot has lost all but this share of its diagonal entry: about its rounding error.
const LEAST_PIVOT: f64 = 1e-6;

pub(in crate::linalg::normal) struct SingleFactor<'a, T> {
    backend: &'a dyn DenseBackend<f32>,
    /// The lower triangle of a Gram matrix that was divided by `unit`, or the factor of that.
    pub matrix: Matrix<f32>,
    pub unit: T,
    per_row: Vec<f32>,
}

impl<'a, T: Scalar> SingleFactor<'a, T> {
    pub(in crate::linalg::normal) fn new(single: Single<'a, T>, rows: usize) -> Self {
        Self {
            backend: single.floats,
            matrix: Matrix::zeros(rows, rows),
            unit: T::one(),
            per_row: vec![0.0; rows],
        }
    }

    /// Writes the diagonal of the Gram matrix, and factors it. False says that `f32` is not enough.
    pub(in crate::linalg::normal) fn factor(&mut self, diagonal: &mut [T]) -> Result<bool, BackendError> {
        vector::assign(diagonal, |i| self.unit * T::of(self.matrix[(i, i)].into()));
        let is_factored = is_positive_definite(self.backend.cholesky(self.matrix.view_mut()))?;
        Ok(is_factored && pivots_keep(LEAST_PIVOT, &self.matrix, self.unit, diagonal))
    }

    pub(in crate::linalg::normal) fn solve(&mut self, rhs: &mut [T]) -> Done {
        let size = normalize(&mut self.per_row, rhs);
        self.backend.solve_cholesky(&self.matrix, MatMut::from_column(&mut self.per_row))?;
        widen(rhs, &self.per_row, size / self.unit);
        Ok(())
    }
}
