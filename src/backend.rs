//! Linear-algebra backends: the [`DenseBackend`] trait, and the implementations enabled by this build's Cargo features.
//!
//! | Feature | Backend | Matrix conversions |
//! | --- | --- | --- |
//! | always available | [`Portable`] | |
//! | `faer` | `Faer` | `from_faer`, `to_faer` |
//! | `nalgebra` | `Nalgebra` | `from_nalgebra`, `to_nalgebra` |
//! | `ndarray` | `Ndarray` | `from_ndarray`, `to_ndarray` |
//! | `blas`, `openblas-system` | `Blas` | |
//! | `short-integers` | `ShortIntegers` | |
//! | `strassen` | `Strassen` | |

use std::sync::Arc;

pub use omega_lp_backend::*;
#[cfg(feature = "blas")]
pub use omega_lp_blas::*;
#[cfg(feature = "faer")]
pub use omega_lp_faer::*;
#[cfg(feature = "nalgebra")]
pub use omega_lp_nalgebra::*;
#[cfg(feature = "ndarray")]
pub use omega_lp_ndarray::*;
#[cfg(feature = "short-integers")]
pub use omega_lp_short::*;
#[cfg(feature = "strassen")]
pub use omega_lp_strassen::*;

type Defaults = (Box<dyn DenseBackend<f64>>, Option<Arc<dyn SparseBackend<f64>>>);

/// With 0 `threads` there is one for each core.
#[cfg(feature = "faer")]
pub(crate) fn defaults(threads: usize) -> Defaults {
    let faer = Faer::with_threads(threads);
    let dense = faer.clone();
    #[cfg(feature = "short-integers")]
    let dense = ShortIntegers::new(dense);
    (Box::new(dense), Some(Arc::new(faer)))
}

/// BLAS is never the default, as the program may not link a provider.
#[cfg(not(feature = "faer"))]
pub(crate) fn defaults(_threads: usize) -> Defaults {
    #[cfg(feature = "nalgebra")]
    let dense = Nalgebra::new();
    #[cfg(all(feature = "ndarray", not(feature = "nalgebra")))]
    let dense = Ndarray::new();
    #[cfg(not(any(feature = "ndarray", feature = "nalgebra")))]
    let dense = Portable;
    (Box::new(dense), None)
}
