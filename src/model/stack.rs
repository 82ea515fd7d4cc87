//! Reading matrices that lie one above another into a model's columns, in one copy.

use std::array;

use omega_lp_backend::{MatRef, Matrix};

use super::{ModelError, require_length};
use crate::support::sparse::Lines;
use crate::support::vector;

/// A matrix stored by rows is read a strip of columns at a time. A strip has this many entries, which stay in cache,
const STRIP_ENTRIES: usize = 1 << 16;
/// or this many columns if that is more, since short pieces of rows are slow to fetch.
const STRIP_COLUMNS: usize = 32;
/// A strip is at most one part in this many of its matrix.
const FEWEST_STRIPS: usize = 8;

/// A borrowed matrix, dense or sparse, such as a block of constraint rows for
/// [`Model::from_stack`](super::Model::from_stack).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Coefficients<'a> {
    /// A dense matrix with any strides.
    Dense(MatRef<'a, f64>),
    /// A matrix in compressed sparse column (CSC) format. A column's entries may be in any order, and entries with the
    /// same row index are summed.
    #[doc(alias = "csc")]
    Compressed {
        /// The number of rows.
        rows: usize,
        /// The offset in `indices` and `values` at which each column starts, followed by the offset at which the last
        /// column ends.
        starts: &'a [usize],
        /// The row index of each entry.
        indices: &'a [u32],
        /// The coefficient of each entry.
        values: &'a [f64],
    },
}

impl Coefficients<'_> {
    pub(super) fn rows(&self) -> usize {
        match *self {
            Self::Dense(a) => a.rows(),
            Self::Compressed { rows, .. } => rows,
        }
    }

    pub(super) fn columns(&self) -> usize {
        match *self {
            Self::Dense(a) => a.cols(),
            Self::Compressed { starts, .. } => starts.len().saturating_sub(1),
        }
    }

    fn entries(&self) -> usize {
        match *self {
            Self::Dense(a) => a.rows().saturating_mul(a.cols()),
            Self::Compressed { values, .. } => values.len(),
        }
    }

    pub(super) fn require_columns(&self, columns: usize) -> Result<(), ModelError> {
        match *self {
            Self::Dense(a) => require_length("costs", columns, a.cols()),
            Self::Compressed { starts, indices, values, .. } => {
                require_length("column starts", starts.len(), columns + 1)?;
                require_length("row indices", indices.len(), values.len())?;
                let broken = starts.windows(2).position(|span| span[0] > span[1] || span[1] > values.len());
                broken.map_or(Ok(()), |column| Err(ModelError::ColumnSpan { column }))
            }
        }
    }
}

/// The columns of the whole stack. Each part must have passed `require_columns`.
pub(super) fn columns(parts: &[Coefficients<'_>], count: usize) -> Result<Lines<f64>, ModelError> {
    let mut strips: Vec<_> = parts.iter().map(|_| Matrix::zeros(0, 0)).collect();
    let mut columns = Lines::default();
    columns.reserve(parts.iter().map(Coefficients::entries).fold(0, usize::saturating_add));
    for j in 0..count {
        let mut first_row = 0;
        for (part, strip) in parts.iter().zip(&mut strips) {
            match *part {
                Coefficients::Dense(a) => {
                    columns.extend_line(first_row..first_row + a.rows() as u32, dense_column(a, j, strip));
                }
                Coefficients::Compressed { rows, starts, indices, values } => {
                    let span = starts[j]..starts[j + 1];
                    require_rows(&indices[span.clone()], rows)?;
                    extend_sparse(&mut columns, first_row, &indices[span.clone()], &values[span]);
                }
            }
            first_row += part.rows() as u32;
        }
        columns.end_line();
    }
    columns.shrink_to_fit();
    Ok(columns)
}

/// Makes `lines` the `count` columns of one part. Those of a small dense one need no new memory.
pub(super) fn refill(lines: &mut Lines<f64>, part: Coefficients<'_>, count: usize) -> Result<(), ModelError> {
    match part {
        Coefficients::Dense(a) if part.entries() <= STRIP_ENTRIES => {
            lines.clear();
            for j in 0..count {
                lines.push((0..a.rows()).map(|i| (i, a[(i, j)])));
            }
        }
        _ => *lines = columns(&[part], count)?,
    }
    Ok(())
}

pub(super) fn require_finite(columns: &Lines<f64>) -> Result<(), ModelError> {
    for (column, line) in columns.iter().enumerate() {
        // A sum is quick, and is finite only if its terms are.
        if !vector::sum(line.values).is_finite()
            && let Some((row, _)) = line.iter().find(|(_, value)| !value.is_finite())
        {
            return Err(ModelError::Coefficient { row, column });
        }
    }
    Ok(())
}

/// Columns must be asked for in order, as `strip` keeps the next few.
fn dense_column<'a>(a: MatRef<'a, f64>, j: usize, strip: &'a mut Matrix<f64>) -> &'a [f64] {
    if let Some(column) = a.column_slice(j) {
        return column;
    }
    let width = (a.cols() / FEWEST_STRIPS).clamp(1, STRIP_COLUMNS.max(STRIP_ENTRIES / a.rows()));
    if j == 0 {
        *strip = Matrix::zeros(a.rows(), width);
    }
    if j.is_multiple_of(width) {
        let next = a.block(.., j..a.cols().min(j + width));
        copy_strip(strip, next);
    }
    strip.column(j % width)
}

/// Fills the first columns of `strip`, a cache line at a time where the rows of `from` are contiguous.
fn copy_strip(strip: &mut Matrix<f64>, from: MatRef<'_, f64>) {
    const LINE: usize = 8;
    let (rows, columns) = from.shape();
    let tiled = if from.strides().1 == 1 { rows - rows % LINE } else { 0 };
    for first in (0..tiled).step_by(LINE) {
        let tile: [_; LINE] =
            array::from_fn(|k| from.transpose().column_slice(first + k).unwrap_or_default());
        for (j, column) in strip.as_mut_slice().chunks_exact_mut(rows).take(columns).enumerate() {
            column[first..first + LINE].copy_from_slice(&tile.map(|row| row[j]));
        }
    }
    strip.view_mut().block(tiled.., ..columns).copy_from(from.block(tiled.., ..));
}

fn require_rows(indices: &[u32], rows: usize) -> Result<(), ModelError> {
    match indices.iter().copied().max() {
        Some(row) if row as usize >= rows => Err(ModelError::NoSuchRow { row: row as usize, rows }),
        _ => Ok(()),
    }
}

fn extend_sparse(columns: &mut Lines<f64>, first_row: u32, indices: &[u32], values: &[f64]) {
    if indices.is_sorted_by(|a, b| a < b) {
        return columns.extend_line(indices.iter().map(|i| first_row + i), values);
    }
    let mut entries: Vec<_> = indices.iter().zip(values).collect();
    entries.sort_by_key(|&(i, _)| i);
    for same in entries.chunk_by(|a, b| a.0 == b.0) {
        columns.extend_line([first_row + same[0].0], &[same.iter().map(|&(_, value)| value).sum()]);
    }
}
