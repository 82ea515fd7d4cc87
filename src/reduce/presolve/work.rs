//! The problem as the rules see and change it.

use std::borrow::Cow;

use omega_lp_backend::Proceed;

use super::matrix::Matrix;
use super::undo::{Snapshot, Undo, Unwinding};
use crate::model::{Answer, BasicPoint, BasisStatus, Interval, LENIENCE, Problem};

/// A result this small beside the terms that made it is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;
/// A slow rule asks whether to go on after this many rows or columns: some milliseconds.
pub(super) const LINES_PER_QUESTION: usize = 4096;

struct Fixed {
    column: usize,
    value: f64,
    side: BasisStatus,
}

impl Undo for Fixed {
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        x[self.column] = state.constant(self.value);
    }

    fn restore_basis(&self, _: &Unwinding<'_>, point: &mut BasicPoint) {
        point.x[self.column] = self.value;
        point.columns[self.column] = self.side;
    }
}

pub(super) struct Work<'a> {
    pub matrix: Matrix<'a>,
    pub costs: Vec<f64>,
    pub column_bounds: Vec<Interval>,
    pub row_bounds: Vec<Interval>,
    pub constant: f64,
    pub records: Vec<Box<dyn Undo>>,
    /// Whether each column takes only whole values. It is empty if none does.
    pub whole_columns: &'a [bool],
    proceed: Proceed<'a>,
    problem: &'a Problem<'a>,
    /// The values of the fixed columns, if the objective is quadratic.
    fixed: Vec<f64>,
    /// The sizes of the terms that have been moved into each row's bounds, and into each cost.
    moved_to_rows: Vec<f64>,
    moved_to_costs: Vec<f64>,
}

