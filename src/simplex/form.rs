//! A problem as the simplex method sees it: `Ax - r = 0`, with bounds on x and on r.
//!
//! The *variables* are the n columns and then a *logical* for each row, which is its activity. So a logical's
//! reduced cost is its row's dual. All is scaled by powers of two as it is read: the matrix is not copied.

use super::scattered::{Entry, Scattered};
use crate::model::{Interval, Problem};
use crate::support::exact::ExactSum;
use crate::support::sparse::Lines;
use crate::support::vector::{self, larger};

/// Geometric means take two passes a round, which only a matrix of fewer entries than this can spare.
const FEW_ENTRIES: usize = 250_000;
const GEOMETRIC_ROUNDS: usize = 2;
/// A copy of the matrix by rows costs about as much as this many passes, so it is made after as many.
const PASSES_PER_COPY: usize = 6;
/// The product by rows is the faster while it takes less than this share of them.
const FEW_ROWS: f64 = 0.4;

pub(super) struct Form<'a> {
    matrix: &'a Lines<f64>,
    /// Those of the problem, as scaling may round a tiny one.
    pub column_bounds: &'a [Interval],
    by_rows: Option<Lines<f64>>,
    entries_read: usize,
    product: Scattered,
    /// What each row is multiplied by.
    pub row_scales: Vec<f64>,
    /// A variable's value in the problem is its value here times this.
    pub scales: Vec<f64>,
    pub costs: Vec<f64>,
    pub bounds: Vec<Interval>,
}

impl<'a> Form<'a> {
    pub(super) fn new(problem: &'a Problem<'_>) -> Self {
        let (m, n) = problem.shape();
        let matrix = &*problem.columns;
        let row_scales = row_scales(matrix, m);
        let largest = matrix.iter().map(|line| line.reduce(&row_scales, |a, r| (a * r).abs(), larger));
        let scales: Vec<_> = largest.chain(row_scales.iter().copied()).map(inverse_power_of_two).collect();
        let costs = problem.costs.iter().chain(std::iter::repeat_n(&0.0, m));
        let bounds = problem.column_bounds.iter().chain(problem.row_bounds.iter());
        Self {
            costs: costs.zip(&scales).map(|(cost, scale)| cost * scale).collect(),
            bounds: bounds.zip(&scales).map(|(bounds, scale)| bounds.times(scale.recip())).collect(),
            matrix,
            column_bounds: &problem.column_bounds,
            by_rows: None,
            entries_read: 0,
            product: Scattered::zeros(n),
            row_scales,
            scales,
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.row_scales.len()
    }

    pub(super) fn columns(&self) -> usize {
        self.matrix.len()
    }

    pub(super) fn variables(&self) -> usize {
        self.scales.len()
    }

    pub(super) fn entries(&self) -> usize {
        self.matrix.entries()
    }

    /// The number of entries in a variable's column.
    #[inline]
    pub(super) fn len(&self, variable: usize) -> usize {
        if variable < self.columns() { self.matrix.line(variable).len() } else { 1 }
    }

    /// Visits the rows and values of a variable's column.
    #[inline]
    pub(super) fn for_each(&self, variable: usize, mut visit: impl FnMut(usize, f64)) {
        match variable.checked_sub(self.columns()) {
            Some(row) => visit(row, -1.0),
            None => {
                let scale = self.scales[variable];
                self.matrix.line(variable).iter().for_each(|(i, a)| visit(i, a * self.row_scales[i] * scale));
            }
        }
    }

    /// Writes the entries that a column has in `rows`, which rise, to the same places of `out`.
    pub(super) fn gather(&self, column: usize, rows: &[usize], out: &mut [f64]) {
        let line = self.matrix.line(column);
        let gaps = self.rows() - line.len();
        for (&i, out) in rows.iter().zip(out) {
            // The entry is no later than place i, and no more places earlier than the column has gaps.
            let first = i.saturating_sub(gaps);
            if let Ok(at) = line.indices[first..line.len().min(i + 1)].binary_search(&(i as u32)) {
                *out = line.values[first + at] * self.row_scales[i] * self.scales[column];
            }
        }
    }

    /// The sum of the variables' columns, each times its weight.
    pub(super) fn combine(&self, weights: impl Iterator<Item = Entry>) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows()];
        for (variable, weight) in weights.filter(|&(_, weight)| weight != 0.0) {
            let weight = weight * self.scales[variable];
            match variable.checked_sub(self.columns()) {
                Some(row) => sums[row] -= weight,
                None => self.matrix.line(variable).add_to(&mut sums, weight),
            }
        }
        vector::scale_each(&mut sums, &self.row_scales);
        sums
    }

    /// [`combine`](Self::combine), rounded only at the end.
    pub(super) fn combine_exactly(&self, weights: impl Iterator<Item = Entry>) -> Vec<f64> {
        let mut sums = vec![ExactSum::default(); self.rows()];
        for (variable, weight) in weights.filter(|&(_, weight)| weight != 0.0) {
            self.for_each(variable, |i, a| sums[i] = sums[i].plus_product(a, weight));
        }
        sums.into_iter().map(ExactSum::value).collect()
    }

    /// The function from a variable to its column's product with `y`.
    pub(super) fn products(&self, mut y: Vec<f64>) -> impl Fn(usize) -> f64 {
        vector::scale_each(&mut y, &self.row_scales);
        move |variable| match variable.checked_sub(self.columns()) {
            Some(row) => -y[row] * self.scales[variable],
            None => self.matrix.line(variable).dot(&y) * self.scales[variable],
        }
    }

    /// `cost` less the product of a variable's column with `y`, rounded only at the end.
    pub(super) fn reduce_exactly(&self, cost: f64, variable: usize, y: &[f64]) -> f64 {
        let mut sum = ExactSum::of(cost);
        self.for_each(variable, |i, a| {
            if y[i] != 0.0 {
                sum = sum.plus_product(-a, y[i]);
            }
        });
        sum.value()
    }

    /// Replaces `row` with the products of `y` and the columns of the variables that are `wanted`.
    pub(super) fn combine_rows(&mut self, y: &[Entry], wanted: impl Fn(usize) -> bool, row: &mut Vec<Entry>) {
        let (m, n) = (self.rows(), self.columns());
        row.clear();
        let has_few_rows = (y.len() as f64) < FEW_ROWS * m as f64;
        if has_few_rows && self.entries_read >= PASSES_PER_COPY * self.entries() {
            let by_rows = self.by_rows.get_or_insert_with(|| self.matrix.transpose(m));
            y.iter().for_each(|&(i, y)| self.product.add_line(by_rows.line(i), y * self.row_scales[i]));
            self.product.drain(|j, sum| row.extend(wanted(j).then(|| (j, sum * self.scales[j]))));
        } else {
            let mut full = vec![0.0; m];
            y.iter().for_each(|&(i, y)| full[i] = y * self.row_scales[i]);
            for (j, line) in self.matrix.iter().enumerate().filter(|&(j, _)| wanted(j)) {
                self.entries_read += line.len() + 1;
                row.extend(Some((j, line.dot(&full) * self.scales[j])).filter(|&(_, sum)| sum != 0.0));
            }
        }
        row.extend(y.iter().map(|&(i, y)| (n + i, -y)).filter(|&(logical, _)| wanted(logical)));
    }
}

