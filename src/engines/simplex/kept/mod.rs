//! What one solve leaves for the next on the same model, and bringing that up to date with the model's edits.
//!
//! Costs and bounds are read again by every solve. Only edits of the matrix have to be followed.

#[cfg(test)]
mod tests;

use omega_lp_backend::DenseBackend;

use super::Simplex;
use super::factor::Factor;
use super::form::{Form, RowCopy};
use super::settled::Settled;
use super::start::{claim_memory, statuses_of};
use crate::linalg::scaling::Scaling;
use crate::linalg::standard::is_sparse;
use crate::model::{Basis, BasisStatus, Problem, Renumbering};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::vector;

/// A scaling leaves no entry much above 1. It is made afresh when an edit puts one above this.
const LARGEST_ENTRY: f64 = 1e3;

/// An entry of the matrix: its row, its column and its value.
type Coefficient = (usize, usize, f64);

/// All of it is for the rows and columns that the last solve had.
#[derive(Clone)]
pub(crate) struct Kept {
    scaling: Scaling,
    by_rows: RowCopy,
    factor: Option<Factor>,
    edge_weights: Vec<f64>,
    settled: Option<Settled>,
    fixings: Vec<(usize, f64)>,
    /// The rows and columns of the entries that have changed since.
    changed: Vec<(usize, usize)>,
    /// How many more entries may be edited before the scaling is made afresh. It starts at as many as there are, so
    /// that scaling costs no more than the edits did.
    edits_left: usize,
}

impl Kept {
    pub(crate) fn note_change(&mut self, row: usize, column: usize) {
        if row < self.scaling.rows.len() && column < self.scaling.columns.len() {
            self.changed.push((row, column));
        }
    }

    /// Whether so much has changed that the next solve would keep nothing.
    pub(crate) fn is_outgrown(&self) -> bool {
        self.changed.len() > self.edits_left
    }

    pub(crate) fn renumber(&mut self, places: &Renumbering) {
        let rows = &places.rows[..self.scaling.rows.len()];
        let columns = &places.columns[..self.scaling.columns.len()];
        vector::keep_placed(&mut self.scaling.rows, rows);
        vector::keep_placed(&mut self.scaling.columns, columns);
        let logicals = rows.iter().map(|place| place.map(|i| self.scaling.columns.len() + i));
        let variables: Vec<_> = columns.iter().copied().chain(logicals).collect();
        vector::keep_placed(&mut self.edge_weights, &variables);
        self.fixings = self.fixings.iter().filter_map(|&(j, value)| Some((variables[j]?, value))).collect();
        self.factor = self.factor.take().and_then(|factor| factor.renumber(rows, &variables));
        self.changed = self.changed.iter().filter_map(|&(i, j)| rows[i].zip(columns[j])).collect();
        self.by_rows = RowCopy::default();
        if let Some(settled) = &mut self.settled {
            *settled = Settled::zeros(self.edge_weights.len());
        }
    }

    /// The changed entries, and those of the new rows and columns, row by row.
    fn edited_entries(&self, problem: &Problem<'_>) -> Vec<Coefficient> {
        let old_rows = self.scaling.rows.len();
        let old_columns = self.scaling.columns.len();
        let (m, n) = problem.shape();
        let mut entries: Vec<_> =
            self.changed.iter().map(|&(i, j)| (i, j, problem.columns.line(j).get(i))).collect();
        for j in if m > old_rows { 0..n } else { old_columns..n } {
            let line = problem.columns.line(j);
            let first_row = if j < old_columns { old_rows as u32 } else { 0 };
            let first = line.indices.partition_point(|&i| i < first_row);
            entries.extend(
                (first..line.len()).map(|place| (line.indices[place] as usize, j, line.values[place])),
            );
        }
        entries.sort_by_key(|&(i, j, _)| (i, j));
        entries.dedup();
        entries
    }

    /// Brings all but the factor up to date, unless the model has outgrown its scaling.
    fn follow(mut self, problem: &Problem<'_>) -> Option<Self> {
        let (m, n) = problem.shape();
        let entries = &self.edited_entries(problem);
        self.edits_left = self.edits_left.checked_sub(entries.len())?;
        let old_columns = self.scaling.columns.len();
        let grow = |numbers: &mut Vec<f64>, filler: f64| {
            numbers.splice(old_columns..old_columns, vec![filler; n - old_columns]);
            numbers.resize(n + m, filler);
        };
        grow(&mut self.edge_weights, 1.0);
        for (j, _) in self.fixings.iter_mut().filter(|(j, _)| *j >= old_columns) {
            *j += n - old_columns;
        }
        if let Some(Settled { values, reduced_costs, costs, edited }) = &mut self.settled {
            for numbers in [values, reduced_costs, costs] {
                grow(numbers, 0.0);
            }
            edited.extend(entries.iter().map(|&(i, j, _)| (i, j)));
        }
        self.scaling.extend(m, n, entries);
        let Scaling { rows, columns } = &self.scaling;
        if entries.iter().any(|&(i, j, a)| (a * rows[i] * columns[j]).abs() > LARGEST_ENTRY) {
            return None;
        }
        if let Some(by_rows) = &mut self.by_rows.lines {
            by_rows.pad(m);
            by_rows.set_entries(entries);
        }
        Some(self)
    }
}

