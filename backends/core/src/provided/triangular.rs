use super::{LEAF, half};
use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, Triangle, validate};

/// A triangular solve: solve with one half, subtract its share from the other, and solve with that.
pub fn solve_triangular<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::solve_triangular(a, triangle, &rhs)?;
    by_halves(backend, a, triangle, rhs)
}

fn by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    let n = a.rows();
    if n <= LEAF {
        substitute(a, triangle, rhs);
        return Ok(());
    }
    let h = half(n);
    let (top, bottom) = rhs.split_rows(h);
    let ((first, mut first_rhs), (second, mut second_rhs)) = match triangle {
        Triangle::Lower | Triangle::UnitLower => ((0..h, top), (h..n, bottom)),
        Triangle::Upper => ((h..n, bottom), (0..h, top)),
    };
    by_halves(backend, a.block(first.clone(), first.clone()), triangle, first_rhs.reborrow())?;
    backend.matmul(
        second_rhs.reborrow(),
        Accum::Add,
        -T::one(),
        a.block(second.clone(), first),
        first_rhs.view(),
    )?;
    by_halves(backend, a.block(second.clone(), second), triangle, second_rhs)
}

/// Substitution by whole rows of `rhs`, a strip of columns at a time so that they stay in cache.
fn substitute<T: Scalar>(a: MatRef<'_, T>, triangle: Triangle, mut rhs: MatMut<'_, T>) {
    const STRIP: usize = 16;
    let n = a.rows();
    let row_at = |step: usize| if triangle == Triangle::Upper { n - 1 - step } else { step };
    for start in (0..rhs.cols()).step_by(STRIP) {
        let width = STRIP.min(rhs.cols() - start);
        let mut solved = [[T::zero(); STRIP]; LEAF];
        for step in 0..n {
            let i = row_at(step);
            let (earlier, rest) = solved.split_at_mut(step);
            let row = &mut rest[0][..width];
            row.iter_mut().enumerate().for_each(|(j, x)| *x = rhs[(i, start + j)]);
            for (k, earlier) in earlier.iter().enumerate() {
                let factor = a[(i, row_at(k))];
                row.iter_mut().zip(earlier).for_each(|(x, &known)| *x -= factor * known);
            }
            if triangle != Triangle::UnitLower {
                let pivot = a[(i, i)];
                row.iter_mut().for_each(|x| *x /= pivot);
            }
            row.iter().enumerate().for_each(|(j, &x)| rhs[(i, start + j)] = x);
        }
    }
}
