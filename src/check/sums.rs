//! The rows' activities `Ax` and the columns' prices `A'y`, with the sizes of their terms.

use std::ops::Range;

use super::tangent::Tangent;
use crate::model::Problem;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::parallel::{self, Pool};
use crate::support::sparse::Line;
use crate::support::vector::{self, larger, smaller};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sum {
    value: ExactSum,
    /// The sum of the terms' sizes.
    pub terms: f64,
    pub largest_coefficient: f64,
}

impl Sum {
    pub(super) fn value(self) -> f64 {
        self.value.value()
    }

    pub(super) fn minus(self, other: f64) -> f64 {
        self.value.plus(-other).value()
    }

    /// What stands in for 1 beside this sum, so that a tiny row is judged at its own size.
    pub(super) fn unit(self) -> f64 {
        smaller(self.largest_coefficient, 1.0)
    }

    pub(super) fn rounding(self) -> f64 {
        ROUNDING * self.terms
    }

    fn add(&mut self, change: f64) {
        self.value = self.value.plus(change);
    }
}

/// What some columns add to each row. The parts of a [`Sum`] lie apart, so that the loops of a dense column vectorise.
struct RowSums {
    values: Vec<f64>,
    terms: Vec<f64>,
    largest: Vec<f64>,
}

impl RowSums {
    fn zeros(rows: usize) -> Self {
        Self { values: vec![0.0; rows], terms: vec![0.0; rows], largest: vec![0.0; rows] }
    }

    /// Adds the column times x, and returns its product with y.
    #[inline(always)]
    fn add_column(&mut self, line: Line<'_, f64>, x: f64, y: &[f64]) -> Sum {
        if line.is_gapless() {
            if x != 0.0 {
                line.add_to(&mut self.values, x);
                line.update(&mut self.terms, |sum, a| sum + (a * x).abs());
            }
            line.update(&mut self.largest, |largest, a| larger(largest, a.abs()));
            return Sum {
                value: ExactSum::of(line.dot(y)),
                terms: line.reduce(y, |a, y| (a * y).abs(), |a, b| a + b),
                largest_coefficient: vector::largest(line.values),
            };
        }
        // One loop does it all, since the end of each short loop is a branch that is seldom foreseen.
        let mut value = 0.0;
        let mut sum = Sum::default();
        for (i, a) in line.iter() {
            self.values[i] += x * a;
            self.terms[i] += (a * x).abs();
            self.largest[i] = larger(self.largest[i], a.abs());
            value += a * y[i];
            sum.terms += (a * y[i]).abs();
            sum.largest_coefficient = larger(sum.largest_coefficient, a.abs());
        }
        Sum { value: ExactSum::of(value), ..sum }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Sums {
    pub rows: Vec<Sum>,
    pub columns: Vec<Sum>,
}

impl Sums {
    /// In plain floating point, in one pass over the matrix.
    pub(super) fn new(problem: &Problem<'_>, x: &[f64], y: &[f64], pool: &dyn Pool) -> Self {
        let part = |range: Range<usize>| {
            let mut rows = RowSums::zeros(y.len());
            let columns: Vec<_> = range.map(|j| rows.add_column(problem.columns.line(j), x[j], y)).collect();
            (columns, rows)
        };
        let mut sums = Self { rows: vec![Sum::default(); y.len()], columns: Vec::new() };
        let ranges = match parallel::share(pool, problem.columns.entries()) {
            1 => vec![0..x.len(); 1],
            _ => parallel::ranges(pool, x.len(), |j| problem.columns.line(j).len()),
        };
        for (columns, part) in parallel::map(pool, ranges, &part) {
            if sums.columns.is_empty() {
                sums.columns = columns;
            } else {
                sums.columns.extend(columns);
            }
            for (i, row) in sums.rows.iter_mut().enumerate() {
                row.add(part.values[i]);
                row.terms += part.terms[i];
                row.largest_coefficient = larger(row.largest_coefficient, part.largest[i]);
            }
        }
        sums
    }

    /// Sums the values again, without rounding error.
    pub(super) fn make_exact(&mut self, problem: &Problem<'_>, x: &[f64], y: &[f64], pool: &dyn Pool) {
        let Self { rows, columns } = self;
        let mut activities = || {
            let values = problem.columns.exact_product(x, y.len());
            for (i, row) in rows.iter_mut().enumerate() {
                row.value = values.get(i);
            }
        };
        let mut prices = || {
            for (line, column) in problem.columns.iter().zip(&mut *columns).filter(|(_, sum)| sum.terms > 0.0)
            {
                column.value = line.iter().fold(ExactSum::default(), |sum, (i, a)| sum.plus_product(a, y[i]));
            }
        };
        if parallel::share(pool, problem.columns.entries()) > 1 {
            pool.both(&mut activities, &mut prices);
        } else {
            activities();
            prices();
        }
    }

    /// Counts Q in the columns' terms and units, where the costs are those of a tangent.
    pub(super) fn widen_by(&mut self, tangent: &Tangent<'_>) {
        for (j, column) in self.columns.iter_mut().enumerate() {
            column.terms += tangent.cancelled[j];
            column.largest_coefficient = larger(column.largest_coefficient, tangent.curvatures[j]);
        }
    }

    pub(super) fn are_finite(&self) -> bool {
        self.rows.iter().chain(&self.columns).all(|sum| sum.terms.is_finite())
    }
}