/// A solve on what was kept, and the part of that which it does not use.
pub(super) struct Resumed<'a> {
    pub simplex: Simplex<'a>,
    edits_left: usize,
}

impl<'a> Resumed<'a> {
    /// Starts from any basis, as [`Simplex::from_basis`] does, with as much of `kept` as is still of use.
    pub(super) fn new(
        kept: Option<Kept>,
        problem: &'a Problem<'_>,
        basis: &Basis,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let Some(kept) = kept.and_then(|kept| kept.follow(problem)) else {
            let mut simplex = Simplex::from_basis(problem, basis, backend, budget)?;
            simplex.edge_weights = Some(vec![1.0; simplex.form.variables()]);
            simplex.settled = is_sparse(problem).then(|| Settled::zeros(simplex.form.variables()));
            return Ok(Self { simplex, edits_left: problem.columns.entries() });
        };

        let budget = claim_memory(problem, budget)?;
        let mut form = Form::scaled(problem, kept.scaling, backend);
        form.by_rows = kept.by_rows;
        let statuses = statuses_of(basis, problem);
        let updated = kept.factor.and_then(|factor| update(factor, &mut form, &kept.changed, &statuses));
        let mut simplex = match updated {
            Some(factor) => Simplex::new(form, factor, statuses, backend, budget),
            None => Simplex::factoring(form, statuses, backend, budget)?,
        };
        simplex.edge_weights = Some(kept.edge_weights);
        if let Some(settled) = kept.settled {
            simplex.resume_from(settled);
        }
        simplex.hold_released(&kept.fixings)?;
        Ok(Self { simplex, edits_left: kept.edits_left })
    }

    /// The last basis, and what else is worth keeping.
    pub(super) fn suspend(self) -> (Basis, Kept) {
        let fixings = self.simplex.fixings();
        let Simplex { form, factor, mut statuses, edge_weights, settled, .. } = self.simplex;
        let n = form.columns();
        let Form { row_scales, mut scales, by_rows, .. } = form;
        scales.truncate(n);
        let rows = statuses.split_off(n);
        let kept = Kept {
            scaling: Scaling { rows: row_scales, columns: scales },
            by_rows,
            factor: Some(factor),
            edge_weights: edge_weights.unwrap_or_default(),
            settled,
            fixings,
            changed: Vec::new(),
            edits_left: self.edits_left,
        };
        (Basis::new(statuses, rows), kept)
    }
}

/// Makes `factor` that of the basis of `statuses`, in a form whose old rows and columns have `changed` entries.
fn update(
    factor: Factor,
    form: &mut Form<'_>,
    changed: &[(usize, usize)],
    statuses: &[BasisStatus],
) -> Option<Factor> {
    let (mut rows, mut columns): (Vec<_>, Vec<_>) =
        changed.iter().copied().filter(|&(_, j)| factor.is_basic(j)).unzip();
    for lines in [&mut rows, &mut columns] {
        lines.sort_unstable();
        lines.dedup();
    }
    // Either the rows or the columns of those entries are read again, whichever are fewer.
    if rows.len() < columns.len() && rows.iter().all(|&row| factor.is_slack(row)) {
        columns.clear();
    } else {
        rows.clear();
    }
    let factor = factor.grow(form, rows)?;

    let is_wanted = |j: usize| statuses[j] == BasisStatus::Basic;
    let mut leaving: Vec<_> = factor.variables().filter(|&j| !is_wanted(j)).collect();
    leaving.sort_unstable();
    if statuses.iter().filter(|&&status| status == BasisStatus::Basic).count() != form.rows() {
        return None;
    }
    let mut entering = Vec::new();
    if !leaving.is_empty() {
        entering.extend((0..statuses.len()).filter(|&j| is_wanted(j) && !factor.is_basic(j)));
    }
    factor.exchange_all(form, &columns, &entering, leaving)
}
