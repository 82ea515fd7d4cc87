//! Some weighted columns, rounded so that the products of their rows fit in 32 bits, and packed for the kernels.

use crate::columns::Columns;
use crate::kernel::{Floats, Group, LANES, Line, Loop, STRIP, ShortKernel, Strips};
use crate::threads::Threads;

/// The most columns that a panel has.
pub(crate) const DEPTH: usize = 256;
/// Each row is scaled to this length. Then no entry is beyond `i16`, and by Cauchy-Schwarz no product of two rows
/// is beyond `i32`. Rounding moves a row by at most `sqrt(DEPTH) / 2`, which is 1 part in 4000.
const ROW_LENGTH: f32 = 32_700.0;
/// Each row's sum of squares starts from this, which is more than its terms can lose to underflow.
const LEAST_SQUARES: f32 = 1e-30;

const GROUPS_PER_STRIP: usize = STRIP / LANES;

/// A column, and what its integers are multiplied by.
#[derive(Clone, Copy, Default)]
pub(crate) struct Term {
    pub column: u32,
    pub factor: f32,
}

#[derive(Default)]
pub(crate) struct Panel {
    lines: Vec<Line>,
    /// What a unit of each row's integers is worth.
    steps: Vec<f32>,
    pairs: usize,
}

impl Panel {
    /// Rounds `terms`, of which there are from 1 to `DEPTH`, on `parts` threads.
    pub(crate) fn pack(
        &mut self,
        kernel: ShortKernel,
        threads: &Threads<'_>,
        parts: usize,
        columns: &Columns,
        terms: &[Term],
    ) {
        let strips = columns.rows.div_ceil(STRIP);
        self.pairs = terms.len().div_ceil(2);
        self.lines.resize(self.lines.len().max(strips * self.pairs), Line([0; STRIP]));
        self.steps.resize(strips * STRIP, 0.0);

        let each = strips.div_ceil(parts);
        let lines = self.lines[..strips * self.pairs].chunks_mut(each * self.pairs);
        threads.each(lines.zip(self.steps.chunks_mut(each * STRIP)).enumerate(), |(part, (lines, steps))| {
            let first = *part * each * GROUPS_PER_STRIP;
            let groups = (steps.len() / LANES).min(columns.groups() - first);
            let steps = &mut steps.as_chunks_mut().0[..groups];
            kernel.run(Packing { rows: Rows::new(columns, terms, first), lines, steps });
        });
    }

    pub(crate) fn strips(&self) -> Strips<'_> {
        Strips { lines: &self.lines, pairs: self.pairs, steps: &self.steps }
    }
}

struct Packing<'a> {
    rows: Rows<'a>,
    lines: &'a mut [Line],
    steps: &'a mut [Group<f32>],
}

impl Loop for Packing<'_> {
    #[inline(always)]
    fn run(self, floats: impl Floats) {
        let Self { rows, lines, steps } = self;
        rows.sum_squares(floats, steps);
        for entry in steps.as_flattened_mut() {
            *entry = ROW_LENGTH / entry.sqrt();
        }
        rows.interleave(floats, lines, steps);
        for entry in steps.as_flattened_mut() {
            *entry = rows.unit / *entry;
        }
    }
}

/// The rows of a panel from the group `first` on.
struct Rows<'a> {
    columns: &'a Columns,
    terms: &'a [Term],
    first: usize,
    /// The largest factor. All are divided by it, so that their squares stay within the range of `f32`.
    unit: f32,
}

impl<'a> Rows<'a> {
    fn new(columns: &'a Columns, terms: &'a [Term], first: usize) -> Self {
        let unit = terms.iter().fold(0.0, |largest, term| term.factor.max(largest));
        Self { columns, terms, first, unit }
    }

    /// `N` columns and their factors, from the term `start` on. Past the last term they are zero.
    #[inline(always)]
    fn several<const N: usize>(&self, start: usize, groups: usize) -> ([&[Group<i16>]; N], [f32; N]) {
        let mut columns = [&[][..]; N];
        let mut factors = [0.0; N];
        for k in 0..N {
            let term = self.terms.get(start + k).copied().unwrap_or_default();
            columns[k] = &self.columns.column(term.column as usize)[self.first..][..groups];
            factors[k] = term.factor / self.unit;
        }
        (columns, factors)
    }

    #[inline(always)]
    fn sum_squares(&self, floats: impl Floats, sums: &mut [Group<f32>]) {
        /// This is the first to read the columns, and several at once hide the wait for memory.
        const AT_ONCE: usize = 8;
        sums.fill([LEAST_SQUARES; LANES]);
        for start in (0..self.terms.len()).step_by(AT_ONCE) {
            let (columns, factors) = self.several::<AT_ONCE>(start, sums.len());
            for (group, sum) in sums.iter_mut().enumerate() {
                let mut total = *sum;
                for k in 0..AT_ONCE {
                    let entries = floats.mul([factors[k]; LANES], floats.widen(columns[k][group]));
                    total = floats.mul_add(entries, entries, total);
                }
                *sum = total;
            }
        }
    }

    #[inline(always)]
    fn interleave(&self, floats: impl Floats, lines: &mut [Line], scales: &[Group<f32>]) {
        let pairs = self.terms.len().div_ceil(2);
        for pair in 0..pairs {
            let ([even, odd], factors) = self.several(2 * pair, scales.len());
            for (strip, first) in (0..scales.len()).step_by(GROUPS_PER_STRIP).enumerate() {
                let line = lines[strip * pairs + pair].0.as_chunks_mut().0;
                for (packed, group) in line.iter_mut().zip(first..scales.len()) {
                    let low = floats.mul([factors[0]; LANES], floats.widen(even[group]));
                    let high = floats.mul([factors[1]; LANES], floats.widen(odd[group]));
                    *packed =
                        floats.round_pairs(floats.mul(low, scales[group]), floats.mul(high, scales[group]));
                }
            }
        }
    }
}
