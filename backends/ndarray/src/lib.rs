//! omega-lp's single-threaded backend for [ndarray](https://docs.rs/ndarray), for `f32` and `f64`.
//!
//! ndarray has multiplication but no factorisations, so this backend uses the default factorisations.
//!
//! ```
//! use omega_lp_backend::DenseBackend;
//! use omega_lp_ndarray::{Ndarray, from_ndarray_mut};
//!
//! let mut a = ndarray::array![[2.0, 0.0], [0.0, 4.0]];
//! Ndarray::new().invert(from_ndarray_mut(a.view_mut()))?;
//! assert_eq!(a[(1, 1)], 0.25);
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```

mod convert;

use ndarray::linalg::{general_mat_mul, general_mat_vec_mul};
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, validate};

pub use convert::{from_ndarray, from_ndarray_mut, to_ndarray, to_ndarray_mut};

/// The ndarray backend.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Ndarray;

impl Ndarray {
    /// Creates the backend, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

fn matmul<T: Scalar>(mut out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    if accum == Accum::Replace {
        out.fill(T::zero());
    }
    let by_columns = a.strides().0 == 1;
    let (mut out, a, b) = (to_ndarray_mut(out), to_ndarray(a), to_ndarray(b));
    if out.ncols() != 1 {
        general_mat_mul(alpha, &a, &b, T::one(), &mut out);
    } else if by_columns {
        // ndarray's matrix-vector product walks along rows, which here would miss the cache.
        let mut out = out.column_mut(0);
        a.columns().into_iter().zip(b).for_each(|(column, &factor)| out.scaled_add(alpha * factor, &column));
    } else {
        general_mat_vec_mul(alpha, &a, &b.column(0), T::one(), &mut out.column_mut(0));
    }
}

// One impl for each scalar, so that the kernels are compiled once, in this crate.
macro_rules! implement {
    ($T:ty) => {
        impl DenseBackend<$T> for Ndarray {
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
                "ndarray"
            }
        }
    };
}

implement!(f32);
implement!(f64);
