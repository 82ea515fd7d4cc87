//! One call that tests every operation of a backend.
//!
//! It tries empty, odd and large shapes, each stored by columns, by rows, inside a larger matrix,
//! with gaps, and backwards. It also tries singular, ill-conditioned and wrongly shaped input, and
//! sees that nothing outside an output is written. Results are compared with plain `f64` loops, by norm.
//!
//! ```
//! use omega_lp_backend::{Portable, conformance};
//!
//! conformance::check::<f32, _>(&Portable)?;
//! # Ok::<(), conformance::Failure>(())
//! ```

mod case;
mod factorizations;
mod operand;
mod products;
mod refusals;
mod rough;

use crate::{DenseBackend, Scalar};

/// Checks every operation of `backend`, of its [`single_precision`](DenseBackend::single_precision) and of its
/// [`rough`](DenseBackend::rough) products, and reports the first that fails.
pub fn check<T: Scalar, B: DenseBackend<T> + ?Sized>(backend: &B) -> Result<(), Failure> {
    check_operations(&backend)?;
    backend.rough().map_or(Ok(()), rough::check)?;
    backend.single_precision().filter(|_| size_of::<T>() > size_of::<f32>()).map_or(Ok(()), check_operations)
}

fn check_operations<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    products::check(backend)?;
    factorizations::check(backend)?;
    refusals::check(backend)
}

/// The first check that a backend failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{operation} failed on {shape}: {error}")]
pub struct Failure {
    operation: &'static str,
    shape: String,
    error: String,
}

impl Failure {
    /// The name of the [`DenseBackend`] method.
    pub fn operation(&self) -> &str {
        self.operation
    }

    /// The operands' sizes and storage.
    pub fn shape(&self) -> &str {
        &self.shape
    }

    /// What went wrong, with the size of the error if it was one of accuracy.
    pub fn error(&self) -> &str {
        &self.error
    }
}
