//! The dense columns of a standard form: the model's own entries where they lie in a row, or else a copy.

use std::ops::Range;

use omega_lp_backend::{MatMut, MatRef, Matrix, Scalar};

use crate::support::parallel::{self, Pool};
use crate::support::{fingerprint, vector};

/// A column is cheaper in the dense block than on its own once it fills this share of the rows.
const DENSE_SHARE: usize = 8;

/// Whether a column with this many entries belongs in the dense block.
pub(crate) fn is_dense(entries: usize, rows: usize) -> bool {
    entries > 1 && entries * DENSE_SHARE >= rows
}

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

    pub(crate) fn scaled_by(scale: T, unscaled: MatRef<'a, T>) -> Self {
        Self::borrowed(unscaled, vec![T::one(); unscaled.rows()], vec![scale; unscaled.cols()])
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

    /// The transpose, if that needs no copy.
    pub(crate) fn borrow_transposed(&self) -> Option<Self> {
        let Entries::Borrowed(view) = self.entries else { return None };
        Some(Self::borrowed(view.transpose(), self.column_scales.clone(), self.row_scales.clone()))
    }

    #[inline]
    pub(crate) fn entry(&self, i: usize, k: usize) -> T {
        self.unscaled()[(i, k)] * self.row_scales[i] * self.column_scales[k]
    }

    pub(crate) fn column(&self, k: usize) -> impl Iterator<Item = T> + Clone {
        let unscaled = self.unscaled();
        let scale = self.column_scales[k];
        self.row_scales.iter().enumerate().map(move |(i, &row_scale)| unscaled[(i, k)] * row_scale * scale)
    }

    /// The multiple of column `kept` that column `other` is, if it is one.
    pub(crate) fn multiple(&self, kept: usize, other: usize) -> Option<T> {
        let epsilon = T::rounding_error().as_f64();
        let unscaled = self.unscaled();
        let as_f64 = |(a, b): (&T, &T)| (a.as_f64(), b.as_f64());
        let ratio = match unscaled.column_slice(kept).zip(unscaled.column_slice(other)) {
            Some((a, b)) => fingerprint::multiple(a.iter().zip(b).map(as_f64), epsilon),
            None => {
                let pairs = (0..self.rows()).map(|i| (&unscaled[(i, kept)], &unscaled[(i, other)]));
                fingerprint::multiple(pairs.map(as_f64), epsilon)
            }
        };
        Some(T::of(ratio?) * self.column_scales[other] / self.column_scales[kept])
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
        if unscaled.strides().0 != 1 && self.rows() > 1 {
            return self.write_by_rows(rows, columns, out, convert);
        }
        let row_scales = vector::pick(&self.row_scales, rows);
        let is_whole = rows.iter().copied().eq(0..self.rows());
        for (&k, out) in columns.iter().zip(out.chunks_mut(rows.len().max(1))) {
            let column = unscaled.column_slice(k).unwrap_or_default();
            let scale = self.column_scales[k];
            let places = out.iter_mut().zip(&row_scales);
            if is_whole {
                for ((out, &by), &a) in places.zip(column) {
                    *out = convert(a * by * scale);
                }
            } else {
                for ((out, &by), &i) in places.zip(rows) {
                    *out = convert(column[i] * by * scale);
                }
            }
        }
    }

    /// Reads a few rows at a time from end to end, which the processor can foresee.
    fn write_by_rows<U>(&self, rows: &[usize], columns: &[usize], out: &mut [U], convert: impl Fn(T) -> U) {
        const AT_ONCE: usize = 16;
        let transposed = self.unscaled().transpose();
        for (some, first) in rows.chunks(AT_ONCE).zip((0..).step_by(AT_ONCE)) {
            let entries: Vec<_> = some.iter().filter_map(|&i| transposed.column_slice(i)).collect();
            let row_scales = vector::pick(&self.row_scales, some);
            for (&k, out) in columns.iter().zip(out.chunks_mut(rows.len())) {
                let scale = self.column_scales[k];
                for ((out, row), &by) in out[first..].iter_mut().zip(&entries).zip(&row_scales) {
                    *out = convert(row[k] * by * scale);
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
