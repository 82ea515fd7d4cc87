//! Low-precision ("rough") products, accurate to only three or four digits, for backends that have faster arithmetic at
//! that precision.
//!
//! The solver uses them for preconditioning and to guide its choices. It refines each step against the exact matrix,
//! and switches to the exact matrix when refinement slows down. So a rough product can cost time, but cannot cause a
//! wrong answer.

use crate::{BackendError, MatRef, Matrix, Scalar};

/// The largest error allowed in an entry of a [`RoughMatrix`], as a fraction of the largest entry in its column.
pub const COPY_ERROR: f64 = 1.0 / 32_768.0;

/// The largest error allowed in entry (i, j) of a rough Gram matrix G, as a fraction of `sqrt(G[i, i] * G[j, j])`.
pub const GRAM_ERROR: f64 = 1.0 / 1024.0;

/// The low-precision operations that a backend offers through [`DenseBackend::rough`](crate::DenseBackend::rough).
pub trait RoughBackend<T: Scalar>: Send + Sync {
    /// Returns a rounded copy of `diag(row_scales) * a * diag(column_scales)`, accurate to within [`COPY_ERROR`].
    ///
    /// That accuracy is required only for columns whose largest entry is zero, or between 1e-15 and 1e15 in magnitude.
    fn round(
        &self,
        a: MatRef<'_, T>,
        row_scales: &[T],
        column_scales: &[T],
    ) -> Result<Box<dyn RoughMatrix + '_>, BackendError>;

    /// Returns how many times faster than `f32` this backend forms the Gram matrix of a `rows` x `cols` matrix. The
    /// solver requests a rounded copy only if the result is greater than 1.
    fn speedup(&self, rows: usize, cols: usize) -> f64;
}

/// A rounded copy of a matrix A, stored in a format that the backend chooses.
pub trait RoughMatrix: Send {
    /// Writes the lower triangle of `A * diag(weights) * A'`, accurate to within [`GRAM_ERROR`]. The rest of `out` may
    /// be overwritten.
    ///
    /// The weights are never negative. An implementation should round the factor `A * sqrt(diag(weights))` and not the
    /// product, so that the result stays positive semidefinite.
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Result<(), BackendError>;

    /// Computes `out = A * x`, to `f32` precision.
    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Result<(), BackendError>;

    /// Computes `out = A' * y`, to `f32` precision.
    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Result<(), BackendError>;
}
