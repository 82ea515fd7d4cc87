//! omega-lp's default backend: [faer](https://docs.rs/faer)'s SIMD kernels for `f32` and `f64`, on a
//! thread pool of its own.
//!
//! ```
//! use omega_lp_backend::{DenseBackend, Matrix};
//! use omega_lp_faer::Faer;
//!
//! let mut a = Matrix::from_fn(2, 2, |i, j| if i == j { 9.0 } else { 0.0 });
//! Faer::new().cholesky(a.view_mut())?;
//! assert_eq!(a[(0, 0)], 3.0);
//! # Ok::<(), omega_lp_backend::BackendError>(())
//! ```

mod convert;
mod factor;
mod gram;
mod pools;
mod products;
mod sparse;
mod threads;

use std::ops::ControlFlow;

use omega_lp_backend::{
    Accum, Analysis, BackendError, DenseBackend, MatMut, MatRef, Proceed, Scalar, SparseBackend,
    SparseFactor, SymmetricPattern, Triangle,
};

pub use convert::{from_faer, from_faer_mut, to_faer, to_faer_mut};
use threads::Threads;

/// The faer backend. Clones share the same threads, which start the first time that an operation is large enough to use
/// them.
///
/// It may be called from many threads at once, from the workers of a rayon pool, and from the child of a `fork`. When
/// several callers use it at once, the k-th caller gets 1/k of the threads. Results are bit-identical in all of these
/// cases.
#[derive(Debug, Clone)]
pub struct Faer {
    threads: Threads,
}

impl Faer {
    /// Creates a backend with one thread per core. A caller that is itself a worker of a rayon pool gets a single
    /// thread.
    pub fn new() -> Self {
        Self::with_threads(0)
    }

    /// Creates a backend with the given number of threads. Passing 0 is the same as calling [`new`](Self::new).
    pub fn with_threads(threads: usize) -> Self {
        Self { threads: Threads::new(threads) }
    }
}

impl Default for Faer {
    fn default() -> Self {
        Self::new()
    }
}

/// A scalar that faer has kernels for.
trait Real: Scalar + faer::traits::RealField {}

type Done = Result<(), BackendError>;

// One impl for each scalar, not a generic one, so that faer's kernels are compiled once, in this crate.
macro_rules! implement {
    ($T:ty) => {
        impl Real for $T {}

        impl DenseBackend<$T> for Faer {
            fn matmul(
                &self,
                out: MatMut<'_, $T>,
                accum: Accum,
                alpha: $T,
                a: MatRef<'_, $T>,
                b: MatRef<'_, $T>,
            ) -> Done {
                products::matmul(&self.threads, out, accum, alpha, a, b)
            }

            fn matmul_lower(
                &self,
                out: MatMut<'_, $T>,
                accum: Accum,
                alpha: $T,
                a: MatRef<'_, $T>,
                b: MatRef<'_, $T>,
            ) -> Done {
                products::matmul_lower(&self.threads, out, accum, alpha, a, b)
            }

            fn gram(
                &self,
                out: MatMut<'_, $T>,
                accum: Accum,
                a: MatRef<'_, $T>,
                w: &[$T],
                scratch: &mut Vec<$T>,
            ) -> Done {
                gram::gram(&self.threads, out, accum, a, w, scratch)
            }

            fn normal_product(
                &self,
                out: &mut [$T],
                inner: &mut [$T],
                a: MatRef<'_, $T>,
                y: &[$T],
                weights: &[$T],
                shift: &[$T],
            ) -> Done {
                products::normal_product(&self.threads, out, inner, a, y, weights, shift)
            }

            fn cholesky(&self, a: MatMut<'_, $T>) -> Done {
                factor::cholesky(&self.threads, a)
            }

            fn lu(&self, a: MatMut<'_, $T>, pivots: &mut [usize]) -> Done {
                factor::lu(&self.threads, a, pivots)
            }

            fn qr(&self, a: MatRef<'_, $T>, q: Option<MatMut<'_, $T>>, r: MatMut<'_, $T>) -> Done {
                factor::qr(self, a, q, r)
            }

            fn solve_triangular(&self, a: MatRef<'_, $T>, triangle: Triangle, rhs: MatMut<'_, $T>) -> Done {
                factor::solve_triangular(&self.threads, a, triangle, rhs)
            }

            fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
                Some(self)
            }

            fn name(&self) -> &str {
                "faer"
            }

            fn threads(&self) -> usize {
                self.threads.count()
            }

            fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
                self.threads.join(first, second);
            }
        }

        impl SparseBackend<$T> for Faer {
            fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<$T>>, BackendError> {
                let proceed = &mut || ControlFlow::Continue(());
                let Analysis::Done(mut factor) = self.analyze_within(pattern, usize::MAX, proceed)? else {
                    unreachable!("nothing limits the analysis");
                };
                _ = factor.improve_ordering(proceed);
                Ok(factor)
            }

            fn analyze_within(
                &self,
                pattern: &SymmetricPattern,
                most_entries: usize,
                proceed: Proceed<'_>,
            ) -> Result<Analysis<$T>, BackendError> {
                sparse::analyze(&self.threads, pattern, most_entries, proceed)
            }
        }
    };
}

implement!(f32);
implement!(f64);
