//! A problem with integer columns, and what follows from it at a glance.

use std::borrow::Cow;

use super::whole::common_step;
use crate::model::{Interval, Problem, leftovers};
use crate::support::sparse::Lines;
use crate::support::vector;

/// The bounds of its integer columns are whole. A row's bound of 1e-17 has become the zero that was meant, or a proof could
/// hold it against a point that passes the check.
pub(super) struct Program {
    pub problem: Problem<'static>,
    pub rows: Lines<f64>,
    pub is_integer: Vec<bool>,
    pub integer_columns: Vec<usize>,
    /// The column of the user's model that each column is.
    pub origins: Vec<usize>,
    /// If the costs are those of integer columns alone, the objective moves in multiples of this.
    pub objective_step: Option<f64>,
}

impl Program {
    pub(super) fn new(mut problem: Problem<'static>, is_integer: Vec<bool>, origins: Vec<usize>) -> Self {
        let (m, n) = problem.shape();
        let integer_columns: Vec<_> = (0..n).filter(|&j| is_integer[j]).collect();
        let bounds = problem.column_bounds.to_mut();
        for &j in &integer_columns {
            bounds[j] = bounds[j].whole();
        }
        let rows = problem.columns.transpose(m);
        for (bounds, row) in problem.row_bounds.to_mut().iter_mut().zip(rows.iter()) {
            let noise = leftovers::noise(0.0, vector::largest(row.values).min(1.0));
            let cleaned = |end: f64| if end.abs() <= noise { 0.0 } else { end };
            *bounds = Interval::new(cleaned(bounds.lower), cleaned(bounds.upper));
        }
        let is_stepped = (0..n).all(|j| is_integer[j] || problem.costs[j] == 0.0);
        let objective_step = if is_stepped { common_step(problem.costs.iter().copied()) } else { None };
        Self { rows, problem, is_integer, integer_columns, origins, objective_step }
    }

    /// The same objective and columns, with other bounds and rows.
    pub(super) fn with_rows(
        &self,
        bounds: Vec<Interval>,
        rows: &Lines<f64>,
        row_bounds: Vec<Interval>,
    ) -> Self {
        Self::new(self.linear(bounds, rows, row_bounds), self.is_integer.clone(), self.origins.clone())
    }

    pub(super) fn with_bounds(&self, bounds: Vec<Interval>) -> Self {
        self.with_rows(bounds, &self.rows, self.problem.row_bounds.to_vec())
    }

    /// The relaxation of [`with_rows`](Self::with_rows).
    pub(super) fn linear(
        &self,
        bounds: Vec<Interval>,
        rows: &Lines<f64>,
        row_bounds: Vec<Interval>,
    ) -> Problem<'static> {
        Problem {
            sign: self.problem.sign,
            constant: self.problem.constant,
            costs: self.problem.costs.clone(),
            quadratic: None,
            columns: Cow::Owned(rows.transpose(self.columns())),
            column_bounds: Cow::Owned(bounds),
            row_bounds: Cow::Owned(row_bounds),
        }
    }

    pub(super) fn columns(&self) -> usize {
        self.is_integer.len()
    }

    /// The work of a pass over it.
    pub(super) fn size(&self) -> u64 {
        (self.rows.entries() + self.rows.len() + self.columns()) as u64
    }

    pub(super) fn has_crossed_bounds(&self) -> bool {
        self.problem
            .column_bounds
            .iter()
            .chain(self.problem.row_bounds.iter())
            .any(|bounds| bounds.is_empty())
    }

    /// A value that is safely above every objective of `most` or less that a point can have.
    pub(super) fn cutoff(&self, most: f64) -> f64 {
        let Some(step) = self.objective_step.filter(|_| most.is_finite()) else { return most };
        let reachable = self.problem.constant + step * ((most - self.problem.constant) / step).floor();
        most.min(reachable + self.step_margin(step, reachable))
    }

    /// The least objective that a point can have, if none has less than `bound`.
    pub(super) fn raised(&self, bound: f64) -> f64 {
        let Some(step) = self.objective_step.filter(|_| bound.is_finite()) else { return bound };
        let steps = ((bound - self.step_margin(step, bound) - self.problem.constant) / step).ceil();
        bound.max(self.problem.constant + step * steps)
    }

    /// It is far more than the rounding of an objective, and far less than a step.
    fn step_margin(&self, step: f64, objective: f64) -> f64 {
        1e-3 * step + 1e-12 * (objective.abs() + self.problem.constant.abs())
    }

    /// How many rows may stop a column from falling, and how many from rising.
    pub(super) fn locks(&self, j: usize) -> [usize; 2] {
        let count = |way: f64| {
            let column = self.problem.columns.line(j).iter();
            column.filter(|&(i, a)| self.problem.row_bounds[i].cheapest(-way * a).is_finite()).count()
        };
        [count(-1.0), count(1.0)]
    }
}
