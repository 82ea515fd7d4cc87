//! The argument checks that the methods of [`DenseBackend`](crate::DenseBackend) make, for use when you override a
//! method.
//!
//! Each function is named after the method whose operands it checks.

use crate::{BackendError, MatMut, MatRef, Scalar, Triangle};

fn require(holds: bool, operation: &str, shapes: &[(&str, (usize, usize))]) -> Result<(), BackendError> {
    if holds {
        return Ok(());
    }
    let shapes: Vec<_> =
        shapes.iter().map(|(name, (rows, cols))| format!("{name} {rows} x {cols}")).collect();
    Err(BackendError::Shape(format!("{operation} cannot take {}", shapes.join(", "))))
}

/// Checks that `a` and `b` can be multiplied, and that `out` has the shape of `a * b`.
pub fn matmul<T>(out: &MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Result<(), BackendError> {
    let fits = a.cols() == b.rows() && out.shape() == (a.rows(), b.cols());
    require(fits, "matmul", &[("out", out.shape()), ("a", a.shape()), ("b", b.shape())])
}

/// Checks that `out` is square and has the shape of `a * b`.
pub fn matmul_lower<T>(out: &MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Result<(), BackendError> {
    require(out.rows() == out.cols(), "matmul_lower", &[("out", out.shape())])?;
    matmul(out, a, b)
}

/// Checks that `out` has the shape of `a * a'`, and that there is one weight for each column of `a`.
pub fn gram<T>(out: &MatMut<'_, T>, a: MatRef<'_, T>, weights: &[T]) -> Result<(), BackendError> {
    let fits = out.shape() == (a.rows(), a.rows()) && weights.len() == a.cols();
    require(fits, "gram", &[("out", out.shape()), ("a", a.shape()), ("weights", (weights.len(), 1))])
}

/// Checks that `out` and `y` have an entry for each row of `a`, and that the other vectors have an entry for each
/// column.
pub fn normal_product<T>(
    out: &[T],
    inner: &[T],
    a: MatRef<'_, T>,
    y: &[T],
    weights: &[T],
    shift: &[T],
) -> Result<(), BackendError> {
    let [out, y, inner, weights, shift] = [out, y, inner, weights, shift].map(|vector| (vector.len(), 1));
    let fits = [out, y] == [(a.rows(), 1); 2] && [inner, weights, shift] == [(a.cols(), 1); 3];
    let shapes =
        [("out", out), ("inner", inner), ("a", a.shape()), ("y", y), ("weights", weights), ("shift", shift)];
    require(fits, "normal_product", &shapes)
}

/// Checks that `a` is square.
pub fn cholesky<T>(a: &MatMut<'_, T>) -> Result<(), BackendError> {
    require(a.rows() == a.cols(), "cholesky", &[("a", a.shape())])
}

/// Checks that `a` is square, and that `pivots` has an entry for each row.
pub fn lu<T>(a: &MatMut<'_, T>, pivots: &[usize]) -> Result<(), BackendError> {
    require(
        a.shape() == (pivots.len(), pivots.len()),
        "lu",
        &[("a", a.shape()), ("pivots", (pivots.len(), 1))],
    )
}

/// Checks the result of an LU factorisation: every pivot must be finite, and clearly larger than the rounding error in
/// the sum that formed it. The test does not depend on how rows and columns are scaled.
pub fn lu_pivots<T: Scalar>(factors: MatRef<'_, T>) -> Result<(), BackendError> {
    for k in 0..factors.rows().min(factors.cols()) {
        let terms = (0..k).fold(T::zero(), |sum, i| sum + (factors[(k, i)] * factors[(i, k)]).abs());
        let pivot = factors[(k, k)].abs();
        if !(pivot.is_finite() && pivot > T::of(4.0) * T::rounding_error() * terms) {
            return Err(BackendError::Singular { pivot: k });
        }
    }
    Ok(())
}

/// Checks that `a` has at least as many rows as columns, that `q` has the shape of `a`, and that `r` is square with as
/// many columns as `a`.
pub fn qr<T>(a: MatRef<'_, T>, q: Option<&MatMut<'_, T>>, r: &MatMut<'_, T>) -> Result<(), BackendError> {
    let q = q.map_or(a.shape(), MatMut::shape);
    let fits = a.rows() >= a.cols() && q == a.shape() && r.shape() == (a.cols(), a.cols());
    require(fits, "qr", &[("a", a.shape()), ("q", q), ("r", r.shape())])
}

/// Checks that `a` is square and has as many rows as `rhs`.
pub fn solve<T>(a: MatRef<'_, T>, rhs: &MatMut<'_, T>) -> Result<(), BackendError> {
    require(a.shape() == (rhs.rows(), rhs.rows()), "a solve", &[("a", a.shape()), ("rhs", rhs.shape())])
}

/// Makes the checks of [`solve`], and also checks that the triangle's diagonal entries are finite and nonzero.
pub fn solve_triangular<T: Scalar>(
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: &MatMut<'_, T>,
) -> Result<(), BackendError> {
    solve(a, rhs)?;
    if triangle.is_unit() {
        return Ok(());
    }
    let singular = (0..a.rows()).find(|&k| a[(k, k)] == T::zero() || !a[(k, k)].is_finite());
    singular.map_or(Ok(()), |pivot| Err(BackendError::Singular { pivot }))
}
