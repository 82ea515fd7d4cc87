use super::{LEAF, half};
use crate::{Accum, BackendError, DenseBackend, MatMut, Scalar, Triangle, validate};

/// Computes a Cholesky factorisation: factorises the leading half, solves for the block below it, and factorises the
/// Schur complement.
pub fn cholesky<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::cholesky(&a)?;
    // A fast multiplication's rounding error could lift a zero on the diagonal.
    match (0..a.rows()).find(|&k| a[(k, k)] <= T::zero()) {
        Some(pivot) => Err(BackendError::NotPositiveDefinite { pivot }),
        None => by_halves(backend, a, 0),
    }
}

fn by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatMut<'_, T>,
    first_pivot: usize,
) -> Result<(), BackendError> {
    if a.rows() <= LEAF {
        return by_columns(a, first_pivot);
    }
    let h = half(a.rows());
    let [mut top, _, mut below, mut bottom] = a.quadrants(h, h);
    by_halves(backend, top.reborrow(), first_pivot)?;
    backend.solve_triangular(top.view(), Triangle::Lower, below.reborrow().transpose())?;
    backend.matmul_lower(bottom.reborrow(), Accum::Add, -T::one(), below.view(), below.view().transpose())?;
    by_halves(backend, bottom, first_pivot + h)
}

fn by_columns<T: Scalar>(mut a: MatMut<'_, T>, first_pivot: usize) -> Result<(), BackendError> {
    for j in 0..a.cols() {
        for i in j..a.rows() {
            let rest = (0..j).fold(a[(i, j)], |rest, k| rest - a[(i, k)] * a[(j, k)]);
            a[(i, j)] = if i > j {
                rest / a[(j, j)]
            } else if rest > T::zero() && rest.is_finite() {
                rest.sqrt()
            } else {
                return Err(BackendError::NotPositiveDefinite { pivot: first_pivot + j });
            };
        }
    }
    Ok(())
}
