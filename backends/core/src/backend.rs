use std::sync::Arc;

use crate::cost::{ClassicalCost, CostModel};
use crate::rough::RoughBackend;
use crate::{BackendError, MatMut, MatRef, Scalar, provided};

/// What a product does with the old contents of its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accum {
    /// Overwrite them, even if they are NaN.
    Replace,
    /// Add to them.
    Add,
}

/// The part of a square matrix that a triangular solve reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Triangle {
    /// The diagonal and below.
    Lower,
    /// The diagonal and above.
    Upper,
    /// Below the diagonal, with ones taken for the diagonal.
    UnitLower,
    /// Above the diagonal, with ones taken for the diagonal.
    UnitUpper,
}

impl Triangle {
    /// Whether the part above the diagonal is read, and not that below.
    pub fn is_upper(self) -> bool {
        matches!(self, Self::Upper | Self::UnitUpper)
    }

    /// Whether ones are taken for the diagonal, which is then not read.
    pub fn is_unit(self) -> bool {
        matches!(self, Self::UnitLower | Self::UnitUpper)
    }
}

/// Dense linear algebra over the scalar `T`.
///
/// Only [`matmul`](Self::matmul) is required. The other methods default to the algorithms in
/// [`provided`]; override those that your library does better, and test the result with
/// [`conformance::check`](crate::conformance::check).
///
/// Every method takes any strides and empty shapes. Shapes that do not fit together are a
/// [`BackendError::Shape`], which the functions in [`validate`](crate::validate) produce.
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
    /// `out = alpha * a * b`, or `out += alpha * a * b`.
    #[doc(alias = "gemm")]
    fn matmul(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError>;

    /// [`matmul`](Self::matmul) for the lower triangle of a square `out`. The rest is untouched.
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

    /// The lower triangle of `a * diag(weights) * a'`. The rest of `out` is untouched.
    ///
    /// Weights may have any sign, and a column of weight zero costs nothing. `scratch` is grown as
    /// needed: pass the same vector again to avoid allocating.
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

    /// `inner = a' * y`, then `out = a * (diag(weights) * inner + shift)`.
    ///
    /// Both products are memory-bound, so an override can gain by reading `a` once.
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

    /// Overwrites the lower triangle of a positive definite `a` with `L`, where `L * L' = a`.
    /// The rest is not read, and may be overwritten.
    ///
    /// A pivot that is not positive and finite is a [`BackendError::NotPositiveDefinite`].
    #[doc(alias = "potrf")]
    fn cholesky(&self, a: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::cholesky(self, a)
    }

    /// Overwrites a square `a` with `U` and, below the diagonal, the unit lower triangular `L`.
    ///
    /// `L * U` is `a` after exchanging row `k` with row `pivots[k]` for k = 0, 1, and so on.
    /// A pivot that is lost in rounding error is a [`BackendError::Singular`].
    #[doc(alias = "getrf")]
    fn lu(&self, a: MatMut<'_, T>, pivots: &mut [usize]) -> Result<(), BackendError> {
        provided::lu(self, a, pivots)
    }

    /// The thin Householder QR of an m x n `a` with m >= n, of any rank.
    ///
    /// `r` is n x n and gets zeros below its diagonal. `q`, if it is wanted, is m x n.
    #[doc(alias = "geqrf")]
    fn qr(&self, a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, r: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::qr(self, a, q, r)
    }

    /// Overwrites `rhs` with the solution of `triangle(a) * x = rhs`.
    /// To solve with `L'`, pass `l.transpose()` and [`Triangle::Upper`].
    ///
    /// A diagonal entry that is zero or not finite is a [`BackendError::Singular`].
    #[doc(alias = "trsm")]
    fn solve_triangular(
        &self,
        a: MatRef<'_, T>,
        triangle: Triangle,
        rhs: MatMut<'_, T>,
    ) -> Result<(), BackendError> {
        provided::solve_triangular(self, a, triangle, rhs)
    }

    /// Overwrites `rhs` with the solution of `a * x = rhs`, for a square `a`. It fails as [`lu`](Self::lu) does.
    fn solve(&self, a: MatRef<'_, T>, rhs: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::solve(self, a, rhs)
    }

    /// Overwrites a square `a` with its inverse. It fails as [`lu`](Self::lu) does, and then `a` is unchanged.
    fn invert(&self, a: MatMut<'_, T>) -> Result<(), BackendError> {
        provided::invert(self, a)
    }

    /// The same backend for `f32`, if that is faster. The solver then does there what needs few
    /// digits, refines the result in `T`, and leaves it when that stops converging.
    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        None
    }

    /// Products with only a few digits, if this backend has any that are faster than `f32`. The solver then forms its
    /// early Gram matrices so, and factors them in [`single_precision`](Self::single_precision), which it needs too.
    fn rough(&self) -> Option<&dyn RoughBackend<T>> {
        None
    }

    /// What this backend's operations cost. It steers the choices that the algorithms make.
    fn cost_model(&self) -> Arc<dyn CostModel> {
        Arc::new(ClassicalCost::default())
    }

    /// The name that results report.
    fn name(&self) -> &str {
        "custom"
    }

    /// How many tasks [`join`](Self::join) can run at once.
    fn threads(&self) -> usize {
        1
    }

    /// Runs each task once, on this backend's threads if it has any, and waits for both.
    ///
    /// It lets a caller's own loops share the backend's threads. Calls may nest.
    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        first();
        second();
    }
}
