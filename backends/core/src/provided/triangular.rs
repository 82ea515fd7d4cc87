use super::team::Team;
use super::{LEAF, half};
use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, Triangle, validate};

/// Solves a triangular system: solves for one half of the unknowns, subtracts their contribution from the right-hand
/// side, and solves for the other half.
pub fn solve_triangular<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::solve_triangular(a, triangle, &rhs)?;
    by_halves(Team::of(backend), a, triangle, rhs)
}

fn by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    team: Team<'_, B>,
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Result<(), BackendError> {
    let n = a.rows();
    if rhs.cols() > 2 * LEAF && team.should_split(n, rhs.cols()) {
        let middle = half(rhs.cols());
        let (mut left, mut right) = rhs.split_cols(middle);
        return team.split(
            |team| by_halves(team, a, triangle, left.reborrow()),
            |team| by_halves(team, a, triangle, right.reborrow()),
        );
    }
    if n <= LEAF {
        substitute(a, triangle, rhs);
        return Ok(());
    }
    let h = half(n);
    let (top, bottom) = rhs.split_rows(h);
    let ((first, mut first_rhs), (second, mut second_rhs)) = match triangle {
        Triangle::Lower | Triangle::UnitLower => ((0..h, top), (h..n, bottom)),
        Triangle::Upper | Triangle::UnitUpper => ((h..n, bottom), (0..h, top)),
    };
    by_halves(team, a.block(first.clone(), first.clone()), triangle, first_rhs.reborrow())?;
    team.backend.matmul(
        second_rhs.reborrow(),
        Accum::Add,
        -T::one(),
        a.block(second.clone(), first),
        first_rhs.view(),
    )?;
    by_halves(team, a.block(second.clone(), second), triangle, second_rhs)
}

fn substitute<T: Scalar>(a: MatRef<'_, T>, triangle: Triangle, mut rhs: MatMut<'_, T>) {
    // A row of this many entries stays in vector registers.
    const STRIP: usize = 16;
    let whole = rhs.cols() / STRIP * STRIP;
    for j in (0..whole).step_by(STRIP) {
        substitute_strip::<T, STRIP>(a, triangle, rhs.reborrow().block(.., j..j + STRIP));
    }
    for j in whole..rhs.cols() {
        substitute_strip::<T, 1>(a, triangle, rhs.reborrow().block(.., j..=j));
    }
}

/// Substitution by whole rows of `rhs`, which has `WIDTH` columns.
fn substitute_strip<T: Scalar, const WIDTH: usize>(
    a: MatRef<'_, T>,
    triangle: Triangle,
    mut rhs: MatMut<'_, T>,
) {
    let n = a.rows();
    let row_at = |step: usize| if triangle.is_upper() { n - 1 - step } else { step };
    let mut solved = [[T::zero(); WIDTH]; LEAF];
    for step in 0..n {
        let i = row_at(step);
        let mut row: [T; WIDTH] = std::array::from_fn(|j| rhs[(i, j)]);
        for (k, known) in solved[..step].iter().enumerate() {
            let factor = a[(i, row_at(k))];
            (0..WIDTH).for_each(|j| row[j] -= factor * known[j]);
        }
        if !triangle.is_unit() {
            let pivot = a[(i, i)];
            (0..WIDTH).for_each(|j| row[j] /= pivot);
        }
        (0..WIDTH).for_each(|j| rhs[(i, j)] = row[j]);
        solved[step] = row;
    }
}
