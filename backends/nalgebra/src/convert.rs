//! Views in both directions, without a copy.
#![allow(unsafe_code)]

use nalgebra::{
    DMatrixView, DMatrixViewMut, Dim, Dyn, Matrix, RawStorage, RawStorageMut, ViewStorage, ViewStorageMut,
};
use omega_lp_backend::{MatMut, MatRef};

/// A nalgebra view with any strides.
pub type StridedView<'a, T> = DMatrixView<'a, T, Dyn, Dyn>;
/// A writable nalgebra view with any strides.
pub type StridedViewMut<'a, T> = DMatrixViewMut<'a, T, Dyn, Dyn>;

/// Views any nalgebra matrix, vector or view as a [`MatRef`], without copying.
pub fn from_nalgebra<T, R: Dim, C: Dim, S: RawStorage<T, R, C>>(a: &Matrix<T, R, C, S>) -> MatRef<'_, T> {
    // SAFETY: both describe the same entries, which stay borrowed.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.shape(), signed(a.strides())) }
}

/// Views any nalgebra matrix, vector or view as a writable [`MatMut`], without copying.
pub fn from_nalgebra_mut<T, R: Dim, C: Dim, S: RawStorageMut<T, R, C>>(
    a: &mut Matrix<T, R, C, S>,
) -> MatMut<'_, T> {
    // SAFETY: both describe the same entries, which stay borrowed exclusively.
    unsafe { MatMut::from_raw_parts(a.as_mut_ptr(), a.shape(), signed(a.strides())) }
}

/// Converts a [`MatRef`] to a nalgebra view, without copying. Returns `None` if the view has a negative stride or
/// repeats one row (a row stride of 0), because nalgebra does not support such views.
pub fn to_nalgebra<T>(a: MatRef<'_, T>) -> Option<StridedView<'_, T>> {
    let shape = (Dyn(a.rows()), Dyn(a.cols()));
    let strides = strides_for_nalgebra(a)?;
    // SAFETY: both describe the same entries, with the same lifetime, and nalgebra can walk these strides.
    Some(Matrix::from_data(unsafe { ViewStorage::from_raw_parts(a.as_ptr(), shape, strides) }))
}

/// Converts a [`MatMut`] to a writable nalgebra view, without copying. Returns `None` if the view has a negative
/// stride.
pub fn to_nalgebra_mut<T>(mut a: MatMut<'_, T>) -> Option<StridedViewMut<'_, T>> {
    let shape = (Dyn(a.rows()), Dyn(a.cols()));
    let strides = strides_for_nalgebra(a.view())?;
    // SAFETY: as in `to_nalgebra`, and `a` is consumed.
    Some(Matrix::from_data(unsafe { ViewStorageMut::from_raw_parts(a.as_mut_ptr(), shape, strides) }))
}

fn signed((rows, cols): (usize, usize)) -> (isize, isize) {
    (rows as isize, cols as isize)
}

/// nalgebra's iterators find the end of a column by its address, so a row stride of 0 leads them out of the
/// matrix. A stride that no entry uses may be anything, and is replaced by that of packed columns.
fn strides_for_nalgebra<T>(a: MatRef<'_, T>) -> Option<(Dyn, Dyn)> {
    let is_empty = a.rows() == 0 || a.cols() == 0;
    let row_stride = if is_empty || a.rows() == 1 { 1 } else { usize::try_from(a.strides().0).ok()? };
    let col_stride =
        if is_empty || a.cols() == 1 { a.rows() } else { usize::try_from(a.strides().1).ok()? };
    (row_stride > 0).then_some((Dyn(row_stride), Dyn(col_stride)))
}
