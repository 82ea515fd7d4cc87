//! From scratch: `A sqrt(V) = L Q'`, with L triangular and Q orthonormal.

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar};

use crate::support::dense::Shorthand;
use crate::support::vector;

pub(super) struct Decomposition<T> {
    pub l: Matrix<T>,
    /// The row of A that each row of L belongs to. Without a basis they are in order.
    pub rows: Vec<usize>,
    /// Q', which is d x n, if it was asked for.
    pub basis: Option<Matrix<T>>,
    /// The lower triangle of `A V A'`, if it was well enough conditioned to be factored itself.
    pub gram: Option<Matrix<T>>,
}

/// Uses Cholesky where that magnifies rounding error by at most `limit`, and QR otherwise.
pub(super) fn decompose<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<T>,
    v: &[T],
    with_basis: bool,
    limit: f64,
) -> Result<Decomposition<T>, BackendError> {
    let mut gram = Matrix::zeros(a.rows(), a.rows());
    backend.gram(gram.view_mut(), Accum::Replace, a.view(), v, &mut Vec::new())?;
    let Some(l) = well_conditioned_cholesky(backend, &gram, limit) else {
        return by_qr(backend, a, v, with_basis, limit);
    };
    let mut basis = with_basis.then(|| a.clone());
    if let Some(basis) = &mut basis {
        v.iter().enumerate().for_each(|(j, weight)| vector::scale(basis.column_mut(j), weight.sqrt()));
        backend.solve_lower(&l, basis.view_mut())?;
    }
    Ok(Decomposition { l, rows: (0..a.rows()).collect(), basis, gram: Some(gram) })
}

/// Householder QR keeps the light rows accurate if the heavy rows come first and the columns are pivoted.
///
/// Backends do not pivot. So when a basis is wanted and a pivot turns out to be small beside its row of
/// R, the QR is done again with the columns in the order of their pivots.
fn by_qr<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<T>,
    v: &[T],
    with_basis: bool,
    limit: f64,
) -> Result<Decomposition<T>, BackendError> {
    const MOST_REORDERINGS: usize = 2;
    let (d, n) = (a.rows(), a.cols());
    let columns = largest_first((0..n).map(|j| v[j].sqrt() * vector::largest(a.column(j))));
    let (mut rows, mut sorted): (Vec<_>, _) = ((0..d).collect(), Matrix::zeros(d, n));
    let (mut q, mut l) = (with_basis.then(|| Matrix::zeros(n, d)), Matrix::zeros(d, d));
    for round in 0.. {
        for (k, &j) in columns.iter().enumerate() {
            let (column, root) = (a.column(j), v[j].sqrt());
            vector::assign(sorted.column_mut(k), |i| root * column[rows[i]]);
        }
        backend.qr(sorted.view().transpose(), q.as_mut().map(Matrix::view_mut), l.view_mut().transpose())?;
        if let Some(at) = l.as_slice().iter().position(|entry| !entry.is_finite()) {
            return Err(BackendError::Singular { pivot: at / d });
        }
        let is_pivoted = || (0..d).all(|k| vector::largest(l.column(k)) <= T::of(limit) * l[(k, k)].abs());
        if !with_basis || round == MOST_REORDERINGS || is_pivoted() {
            break;
        }
        rows = largest_first((0..d).map(|k| l[(k, k)].abs())).into_iter().map(|k| rows[k]).collect();
    }
    let basis = q.map(|q| {
        sorted.view_mut().copy_from(q.view().transpose());
        let mut basis = Matrix::zeros(d, n);
        columns.iter().enumerate().for_each(|(k, &j)| basis.column_mut(j).copy_from_slice(sorted.column(k)));
        basis
    });
    Ok(Decomposition { l, rows, basis, gram: None })
}

fn largest_first<T: Scalar>(sizes: impl Iterator<Item = T>) -> Vec<usize> {
    let mut order: Vec<_> = sizes.map(T::as_f64).enumerate().collect();
    order.sort_by(|a, b| b.1.total_cmp(&a.1));
    order.into_iter().map(|(index, _)| index).collect()
}

pub(super) fn well_conditioned_cholesky<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    gram: &Matrix<T>,
    limit: f64,
) -> Option<Matrix<T>> {
    if (0..gram.rows()).any(|i| gram[(i, i)] * T::rounding_error() < T::min_positive_value()) {
        // Underflow has taken its digits.
        return None;
    }
    let mut l = gram.clone();
    backend.cholesky(l.view_mut()).ok()?;
    (0..l.cols()).for_each(|j| l.column_mut(j)[..j].fill(T::zero()));
    let row_norms: Vec<_> = (0..gram.rows()).map(|i| gram[(i, i)].sqrt()).collect();
    (inverse_norm(backend, &l, &row_norms) <= limit).then_some(l)
}

/// Estimates the norm of `(L L')^-1`, with the rows of L scaled to length 1, by inverse iteration.
fn inverse_norm<T: Scalar>(backend: &dyn DenseBackend<T>, l: &Matrix<T>, row_norms: &[T]) -> f64 {
    const ROUNDS: usize = 3;
    let mut x: Vec<_> = (0..l.rows()).map(|i| T::of(vector::scatter(i) - 1.5)).collect();
    for _ in 0..ROUNDS {
        let norm = vector::norm(&x);
        x.iter_mut().zip(row_norms).for_each(|(x, &scale)| *x *= scale / norm);
        if backend.solve_cholesky(l, MatMut::from_column(&mut x)).is_err() {
            return f64::INFINITY;
        }
        vector::scale_each(&mut x, row_norms);
    }
    Some(vector::norm(&x).as_f64()).filter(|norm| !norm.is_nan()).unwrap_or(f64::INFINITY)
}

/// Whether the rows of `a` are independent beyond rounding error. The weights play no part in that.
pub(super) fn has_full_rank<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<T>,
) -> Result<bool, BackendError> {
    let mut a = a.clone();
    let row_norms = |a: &Matrix<T>| {
        let mut norms = vector::zeros::<T>(a.rows());
        (0..a.cols()).for_each(|j| {
            norms.iter_mut().zip(a.column(j)).for_each(|(norm, &entry)| *norm = norm.hypot(entry))
        });
        norms
    };
    let inverse = |size: T| if size > T::zero() { size.recip() } else { T::one() };
    let row_scale: Vec<_> = row_norms(&a).into_iter().map(inverse).collect();
    for j in 0..a.cols() {
        vector::scale_each(a.column_mut(j), &row_scale);
        let column_scale = inverse(vector::largest(a.column(j)));
        vector::scale(a.column_mut(j), column_scale);
    }
    let l = by_qr(backend, &a, &vec![T::one(); a.cols()], false, f64::INFINITY)?.l;
    let noise = 8.0 * T::rounding_error().as_f64() * (a.cols() as f64).sqrt();
    Ok(inverse_norm(backend, &l, &row_norms(&a)).sqrt() * noise < 1.0)
}
