//! The rows' activities `Ax` and the columns' prices `A'y`, with the sizes of their terms.

use std::ops::Range;

use crate::model::Problem;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::parallel::{self, Pool};
use crate::support::vector::{self, larger};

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
        self.largest_coefficient.min(1.0)
    }

    pub(super) fn rounding(self) -> f64 {
        ROUNDING * self.terms
    }

    pub(super) fn add(&mut self, change: f64) {
        self.value = self.value.plus(change);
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
            let [mut values, mut terms, mut largest] = [(); 3].map(|()| vec![0.0; y.len()]);
            let column = |j: usize| {
                let line = problem.columns.line(j);
                if x[j] != 0.0 {
                    line.add_to(&mut values, x[j]);
                    line.update(&mut terms, |sum, a| sum + (a * x[j]).abs());
                }
                line.update(&mut largest, |largest, a| larger(largest, a.abs()));
                Sum {
                    value: ExactSum::of(line.dot(y)),
                    terms: line.reduce(y, |a, y| (a * y).abs(), |a, b| a + b),
                    largest_coefficient: vector::largest(line.values),
                }
            };
            (range.map(column).collect::<Vec<_>>(), [values, terms, largest])
        };
        let mut sums = Self { rows: vec![Sum::default(); y.len()], columns: Vec::with_capacity(x.len()) };
        let ranges = parallel::ranges(pool, x.len(), |j| problem.columns.line(j).len());
        for (columns, [values, terms, largest]) in parallel::map(pool, ranges, &part) {
            sums.columns.extend(columns);
            for (i, row) in sums.rows.iter_mut().enumerate() {
                row.add(values[i]);
                row.terms += terms[i];
                row.largest_coefficient = row.largest_coefficient.max(largest[i]);
            }
        }
        sums
    }

    /// Sums the values again, without rounding error.
    pub(super) fn make_exact(&mut self, problem: &Problem<'_>, x: &[f64], y: &[f64], pool: &dyn Pool) {
        let Self { rows, columns } = self;
        let mut activities = || {
            let mut values = vec![ExactSum::default(); y.len()];
            for (line, &x) in problem.columns.iter().zip(x).filter(|&(_, &x)| x != 0.0) {
                line.update(&mut values, |sum, a| sum.plus_product(a, x));
            }
            rows.iter_mut().zip(values).for_each(|(row, value)| row.value = value);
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

    pub(super) fn are_finite(&self) -> bool {
        self.rows.iter().chain(&self.columns).all(|sum| sum.terms.is_finite())
    }
}
