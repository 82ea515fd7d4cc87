use std::ops::{Bound, Range, RangeBounds};

use crate::BackendError;

/// Where the entries of a view lie, relative to its first one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub rows: usize,
    pub cols: usize,
    pub row_stride: isize,
    pub col_stride: isize,
}

impl Layout {
    /// The column-major layout that covers exactly `len` entries.
    pub(super) fn packed(len: usize, rows: usize, cols: usize) -> Result<Self, BackendError> {
        if rows.checked_mul(cols) != Some(len) {
            return Err(BackendError::Shape(format!(
                "{len} entries do not fill {cols} lines of {rows} each"
            )));
        }
        Ok(Self::column_major(rows, cols))
    }

    #[inline]
    pub(super) fn column_major(rows: usize, cols: usize) -> Self {
        Self { rows, cols, row_stride: 1, col_stride: rows as isize }
    }

    #[inline]
    pub(super) fn transpose(self) -> Self {
        Self { rows: self.cols, cols: self.rows, row_stride: self.col_stride, col_stride: self.row_stride }
    }

    /// The offset of an entry. Panics if there is no such entry.
    #[inline]
    #[track_caller]
    pub(super) fn offset(self, i: usize, j: usize) -> isize {
        assert!(i < self.rows && j < self.cols, "matrix index out of range");
        i as isize * self.row_stride + j as isize * self.col_stride
    }

    /// The offset and layout of a block. An empty block stays at offset 0, which is always valid.
    #[inline]
    #[track_caller]
    pub(super) fn block(self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> (isize, Self) {
        let (rows, cols) = (resolve(rows, self.rows), resolve(cols, self.cols));
        let empty = rows.is_empty() || cols.is_empty();
        let offset = if empty { 0 } else { self.offset(rows.start, cols.start) };
        (offset, Self { rows: rows.len(), cols: cols.len(), ..self })
    }

    #[inline]
    pub(super) fn has_contiguous_columns(self) -> bool {
        self.row_stride == 1 || self.rows <= 1
    }
}

#[inline]
#[track_caller]
fn resolve(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&end) => end.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    assert!(start <= end && end <= len, "matrix block out of range");
    start..end
}
