//! A matrix as 16-bit integers, with a step for each column.

use omega_lp_backend::{MatRef, Scalar};

use crate::kernel::{Floats, Group, LANES, Loop, ShortKernel};
use crate::threads::Threads;

/// Of a matrix that lies row by row, this many columns are read at a time.
const TILE: usize = 128;

/// Entry (i, j) is `steps[j]` times the i-th integer of column j. Columns are filled up with zeros to whole groups.
pub(crate) struct Columns {
    pub rows: usize,
    pub steps: Vec<f32>,
    integers: Vec<i16>,
}

impl Columns {
    pub(crate) fn round<T: Scalar>(
        kernel: ShortKernel,
        threads: &Threads<'_>,
        a: MatRef<'_, T>,
        row_scales: &[T],
        column_scales: &[T],
    ) -> Self {
        let (rows, cols) = a.shape();
        let height = rows.next_multiple_of(LANES);
        let mut columns = Self { rows, steps: vec![0.0; cols], integers: vec![0; height * cols] };
        if rows == 0 || cols == 0 {
            return columns;
        }
        let width = cols.div_ceil(threads.share(4 * rows * cols));
        let parts = columns.integers.chunks_mut(height * width).zip(columns.steps.chunks_mut(width));
        threads.each(parts.enumerate(), |(part, (integers, steps))| {
            let own = *part * width..*part * width + steps.len();
            let source =
                Source { a: a.block(.., own.clone()), row_scales, column_scales: &column_scales[own] };
            kernel.run(Rounding { source, integers, steps });
        });
        columns
    }

    /// How many groups a column has.
    pub(crate) fn groups(&self) -> usize {
        self.rows.div_ceil(LANES)
    }

    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &[Group<i16>] {
        &self.integers.as_chunks().0[j * self.groups()..][..self.groups()]
    }
}

/// The nearest integer to a value within the range of `i16`, in a way that vectorises.
#[inline(always)]
fn nearest(value: f32) -> i16 {
    /// The last bit of a sum with this is worth 1, and its low bits are zeros.
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    (value + SHIFT).to_bits() as i16
}

/// The bits of a size, which order as sizes do. Unlike the largest `f32`, the largest of these vectorises.
#[inline(always)]
fn size_bits(value: f32) -> u32 {
    value.abs().to_bits()
}

/// The step that takes the largest integer to the entry with these [`size_bits`].
#[inline(always)]
fn step_for(largest: u32) -> f32 {
    f32::from_bits(largest) / f32::from(i16::MAX)
}

#[inline(always)]
fn inverse_or_zero(step: f32) -> f32 {
    if step.is_normal() { step.recip() } else { 0.0 }
}

/// Some columns of the exact matrix.
struct Source<'a, T> {
    a: MatRef<'a, T>,
    row_scales: &'a [T],
    column_scales: &'a [T],
}

struct Rounding<'a, T> {
    source: Source<'a, T>,
    integers: &'a mut [i16],
    steps: &'a mut [f32],
}

impl<T: Scalar> Loop for Rounding<'_, T> {
    #[inline(always)]
    fn run(self, _: impl Floats) {
        if self.source.a.column_slice(0).is_some() {
            self.source.round_by_columns(self.integers, self.steps);
        } else {
            self.source.round_by_rows(self.integers, self.steps);
        }
    }
}

impl<T: Scalar> Source<'_, T> {
    #[inline(always)]
    fn round_by_columns(&self, integers: &mut [i16], steps: &mut [f32]) {
        let mut values = vec![0.0; self.a.rows()];
        for (j, out) in integers.chunks_mut(integers.len() / steps.len()).enumerate() {
            scaled_column(&mut values, self.a, j, self.row_scales, self.column_scales[j]);
            steps[j] = step_for(values.iter().fold(0, |largest, &value| size_bits(value).max(largest)));
            let inverse = inverse_or_zero(steps[j]);
            for (out, value) in out.iter_mut().zip(&values) {
                *out = nearest(value * inverse);
            }
        }
    }

    #[inline(always)]
    fn round_by_rows(&self, integers: &mut [i16], steps: &mut [f32]) {
        let height = integers.len() / steps.len();
        let mut values = vec![[0.0; TILE]; height];
        for (tile, (out, steps)) in integers.chunks_mut(height * TILE).zip(steps.chunks_mut(TILE)).enumerate()
        {
            let own = tile * TILE..tile * TILE + steps.len();
            let transposed = self.a.block(.., own.clone()).transpose();
            let mut largest = [0; TILE];
            for (i, (row, &scale)) in values.iter_mut().zip(self.row_scales).enumerate() {
                scaled_column(&mut row[..own.len()], transposed, i, &self.column_scales[own.clone()], scale);
                for k in 0..TILE {
                    largest[k] = largest[k].max(size_bits(row[k]));
                }
            }
            let mut inverses = [0.0; TILE];
            for (k, step) in steps.iter_mut().enumerate() {
                *step = step_for(largest[k]);
                inverses[k] = inverse_or_zero(*step);
            }
            let mut rounded = [[0; TILE]; LANES];
            for (group, rows) in values.chunks(LANES).enumerate() {
                for (rounded, row) in rounded.iter_mut().zip(rows) {
                    for k in 0..TILE {
                        rounded[k] = nearest(row[k] * inverses[k]);
                    }
                }
                for (k, column) in (0..TILE).zip(out.chunks_mut(height)) {
                    column.as_chunks_mut::<LANES>().0[group] = std::array::from_fn(|i| rounded[i][k]);
                }
            }
        }
    }
}

/// `out[i] = a[(i, j)] * scales[i] * scale`
#[inline(always)]
fn scaled_column<T: Scalar>(out: &mut [f32], a: MatRef<'_, T>, j: usize, scales: &[T], scale: T) {
    if let Some(column) = a.column_slice(j) {
        for ((out, &entry), &own) in out.iter_mut().zip(column).zip(scales) {
            *out = (entry * own * scale).as_f64() as f32;
        }
    } else {
        for (i, (out, &own)) in out.iter_mut().zip(scales).enumerate() {
            *out = (a[(i, j)] * own * scale).as_f64() as f32;
        }
    }
}
