use super::{LEAF, half};
use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, Triangle, validate};

/// Computes an LU factorisation with partial pivoting: factorises the left half of the columns, then updates and
/// factorises the right half.
pub fn lu<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    mut a: MatMut<'_, T>,
    pivots: &mut [usize],
) -> Result<(), BackendError> {
    validate::lu(&a, pivots)?;
    by_halves(backend, a.reborrow(), pivots)?;
    validate::lu_pivots(a.view())
}

/// Overwrites `rhs` with the solution of `a * x = rhs`, given the factors and pivots that `lu` computed for `a`.
pub fn solve_with_lu<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    factors: MatRef<'_, T>,
    pivots: &[usize],
    mut rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::solve(factors, &rhs)?;
    if pivots.len() != rhs.rows() || pivots.iter().any(|&row| row >= rhs.rows()) {
        return Err(BackendError::Shape(format!(
            "the pivots are not those of a matrix of order {}",
            rhs.rows()
        )));
    }
    exchange_rows(rhs.reborrow(), pivots);
    backend.solve_triangular(factors, Triangle::UnitLower, rhs.reborrow())?;
    backend.solve_triangular(factors, Triangle::Upper, rhs)
}

/// Solves a linear system, using the backend's LU factorisation of a copy of `a`.
pub fn solve<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatRef<'_, T>,
    rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::solve(a, &rhs)?;
    let mut factors = Matrix::from_view(a);
    let mut pivots = vec![0; a.rows()];
    backend.lu(factors.view_mut(), &mut pivots)?;
    solve_with_lu(backend, factors.view(), &pivots, rhs)
}

/// Inverts a matrix, by calling the backend's `solve` with the identity as the right-hand side.
pub fn invert<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    mut a: MatMut<'_, T>,
) -> Result<(), BackendError> {
    let mut inverse = Matrix::identity(a.rows());
    backend.solve(a.view(), inverse.view_mut())?;
    a.copy_from(inverse.view());
    Ok(())
}

fn by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatMut<'_, T>,
    pivots: &mut [usize],
) -> Result<(), BackendError> {
    if a.cols() <= LEAF {
        by_columns(a, pivots);
        return Ok(());
    }
    let h = half(a.cols());
    let (mut left, mut right) = a.split_cols(h);
    let (left_pivots, right_pivots) = pivots.split_at_mut(h);
    by_halves(backend, left.reborrow(), left_pivots)?;

    exchange_rows(right.reborrow(), left_pivots);
    let (mut upper, mut rest) = right.split_rows(h);
    backend.solve_triangular(left.view().block(..h, ..), Triangle::UnitLower, upper.reborrow())?;
    backend.matmul(rest.reborrow(), Accum::Add, -T::one(), left.view().block(h.., ..), upper.view())?;

    by_halves(backend, rest, right_pivots)?;
    exchange_rows(left.block(h.., ..), right_pivots);
    right_pivots.iter_mut().for_each(|row| *row += h);
    Ok(())
}

/// A zero pivot is left in place for `validate::lu_pivots` to report.
fn by_columns<T: Scalar>(mut a: MatMut<'_, T>, pivots: &mut [usize]) {
    for (k, chosen) in pivots.iter_mut().enumerate() {
        *chosen =
            (k..a.rows()).fold(k, |best, i| if a[(i, k)].abs() > a[(best, k)].abs() { i } else { best });
        exchange_rows(a.reborrow().block(k.., ..), &[*chosen - k]);
        let [pivot, row, mut column, mut rest] = a.reborrow().block(k.., k..).quadrants(1, 1);
        if pivot[(0, 0)] == T::zero() {
            continue;
        }
        (0..column.rows()).for_each(|i| column[(i, 0)] /= pivot[(0, 0)]);
        for j in 0..rest.cols() {
            let factor = row[(0, j)];
            rest.reborrow().block(.., j..=j).zip_with(column.view(), |entry, l| entry - l * factor);
        }
    }
}

fn exchange_rows<T: Scalar>(mut a: MatMut<'_, T>, pivots: &[usize]) {
    for j in 0..a.cols() {
        for (k, &other) in pivots.iter().enumerate() {
            (a[(k, j)], a[(other, j)]) = (a[(other, j)], a[(k, j)]);
        }
    }
}
