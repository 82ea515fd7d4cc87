//! omega-lp's backend for CBLAS and LAPACK, for `f32` and `f64`.
//!
//! The program must link a BLAS provider with 32-bit integers. Either enable the `openblas-system` feature, or depend
//! on `blas-src` and `lapack-src` with the feature for another provider. The provider manages the threads, so set their
//! number through its own settings, such as `OPENBLAS_NUM_THREADS`.
//!
//! An operand whose strides BLAS does not support is copied. A dimension above `i32::MAX` is an error.

// These crates have no items: naming them links the provider.
use blas_src as _;
use lapack_src as _;

mod ffi;
mod operations;

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Triangle};

/// The BLAS backend.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Blas;

impl Blas {
    /// Creates the backend, which has no settings of its own.
    pub fn new() -> Self {
        Self
    }
}

type Done = Result<(), BackendError>;

// Generic, so that a program that never uses this backend links without a provider.
impl<T: ffi::Routines> DenseBackend<T> for Blas {
    fn matmul(&self, out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done {
        operations::matmul(out, accum, alpha, a, b)
    }

    fn matmul_lower(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Done {
        operations::matmul_lower(out, accum, alpha, a, b)
    }

    fn cholesky(&self, a: MatMut<'_, T>) -> Done {
        operations::cholesky(a)
    }

    fn lu(&self, a: MatMut<'_, T>, pivots: &mut [usize]) -> Done {
        operations::lu(a, pivots)
    }

    fn qr(&self, a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, r: MatMut<'_, T>) -> Done {
        operations::qr(a, q, r)
    }

    fn solve_triangular(&self, a: MatRef<'_, T>, triangle: Triangle, rhs: MatMut<'_, T>) -> Done {
        operations::solve_triangular(a, triangle, rhs)
    }

    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        Some(self)
    }

    fn name(&self) -> &str {
        "blas"
    }
}
