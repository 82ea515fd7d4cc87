//! Strassen-Winograd multiplication on top of any other omega-lp backend, with a cost of `n^2.81` instead of `n^3`.
//!
//! The factorisations and `invert` use the default algorithms, which are built on the multiplication and so inherit
//! that exponent.
//!
//! ```
//! use omega_lp_backend::{DenseBackend, Matrix, Portable};
//! use omega_lp_strassen::Strassen;
//!
//! let mut a = Matrix::<f64>::identity(100);
//! Strassen::new(Portable).cutoff(16).invert(a.view_mut())?;
//! assert_eq!(a, Matrix::identity(100));
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```
//!
//! # Accuracy
//!
//! The error of a classical product is bounded entry by entry, by `n eps |A| |B|`. The error of a Strassen product is
//! bounded only in norm: with `L` levels of recursion above blocks of order `n0`, the bound is about
//! `18^L n0^2 eps max|A| max|B|`. Small entries of a badly scaled product can lose all their accuracy.

mod cost;
mod winograd;

use std::sync::Arc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, provided, validate};

/// Over a tuned multiplication, a level of recursion pays only above about this order.
const DEFAULT_CUTOFF: usize = 2048;

/// A backend that splits each large product into seven products of half the size, and passes small products to `B`.
///
/// Multiplying an m x k matrix by a k x n matrix allocates at most `(m k + k n + m n) / 3` entries of scratch space.
#[derive(Debug, Clone)]
pub struct Strassen<B> {
    inner: B,
    cutoff: usize,
}

impl<B> Strassen<B> {
    /// Creates a backend that applies Strassen's method on top of `inner`, with a cutoff of 2048.
    pub fn new(inner: B) -> Self {
        Self { inner, cutoff: DEFAULT_CUTOFF }
    }

    /// Sets the cutoff: a product is split only while all three of its dimensions are greater than `cutoff`. A cutoff
    /// of 0 is treated as 1.
    #[must_use]
    pub fn cutoff(self, cutoff: usize) -> Self {
        Self { cutoff: cutoff.max(1), ..self }
    }
}

impl<T: Scalar, B: DenseBackend<T>> DenseBackend<T> for Strassen<B> {
    fn matmul(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError> {
        validate::matmul(&out, a, b)?;
        winograd::Product { inner: &self.inner, cutoff: self.cutoff, alpha }.run(out, accum, a, b)
    }

    fn matmul_lower(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError> {
        // The largest product inside has half the rows. If that is not split, nothing is.
        if (a.rows() / 2).min(a.cols()) <= self.cutoff {
            return self.inner.matmul_lower(out, accum, alpha, a, b);
        }
        provided::matmul_lower(self, out, accum, alpha, a, b)
    }

    fn lu(&self, mut a: MatMut<'_, T>, pivots: &mut [usize]) -> Result<(), BackendError> {
        provided::lu(self, a.reborrow(), pivots)?;
        if a.rows() / 2 <= self.cutoff {
            return Ok(());
        }
        // The products' errors are bounded only in norm, so a pivot must stand clear of the largest.
        let size = |k: usize| a[(k, k)].abs();
        let noise =
            (0..a.rows()).map(size).fold(T::zero(), T::max) * T::rounding_error() * T::of(a.rows() as f64);
        (0..a.rows())
            .find(|&k| size(k) <= noise)
            .map_or(Ok(()), |pivot| Err(BackendError::Singular { pivot }))
    }

    fn cost_model(&self) -> Arc<dyn CostModel> {
        Arc::new(cost::StrassenCost { inner: self.inner.cost_model(), cutoff: self.cutoff })
    }

    fn name(&self) -> &str {
        "strassen"
    }

    fn threads(&self) -> usize {
        self.inner.threads()
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.inner.join(first, second);
    }
}
