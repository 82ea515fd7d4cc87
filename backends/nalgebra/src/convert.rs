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

/// Views any nalgebra matrix, vector or view.
pub fn from_nalgebra<T, R: Dim, C: Dim, S: RawStorage<T, R, C>>(a: &Matrix<T, R, C, S>) -> MatRef<'_, T> {
    // SAFETY: both describe the same entries, which stay borrowed.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.shape(), signed(a.strides())) }
}

/// Views any nalgebra matrix, vector or view, to write to it.
pub fn from_nalgebra_mut<T, R: Dim, C: Dim, S: RawStorageMut<T, R, C>>(
    a: &mut Matrix<T, R, C, S>,
) -> MatMut<'_, T> {
    // SAFETY: both describe the same entries, which stay borrowed exclusively.
    unsafe { MatMut::from_raw_parts(a.as_mut_ptr(), a.shape(), signed(a.strides())) }
}

/// Hands a view to nalgebra, unless a stride is negative: nalgebra has no such views.
pub fn to_nalgebra<T>(a: MatRef<'_, T>) -> Option<StridedView<'_, T>> {
    let (shape, strides) = ((Dyn(a.rows()), Dyn(a.cols())), unsigned(a.strides())?);
    // SAFETY: both describe the same entries, with the same lifetime.
    Some(Matrix::from_data(unsafe { ViewStorage::from_raw_parts(a.as_ptr(), shape, strides) }))
}

/// Hands a writable view to nalgebra, unless a stride is negative.
pub fn to_nalgebra_mut<T>(mut a: MatMut<'_, T>) -> Option<StridedViewMut<'_, T>> {
    let (shape, strides) = ((Dyn(a.rows()), Dyn(a.cols())), unsigned(a.strides())?);
    // SAFETY: both describe the same entries, with the same lifetime, and `a` is consumed.
    Some(Matrix::from_data(unsafe { ViewStorageMut::from_raw_parts(a.as_mut_ptr(), shape, strides) }))
}

fn signed((rows, cols): (usize, usize)) -> (isize, isize) {
    (rows as isize, cols as isize)
}

fn unsigned((rows, cols): (isize, isize)) -> Option<(Dyn, Dyn)> {
    Some((Dyn(rows.try_into().ok()?), Dyn(cols.try_into().ok()?)))
}
