use std::marker::PhantomData;
use std::ops::{Index, RangeBounds};
use std::{fmt, slice};

use super::layout::Layout;
use crate::BackendError;

/// A read-only view of a matrix with any strides. Copying or transposing it is free.
///
/// As with a slice, an index or a block that is out of range panics.
///
/// ```
/// # use omega_lp_backend::MatRef;
/// let a = MatRef::from_row_major(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2, 3)?;
/// assert_eq!(a.transpose()[(2, 0)], 3.0);
/// assert_eq!(a.block(1.., 1..)[(0, 0)], 5.0);
/// # Ok::<(), omega_lp_backend::BackendError>(())
/// ```
pub struct MatRef<'a, T> {
    pub(super) first: *const T,
    pub(super) layout: Layout,
    pub(super) borrow: PhantomData<&'a T>,
}

// SAFETY: the view gives the access of a `&[T]`, and no more.
unsafe impl<T: Sync> Send for MatRef<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for MatRef<'_, T> {}

impl<T> Copy for MatRef<'_, T> {}

impl<T> Clone for MatRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, T> MatRef<'a, T> {
    /// Views `entries` as a column-major matrix. Returns an error unless there are exactly `rows * cols` entries.
    pub fn from_column_major(entries: &'a [T], rows: usize, cols: usize) -> Result<Self, BackendError> {
        let layout = Layout::packed(entries.len(), rows, cols)?;
        Ok(Self { first: entries.as_ptr(), layout, borrow: PhantomData })
    }

    /// Views `entries` as a row-major matrix. Returns an error unless there are exactly `rows * cols` entries.
    pub fn from_row_major(entries: &'a [T], rows: usize, cols: usize) -> Result<Self, BackendError> {
        Self::from_column_major(entries, cols, rows).map(Self::transpose)
    }

    /// Views a slice as a single column.
    #[inline]
    pub fn from_column(entries: &'a [T]) -> Self {
        Self { first: entries.as_ptr(), layout: Layout::column_major(entries.len(), 1), borrow: PhantomData }
    }

    /// Views the matrix whose entry (i, j) is at `first + i * strides.0 + j * strides.1`.
    ///
    /// # Safety
    ///
    /// `first` must be aligned and not null. Every entry must be initialised, lie in one
    /// allocation, and not be written during `'a`.
    #[inline]
    pub unsafe fn from_raw_parts(first: *const T, shape: (usize, usize), strides: (isize, isize)) -> Self {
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
        (self.rows(), self.cols())
    }

    /// Returns the strides: the distance in entries from one row to the next, and from one column to the next.
    #[inline]
    pub fn strides(&self) -> (isize, isize) {
        (self.layout.row_stride, self.layout.col_stride)
    }

    /// Returns the address of entry (0, 0).
    #[inline]
    pub fn as_ptr(&self) -> *const T {
        self.first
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

    /// Returns column `j` as a slice, or `None` if its entries are not contiguous.
    #[inline]
    #[track_caller]
    pub fn column_slice(self, j: usize) -> Option<&'a [T]> {
        let column = self.block(.., j..=j);
        // SAFETY: the column's entries are contiguous, and readable during 'a.
        self.layout
            .has_contiguous_columns()
            .then(|| unsafe { slice::from_raw_parts(column.first, self.rows()) })
    }
}

impl<T> Index<(usize, usize)> for MatRef<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        // SAFETY: `offset` checks that the entry exists, and every entry is readable.
        unsafe { &*self.first.offset(self.layout.offset(i, j)) }
    }
}

impl<T: fmt::Debug> fmt::Debug for MatRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |i| (0..self.cols()).map(|j| &self[(i, j)]).collect::<Vec<_>>();
        f.debug_list().entries((0..self.rows()).map(row)).finish()
    }
}
