use std::ops::{Index, IndexMut};

use crate::{MatMut, MatRef, Scalar};

/// An owned, column-major matrix. It only stores entries; a backend does the arithmetic.
///
/// As with a `Vec`, an index or a column that is out of range causes a panic, and so does a size above `isize::MAX`
/// bytes.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix<T> {
    entries: Vec<T>,
    rows: usize,
    cols: usize,
}

impl<T: Scalar> Matrix<T> {
    /// Creates a matrix of zeros.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { entries: vec![T::zero(); rows.saturating_mul(cols)], rows, cols }
    }

    /// Creates the n x n identity matrix.
    pub fn identity(n: usize) -> Self {
        let mut identity = Self::zeros(n, n);
        (0..n).for_each(|i| identity[(i, i)] = T::one());
        identity
    }

    /// Creates the matrix whose entry (i, j) is `entry(i, j)`. The function is called column by column.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows.saturating_mul(cols));
        (0..cols).for_each(|j| entries.extend((0..rows).map(|i| entry(i, j))));
        Self { entries, rows, cols }
    }

    /// Creates a matrix by copying the entries of a view.
    pub fn from_view(view: MatRef<'_, T>) -> Self {
        let mut copy = Self::zeros(view.rows(), view.cols());
        copy.view_mut().copy_from(view);
        copy
    }

    /// Returns the number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Returns the number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Returns a read-only view of the whole matrix.
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::from_column_major(&self.entries, self.rows, self.cols).expect("the entries fill the shape")
    }

    /// Returns a writable view of the whole matrix.
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major(&mut self.entries, self.rows, self.cols)
            .expect("the entries fill the shape")
    }

    /// Returns column `j` as a slice.
    #[inline]
    pub fn column(&self, j: usize) -> &[T] {
        &self.entries[j * self.rows..][..self.rows]
    }

    /// Returns column `j` as a mutable slice.
    #[inline]
    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    /// Returns all the entries as a slice, in column-major order.
    pub fn as_slice(&self) -> &[T] {
        &self.entries
    }

    /// Returns all the entries as a mutable slice, in column-major order.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.entries
    }

    /// Changes the number of columns, by dropping columns from the right or appending columns of zeros. The allocated
    /// capacity is kept for reuse.
    pub fn resize_cols(&mut self, cols: usize) {
        self.entries.resize(self.rows.saturating_mul(cols), T::zero());
        self.cols = cols;
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        assert!(i < self.rows, "matrix index out of range");
        &self.entries[j * self.rows + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        assert!(i < self.rows, "matrix index out of range");
        &mut self.entries[j * self.rows + i]
    }
}
