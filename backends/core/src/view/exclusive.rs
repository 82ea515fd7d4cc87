use std::marker::PhantomData;
use std::ops::{Index, IndexMut, RangeBounds};
use std::{fmt, slice};

use super::MatRef;
use super::layout::Layout;
use crate::BackendError;

/// A writable view of a matrix with any strides.
///
/// Methods that narrow the view consume it; call [`reborrow`](Self::reborrow) first to keep it.
/// As with a slice, an index or a block that is out of range panics.
pub struct MatMut<'a, T> {
    first: *mut T,
    layout: Layout,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: the view gives the access of a `&mut [T]`, and no more.
unsafe impl<T: Send> Send for MatMut<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for MatMut<'_, T> {}

impl<'a, T> MatMut<'a, T> {
    /// Views `entries` as a column-major matrix. Returns an error unless there are exactly `rows * cols` entries.
    pub fn from_column_major(entries: &'a mut [T], rows: usize, cols: usize) -> Result<Self, BackendError> {
        let layout = Layout::packed(entries.len(), rows, cols)?;
        Ok(Self { first: entries.as_mut_ptr(), layout, borrow: PhantomData })
    }

    /// Views `entries` as a row-major matrix. Returns an error unless there are exactly `rows * cols` entries.
    pub fn from_row_major(entries: &'a mut [T], rows: usize, cols: usize) -> Result<Self, BackendError> {
        Self::from_column_major(entries, cols, rows).map(Self::transpose)
    }

    /// Views a slice as a single column.
    #[inline]
    pub fn from_column(entries: &'a mut [T]) -> Self {
        let layout = Layout::column_major(entries.len(), 1);
        Self { first: entries.as_mut_ptr(), layout, borrow: PhantomData }
    }

    /// Views the matrix whose entry (i, j) is at `first + i * strides.0 + j * strides.1`.
    ///
    /// # Safety
    ///
    /// `first` must be aligned and not null. All entries must be initialised, lie in one allocation, have distinct
    /// addresses, and not be accessed in any other way during `'a`.
    #[inline]
    pub unsafe fn from_raw_parts(first: *mut T, shape: (usize, usize), strides: (isize, isize)) -> Self {
        let layout = Layout { rows: shape.0, cols: shape.1, row_stride: strides.0, col_stride: strides.1 };
        Self { first, layout, borrow: PhantomData }
    }

    /// Returns the number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.layout.rows
    }

    /// Returns the number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.layout.cols
    }

    /// Returns the numbers of rows and of columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        self.view().shape()
    }

    /// Returns the strides: the distance in entries from one row to the next, and from one column to the next.
    #[inline]
    pub fn strides(&self) -> (isize, isize) {
        self.view().strides()
    }

    /// Returns the address of entry (0, 0).
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.first
    }

    /// Returns a read-only view of the same entries.
    #[inline]
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef { first: self.first, layout: self.layout, borrow: PhantomData }
    }

    /// Converts this view into a read-only view with the same lifetime.
    #[inline]
    pub fn into_view(self) -> MatRef<'a, T> {
        MatRef { first: self.first, layout: self.layout, borrow: PhantomData }
    }

    /// Returns a writable view of the same entries with a shorter lifetime, so that this view can be used again later.
    #[inline]
    pub fn reborrow(&mut self) -> MatMut<'_, T> {
        MatMut { first: self.first, layout: self.layout, borrow: PhantomData }
    }

    /// Returns the transposed view: the same entries with rows and columns exchanged.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self { layout: self.layout.transpose(), ..self }
    }

    /// Returns a view of the block at the given rows and columns.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn block(self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> Self {
        let (offset, layout) = self.layout.block(rows, cols);
        Self { first: self.first.wrapping_offset(offset), layout, ..self }
    }

    /// Splits the view into the rows before `i` and the remaining rows.
    #[inline]
    #[track_caller]
    pub fn split_rows(self, i: usize) -> (Self, Self) {
        // The two blocks share no entry, so each stays exclusive.
        let twin = Self { ..self };
        (self.block(..i, ..), twin.block(i.., ..))
    }

    /// Splits the view into the columns before `j` and the remaining columns.
    #[inline]
    #[track_caller]
    pub fn split_cols(self, j: usize) -> (Self, Self) {
        let (left, right) = self.transpose().split_rows(j);
        (left.transpose(), right.transpose())
    }

    /// Splits the view before row `i` and column `j`, into its top left, top right, bottom left and bottom right
    /// blocks.
    #[inline]
    #[track_caller]
    pub fn quadrants(self, i: usize, j: usize) -> [Self; 4] {
        let (top, bottom) = self.split_rows(i);
        let ((a, b), (c, d)) = (top.split_cols(j), bottom.split_cols(j));
        [a, b, c, d]
    }

    /// The rows from last to first.
    pub(crate) fn reverse_rows(self) -> Self {
        let first = self.first.wrapping_offset(self.layout.block(self.rows().saturating_sub(1).., ..).0);
        Self { first, layout: Layout { row_stride: -self.layout.row_stride, ..self.layout }, ..self }
    }

    /// Rows 0, 2, 4, and so on.
    pub(crate) fn every_other_row(self) -> Self {
        let layout =
            Layout { rows: self.rows().div_ceil(2), row_stride: 2 * self.layout.row_stride, ..self.layout };
        Self { layout, ..self }
    }

    /// Returns column `j` as a slice, or `None` if its entries are not contiguous.
    #[inline]
    #[track_caller]
    pub fn column_slice(&mut self, j: usize) -> Option<&mut [T]> {
        let Layout { rows, .. } = self.layout;
        let first = self.reborrow().block(.., j..=j).first;
        // SAFETY: the column's entries are contiguous, and `self` stays borrowed while the slice lives.
        self.layout.has_contiguous_columns().then(|| unsafe { slice::from_raw_parts_mut(first, rows) })
    }
}

