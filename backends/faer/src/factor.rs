use faer::Conj;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::lu::partial_pivoting::factor as plu;
use faer::linalg::qr::no_pivoting::factor as hqr;
use faer::linalg::{householder, triangular_solve};
use omega_lp_backend::{BackendError, DenseBackend, MatMut, MatRef, Triangle, provided, validate};

use crate::threads::Threads;
use crate::{Done, Faer, Real, from_faer, to_faer, to_faer_mut};

/// A factorisation waits on its diagonal blocks, so it deserves threads as a product of this share
/// of its flops would.
const PARALLEL_SHARE: f64 = 0.25;

fn cube(n: usize) -> f64 {
    (n as f64).powi(3)
}

pub(crate) fn cholesky<T: Real>(threads: &Threads, a: MatMut<'_, T>) -> Done {
    validate::cholesky(&a)?;
    let result = threads.run(PARALLEL_SHARE * cube(a.rows()) / 3.0, |par| {
        let mut memory =
            MemBuffer::new(llt::cholesky_in_place_scratch::<T>(a.rows(), par, Default::default()));
        llt::cholesky_in_place(
            to_faer_mut(a),
            Default::default(),
            par,
            MemStack::new(&mut memory),
            Default::default(),
        )
    });
    result.map(drop).map_err(|llt::LltError::NonPositivePivot { index }| BackendError::NotPositiveDefinite {
        pivot: index,
    })
}

pub(crate) fn lu<T: Real>(threads: &Threads, mut a: MatMut<'_, T>, pivots: &mut [usize]) -> Done {
    validate::lu(&a, pivots)?;
    let n = a.rows();
    let mut buffer = vec![0; 2 * n];
    let (row_at, place_of) = buffer.split_at_mut(n);
    threads.run(PARALLEL_SHARE * cube(n) * 2.0 / 3.0, |par| {
        let mut memory = MemBuffer::new(plu::lu_in_place_scratch::<usize, T>(n, n, par, Default::default()));
        let stack = MemStack::new(&mut memory);
        plu::lu_in_place(to_faer_mut(a.reborrow()), pivots, place_of, par, stack, Default::default());
    });
    // faer gives the final order of the rows: find the exchanges that lead to it.
    (0..n).for_each(|i| (row_at[i], place_of[i]) = (i, i));
    for (k, pivot) in pivots.iter_mut().enumerate() {
        *pivot = place_of[*pivot];
        place_of[row_at[k]] = *pivot;
        row_at.swap(k, *pivot);
    }
    validate::lu_pivots(a.view())
}

pub(crate) fn qr<T: Real>(
    backend: &Faer,
    a: MatRef<'_, T>,
    q: Option<MatMut<'_, T>>,
    mut r: MatMut<'_, T>,
) -> Done
where
    Faer: DenseBackend<T>,
{
    validate::qr(a, q.as_ref(), &r)?;
    let (m, n) = a.shape();
    let block = hqr::recommended_block_size::<T>(m, n);
    backend.threads.run(PARALLEL_SHARE * 2.0 * m as f64 * (n as f64).powi(2), |par| {
        let mut memory = MemBuffer::new(StackReq::or(
            hqr::qr_in_place_scratch::<T>(m, n, block, par, Default::default()),
            householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<T>(m, block, n),
        ));
        let stack = MemStack::new(&mut memory);
        let (mut basis, mut factors) = (to_faer(a).to_owned(), faer::Mat::<T>::zeros(block, n));
        if hqr::qr_in_place(basis.as_mut(), factors.as_mut(), par, stack, Default::default()).rank < n {
            // faer skips a column that looks dependent, which loses the small rows of a graded matrix.
            return provided::qr(backend, a, q, r);
        }
        r.fill(T::of(0.0));
        (0..n).for_each(|j| {
            r.reborrow().block(..=j, j..=j).copy_from(from_faer(basis.as_ref()).block(..=j, j..=j))
        });

        let Some(mut q) = q else { return Ok(()) };
        q.fill(T::of(0.0));
        (0..n).for_each(|k| q[(k, k)] = T::of(1.0));
        // Applied from the last block back, each block of reflections meets only a trailing corner.
        for start in (0..n).step_by(block).rev() {
            let end = n.min(start + block);
            householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
                basis.get(start.., start..end),
                factors.get(..end - start, start..end),
                Conj::No,
                to_faer_mut(q.reborrow().block(start.., start..)),
                par,
                stack,
            );
        }
        Ok(())
    })
}

pub(crate) fn solve_triangular<T: Real>(
    threads: &Threads,
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Done {
    validate::solve_triangular(a, triangle, &rhs)?;
    // One right-hand side is a chain of small dependent steps.
    let flops = (a.rows() as f64).powi(2) * rhs.cols().saturating_sub(1) as f64;
    let (a, rhs) = (to_faer(a), to_faer_mut(rhs));
    threads.run(flops, |par| match triangle {
        Triangle::Lower => triangular_solve::solve_lower_triangular_in_place(a, rhs, par),
        Triangle::Upper => triangular_solve::solve_upper_triangular_in_place(a, rhs, par),
        Triangle::UnitUpper => triangular_solve::solve_unit_upper_triangular_in_place(a, rhs, par),
        Triangle::UnitLower => triangular_solve::solve_unit_lower_triangular_in_place(a, rhs, par),
    });
    Ok(())
}
