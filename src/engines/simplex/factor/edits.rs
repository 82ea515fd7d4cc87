//! Following the edits of a model by updates of its factor.
//!
//! Each method returns `None` where a new factor would be cheaper or safer. The old one is then of no more use.

use super::{Factor, MOST_UPDATES};
use crate::engines::simplex::form::Form;
use crate::engines::simplex::pivot::entry_at;
use crate::engines::simplex::scattered::largest_in;
use crate::support::vector;

/// A pivot of an exchange is at least this share of the largest entry of its column.
const THRESHOLD: f64 = 1e-3;

impl Factor {
    /// Whether a row's pivot is its logical, which no update has replaced. No other pivot then depends on the row.
    pub(in super::super) fn is_slack(&self, row: usize) -> bool {
        let k = self.lu.positions[row];
        let first_logical = self.pivots.len() - self.lu.positions.len();
        self.lu.variables[k] == first_logical + row && self.lu.diagonal[k].is_finite()
    }

    /// Moves each row and variable to its new place. A removed row must be slack, and a removed column nonbasic.
    pub(in super::super) fn renumber(
        mut self,
        row_places: &[Option<usize>],
        variable_places: &[Option<usize>],
    ) -> Option<Self> {
        for row in (0..row_places.len()).filter(|&row| row_places[row].is_none()) {
            if !self.is_slack(row) {
                return None;
            }
            self.lu.diagonal[self.lu.positions[row]] = f64::INFINITY;
        }
        if self.variables().any(|j| variable_places[j].is_none()) {
            return None;
        }
        vector::keep_placed(&mut self.lu.positions, row_places);
        vector::keep_placed(&mut self.pivots, variable_places);
        // Retired pivots may name any variable, as they count for nothing.
        for variable in &mut self.lu.variables {
            *variable = variable_places[*variable].unwrap_or(0);
        }
        for (i, &k) in self.lu.positions.iter().enumerate() {
            self.lu.rows[k] = i;
        }
        (!self.lu.positions.is_empty()).then_some(self)
    }

    /// Takes in the form's new columns as nonbasic, and its new rows as slack. It reads the slack `rows` again.
    pub(in super::super) fn grow(mut self, form: &mut Form<'_>, mut rows: Vec<usize>) -> Option<Self> {
        let old_rows = self.lu.positions.len();
        let old_columns = self.pivots.len() - old_rows;
        let new_columns = form.columns() - old_columns;
        if new_columns > 0 {
            self.pivots.splice(old_columns..old_columns, vec![0; new_columns]);
            for logical in self.lu.variables.iter_mut().filter(|variable| **variable >= old_columns) {
                *logical += new_columns;
            }
        }
        for &row in &rows {
            self.lu.diagonal[self.lu.positions[row]] = f64::INFINITY;
        }
        rows.extend(old_rows..form.rows());
        if self.retired.len() + rows.len() > MOST_UPDATES {
            return None;
        }

        let first = self.lu.variables.len();
        self.lu.rows.resize(first, 0);
        self.lu.rows.extend(&rows);
        self.lu.positions.resize(form.rows(), 0);
        self.pivots.resize(form.variables(), 0);
        for (k, &row) in (first..).zip(&rows) {
            self.lu.positions[row] = k;
        }
        self.take_work();
        for (done, &row) in rows.iter().enumerate() {
            self.append_row(form, row);
            self.require_gain(rows.len() - done - 1)?;
        }
        Some(self)
    }

    /// Eliminates the row's entries by the rows of U, which leaves only its logical's.
    fn append_row(&mut self, form: &mut Form<'_>, row: usize) {
        let mut entries = Vec::new();
        form.combine_rows(&[(row, -1.0)], |j| self.is_basic(j), &mut entries);
        self.x.negligible = 0.0;
        for &(variable, value) in &entries {
            self.x.add(self.pivots[variable], value);
        }
        self.solve_upper_transposed(form);
        entries.clear();
        self.x.drain(|pivot, value| entries.push((pivot, value)));

        let k = self.lu.positions[row];
        entries.push((k, 1.0));
        self.row_sums.push(entries);
        self.spikes.push([]);
        self.retired.push(None);
        self.pivots[form.columns() + row] = k;
        self.lu.variables.push(form.columns() + row);
        self.lu.diagonal.push(-1.0);
    }

    /// Reads the `changed` basic columns again, and exchanges the variables of `leaving` for those of `entering`.
    pub(in super::super) fn exchange_all(
        mut self,
        form: &Form<'_>,
        changed: &[usize],
        entering: &[usize],
        mut leaving: Vec<usize>,
    ) -> Option<Self> {
        let mut column = Vec::new();
        self.take_work();
        for (done, &j) in changed.iter().chain(entering).enumerate() {
            self.solve_entering(form, j, &mut column);
            let mut other = j;
            if done >= changed.len() {
                let rivals = column.iter().filter(|entry| leaving.binary_search(&entry.0).is_ok());
                other = rivals.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?.0;
                leaving.retain(|&variable| variable != other);
            }
            let pivot = entry_at(&column, other);
            let is_large = pivot.abs() > THRESHOLD * largest_in(&column);
            if !is_large || self.retired.len() == MOST_UPDATES || !self.confirms(form, other, pivot) {
                return None;
            }
            self.replace(other, j, pivot);
            self.require_gain(changed.len() + entering.len() - done - 1)?;
        }
        Some(self)
    }

    /// Fails if this many more updates like the last would take longer than factoring did.
    fn require_gain(&mut self, updates: usize) -> Option<()> {
        (updates * self.take_work() <= self.lu.work).then_some(())
    }
}
