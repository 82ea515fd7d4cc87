//! omega-lp's single-threaded backend for [nalgebra](https://docs.rs/nalgebra), for `f32` and `f64`.
//!
//! This backend calls only nalgebra's plain multiplication, because that is the only operation that nalgebra blocks and
//! vectorises. The default factorisations built on that multiplication are several times faster than nalgebra's own.
//!
//! ```
//! use omega_lp_backend::DenseBackend;
//! use omega_lp_nalgebra::{Nalgebra, from_nalgebra_mut};
//!
//! let mut a = nalgebra::Matrix2::new(2.0, 0.0, 0.0, 4.0);
//! Nalgebra::new().invert(from_nalgebra_mut(&mut a))?;
//! assert_eq!(a[(1, 1)], 0.25);
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```

mod convert;

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, validate};

pub use convert::{
    StridedView, StridedViewMut, from_nalgebra, from_nalgebra_mut, to_nalgebra, to_nalgebra_mut,
};

/// The nalgebra backend.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Nalgebra;

impl Nalgebra {
    /// Creates the backend, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

/// nalgebra's blocked kernel takes any strides, and runs when every side is longer than this.
/// Its other loops are sound only on contiguous columns.
const BLOCKED_ABOVE: usize = 5;

fn matmul<T: Scalar + nalgebra::RealField>(
    mut out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) {
    if accum == Accum::Replace {
        out.fill(T::of(0.0));
    }
    let shortest = a.rows().min(a.cols()).min(b.cols());
    if shortest == 0 {
        return;
    }
    let takes = |(row_stride, col_stride): (isize, isize)| {
        (row_stride == 1 || (row_stride > 0 && shortest > BLOCKED_ABOVE)) && col_stride >= 0
    };
    let (one, by_rows) = (T::of(1.0), takes(a.transpose().strides()));
    if !takes(out.strides()) {
        let mut copy = Matrix::from_view(out.view());
        matmul(copy.view_mut(), Accum::Add, alpha, a, b);
        out.copy_from(copy.view());
    } else if !takes(b.strides()) {
        matmul(out, Accum::Add, alpha, a, Matrix::from_view(b).view());
    } else if !takes(a.strides()) && !by_rows {
        matmul(out, Accum::Add, alpha, Matrix::from_view(a).view(), b);
    } else if let (Some(mut out), Some(b)) = (to_nalgebra_mut(out), to_nalgebra(b)) {
        match (to_nalgebra(a).filter(|_| takes(a.strides())), to_nalgebra(a.transpose())) {
            (Some(a), _) => out.gemm(alpha, &a, &b, one),
            (None, transposed) => {
                transposed.iter().for_each(|transposed| out.gemm_tr(alpha, transposed, &b, one))
            }
        }
    }
}

// One impl for each scalar, so that the kernels are compiled once, in this crate.
macro_rules! implement {
    ($T:ty) => {
        impl DenseBackend<$T> for Nalgebra {
            fn matmul(
                &self,
                out: MatMut<'_, $T>,
                accum: Accum,
                alpha: $T,
                a: MatRef<'_, $T>,
                b: MatRef<'_, $T>,
            ) -> Result<(), BackendError> {
                validate::matmul(&out, a, b)?;
                matmul(out, accum, alpha, a, b);
                Ok(())
            }

            fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
                Some(self)
            }

            fn name(&self) -> &str {
                "nalgebra"
            }
        }
    };
}

implement!(f32);
implement!(f64);
