//! The linear-algebra interface that omega-lp is written against.
//!
//! [`DenseBackend`] has one required method, a matrix multiplication. Its factorisations have default implementations
//! in [`provided`], which recursively split the matrix in half, so a faster multiplication speeds up all of them.
//!
//! ```
//! use omega_lp_backend::{DenseBackend, Matrix, Portable};
//!
//! let mut a = Matrix::from_fn(2, 2, |i, j| if i == j { 4.0 } else { 0.0 });
//! Portable.invert(a.view_mut())?;
//! assert_eq!(a[(1, 1)], 0.25);
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```

mod backend;
pub mod conformance;
pub mod cost;
mod error;
mod forward;
mod matrix;
mod portable;
pub mod provided;
pub mod rough;
mod scalar;
mod sparse;
pub mod validate;
mod view;

pub use backend::{Accum, DenseBackend, Triangle};
pub use error::BackendError;
pub use matrix::Matrix;
/// The crate whose traits a type must implement to be a [`Scalar`].
pub use num_traits;
pub use portable::Portable;
pub use scalar::Scalar;
pub use sparse::{Analysis, Proceed, SparseBackend, SparseFactor, SymmetricPattern};
pub use view::{MatMut, MatRef};
