//! Row and column scales. They are powers of two, so they add no rounding error.

use crate::model::Problem;
use crate::support::components::Components;
use crate::support::parallel::{self, Pool};
use crate::support::sparse::Line;
use crate::support::vector::{self, larger};

/// Passes end when the rows' scales move by less than this many powers of two on average.
const SETTLED: f64 = 0.25;
const MOST_PASSES: usize = 20;
/// A row's scale within this many powers of two cannot have been misled much.
const MILD: f64 = 4.0;
/// Scales stay within two to this power either way, so that products of them cannot overflow.
const LARGEST_EXPONENT: f64 = 200.0;

/// The scaled matrix is `diag(rows) A diag(columns)`.
#[derive(Debug, Clone)]
pub(crate) struct Scaling {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Scaling {
    /// Evens out the geometric means of the entries, which undoes any scaling that the model came with. Then it
    /// brings the largest entry of each row and column to about 1.
    pub(crate) fn new(problem: &Problem<'_>, pool: &dyn Pool) -> Self {
        let m = problem.shape().0;
        let sweep = Sweep::new(problem, pool);
        let counts = problem.columns.count_by_index(m, |line| line.len() > 1);
        let shifts = sweep.geometric_shifts(&counts);
        let mut scaling =
            sweep.equilibrate(shifts.iter().copied().map(power_of_two).collect(), inverse_power_of_two);
        // Tiny entries, as in a kernel or a Vandermonde matrix, can mislead the means.
        if vector::largest(&shifts) > MILD {
            let plain = sweep.equilibrate(vec![1.0; m], inverse_power_of_two);
            if sweep.fullness(&plain, &counts) > sweep.fullness(&scaling, &counts) {
                scaling = plain;
            }
        }
        scaling.level_parts(problem);
        scaling
    }

    /// Only brings the largest entry of each column, and then of each row, to between 1 and 2. That takes one pass.
    pub(crate) fn by_largest_entries(problem: &Problem<'_>, pool: &dyn Pool) -> Self {
        let ones = vec![1.0; problem.shape().0];
        Sweep::new(problem, pool).equilibrate(ones, inverse_power_of_two_below)
    }

    /// Grows to m rows and n columns, whose `entries` are `(row, column, value)`. Each new column's largest entry in
    /// the old rows becomes about 1, and then each new row's largest.
    pub(crate) fn extend(&mut self, m: usize, n: usize, entries: &[(usize, usize, f64)]) {
        let old_rows = self.rows.len();
        let old_columns = self.columns.len();
        let mut sizes = vec![0.0; n - old_columns];
        for &(i, j, a) in entries.iter().filter(|&&(i, j, _)| i < old_rows && j >= old_columns) {
            sizes[j - old_columns] = larger(sizes[j - old_columns], a.abs() * self.rows[i]);
        }
        self.columns.extend(sizes.into_iter().map(inverse_power_of_two));
        let mut sizes = vec![0.0; m - old_rows];
        for &(i, j, a) in entries.iter().filter(|&&(i, ..)| i >= old_rows) {
            sizes[i - old_rows] = larger(sizes[i - old_rows], a.abs() * self.columns[j]);
        }
        self.rows.extend(sizes.into_iter().map(inverse_power_of_two));
    }

    /// The entries fix the scales of each connected part of the matrix only up to a common factor.
    /// That is chosen so that the part's typical bound and cost are alike, or 1 if it has only one kind.
    fn level_parts(&mut self, problem: &Problem<'_>) {
        let Components { of_rows: row_parts, of_columns: column_parts, count } =
            Components::new(&problem.columns, problem.shape().0);
        if count == 1 {
            return;
        }
        let mut bounds = vec![Vec::new(); count];
        let mut costs = vec![Vec::new(); count];
        let rows = row_parts.iter().zip(problem.row_bounds.iter().zip(self.rows.iter().copied()));
        let columns = column_parts
            .iter()
            .zip(problem.column_bounds.iter().zip(self.columns.iter().map(|scale| scale.recip())));
        for (&part, (ends, scale)) in rows.chain(columns) {
            bounds[part].extend([ends.lower * scale, ends.upper * scale]);
        }
        for (j, &part) in column_parts.iter().enumerate() {
            costs[part].push(problem.costs[j] * self.columns[j]);
        }

        let factor = |(bounds, costs)| {
            let bound = typical(bounds).map(rough_log2);
            let cost = typical(costs).map(rough_log2);
            power_of_two(
                bound
                    .zip(cost)
                    .map(|(bound, cost)| (cost - bound) / 2.0)
                    .or(bound.map(|bound| -bound))
                    .or(cost)
                    .unwrap_or(0.0),
            )
        };
        let factors: Vec<_> = bounds.into_iter().zip(costs).map(factor).collect();
        for (scale, part) in self.rows.iter_mut().zip(row_parts) {
            *scale *= factors[part];
        }
        for (scale, part) in self.columns.iter_mut().zip(column_parts) {
            *scale /= factors[part];
        }
    }
}

/// The lower median of the sizes that are neither zero nor infinite.
fn typical(mut values: Vec<f64>) -> Option<f64> {
    values.retain(|value| value.is_normal());
    let middle = values.len().checked_sub(1)? / 2;
    Some(values.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs())).1.abs())
}

