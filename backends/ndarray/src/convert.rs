//! Views in both directions, without a copy.
#![allow(unsafe_code)]

use ndarray::{ArrayView2, ArrayViewMut2, Axis, Ix2, ShapeBuilder, StrideShape};
use omega_lp_backend::{MatMut, MatRef};

/// Converts an ndarray view to a [`MatRef`], without copying. For an owned matrix, pass `matrix.view()`.
pub fn from_ndarray<T>(a: ArrayView2<'_, T>) -> MatRef<'_, T> {
    // SAFETY: both describe the same entries, with the same lifetime and the same access.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.dim(), (a.strides()[0], a.strides()[1])) }
}

/// Converts a writable ndarray view to a [`MatMut`], without copying. For an owned matrix, pass `matrix.view_mut()`.
pub fn from_ndarray_mut<T>(mut a: ArrayViewMut2<'_, T>) -> MatMut<'_, T> {
    // SAFETY: as in `from_ndarray`, and `a` is consumed.
    unsafe { MatMut::from_raw_parts(a.as_mut_ptr(), a.dim(), (a.strides()[0], a.strides()[1])) }
}

/// Converts a [`MatRef`] to an ndarray view, without copying.
pub fn to_ndarray<T>(a: MatRef<'_, T>) -> ArrayView2<'_, T> {
    let (offset, shape, reversed) = forwards(a);
    // SAFETY: the same entries, described from the lowest address with strides that are not negative.
    let mut view = unsafe { ArrayView2::from_shape_ptr(shape, a.as_ptr().offset(offset)) };
    reversed.for_each(|axis| view.invert_axis(axis));
    view
}

/// Converts a [`MatMut`] to a writable ndarray view, without copying.
pub fn to_ndarray_mut<T>(mut a: MatMut<'_, T>) -> ArrayViewMut2<'_, T> {
    let (offset, shape, reversed) = forwards(a.view());
    // SAFETY: as in `to_ndarray`, and `a` is consumed.
    let mut view = unsafe { ArrayViewMut2::from_shape_ptr(shape, a.as_mut_ptr().offset(offset)) };
    reversed.for_each(|axis| view.invert_axis(axis));
    view
}

/// ndarray builds a view only with strides that are not negative. Returns the offset of the lowest
/// address, the shape from there, and the axes to reverse afterwards.
fn forwards<T>(a: MatRef<'_, T>) -> (isize, StrideShape<Ix2>, impl Iterator<Item = Axis> + use<T>) {
    let empty = a.rows() == 0 || a.cols() == 0;
    // A stride that no entry uses may be anything, even too large to reverse.
    let used = |stride: isize, extent: usize| if empty || extent == 1 { 0 } else { stride };
    let strides = [used(a.strides().0, a.rows()), used(a.strides().1, a.cols())];
    let offset = strides[0].min(0) * (a.rows() as isize - 1) + strides[1].min(0) * (a.cols() as isize - 1);
    let shape =
        if empty { a.shape().into() } else { a.shape().strides(strides.map(isize::unsigned_abs).into()) };
    (offset, shape, (0..2).filter(move |&axis| strides[axis] < 0).map(Axis))
}