impl<T: Copy> MatMut<'_, T> {
    /// Replaces each entry by `f(entry, other's entry)`. Panics if the shapes differ.
    #[inline]
    #[track_caller]
    pub fn zip_with<U: Copy>(&mut self, other: MatRef<'_, U>, f: impl Fn(T, U) -> T) {
        assert_eq!(self.shape(), other.shape(), "matrix shapes differ");
        let (mut this, other) = if self.layout.has_contiguous_columns() || self.cols() == 1 {
            (self.reborrow(), other)
        } else {
            (self.reborrow().transpose(), other.transpose())
        };
        for j in 0..this.cols() {
            if let (Some(to), Some(from)) = (this.column_slice(j), other.column_slice(j)) {
                to.iter_mut().zip(from).for_each(|(to, &from)| *to = f(*to, from));
            } else {
                (0..this.rows()).for_each(|i| this[(i, j)] = f(this[(i, j)], other[(i, j)]));
            }
        }
    }

    /// Overwrites the entries with those of `other`. Panics if the shapes differ.
    #[track_caller]
    pub fn copy_from(&mut self, other: MatRef<'_, T>) {
        // A transposing copy goes tile by tile, so that both sides stay in cache.
        const TILE: usize = 32;
        if self.layout.has_contiguous_columns() == other.layout.has_contiguous_columns() {
            return self.zip_with(other, |_, from| from);
        }
        assert_eq!(self.shape(), other.shape(), "matrix shapes differ");
        for j in (0..self.cols()).step_by(TILE) {
            for i in (0..self.rows()).step_by(TILE) {
                let (rows, cols) = (i..self.rows().min(i + TILE), j..self.cols().min(j + TILE));
                let from = other.block(rows.clone(), cols.clone());
                self.reborrow().block(rows, cols).zip_with(from, |_, from| from);
            }
        }
    }

    /// Sets every entry to `value`.
    pub fn fill(&mut self, value: T) {
        for j in 0..self.cols() {
            match self.column_slice(j) {
                Some(column) => column.fill(value),
                None => (0..self.rows()).for_each(|i| self[(i, j)] = value),
            }
        }
    }
}

impl<T> Index<(usize, usize)> for MatMut<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        // SAFETY: `offset` checks that the entry exists, and every entry is readable.
        unsafe { &*self.first.offset(self.layout.offset(i, j)) }
    }
}

impl<T> IndexMut<(usize, usize)> for MatMut<'_, T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        // SAFETY: `offset` checks that the entry exists, and this view alone can reach it.
        unsafe { &mut *self.first.offset(self.layout.offset(i, j)) }
    }
}

impl<T: fmt::Debug> fmt::Debug for MatMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}
