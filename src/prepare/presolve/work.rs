//! The problem as the rules see and change it. All bookkeeping is here.

use std::borrow::Cow;
use std::cell::OnceCell;

use crate::model::{Interval, Problem};
use crate::standard::Answer;
use crate::support::sparse::Lines;

/// A result this small beside the terms that made it is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;

/// Undoes one step of a rule. Rows and columns that are still removed hold zeros.
pub(super) trait Undo: Send + Sync {
    fn restore_values(&self, _: &Unwinding<'_>, _x: &mut [f64]) {}
    fn restore_duals(&self, _: &Unwinding<'_>, _y: &mut [f64]) {}
}

pub(super) struct Unwinding<'a> {
    pub problem: &'a Problem<'a>,
    /// A ray answers the same problem with no costs and with every finite bound at zero.
    pub is_ray: bool,
}

impl Unwinding<'_> {
    /// A cost or a bound as it counts for this answer.
    pub(super) fn constant(&self, value: f64) -> f64 {
        if self.is_ray && value.is_finite() { 0.0 } else { value }
    }

    pub(super) fn reduced_cost(&self, column: usize, cost: f64, y: &[f64]) -> f64 {
        self.constant(cost) - self.problem.columns.line(column).dot(y)
    }
}

struct Fixed {
    column: usize,
    value: f64,
}

impl Undo for Fixed {
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        x[self.column] = state.constant(self.value);
    }
}

pub(super) struct Work<'a> {
    pub problem: &'a Problem<'a>,
    pub costs: Vec<f64>,
    pub column_bounds: Vec<Interval>,
    pub row_bounds: Vec<Interval>,
    pub records: Vec<Box<dyn Undo>>,
    constant: f64,
    /// The numbers of live entries, or nothing for a row or column that is removed.
    row_lengths: Vec<Option<u32>>,
    column_lengths: Vec<Option<u32>>,
    /// The sizes of the terms that have been moved into each row's bounds.
    moved: Vec<f64>,
    size: usize,
    /// Made when a rule first needs a row, which for most dense models is never.
    by_rows: OnceCell<Lines<f64>>,
}

impl<'a> Work<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (m, n) = problem.shape();
        Self {
            problem,
            costs: problem.costs.clone(),
            column_bounds: problem.column_bounds.to_vec(),
            row_bounds: problem.row_bounds.to_vec(),
            records: Vec::new(),
            constant: problem.constant,
            row_lengths: problem.columns.count_by_index(m, |_| true).into_iter().map(Some).collect(),
            column_lengths: problem.columns.iter().map(|line| Some(line.len() as u32)).collect(),
            moved: vec![0.0; m],
            size: m + n,
            by_rows: OnceCell::new(),
        }
    }

    /// The number of live rows and columns.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.row_lengths.len()).filter(|&i| self.row_lengths[i].is_some())
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.column_lengths.len()).filter(|&j| self.column_lengths[j].is_some())
    }

    pub(super) fn row_length(&self, i: usize) -> Option<u32> {
        self.row_lengths[i]
    }

    pub(super) fn column_length(&self, j: usize) -> Option<u32> {
        self.column_lengths[j]
    }

    /// The live entries of a row.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let rows = self.by_rows.get_or_init(|| self.problem.columns.transpose(self.row_lengths.len()));
        rows.line(i).iter().filter(|&(j, _)| self.column_lengths[j].is_some())
    }

    /// The live entries of a column.
    pub(super) fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.problem.columns.line(j).iter().filter(|&(i, _)| self.row_lengths[i].is_some())
    }

    /// How far a row's bound may be off, beside an activity whose terms have this size.
    pub(super) fn noise(&self, i: usize, terms: f64) -> f64 {
        ROUNDING * (self.moved[i] + terms)
    }

    pub(super) fn remove_row(&mut self, i: usize) {
        if self.row_lengths[i].take() != Some(0) {
            let rows = self.by_rows.get_or_init(|| self.problem.columns.transpose(self.row_lengths.len()));
            rows.line(i).update(&mut self.column_lengths, |length, _| length.map(|length| length - 1));
        }
        self.size -= 1;
    }

    pub(super) fn remove_column(&mut self, j: usize) {
        self.column_lengths[j] = None;
        self.problem
            .columns
            .line(j)
            .update(&mut self.row_lengths, |length, _| length.map(|length| length - 1));
        self.size -= 1;
    }

    /// Removes a column at `value`, and moves its terms into the rows' bounds and the constant.
    pub(super) fn fix(&mut self, j: usize, value: f64) {
        self.remove_column(j);
        if value == 0.0 {
            return;
        }
        for (i, a) in self.problem.columns.line(j).iter() {
            self.moved[i] += (a * value).abs();
            let Interval { lower, upper } = self.row_bounds[i].shifted(-a * value);
            let [lower, upper] =
                [lower, upper].map(|end| if end.abs() <= self.noise(i, 0.0) { 0.0 } else { end });
            self.row_bounds[i] = Interval::new(lower, upper);
        }
        self.add_constant(self.costs[j] * value);
        self.records.push(Box::new(Fixed { column: j, value }));
    }

    pub(super) fn add_constant(&mut self, amount: f64) {
        self.constant += amount;
    }

    /// The proof that these rows, with these multipliers, cannot hold.
    pub(super) fn infeasible(&self, multipliers: &[(usize, f64)]) -> Answer {
        let mut y = vec![0.0; self.row_lengths.len()];
        multipliers.iter().for_each(|&(i, multiplier)| y[i] = multiplier);
        Answer::Farkas(y)
    }

    /// The ray along which a column moves against its cost.
    pub(super) fn unbounded(&self, j: usize) -> Answer {
        let mut x = vec![0.0; self.column_lengths.len()];
        x[j] = -self.costs[j].signum();
        Answer::Direction(x)
    }

    /// What is left, as a problem of its own.
    pub(super) fn remainder(&mut self, rows: &[usize], columns: &[usize]) -> Problem<'static> {
        self.by_rows.take();
        let (mut places, mut lines) = (vec![0; self.row_lengths.len()], Lines::default());
        rows.iter().enumerate().for_each(|(place, &i)| places[i] = place);
        columns.iter().for_each(|&j| lines.push(self.column(j).map(|(i, a)| (places[i], a))));
        lines.shrink_to_fit();
        Problem {
            sign: self.problem.sign,
            constant: self.constant,
            costs: columns.iter().map(|&j| self.costs[j]).collect(),
            columns: Cow::Owned(lines),
            column_bounds: columns.iter().map(|&j| self.column_bounds[j]).collect(),
            row_bounds: rows.iter().map(|&i| self.row_bounds[i]).collect(),
        }
    }
}
