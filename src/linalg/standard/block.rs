//! The dense columns of a standard form: the model's own entries where they lie in a row, or else a copy.

use std::ops::Range;

use omega_lp_backend::{MatMut, MatRef, Matrix, Scalar};

use crate::support::parallel::{self, Pool};
use crate::support::vector;

/// `diag(row_scales) * unscaled * diag(column_scales)`
#[derive(Debug)]
pub(crate) struct Block<'a, T> {
    entries: Entries<'a, T>,
    pub row_scales: Vec<T>,
    pub column_scales: Vec<T>,
}

#[derive(Debug)]
enum Entries<'a, T> {
    Borrowed(MatRef<'a, T>),
    Owned(Matrix<T>),
}

impl<'a, T: Scalar> Block<'a, T> {
    pub(crate) fn owned(matrix: Matrix<T>) -> Self {
        let [row_scales, column_scales] = [matrix.rows(), matrix.cols()].map(|len| vec![T::one(); len]);
        Self { entries: Entries::Owned(matrix), row_scales, column_scales }
    }

    /// `unscaled` lies column by column, or row by row.
    pub(crate) fn borrowed(unscaled: MatRef<'a, T>, row_scales: Vec<T>, column_scales: Vec<T>) -> Self {
        Self { entries: Entries::Borrowed(unscaled), row_scales, column_scales }
    }

    pub(crate) fn rows(&self) -> usize {
        self.row_scales.len()
    }

    pub(crate) fn cols(&self) -> usize {
        self.column_scales.len()
    }

    pub(crate) fn unscaled(&self) -> MatRef<'_, T> {
        match &self.entries {
            Entries::Borrowed(view) => *view,
            Entries::Owned(matrix) => matrix.view(),
        }
    }

    pub(crate) fn column(&self, k: usize) -> impl Iterator<Item = T> + Clone {
        let unscaled = self.unscaled();
        let scale = self.column_scales[k];
        self.row_scales.iter().enumerate().map(move |(i, &row_scale)| unscaled[(i, k)] * row_scale * scale)
    }

    /// A copy of these columns, with each entry converted.
    pub(crate) fn gather<U: Scalar>(
        &self,
        columns: &[usize],
        pool: &dyn Pool,
        convert: impl Fn(T) -> U + Sync,
    ) -> Matrix<U> {
        let rows = Vec::from_iter(0..self.rows());
        filled(self.rows(), columns, pool, |columns, out| self.write(&rows, columns, out, &convert))
    }

    /// Writes these rows of these columns to `out`, one column after another.
    pub(super) fn write<U>(
        &self,
        rows: &[usize],
        columns: &[usize],
        out: &mut [U],
        convert: impl Fn(T) -> U,
    ) {
        let unscaled = self.unscaled();
        let row_scales = vector::pick(&self.row_scales, rows);
        // Where the entries lie row by row, the next column is in the cache lines that this one has fetched.
        let by_rows: Vec<_> = rows.iter().filter_map(|&i| unscaled.transpose().column_slice(i)).collect();
        let is_whole = rows.iter().copied().eq(0..self.rows());
        for (&k, out) in columns.iter().zip(out.chunks_mut(rows.len().max(1))) {
            let scale = self.column_scales[k];
            let scaled = |entry: T, row_scale: T| convert(entry * row_scale * scale);
            let places = out.iter_mut().zip(&row_scales);
            match unscaled.column_slice(k) {
                Some(column) if is_whole => {
                    for ((out, &by), &a) in places.zip(column) {
                        *out = scaled(a, by);
                    }
                }
                Some(column) => {
                    for ((out, &by), &i) in places.zip(rows) {
                        *out = scaled(column[i], by);
                    }
                }
                None => {
                    for ((out, &by), row) in places.zip(&by_rows) {
                        *out = scaled(row[k], by);
                    }
                }
            }
        }
    }

    /// Only the columns `kept`, which rise.
    pub(crate) fn retain(mut self, kept: &[usize], pool: &dyn Pool) -> Self {
        match &mut self.entries {
            Entries::Borrowed(view) if kept.last().is_none_or(|&last| last < kept.len()) => {
                *view = view.block(.., ..kept.len());
            }
            Entries::Borrowed(_) => return Self::owned(self.gather(kept, pool, |entry| entry)),
            Entries::Owned(matrix) => {
                for (place, &k) in kept.iter().enumerate().filter(|&(place, &k)| place < k) {
                    let (front, back): (MatMut<'_, T>, _) = matrix.view_mut().split_cols(k);
                    front.block(.., place..=place).copy_from(back.view().block(.., ..1));
                }
                matrix.resize_cols(kept.len());
            }
        }
        self.column_scales.truncate(kept.len());
        self
    }
}

/// A matrix with a column for each of `sources`. Each thread has `fill` write some of them over zeros.
pub(crate) fn filled<T: Scalar>(
    rows: usize,
    sources: &[usize],
    pool: &dyn Pool,
    fill: impl Fn(&[usize], &mut [T]) + Sync,
) -> Matrix<T> {
    let mut matrix = Matrix::zeros(rows, sources.len());
    let mut rest = matrix.as_mut_slice();
    let take =
        |range: Range<usize>| (rest.split_off_mut(..rows * range.len()).unwrap_or_default(), &sources[range]);
    let parts = parallel::ranges(pool, sources.len(), |_| rows).into_iter().map(take).collect();
    parallel::map(pool, parts, &|(out, sources): (&mut [T], &[usize])| fill(sources, out));
    matrix
}
