//! Checks operands, and brings them into a layout that BLAS takes.

use std::thread;

use omega_lp_backend::{Accum, BackendError, MatMut, MatRef, Matrix, Triangle, provided, validate};

use crate::ffi::{self, Routines, leading_dimension};
use crate::{Blas, Done};

/// OpenBLAS's threaded LU takes half a megabyte of stack for each level of its recursion, which
/// overflows the 2 MiB of a Rust thread. Above this order it gets a thread with `LU_STACK`.
const LU_ON_CALLER: usize = 64;
const LU_STACK: usize = 32 << 20;

/// Runs `operation` on `a`, or on a copy if it is stored neither by columns nor by rows.
fn readable<T: Routines>(a: MatRef<'_, T>, operation: impl FnOnce(MatRef<'_, T>) -> Done) -> Done {
    match leading_dimension(a).or(leading_dimension(a.transpose())) {
        Some(_) => operation(a),
        None => operation(Matrix::from_view(a).view()),
    }
}

/// Runs `operation` on `a`, or on a copy that is written back if it is not stored by columns.
fn by_columns<T: Routines>(mut a: MatMut<'_, T>, operation: impl FnOnce(MatMut<'_, T>) -> Done) -> Done {
    if leading_dimension(a.view()).is_some() {
        return operation(a);
    }
    let mut copy = Matrix::from_view(a.view());
    operation(copy.view_mut())?;
    a.copy_from(copy.view());
    Ok(())
}

fn is_by_rows<T>(a: MatRef<'_, T>) -> bool {
    leading_dimension(a).is_none() && leading_dimension(a.transpose()).is_some()
}

fn beta<T: Routines>(accum: Accum) -> T {
    if accum == Accum::Add { T::one() } else { T::zero() }
}

pub(crate) fn matmul<T: Routines>(
    mut out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Done {
    validate::matmul(&out, a, b)?;
    if a.rows().min(a.cols()).min(b.cols()) == 0 {
        // gemv would return without clearing its output.
        if accum == Accum::Replace {
            out.fill(T::zero());
        }
        return Ok(());
    }
    let (out, a, b) =
        if is_by_rows(out.view()) { (out.transpose(), b.transpose(), a.transpose()) } else { (out, a, b) };
    by_columns(out, |out| readable(a, |a| readable(b, |b| ffi::multiply(out, beta(accum), alpha, a, b))))
}

/// BLAS has a triangular product only for `a * a'`.
pub(crate) fn matmul_lower<T: Routines>(
    out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Done {
    validate::matmul_lower(&out, a, b)?;
    let symmetric = a.as_ptr() == b.as_ptr() && a.strides() == b.transpose().strides();
    if !symmetric || a.rows().min(a.cols()) == 0 {
        return provided::matmul_lower(&Blas, out, accum, alpha, a, b);
    }
    by_columns(out, |out| readable(a, |a| ffi::syrk(out, beta(accum), alpha, a)))
}

pub(crate) fn solve_triangular<T: Routines>(
    a: MatRef<'_, T>,
    triangle: Triangle,
    rhs: MatMut<'_, T>,
) -> Done {
    validate::solve_triangular(a, triangle, &rhs)?;
    if rhs.rows().min(rhs.cols()) == 0 {
        return Ok(());
    }
    by_columns(rhs, |rhs| readable(a, |a| ffi::solve_triangular(a, triangle, rhs)))
}

pub(crate) fn cholesky<T: Routines>(a: MatMut<'_, T>) -> Done {
    validate::cholesky(&a)?;
    by_columns(a, |mut a| {
        let reported = ffi::potrf(a.reborrow())?;
        // OpenBLAS lets a NaN pivot through.
        let failed = reported.or_else(|| (0..a.rows()).find(|&k| !a[(k, k)].is_finite()));
        failed.map_or(Ok(()), |pivot| Err(BackendError::NotPositiveDefinite { pivot }))
    })
}

pub(crate) fn lu<T: Routines>(a: MatMut<'_, T>, pivots: &mut [usize]) -> Done {
    validate::lu(&a, pivots)?;
    by_columns(a, |mut a| {
        let is_small = a.rows() <= LU_ON_CALLER;
        let mut factor = || ffi::getrf(a.reborrow(), pivots);
        if is_small { factor() } else { on_large_stack(factor) }?;
        validate::lu_pivots(a.view())
    })
}

fn on_large_stack(task: impl FnOnce() -> Done + Send) -> Done {
    thread::scope(|scope| {
        let spawned = thread::Builder::new().stack_size(LU_STACK).spawn_scoped(scope, task);
        let spawned =
            spawned.map_err(|error| BackendError::Other(format!("no thread for LAPACK: {error}")))?;
        spawned.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(crate) fn qr<T: Routines>(a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, mut r: MatMut<'_, T>) -> Done {
    validate::qr(a, q.as_ref(), &r)?;
    if a.cols() == 0 {
        return Ok(());
    }
    let mut work = Matrix::from_view(a);
    let scales = ffi::geqrf(work.view_mut())?;
    r.fill(T::zero());
    (0..a.cols()).for_each(|j| r.reborrow().block(..=j, j..=j).copy_from(work.view().block(..=j, j..=j)));
    if let Some(mut q) = q {
        ffi::orgqr(work.view_mut(), &scales)?;
        q.copy_from(work.view());
    }
    Ok(())
}
