//! Some rows of a problem, as a model of their own.

use crate::model::{Interval, Model, ModelError, Problem};
use crate::support::sparse::{Lines, NewPlaces};
use crate::support::vector;

/// The places in the whole of some rows and columns. Both lists rise.
pub(super) struct Part {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Part {
    /// The chosen rows, and the columns that have an entry in one of them.
    pub(super) fn of_rows(problem: &Problem<'_>, is_chosen: &[bool]) -> Self {
        let (m, n) = problem.shape();
        let is_touched = |&j: &usize| problem.columns.line(j).iter().any(|(i, _)| is_chosen[i]);
        Self {
            rows: (0..m).filter(|&i| is_chosen[i]).collect(),
            columns: (0..n).filter(is_touched).collect(),
        }
    }

    /// It has no objective, and its columns are free.
    pub(super) fn model(&self, problem: &Problem<'_>) -> Result<Model, ModelError> {
        let places = vector::places(&self.rows, problem.shape().0);
        let places = NewPlaces::new(&places);
        let mut entries = Lines::default();
        for &j in &self.columns {
            entries.push_renumbered(problem.columns.line(j), &places);
        }
        let n = self.columns.len();
        let row_bounds = self.rows.iter().map(|&i| problem.row_bounds[i]).collect();
        Model::from_parts(vec![0.0; n], vec![Interval::FREE; n], entries, row_bounds)
    }
}
