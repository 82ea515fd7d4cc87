//! Views in both directions, without a copy.
#![allow(unsafe_code)]

use omega_lp_backend::{MatMut, MatRef};

/// Views a faer matrix. For an owned one, pass `matrix.as_ref()`.
#[inline]
pub fn from_faer<T>(a: faer::MatRef<'_, T>) -> MatRef<'_, T> {
    // SAFETY: both views describe the same entries, with the same lifetime and the same access.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.shape(), (a.row_stride(), a.col_stride())) }
}

/// Views a faer matrix, to write to it. For an owned one, pass `matrix.as_mut()`.
#[inline]
pub fn from_faer_mut<T>(a: faer::MatMut<'_, T>) -> MatMut<'_, T> {
    // SAFETY: as in `from_faer`, and `a` is consumed.
    unsafe { MatMut::from_raw_parts(a.as_ptr_mut(), a.shape(), (a.row_stride(), a.col_stride())) }
}

/// Hands a view to faer.
#[inline]
pub fn to_faer<T>(a: MatRef<'_, T>) -> faer::MatRef<'_, T> {
    // SAFETY: as in `from_faer`.
    unsafe { faer::MatRef::from_raw_parts(a.as_ptr(), a.rows(), a.cols(), a.strides().0, a.strides().1) }
}

/// Hands a writable view to faer.
#[inline]
pub fn to_faer_mut<T>(mut a: MatMut<'_, T>) -> faer::MatMut<'_, T> {
    // SAFETY: as in `from_faer`, and `a` is consumed.
    unsafe {
        faer::MatMut::from_raw_parts_mut(a.as_mut_ptr(), a.rows(), a.cols(), a.strides().0, a.strides().1)
    }
}
