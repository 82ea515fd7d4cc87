//! A conformance test that checks every operation of a backend in one call.
//!
//! It tries empty, odd and large shapes, each stored by columns, by rows, inside a larger matrix, with gaps, and
//! backwards. It also tries singular, ill-conditioned and wrongly shaped input, and checks that nothing outside an
//! output is written. Results are compared, in norm, with those of plain `f64` loops.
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

/// Checks every operation of `backend`, including those of its [`single_precision`](DenseBackend::single_precision)
/// version and its [`rough`](DenseBackend::rough) products, and returns the first failure.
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
    /// Returns the name of the [`DenseBackend`] method that failed.
    pub fn operation(&self) -> &str {
        self.operation
    }

    /// Returns a description of the operands' sizes and storage layouts.
    pub fn shape(&self) -> &str {
        &self.shape
    }

    /// Returns a description of what went wrong, including the magnitude of the error if the result was inaccurate.
    pub fn error(&self) -> &str {
        &self.error
    }
}
