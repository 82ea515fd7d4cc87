//! Products that have only three or four digits, for a backend that has faster arithmetic for those.
//!
//! The solver uses them to precondition and to steer. It refines each step against the exact matrix, and
//! turns to that when refinement slows down. So a rough product can cost time, and never an answer.

use crate::{BackendError, MatRef, Matrix, Scalar};

/// An entry of a [`RoughMatrix`] is off by at most this share of the largest in its column.
pub const COPY_ERROR: f64 = 1.0 / 32_768.0;

/// Entry (i, j) of a rough Gram matrix G is off by at most this share of `sqrt(G[i, i] * G[j, j])`.
pub const GRAM_ERROR: f64 = 1.0 / 1024.0;

/// What [`DenseBackend::rough`](crate::DenseBackend::rough) offers.
pub trait RoughBackend<T: Scalar>: Send + Sync {
    /// A copy of `diag(row_scales) * a * diag(column_scales)`, to within [`COPY_ERROR`].
    ///
    /// That is asked only of a column whose largest entry is between 1e-15 and 1e15 in size, or zero.
    fn round(
        &self,
        a: MatRef<'_, T>,
        row_scales: &[T],
        column_scales: &[T],
    ) -> Result<Box<dyn RoughMatrix + '_>, BackendError>;

    /// How many times faster than in `f32` the Gram matrix of so many rows and columns is. The solver asks for
    /// a copy only where this is above 1.
    fn speedup(&self, rows: usize, cols: usize) -> f64;
}

/// A rounded copy of a matrix A, in a form of the backend's own.
pub trait RoughMatrix: Send {
    /// Writes the lower triangle of `A * diag(weights) * A'`, to within [`GRAM_ERROR`]. The rest of `out` may be
    /// overwritten.
    ///
    /// No weight is negative. Round the factor `A * sqrt(diag(weights))` and not the product, so that the result
    /// stays positive semidefinite.
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Result<(), BackendError>;

    /// `out = A * x`, as exact as `f32` is.
    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Result<(), BackendError>;

    /// `out = A' * y`, as exact as `f32` is.
    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Result<(), BackendError>;
}