/// Factors that bring each row's entries near 1. A column of one entry can be scaled to anything, so it has no say.
fn row_scales(matrix: &Lines<f64>, rows: usize) -> Vec<f64> {
    let columns = || matrix.iter().filter(|line| line.len() > 1);
    let mut scales = vec![1.0; rows];
    if matrix.entries() >= FEW_ENTRIES {
        scales.fill(0.0);
        for line in columns() {
            let scale = vector::largest(line.values).recip();
            line.update(&mut scales, |largest, a| larger(largest, (a * scale).abs()));
        }
        return scales.into_iter().map(inverse_power_of_two).collect();
    }
    for _ in 0..GEOMETRIC_ROUNDS {
        let mut spans = vec![Span::EMPTY; rows];
        for line in columns() {
            let scale = line.iter().fold(Span::EMPTY, |span, (i, a)| span.with(a * scales[i])).scale();
            line.update(&mut spans, |span, a| span.with(a * scale));
        }
        scales = spans.into_iter().map(Span::scale).collect();
    }
    scales
}

/// The least and the greatest size of some entries.
#[derive(Clone, Copy)]
struct Span {
    least: f64,
    greatest: f64,
}

impl Span {
    const EMPTY: Self = Self { least: f64::INFINITY, greatest: 0.0 };
    /// An entry this far below the greatest is more likely noise than a sign of the line's scale.
    const WIDEST: f64 = 1e-10;

    fn with(self, entry: f64) -> Self {
        let size = entry.abs();
        Self {
            least: if size < self.least { size } else { self.least },
            greatest: larger(self.greatest, size),
        }
    }

    fn scale(self) -> f64 {
        inverse_power_of_two((larger(self.least, Self::WIDEST * self.greatest) * self.greatest).sqrt())
    }
}

/// The power of two that takes `size` into [1, 2), or 1 if there is none. It is not so extreme that a bound overflows.
fn inverse_power_of_two(size: f64) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    if size.is_normal() {
        f64::from_bits(size.clamp(1e-150, 1e150).to_bits() & EXPONENT).recip()
    } else {
        1.0
    }
}
