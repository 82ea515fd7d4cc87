//! The calls into CBLAS and LAPACK. Each checks the shapes and strides that its safety rests on.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};

use cblas_sys::{
    CBLAS_DIAG as Diag, CBLAS_LAYOUT as Layout, CBLAS_SIDE as Side, CBLAS_TRANSPOSE as Op,
    CBLAS_UPLO as Uplo, CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, CblasTrans,
    CblasUnit, CblasUpper,
};
use omega_lp_backend::{BackendError, MatMut, MatRef, Scalar, Triangle, validate};

use crate::Done;

type Int = c_int;
type In = *const c_int;

macro_rules! routines {
    ($($name:ident = $single:path, $double:path: ($($argument:ty),*);)*) => {
        /// The routines for one scalar type. No other crate can name this trait.
        #[allow(unreachable_pub, reason = "it bounds a public impl")]
        pub trait Routines: Scalar {
            $(const $name: unsafe extern "C" fn($($argument),*);)*
        }
        impl Routines for f32 {
            $(const $name: unsafe extern "C" fn($($argument),*) = $single;)*
        }
        impl Routines for f64 {
            $(const $name: unsafe extern "C" fn($($argument),*) = $double;)*
        }
    };
}

routines! {
    GEMM = cblas_sys::cblas_sgemm, cblas_sys::cblas_dgemm:
        (Layout, Op, Op, Int, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int);
    GEMV = cblas_sys::cblas_sgemv, cblas_sys::cblas_dgemv:
        (Layout, Op, Int, Int, Self, *const Self, Int, *const Self, Int, Self, *mut Self, Int);
    SYRK = cblas_sys::cblas_ssyrk, cblas_sys::cblas_dsyrk:
        (Layout, Uplo, Op, Int, Int, Self, *const Self, Int, Self, *mut Self, Int);
    TRSM = cblas_sys::cblas_strsm, cblas_sys::cblas_dtrsm:
        (Layout, Side, Uplo, Op, Diag, Int, Int, Self, *const Self, Int, *mut Self, Int);
    TRSV = cblas_sys::cblas_strsv, cblas_sys::cblas_dtrsv: (Layout, Uplo, Op, Diag, Int, *const Self, Int, *mut Self, Int);
    POTRF = lapack_sys::spotrf_, lapack_sys::dpotrf_: (*const c_char, In, *mut Self, In, *mut Int);
    GETRF = lapack_sys::sgetrf_, lapack_sys::dgetrf_: (In, In, *mut Self, In, *mut Int, *mut Int);
    GEQRF = lapack_sys::sgeqrf_, lapack_sys::dgeqrf_: (In, In, *mut Self, In, *mut Self, *mut Self, In, *mut Int);
    ORGQR = lapack_sys::sorgqr_, lapack_sys::dorgqr_: (In, In, In, *mut Self, In, *const Self, *mut Self, In, *mut Int);
}

/// The distance between columns, if `a` is column-major as BLAS means it: at least `max(1, rows)`.
pub(crate) fn leading_dimension<T>(a: MatRef<'_, T>) -> Option<Int> {
    let ((row_stride, col_stride), least) = (a.strides(), a.rows().max(1) as isize);
    // The stride along a side of length 1 is never used, and may be anything.
    let distance = if a.cols() <= 1 || a.rows() == 0 { least } else { col_stride };
    ((row_stride == 1 || a.rows() <= 1) && distance >= least).then(|| distance.try_into().ok()).flatten()
}

fn int(size: usize) -> Result<Int, BackendError> {
    size.try_into().map_err(|_| BackendError::Shape(format!("BLAS cannot take a dimension of {size}")))
}

/// The rows, columns and leading dimension of a matrix that must be column-major.
fn columns<T>(a: MatRef<'_, T>) -> Result<[Int; 3], BackendError> {
    let (rows, cols) = (int(a.rows())?, int(a.cols())?);
    let strides = || BackendError::Shape(format!("BLAS cannot take the strides {:?}", a.strides()));
    Ok([rows, cols, leading_dimension(a).ok_or_else(strides)?])
}

/// `a` as a column-major matrix or the transpose of one, with the dimensions of what is stored.
fn stored<T>(a: MatRef<'_, T>) -> Result<(Op, [Int; 3]), BackendError> {
    Ok(if leading_dimension(a).is_some() {
        (CblasNoTrans, columns(a)?)
    } else {
        (CblasTrans, columns(a.transpose())?)
    })
}

/// The index, from 0, that a positive `info` reports. A negative one names a refused argument.
fn reported(routine: &str, info: Int) -> Result<Option<usize>, BackendError> {
    let refused = |_| BackendError::Other(format!("LAPACK's {routine} refused its argument {}", -info));
    Ok(usize::try_from(info).map_err(refused)?.checked_sub(1))
}

