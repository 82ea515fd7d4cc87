//! The loops that all kernels share. Only the multiply-add of one register differs.

use super::floats::Floats;

/// A panel is cut into strips of this many rows. Each kernel's tile divides it, in both directions.
pub(crate) const STRIP: usize = 48;
/// So many strips of a panel stay in the second-level cache while all columns of the output pass them.
const STRIPS_IN_CACHE: usize = 6;

/// A strip of two columns. Each `i32` holds a row's two entries.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Line(pub [i32; STRIP]);

/// A packed panel.
#[derive(Clone, Copy)]
pub(crate) struct Strips<'a> {
    /// Strip after strip, with a line for each pair of columns.
    pub lines: &'a [Line],
    pub pairs: usize,
    /// What a unit of each row's integers is worth.
    pub steps: &'a [f32],
}

/// Instructions on registers of `N` lanes.
pub(super) trait Lanes<const N: usize>: Copy {
    type Register: Copy;

    fn load(self, lanes: [i32; N]) -> Self::Register;

    fn store(self, register: Self::Register) -> [i32; N];

    /// Adds to each lane the product of the low halves of `a` and `b`, and that of their high halves.
    fn multiply_add(self, sums: Self::Register, a: Self::Register, b: Self::Register) -> Self::Register;
}

#[derive(Clone, Copy)]
pub(super) struct Plain;

impl Floats for Plain {}

impl<const N: usize> Lanes<N> for Plain {
    type Register = [i32; N];

    fn load(self, lanes: [i32; N]) -> [i32; N] {
        lanes
    }

    fn store(self, register: [i32; N]) -> [i32; N] {
        register
    }

    fn multiply_add(self, mut sums: [i32; N], a: [i32; N], b: [i32; N]) -> [i32; N] {
        for k in 0..N {
            let low = i32::from(a[k] as i16) * i32::from(b[k] as i16);
            let high = (a[k] >> 16) * (b[k] >> 16);
            sums[k] = sums[k].wrapping_add(low).wrapping_add(high);
        }
        sums
    }
}

/// Some columns of a Gram matrix, to which a panel's own is to be added.
pub(crate) struct Tiles<'a> {
    /// The columns from `first` on, each with `d` rows.
    pub out: &'a mut [f32],
    pub d: usize,
    pub first: usize,
    pub panel: Strips<'a>,
}

impl Tiles<'_> {
    /// Covers the lower triangle with tiles that are `HIGH` registers of `N` lanes high, and `WIDE` columns wide.
    #[inline(always)]
    pub(super) fn add<L: Lanes<N>, const N: usize, const HIGH: usize, const WIDE: usize>(self, lanes: L) {
        let Self { out, d, first, panel } = self;
        let height = HIGH * N;
        for top in (first / STRIP * STRIP..d).step_by(STRIPS_IN_CACHE * STRIP) {
            let bottom = d.min(top + STRIPS_IN_CACHE * STRIP);
            for (columns, j) in out.chunks_mut(WIDE * d).zip((first..bottom).step_by(WIDE)) {
                for i in (top.max(j / height * height)..bottom).step_by(height) {
                    let sums = tile::<L, N, HIGH, WIDE>(lanes, panel, i, j);
                    let row_steps = &panel.steps[i..][..height];
                    for (k, (column, sums)) in columns.chunks_mut(d).zip(&sums).enumerate() {
                        let step = panel.steps[j + k];
                        // The first case is the second with a known length, which makes it a few instructions.
                        match column.get_mut(i..i + height) {
                            Some(whole) => add_scaled(whole, sums.as_flattened(), row_steps, step),
                            None => add_scaled(&mut column[i..], sums.as_flattened(), row_steps, step),
                        }
                    }
                }
            }
        }
    }
}

/// The products of the rows from i on with the rows from j on.
#[inline(always)]
fn tile<L: Lanes<N>, const N: usize, const HIGH: usize, const WIDE: usize>(
    lanes: L,
    panel: Strips<'_>,
    i: usize,
    j: usize,
) -> [[[i32; N]; HIGH]; WIDE] {
    let left = &panel.lines[i / STRIP * panel.pairs..][..panel.pairs];
    let right = &panel.lines[j / STRIP * panel.pairs..][..panel.pairs];
    // The limits change nothing, but let the compiler drop the checks of the indices.
    let first_register = (i % STRIP / N).min(STRIP / N - HIGH);
    let first_column = (j % STRIP).min(STRIP - WIDE);
    let mut sums = [[lanes.load([0; N]); HIGH]; WIDE];
    for (left, right) in left.iter().zip(right) {
        for (k, sums) in sums.iter_mut().enumerate() {
            let b = lanes.load([right.0[first_column + k]; N]);
            for (register, sum) in sums.iter_mut().enumerate() {
                let a = lanes.load(left.0.as_chunks().0[first_register + register]);
                *sum = lanes.multiply_add(*sum, a, b);
            }
        }
    }
    let mut stored = [[[0; N]; HIGH]; WIDE];
    for k in 0..WIDE {
        for register in 0..HIGH {
            stored[k][register] = lanes.store(sums[k][register]);
        }
    }
    stored
}

#[inline(always)]
fn add_scaled(out: &mut [f32], sums: &[i32], row_steps: &[f32], step: f32) {
    for ((out, &sum), &row_step) in out.iter_mut().zip(sums).zip(row_steps) {
        *out += sum as f32 * row_step * step;
    }
}
