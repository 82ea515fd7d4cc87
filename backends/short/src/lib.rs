//! Low-precision ("rough") Gram matrices in 16-bit integers, on top of any other omega-lp backend.
//!
//! Compared with `f32`, a processor multiplies and adds twice as many 16-bit integers in one instruction, and reads
//! half as many bytes for them. [`ShortIntegers`] offers this arithmetic through [`DenseBackend::rough`], and passes
//! every other operation to the backend that it wraps.
//!
//! ```
//! use omega_lp_backend::{DenseBackend, Matrix, Portable};
//! use omega_lp_short::{ShortIntegers, ShortKernel};
//!
//! let backend = ShortIntegers::new(Portable).kernel(ShortKernel::plain());
//! let a = Matrix::from_fn(1, 2, |_, j| [3.0, 4.0][j]);
//! let mut copy = backend.rough().unwrap().round(a.view(), &[1.0], &[1.0, 1.0])?;
//! let mut gram = Matrix::zeros(1, 1);
//! copy.gram(&mut gram, &[1.0, 1.0])?;
//! assert!((gram[(0, 0)] - 25.0).abs() < 0.01);
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```

mod columns;
mod gram;
mod kernel;
mod matrix;
mod panel;
mod threads;

use std::sync::Arc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::rough::{RoughBackend, RoughMatrix};
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, Triangle};

pub use kernel::ShortKernel;
use matrix::ShortMatrix;

type Done = Result<(), BackendError>;

/// Wraps the backend `B`, adding rough products in 16-bit integers. The wrapper reports the name of `B`, and runs on
/// the threads of `B`.
#[derive(Debug, Clone)]
pub struct ShortIntegers<B> {
    inner: B,
    kernel: Option<ShortKernel>,
}

impl<B> ShortIntegers<B> {
    /// Wraps `inner`, using the kernel that is faster than `f32` on this processor. If there is no such kernel, the
    /// wrapper adds no rough products.
    pub fn new(inner: B) -> Self {
        Self { inner, kernel: ShortKernel::fastest() }
    }

    /// Selects the given kernel, whether or not it is faster than `f32`.
    #[must_use]
    pub fn kernel(self, kernel: ShortKernel) -> Self {
        Self { kernel: Some(kernel), ..self }
    }
}

impl<T: Scalar, B: DenseBackend<T>> RoughBackend<T> for ShortIntegers<B> {
    fn round(
        &self,
        a: MatRef<'_, T>,
        row_scales: &[T],
        column_scales: &[T],
    ) -> Result<Box<dyn RoughMatrix + '_>, BackendError> {
        let kernel = self.kernel.unwrap_or_else(ShortKernel::plain);
        Ok(Box::new(ShortMatrix::new(kernel, &self.inner, a, row_scales, column_scales)?))
    }

    fn speedup(&self, rows: usize, _cols: usize) -> f64 {
        /// The least gain that was measured with many rows: that of AVX2 on Zen 3.
        const PEAK: f64 = 1.6;
        /// With so many rows, rounding the panels takes half of the gain.
        const ROUNDING: f64 = 150.0;
        1.0 + (PEAK - 1.0) * rows as f64 / (rows as f64 + ROUNDING)
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, $($argument: $type),*) -> $output {
            self.inner.$method($($argument),*)
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl<T: Scalar, B: DenseBackend<T>> DenseBackend<T> for ShortIntegers<B> {
    fn rough(&self) -> Option<&dyn RoughBackend<T>> {
        if self.kernel.is_some() { Some(self) } else { self.inner.rough() }
    }

    forward! {
        matmul(out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done;
        matmul_lower(out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done;
        gram(out: MatMut<'_, T>, accum: Accum, a: MatRef<'_, T>, weights: &[T], scratch: &mut Vec<T>) -> Done;
        normal_product(
            out: &mut [T], inner: &mut [T], a: MatRef<'_, T>, y: &[T], weights: &[T], shift: &[T]
        ) -> Done;
        cholesky(a: MatMut<'_, T>) -> Done;
        lu(a: MatMut<'_, T>, pivots: &mut [usize]) -> Done;
        qr(a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, r: MatMut<'_, T>) -> Done;
        solve_triangular(a: MatRef<'_, T>, triangle: Triangle, rhs: MatMut<'_, T>) -> Done;
        solve(a: MatRef<'_, T>, rhs: MatMut<'_, T>) -> Done;
        invert(a: MatMut<'_, T>) -> Done;
        single_precision() -> Option<&dyn DenseBackend<f32>>;
        cost_model() -> Arc<dyn CostModel>;
        name() -> &str;
        threads() -> usize;
        join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) -> ();
    }
}