pub(crate) fn multiply<T: Routines>(
    mut out: MatMut<'_, T>,
    beta: T,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Done {
    validate::matmul(&out, a, b)?;
    let ([m, n, ldc], k) = (columns(out.view())?, int(a.cols())?);
    let ((op_a, [rows, cols, lda]), (op_b, [.., ldb])) = (stored(a)?, stored(b)?);
    let (a, b, c) = (a.as_ptr(), b.as_ptr(), out.as_mut_ptr());
    if n == 1 {
        let step = if matches!(op_b, CblasTrans) { ldb } else { 1 };
        // SAFETY: the dimensions and steps are those of live views whose shapes fit.
        unsafe { T::GEMV(CblasColMajor, op_a, rows, cols, alpha, a, lda, b, step, beta, c, 1) };
    } else {
        // SAFETY: as above.
        unsafe { T::GEMM(CblasColMajor, op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) };
    }
    Ok(())
}

pub(crate) fn syrk<T: Routines>(mut out: MatMut<'_, T>, beta: T, alpha: T, a: MatRef<'_, T>) -> Done {
    validate::matmul(&out, a, a.transpose())?;
    let ([n, _, ldc], k, (op, [.., lda])) = (columns(out.view())?, int(a.cols())?, stored(a)?);
    // SAFETY: the dimensions are those of live views whose shapes fit.
    unsafe {
        T::SYRK(CblasColMajor, CblasLower, op, n, k, alpha, a.as_ptr(), lda, beta, out.as_mut_ptr(), ldc)
    };
    Ok(())
}

pub(crate) fn solve_triangular<T: Routines>(
    a: MatRef<'_, T>,
    triangle: Triangle,
    mut rhs: MatMut<'_, T>,
) -> Done {
    validate::solve(a, &rhs)?;
    let ([m, n, ldb], (op, [.., lda])) = (columns(rhs.view())?, stored(a)?);
    // BLAS names the triangle as it is stored, before the transpose.
    let uplo = if triangle.is_upper() == matches!(op, CblasTrans) { CblasLower } else { CblasUpper };
    let diag = if triangle.is_unit() { CblasUnit } else { CblasNonUnit };
    let (a, b) = (a.as_ptr(), rhs.as_mut_ptr());
    if n == 1 {
        // SAFETY: the dimensions are those of live views whose shapes fit.
        unsafe { T::TRSV(CblasColMajor, uplo, op, diag, m, a, lda, b, 1) };
    } else {
        // SAFETY: as above.
        unsafe { T::TRSM(CblasColMajor, CblasLeft, uplo, op, diag, m, n, T::one(), a, lda, b, ldb) };
    }
    Ok(())
}

/// Returns the pivot that was not positive, if there was one.
pub(crate) fn potrf<T: Routines>(mut a: MatMut<'_, T>) -> Result<Option<usize>, BackendError> {
    validate::cholesky(&a)?;
    let ([n, _, lda], mut info) = (columns(a.view())?, 0);
    // SAFETY: the dimensions are those of a live square view.
    unsafe { T::POTRF(c"L".as_ptr(), &n, a.as_mut_ptr(), &lda, &mut info) };
    reported("potrf", info)
}

pub(crate) fn getrf<T: Routines>(mut a: MatMut<'_, T>, pivots: &mut [usize]) -> Done {
    validate::lu(&a, pivots)?;
    let ([n, _, lda], mut from_one, mut info) = (columns(a.view())?, vec![1; pivots.len()], 0);
    // SAFETY: the dimensions are those of a live square view, and `from_one` has n entries.
    unsafe { T::GETRF(&n, &n, a.as_mut_ptr(), &lda, from_one.as_mut_ptr(), &mut info) };
    pivots.iter_mut().zip(from_one).for_each(|(pivot, row)| *pivot = row as usize - 1);
    reported("getrf", info)?.map_or(Ok(()), |pivot| Err(BackendError::Singular { pivot }))
}

/// Returns the scales of the reflections.
pub(crate) fn geqrf<T: Routines>(mut a: MatMut<'_, T>) -> Result<Vec<T>, BackendError> {
    let ([m, n, lda], mut scales) = (columns(a.view())?, vec![T::zero(); a.cols()]);
    with_workspace("geqrf", a.cols(), |work, length, info| {
        // SAFETY: the dimensions are those of a live view, `scales` has n entries, and `work` has `length`.
        unsafe {
            T::GEQRF(&m, &n, a.as_mut_ptr(), &lda, scales.as_mut_ptr(), work.as_mut_ptr(), &length, info)
        }
    })?;
    Ok(scales)
}

pub(crate) fn orgqr<T: Routines>(mut a: MatMut<'_, T>, scales: &[T]) -> Done {
    let ([m, n, lda], k) = (columns(a.view())?, int(scales.len())?);
    with_workspace("orgqr", a.cols(), |work, length, info| {
        // SAFETY: the dimensions are those of a live view, `scales` has k entries, and `work` has `length`.
        unsafe {
            T::ORGQR(&m, &n, &k, a.as_mut_ptr(), &lda, scales.as_ptr(), work.as_mut_ptr(), &length, info)
        }
    })
}

/// Calls a routine with length -1, which asks for the best size of its workspace, and then for real.
fn with_workspace<T: Scalar>(
    routine: &str,
    least: usize,
    mut call: impl FnMut(&mut [T], Int, &mut Int),
) -> Done {
    let (mut best, mut info) = ([T::zero()], 0);
    call(&mut best, -1, &mut info);
    reported(routine, info)?;
    let length = (best[0].as_f64() as usize).max(least).max(1);
    call(&mut vec![T::zero(); length], int(length)?, &mut info);
    reported(routine, info).map(drop)
}
