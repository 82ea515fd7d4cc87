use std::sync::Arc;

use crate::cost::{ClassicalCost, CostModel};
use crate::rough::RoughBackend;
use crate::{BackendError, MatMut, MatRef, Scalar, provided};

/// What a product does with the old contents of its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accum {
    /// Overwrite the old contents, even if they are NaN.
    Replace,
    /// Add the product to the old contents.
    Add,
}

/// The part of a square matrix that a triangular solve reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Triangle {
    /// The diagonal and below.
    Lower,
    /// The diagonal and above.
    Upper,
    /// The part below the diagonal. The diagonal is assumed to be all ones.
    UnitLower,
    /// The part above the diagonal. The diagonal is assumed to be all ones.
    UnitUpper,
}

impl Triangle {
    /// Returns whether the part above the diagonal is read, instead of the part below it.
    pub fn is_upper(self) -> bool {
        matches!(self, Self::Upper | Self::UnitUpper)
    }

    /// Returns whether the diagonal is assumed to be all ones, in which case it is not read.
    pub fn is_unit(self) -> bool {
        matches!(self, Self::UnitLower | Self::UnitUpper)
    }
}

/// Dense linear algebra over the scalar type `T`.
///
/// Only [`matmul`](Self::matmul) is required. The other methods default to the algorithms in [`provided`]; override
/// those that your library does better, and test the result with [`conformance::check`](crate::conformance::check).
///
/// Every method must accept any strides, and empty matrices. Operands with incompatible shapes must produce a
/// [`BackendError::Shape`]; the functions in [`validate`](crate::validate) make those checks.
///
/// ```
/// use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, conformance, validate};
///
/// struct Schoolbook;
///
/// impl DenseBackend<f64> for Schoolbook {
///     fn matmul(
///         &self, mut out: MatMut<'_, f64>, accum: Accum, alpha: f64, a: MatRef<'_, f64>, b: MatRef<'_, f64>,
///     ) -> Result<(), BackendError> {
///         validate::matmul(&out, a, b)?;
///         if accum == Accum::Replace {
///             out.fill(0.0);
///         }
///         for j in 0..out.cols() {
///             for i in 0..out.rows() {
///                 out[(i, j)] += alpha * (0..a.cols()).map(|k| a[(i, k)] * b[(k, j)]).sum::<f64>();
///             }
///         }
///         Ok(())
///     }
/// }
///
/// conformance::check(&Schoolbook)?;
/// # Ok::<(), conformance::Failure>(())
/// ```
pub trait DenseBackend<T: Scalar>: Send + Sync {
    /// Computes `out = alpha * a * b` or `out += alpha * a * b`, depending on `accum`.
    #[doc(alias = "gemm")]
    fn matmul(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError>;

    /// Computes [`matmul`](Self::matmul) for only the lower triangle of a square `out`. The rest of `out` is untouched.
    fn matmul_lower(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError> {
        provided::matmul_lower(self, out, accum, alpha, a, b)
    }

    /// Computes the lower triangle of the weighted Gram matrix `a * diag(weights) * a'`. The rest of `out` is
    /// untouched.
    ///
    /// Weights may have any sign, and a column of weight zero costs nothing. `scratch` is grown as needed: pass the
    /// same vector again to avoid allocating.
    #[doc(alias = "syrk")]
    fn gram(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        weights: &[T],
        scratch: &mut Vec<T>,
    ) -> Result<(), BackendError> {
        provided::gram(self, out, accum, a, weights, scratch)
    }

    /// Computes `inner = a' * y`, and then `out = a * (diag(weights) * inner + shift)`.
    ///
    /// Both products are memory-bound, so an override can be faster by reading `a` only once.
    fn normal_product(
        &self,
        out: &mut [T],
        inner: &mut [T],
        a: MatRef<'_, T>,
        y: &[T],
        weights: &[T],
        shift: &[T],
    ) -> Result<(), BackendError> {
        provided::normal_product(self, out, inner, a, y, weights, shift)
    }

    /// Computes the Cholesky factorisation of a positive definite `a`: overwrites its lower triangle with `L`, where
    /// `L * L' = a`. The rest of `a` is not read, and may be overwritten.
    ///
    /// Returns [`BackendError::NotPositiveDefinite`] if a pivot is not positive and finite.
    #[doc(alias = "potrf")]
    fn cholesky(&self, a: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::cholesky(self, a)
    }

    /// Computes the LU factorisation of a square `a`: overwrites it with `U` and, below the diagonal, the unit lower
    /// triangular `L`.
    ///
    /// `L * U` equals `a` after exchanging row `k` with row `pivots[k]` for k = 0, 1, and so on. Returns
    /// [`BackendError::Singular`] if a pivot is too small to distinguish from rounding error.
    #[doc(alias = "getrf")]
    fn lu(&self, a: MatMut<'_, T>, pivots: &mut [usize]) -> Result<(), BackendError> {
        provided::lu(self, a, pivots)
    }

    /// Computes the thin Householder QR factorisation of an m x n matrix `a` with m >= n. `a` may have any rank.
    ///
    /// `r` is n x n, and is filled with zeros below its diagonal. `q`, if requested, is m x n.
    #[doc(alias = "geqrf")]
    fn qr(&self, a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, r: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::qr(self, a, q, r)
    }

    /// Overwrites `rhs` with the solution of `triangle(a) * x = rhs`. To solve with `L'`, pass `l.transpose()` and
    /// [`Triangle::Upper`].
    ///
    /// Returns [`BackendError::Singular`] if a diagonal entry is zero or not finite.
    #[doc(alias = "trsm")]
    fn solve_triangular(
        &self,
        a: MatRef<'_, T>,
        triangle: Triangle,
        rhs: MatMut<'_, T>,
    ) -> Result<(), BackendError> {
        provided::solve_triangular(self, a, triangle, rhs)
    }

    /// Overwrites `rhs` with the solution of `a * x = rhs`, for a square `a`. It returns the same errors as
    /// [`lu`](Self::lu).
    fn solve(&self, a: MatRef<'_, T>, rhs: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::solve(self, a, rhs)
    }

    /// Overwrites a square `a` with its inverse. It returns the same errors as [`lu`](Self::lu), and leaves `a`
    /// unchanged on an error.
    fn invert(&self, a: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::invert(self, a)
    }

    /// Returns an `f32` version of this backend, if that is faster.
    ///
    /// The solver then uses `f32` for work that needs only low precision, and refines the results in `T`. It stops
    /// using `f32` when the refinement no longer converges.
    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        None
    }

    /// Returns this backend's low-precision ("rough") products, if it has any that are faster than `f32`.
    ///
    /// The solver then uses them to form the Gram matrices of its early iterations. It factorises those matrices with
    /// [`single_precision`](Self::single_precision), so the backend must provide that as well.
    fn rough(&self) -> Option<&dyn RoughBackend<T>> {
        None
    }

    /// Returns a model of what this backend's operations cost. It guides the choices that the algorithms make.
    fn cost_model(&self) -> Arc<dyn CostModel> {
        Arc::new(ClassicalCost::default())
    }

    /// Returns the backend's name, as reported in results.
    fn name(&self) -> &str {
        "custom"
    }

    /// Returns how many tasks [`join`](Self::join) can run at once.
    fn threads(&self) -> usize {
        1
    }

    /// Runs each of the two tasks once, on this backend's threads if it has any, and waits for both to finish.
    ///
    /// This lets the caller's own loops share the backend's threads. Calls may be nested.
    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        first();
        second();
    }
}
