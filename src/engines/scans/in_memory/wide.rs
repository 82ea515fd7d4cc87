//! A problem with few rows, read as the dual of a tall one.
//!
//! The coefficients v are the negated duals. A column is a row of the source whose residual is its negated reduced
//! cost, whose slopes are its bounds, and whose dual is its value. A row with bounds L and U costs `max(L v, U v)`.

use std::borrow::Cow;
use std::ops::Range;

use omega_lp_backend::Matrix;

use super::reading::{Reading, pays};
use crate::model::{Answer, Interval, Problem};
use crate::scan::{Block, RowError, RowSource, rows_per_block};
use crate::support::sparse::Lines;

/// The ordinary solve has less to do in this form than in the tall one, and so stays ahead for longer.
const ROWS_PER_FEATURE: usize = 4000;

pub(super) struct Wide<'a> {
    problem: &'a Problem<'a>,
}

impl<'a> Wide<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Option<Self> {
        let (m, n) = problem.shape();
        pays(n, m, problem.columns.entries(), ROWS_PER_FEATURE).then_some(Self { problem })
    }

    fn columns(&self, index: usize) -> Range<usize> {
        let length = rows_per_block(self.features());
        index * length..self.problem.shape().1.min((index + 1) * length)
    }
}

impl RowSource for Wide<'_> {
    fn features(&self) -> usize {
        self.problem.shape().0
    }

    fn blocks(&self) -> usize {
        self.problem.shape().1.div_ceil(rows_per_block(self.features()))
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        let Problem { costs, columns, column_bounds, .. } = self.problem;
        let own: Vec<_> = self.columns(index).collect();
        let targets: Vec<_> = own.iter().map(|&j| -costs[j]).collect();
        let (lower, upper): (Vec<_>, Vec<_>) =
            own.iter().map(|&j| (column_bounds[j].lower, column_bounds[j].upper)).unzip();
        let mut gathered;
        let entries = match columns.as_matrix(&own, self.features()) {
            Some(entries) => entries,
            None => {
                gathered = Matrix::zeros(self.features(), own.len());
                for (k, &j) in own.iter().enumerate() {
                    columns.line(j).add_to(gathered.column_mut(k), 1.0);
                }
                gathered.view()
            }
        };
        visit(Block::with_slopes(entries.transpose(), &targets, &lower, &upper));
        Ok(())
    }
}

impl Reading for Wide<'_> {
    /// A row with two different bounds costs `L v + (U - L) t`, with a column `t >= max(v, 0)`.
    fn coefficients(&self) -> Problem<'static> {
        let Problem { sign, constant, row_bounds, .. } = self.problem;
        let mut costs = Vec::new();
        let mut column_bounds = Vec::new();
        let mut columns = Lines::default();
        let mut widths = Vec::new();
        for &bounds in row_bounds.iter() {
            let Interval { lower, upper } = bounds;
            costs.push([lower, upper].into_iter().find(|end| end.is_finite()).unwrap_or(0.0));
            column_bounds.push(bounds.multipliers().times(-1.0));
            let is_range = lower < upper && (upper - lower).is_finite();
            columns.push(is_range.then_some((widths.len(), -1.0)));
            if is_range {
                widths.push(upper - lower);
            }
        }
        for k in 0..widths.len() {
            columns.push([(k, 1.0)]);
        }
        column_bounds.resize(columns.len(), Interval::NON_NEGATIVE);
        Problem {
            sign: -sign,
            constant: -constant,
            row_bounds: vec![Interval::NON_NEGATIVE; widths.len()].into(),
            costs: [costs, widths].concat(),
            quadratic: None,
            columns: Cow::Owned(columns),
            column_bounds: column_bounds.into(),
        }
    }

    fn undo(&self, values: &[f64], duals: Vec<Vec<f64>>) -> Answer {
        Answer::Point { x: duals.concat(), y: values[..self.features()].iter().map(|value| -value).collect() }
    }
}
