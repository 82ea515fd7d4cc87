//! Raising the diagonal of `A W A'`, so that dependent rows need no removing.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use crate::support::dense::Done;
use crate::support::vector;

/// The share by which the diagonal is raised, in epsilons, so that dependent rows still factor.
pub(super) const REGULARIZATION: f64 = 8.0;
/// The same for one block of a quasi-definite matrix. It may be singular by itself, as the product is without its long
/// columns, and its inverse must not swamp the other block.
pub(super) const BLOCK_REGULARIZATION: f64 = 1000.0 * REGULARIZATION;

/// The share by which the diagonal of a dense Gram matrix is raised, in epsilons.
pub(super) struct Regularization(f64);

impl Regularization {
    /// After a failure it grows by this factor, and after a success it shrinks by its root.
    const STEP: f64 = 16.0;

    pub(super) fn least() -> Self {
        Self(REGULARIZATION)
    }

    /// Writes the diagonal of `gram`, raises it, and factors. False asks for the matrix again, for a stronger try.
    pub(super) fn try_cholesky<T: Scalar>(
        &mut self,
        backend: &dyn DenseBackend<T>,
        gram: &mut Matrix<T>,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        let share = T::of(self.0) * T::rounding_error();
        match raised_cholesky(backend, gram, diagonal, share) {
            Err(BackendError::NotPositiveDefinite { .. }) if share < T::one() => {
                self.0 *= Self::STEP;
                Ok(false)
            }
            result => {
                self.0 = if result.is_ok() {
                    REGULARIZATION.max(self.0 / Self::STEP.sqrt())
                } else {
                    REGULARIZATION
                };
                result.map(|()| true)
            }
        }
    }
}

/// Writes the diagonal of `gram`, raises it by `share` of itself, and factors.
pub(super) fn raised_cholesky<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    gram: &mut Matrix<T>,
    diagonal: &mut [T],
    share: T,
) -> Done {
    vector::assign(diagonal, |i| gram[(i, i)]);
    fill_empty_rows(diagonal);
    for (i, &entry) in diagonal.iter().enumerate() {
        gram[(i, i)] = (T::one() + share) * entry;
    }
    backend.cholesky(gram.view_mut())
}

/// Gives each empty row a tiny diagonal. If its right-hand side is not zero, the huge dual is a ray.
pub(super) fn fill_empty_rows<T: Scalar>(diagonal: &mut [T]) {
    let largest = vector::largest(diagonal);
    let tiny = T::rounding_error() * if largest > T::zero() { largest } else { T::one() };
    for entry in diagonal.iter_mut().filter(|entry| **entry <= T::zero()) {
        *entry = tiny;
    }
}

/// Whether each pivot of `l`, the factor of a matrix that was divided by `unit`, keeps this share of its `diagonal`.
pub(super) fn pivots_keep<T: Scalar, U: Scalar>(share: f64, l: &Matrix<U>, unit: T, diagonal: &[T]) -> bool {
    let pivot = |i: usize| T::of(l[(i, i)].as_f64().powi(2)) * unit;
    (0..diagonal.len()).all(|i| pivot(i) >= T::of(share) * diagonal[i])
}

pub(super) fn is_positive_definite(cholesky: Done) -> Result<bool, BackendError> {
    match cholesky {
        Err(BackendError::NotPositiveDefinite { .. }) => Ok(false),
        result => result.map(|()| true),
    }
}