impl<'a> Work<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, proceed: Proceed<'a>) -> Self {
        let (m, n) = problem.shape();
        Self {
            matrix: Matrix::new(&problem.columns, m),
            costs: problem.costs.clone(),
            column_bounds: problem.column_bounds.to_vec(),
            row_bounds: problem.row_bounds.to_vec(),
            constant: problem.constant,
            records: Vec::new(),
            whole_columns: &[],
            proceed,
            problem,
            fixed: vec![0.0; if problem.is_quadratic() { n } else { 0 }],
            moved_to_rows: vec![0.0; m],
            moved_to_costs: vec![0.0; n],
        }
    }

    pub(super) fn must_stop(&mut self) -> bool {
        (self.proceed)().is_break()
    }

    /// Whether a rule that goes through the rows or the columns must stop before this one.
    pub(super) fn must_stop_at(&mut self, line: usize) -> bool {
        line > 0 && line.is_multiple_of(LINES_PER_QUESTION) && self.must_stop()
    }

    /// The number of live rows and columns.
    pub(super) fn size(&self) -> usize {
        self.matrix.rows().count() + self.matrix.columns().count()
    }

    /// Whether column `j` is in the quadratic part. Its cost is then only part of its slope, so no rule may go by
    /// that cost, or remove the column other than at a value that the rows and bounds force on it.
    pub(super) fn is_curved(&self, j: usize) -> bool {
        self.problem.is_curved(j)
    }

    pub(super) fn is_whole(&self, j: usize) -> bool {
        self.whole_columns.get(j) == Some(&true)
    }

    /// The bounds of column `j` if its term with this `entry` lies in `terms`, which may be off by `noise`. Rules may
    /// fix a column at a bound, so a whole one's stay whole.
    pub(super) fn implied_bounds(&self, j: usize, entry: f64, terms: Interval, noise: f64) -> Interval {
        let divided =
            |terms: Interval| Interval::new(terms.cheapest(entry) / entry, terms.cheapest(-entry) / entry);
        if self.is_whole(j) {
            divided(widened(terms, noise)).whole_after_dividing_by(entry)
        } else {
            divided(terms)
        }
    }

    /// Large terms that have cancelled in a row's bounds leave more noise than the rest of the row explains. Whoever
    /// rounds those bounds later cannot know that, so they are widened by it.
    pub(super) fn widen_noisy_rows(&mut self) {
        for i in Vec::from_iter(self.matrix.rows()) {
            let bounds = self.row_bounds[i];
            let unit = self.matrix.row(i).fold(0.0, |largest: f64, (_, a)| largest.max(a.abs())).min(1.0);
            let noise = self.noise(i, 0.0);
            if noise > LENIENCE * (unit + bounds.lower.abs().min(bounds.upper.abs())) {
                self.row_bounds[i] = widened(bounds, noise);
            }
        }
    }

    /// Whether column `j` may be left to follow from row `i`. A whole column must come out whole by itself.
    pub(super) fn may_follow_from(&self, i: usize, j: usize) -> bool {
        if !self.is_whole(j) {
            return true;
        }
        let pivot = self.matrix.get(i, j);
        let is_multiple = |number: f64| number.is_infinite() || number % pivot == 0.0;
        let Interval { lower, upper } = self.row_bounds[i];
        is_multiple(lower)
            && is_multiple(upper)
            && self.matrix.row(i).all(|(k, a)| self.is_whole(k) && is_multiple(a))
    }

    /// How far a row's bound may be off, beside an activity whose terms have this size.
    pub(super) fn noise(&self, i: usize, terms: f64) -> f64 {
        ROUNDING * (self.moved_to_rows[i] + terms)
    }

    pub(super) fn snapshot(&self, j: usize) -> Snapshot {
        let entries = self.matrix.is_column_edited(j).then(|| self.matrix.column(j).collect());
        Snapshot { column: j, cost: self.costs[j], entries }
    }

    /// Removes a column at `value`, and moves its terms into the rows' bounds and the constant.
    pub(super) fn fix(&mut self, j: usize, value: f64) {
        self.matrix.remove_column(j);
        let side = BasisStatus::nearest(self.column_bounds[j], value);
        if value != 0.0 || side != BasisStatus::Lower {
            self.records.push(Box::new(Fixed { column: j, value, side }));
        }
        if value == 0.0 {
            return;
        }
        for (i, a) in self.matrix.column(j) {
            self.moved_to_rows[i] += (a * value).abs();
            self.row_bounds[i] = without_noise(self.row_bounds[i].shifted(-a * value), self.noise(i, 0.0));
        }
        self.constant += self.costs[j] * value;
        if self.is_curved(j) {
            self.fixed[j] = value;
        }
    }

    /// Adds `terms` to the bounds of a row.
    pub(super) fn widen_row(&mut self, i: usize, terms: Interval) {
        self.moved_to_rows[i] += terms.clamp(0.0).abs();
        self.row_bounds[i] = without_noise(self.row_bounds[i].plus(terms), self.noise(i, 0.0));
    }

    /// Takes `factor` times row `source`, whose activity is `level`, from the bounds of row `i`.
    pub(super) fn subtract_from_bounds(&mut self, i: usize, factor: f64, source: usize, level: f64) {
        self.moved_to_rows[i] += factor.abs() * (level.abs() + self.moved_to_rows[source]);
        self.row_bounds[i] = without_noise(self.row_bounds[i].shifted(-factor * level), self.noise(i, 0.0));
    }

    /// Takes `factor` times the cost of column `source` from that of column `j`.
    pub(super) fn subtract_from_cost(&mut self, j: usize, factor: f64, source: usize) {
        self.moved_to_costs[j] += factor.abs() * (self.costs[source].abs() + self.moved_to_costs[source]);
        let cost = self.costs[j] - factor * self.costs[source];
        self.costs[j] = if cost.abs() <= ROUNDING * self.moved_to_costs[j] { 0.0 } else { cost };
    }

    /// The proof that these rows, with these multipliers, cannot hold.
    pub(super) fn infeasible(&self, multipliers: &[(usize, f64)]) -> Answer {
        let mut y = vec![0.0; self.row_bounds.len()];
        for &(i, multiplier) in multipliers {
            y[i] = multiplier;
        }
        Answer::Farkas(y)
    }

    /// The ray along which a column moves against its cost.
    pub(super) fn unbounded(&self, j: usize) -> Answer {
        let mut x = vec![0.0; self.costs.len()];
        x[j] = -self.costs[j].signum();
        Answer::Direction(x)
    }

    /// What is left, as a problem of its own.
    pub(super) fn into_remainder(mut self) -> Problem<'static> {
        if let Some(hessian) = &self.problem.quadratic {
            self.constant += hessian.fix(&self.fixed, &mut self.costs);
        }
        Problem {
            sign: self.problem.sign,
            constant: self.constant,
            quadratic: self.problem.quadratic_of(&Vec::from_iter(self.matrix.columns())),
            costs: self.matrix.columns().map(|j| self.costs[j]).collect(),
            column_bounds: self.matrix.columns().map(|j| self.column_bounds[j]).collect(),
            row_bounds: self.matrix.rows().map(|i| self.row_bounds[i]).collect(),
            columns: Cow::Owned(self.matrix.into_remainder()),
        }
    }
}

fn without_noise(bounds: Interval, noise: f64) -> Interval {
    let end = |end: f64| if end.abs() <= noise { 0.0 } else { end };
    Interval::new(end(bounds.lower), end(bounds.upper))
}

/// An end that is a whole number is taken to be exact.
fn widened(bounds: Interval, noise: f64) -> Interval {
    let noise_in = |end: f64| if end == end.round() { 0.0 } else { noise };
    Interval::new(bounds.lower - noise_in(bounds.lower), bounds.upper + noise_in(bounds.upper))
}
