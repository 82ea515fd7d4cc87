//! Views in both directions, without a copy.
#![allow(unsafe_code)]

use omega_lp_backend::{MatMut, MatRef};

/// Converts a faer view to a [`MatRef`], without copying. For an owned matrix, pass `matrix.as_ref()`.
#[inline]
pub fn from_faer<T>(a: faer::MatRef<'_, T>) -> MatRef<'_, T> {
    // SAFETY: both views describe the same entries, with the same lifetime and the same access.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.shape(), (a.row_stride(), a.col_stride())) }
}

/// Converts a writable faer view to a [`MatMut`], without copying. For an owned matrix, pass `matrix.as_mut()`.
#[inline]
pub fn from_faer_mut<T>(a: faer::MatMut<'_, T>) -> MatMut<'_, T> {
    // SAFETY: as in `from_faer`, and `a` is consumed.
    unsafe { MatMut::from_raw_parts(a.as_ptr_mut(), a.shape(), (a.row_stride(), a.col_stride())) }
}

/// Converts a [`MatRef`] to a faer view, without copying.
#[inline]
pub fn to_faer<T>(a: MatRef<'_, T>) -> faer::MatRef<'_, T> {
    let [down, across] = modest_strides(a);
    // SAFETY: as in `from_faer`, since only strides that are never taken differ.
    unsafe { faer::MatRef::from_raw_parts(a.as_ptr(), a.rows(), a.cols(), down, across) }
}

/// Converts a [`MatMut`] to a writable faer view, without copying.
#[inline]
pub fn to_faer_mut<T>(mut a: MatMut<'_, T>) -> faer::MatMut<'_, T> {
    let [down, across] = modest_strides(a.view());
    // SAFETY: as in `to_faer`, and `a` is consumed.
    unsafe { faer::MatMut::from_raw_parts_mut(a.as_mut_ptr(), a.rows(), a.cols(), down, across) }
}

/// A stride that leads to no other entry may be anything, and faer's kernels overflow on a huge one.
#[inline]
fn modest_strides<T>(a: MatRef<'_, T>) -> [isize; 2] {
    const HUGE: usize = usize::MAX >> 8;
    let is_empty = a.rows() == 0 || a.cols() == 0;
    let modest = |extent: usize, stride: isize| {
        if (is_empty || extent == 1) && stride.unsigned_abs() > HUGE { 1 } else { stride }
    };
    [modest(a.rows(), a.strides().0), modest(a.cols(), a.strides().1)]
}