/// Passes over the columns. One with a single entry says nothing about its row, and is left out.
struct Sweep<'a> {
    problem: &'a Problem<'a>,
    pool: &'a dyn Pool,
    ranges: Vec<std::ops::Range<usize>>,
}

impl<'a> Sweep<'a> {
    fn new(problem: &'a Problem<'a>, pool: &'a dyn Pool) -> Self {
        let ranges = parallel::ranges(pool, problem.shape().1, |j| problem.columns.line(j).len());
        Self { problem, pool, ranges }
    }

    /// Returns what `visit` made of each column, and what it gathered for each row.
    fn run(
        &self,
        combine: fn(f64, f64) -> f64,
        visit: impl Fn(Line<'_, f64>, &mut [f64]) -> f64 + Sync,
    ) -> (Vec<f64>, Vec<f64>) {
        let parts = parallel::map(self.pool, self.ranges.clone(), &|range: std::ops::Range<usize>| {
            let mut per_row = vec![0.0; self.problem.shape().0];
            let lines = range.map(|j| self.problem.columns.line(j));
            (
                lines
                    .map(|line| if line.len() > 1 { visit(line, &mut per_row) } else { 1.0 })
                    .collect::<Vec<_>>(),
                per_row,
            )
        });
        let joined = parts.into_iter().reduce(|(mut columns, mut rows), (more, other)| {
            columns.extend(more);
            for (row, other) in rows.iter_mut().zip(other) {
                *row = combine(*row, other);
            }
            (columns, rows)
        });
        joined.unwrap_or_default()
    }

    /// Makes the logarithms of the entries sum to zero in each column and each row, by turns. It returns
    /// the logarithms of the rows' scales. `counts` has the entries of each row.
    fn geometric_shifts(&self, counts: &[u32]) -> Vec<f64> {
        let mut shifts = vec![0.0; counts.len()];
        for _ in 0..MOST_PASSES {
            let (_, sums) = self.run(
                |a, b| a + b,
                |line, sums| {
                    let mean = mean_log(line, &shifts);
                    line.update(sums, |sum, a| sum + rough_log2(a) - mean);
                    mean
                },
            );
            let next: Vec<_> =
                sums.iter().zip(counts).map(|(sum, &count)| -sum / f64::from(count.max(1))).collect();
            let moved = vector::reduce(&next, &shifts, |a, b| (a - b).abs(), |a, b| a + b);
            shifts = next;
            if moved <= SETTLED * shifts.len() as f64 {
                break;
            }
        }
        shifts
    }

    /// From these scales of the rows, scales each column, and then each row, by the `inverse` of its largest entry.
    fn equilibrate(&self, mut rows: Vec<f64>, inverse: fn(f64) -> f64) -> Scaling {
        let largest =
            |line: Line<'_, f64>, rows: &[f64]| line.reduce(rows, |a, scale| a.abs() * scale, larger);
        let (mut columns, row_sizes) = self.run(larger, |line, sizes| {
            let scale = inverse(largest(line, &rows));
            line.update(sizes, |size, a| larger(size, a.abs() * scale));
            scale
        });
        for (row, size) in rows.iter_mut().zip(row_sizes).filter(|(_, size)| *size > 0.0) {
            *row = inverse(size);
        }
        for (scale, line) in
            columns.iter_mut().zip(self.problem.columns.iter()).filter(|(_, line)| line.len() <= 1)
        {
            *scale = inverse(largest(line, &rows));
        }
        Scaling { rows, columns }
    }

    /// What a scaling adds to the mean logarithm of the entries. None is above about 1, so more is better.
    fn fullness(&self, scaling: &Scaling, counts: &[u32]) -> f64 {
        let rows = scaling.rows.iter().zip(counts.iter().map(|&count| count as usize));
        let columns = scaling.columns.iter().zip(self.problem.columns.iter().map(|line| line.len()));
        let scales = rows.chain(columns.filter(|&(_, count)| count > 1));
        scales.map(|(&scale, count)| rough_log2(scale) * count as f64).sum::<f64>()
            / self.problem.columns.entries() as f64
    }
}

fn mean_log(line: Line<'_, f64>, shifts: &[f64]) -> f64 {
    line.reduce(shifts, |a, shift| rough_log2(a) + shift, |a, b| a + b) / line.len() as f64
}

/// `log2 |a|` to within 0.09, read from the bits in a way that vectorises.
#[inline]
fn rough_log2(a: f64) -> f64 {
    const TWO_TO_32: f64 = (1_u64 << 32) as f64;
    // The top 31 bits of |a| are its exponent and 20 bits of its fraction. As the low bits of 2^32,
    // whose last bit is worth 2^-20, they read as exponent plus fraction.
    f64::from_bits(TWO_TO_32.to_bits() | (a.abs().to_bits() >> 32)) - (TWO_TO_32 + 1023.0)
}

#[inline]
fn power_of_two(exponent: f64) -> f64 {
    let biased = exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) + 1023.5;
    f64::from_bits((biased as u64) << 52)
}

/// Of the nearest power.
#[inline]
pub(crate) fn inverse_power_of_two(size: f64) -> f64 {
    if size > 0.0 { power_of_two(-rough_log2(size)) } else { 1.0 }
}

fn inverse_power_of_two_below(size: f64) -> f64 {
    if size > 0.0 { power_of_two(-rough_log2(size).floor()) } else { 1.0 }
}
