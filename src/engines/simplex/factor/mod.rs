//! Solves with a basis B while its columns are replaced: an LU with the updates of Forrest and Tomlin (1972).
//!
//! An update retires a pivot of U and appends another, so the factors themselves never move.

mod edits;
mod elimination;
mod lu;
mod markowitz;

use omega_lp_backend::DenseBackend;

use super::form::Form;
use super::scattered::{Entry, Scattered, largest_in};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;
use elimination::Elimination;
use lu::Lu;

/// Rounding errors grow with the updates, however cheap those stay.
const MOST_UPDATES: usize = 1000;
/// An update is unstable if its pivot is off by this share from the one that the caller computed.
const PIVOT_ERROR: f64 = 1e-8;
/// The entries of a column of the form are near 1, so what is this small in a solve with one is noise.
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone)]
pub(super) struct Factor {
    lu: Lu,
    /// The pivot of each basic variable.
    pivots: Vec<usize>,
    /// For each update: the pivot that it retired, the rows whose sum replaced that one's, and its column of U.
    /// One that adds a row retires none.
    retired: Vec<Option<usize>>,
    row_sums: Lines<f64>,
    spikes: Lines<f64>,
    /// What the last solves for an entering and a leaving variable leave for the update.
    spike: Vec<Entry>,
    row_sum: Vec<Entry>,
    x: Scattered,
    /// The entries that the updates have added to all solves so far.
    update_work: usize,
    /// The part of that which [`take_work`](Self::take_work) has told of.
    work_taken: usize,
    is_unstable: bool,
}

impl Factor {
    /// Factors as many of `candidates` as have pivots above `least_pivot`, with logicals for the other rows.
    pub(super) fn new(
        form: &Form<'_>,
        candidates: &[usize],
        least_pivot: f64,
        backend: &dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let lu = Elimination::run(form, candidates, least_pivot, backend, budget)?;
        let mut pivots = vec![0; form.variables()];
        for (k, &j) in lu.variables.iter().enumerate() {
            pivots[j] = k;
        }
        let mut x = Scattered::zeros(form.rows() + MOST_UPDATES);
        x.work = lu.work;
        Ok(Self {
            lu,
            pivots,
            retired: Vec::new(),
            row_sums: Lines::default(),
            spikes: Lines::default(),
            spike: Vec::new(),
            row_sum: Vec::new(),
            x,
            work_taken: 0,
            update_work: 0,
            is_unstable: false,
        })
    }

    /// The basic variables.
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> + Clone {
        let pivots = self.lu.variables.iter().zip(&self.lu.diagonal);
        pivots.filter(|(_, value)| value.is_finite()).map(|(&variable, _)| variable)
    }

    pub(super) fn is_basic(&self, variable: usize) -> bool {
        let k = self.pivots[variable];
        self.lu.variables.get(k) == Some(&variable) && self.lu.diagonal[k].is_finite()
    }

    /// That of factoring and solving, since the last call.
    pub(super) fn take_work(&mut self) -> usize {
        let updates = self.update_work - self.work_taken;
        self.work_taken = self.update_work;
        updates + std::mem::take(&mut self.x.work)
    }

    pub(super) fn updates(&self) -> usize {
        self.retired.len()
    }

    pub(super) fn is_updated(&self) -> bool {
        self.updates() > 0
    }

    /// Whether a new factor is due: the updates have failed, or have cost as much as it and `other_work` would.
    pub(super) fn is_stale(&self, other_work: usize) -> bool {
        self.is_unstable || self.retired.len() == MOST_UPDATES || self.update_work > self.lu.work + other_work
    }

    /// Whether logicals had to fill most rows of the dense block. Every solve reads those rows, and with a new
    /// factor none would.
    pub(super) fn is_padded(&self) -> bool {
        self.lu.dense.rows() > 2 * self.lu.dense.cols()
    }

    /// Solves `B x = b`, and hands over each basic variable's nonzero.
    pub(super) fn solve(&mut self, form: &Form<'_>, b: &[f64], take: impl FnMut(usize, f64)) {
        self.x.negligible = 0.0;
        for (&value, &k) in b.iter().zip(&self.lu.positions) {
            _ = self.x.set(k, value);
        }
        self.solve_lower();
        self.solve_upper(form, take);
    }

    /// The nonzeros of the solution of `B x = b`, however small.
    pub(super) fn solve_sparse(&mut self, form: &Form<'_>, b: &[Entry]) -> Vec<Entry> {
        self.x.negligible = 0.0;
        for &(row, value) in b {
            _ = self.x.set(self.lu.positions[row], value);
        }
        self.solve_lower();
        let mut x = Vec::new();
        self.solve_upper(form, |variable, value| x.push((variable, value)));
        x
    }

    /// Solves `B x = b` for a step. Rows may repeat in `b`, and what is negligible in x is left out.
    pub(super) fn solve_roughly(&mut self, form: &Form<'_>, b: &[Entry], take: impl FnMut(usize, f64)) {
        self.x.negligible = NEGLIGIBLE * largest_in(b).min(1.0);
        for &(row, value) in b {
            self.x.add(self.lu.positions[row], value);
        }
        self.solve_lower();
        self.solve_upper(form, take);
    }

    /// Solves `B' y = c`, where `c` has entries for basic variables.
    pub(super) fn solve_transposed(&mut self, form: &Form<'_>, c: &[Entry]) -> Vec<f64> {
        let mut y = vec![0.0; form.rows()];
        for (i, value) in self.solve_transposed_sparse(form, c) {
            y[i] = value;
        }
        y
    }

    /// The nonzeros of that solution, however small.
    pub(super) fn solve_transposed_sparse(&mut self, form: &Form<'_>, c: &[Entry]) -> Vec<Entry> {
        self.x.negligible = 0.0;
        for &(variable, value) in c {
            _ = self.x.set(self.pivots[variable], value);
        }
        self.solve_upper_transposed(form);
        let mut y = Vec::new();
        self.solve_lower_transposed(|i, value| y.push((i, value)));
        y
    }

    /// Replaces `column` with the solution of `B x = a`, for the column `a` of a nonbasic variable.
    pub(super) fn solve_entering(&mut self, form: &Form<'_>, entering: usize, column: &mut Vec<Entry>) {
        self.find_spike(form, entering);
        column.clear();
        self.solve_upper(form, |variable, value| column.push((variable, value)));
    }

    /// Stands in for [`solve_entering`](Self::solve_entering) where the column is not needed.
    pub(super) fn prepare_entering(&mut self, form: &Form<'_>, entering: usize) {
        self.find_spike(form, entering);
        self.x.drain(|_, _| {});
    }

    fn find_spike(&mut self, form: &Form<'_>, entering: usize) {
        self.x.negligible = NEGLIGIBLE;
        form.for_each(entering, |i, value| self.x.add(self.lu.positions[i], value));
        self.solve_lower();
        self.x.copy_to(&mut self.spike);
    }

    /// Replaces `row` with a basic variable's row of the inverse.
    pub(super) fn solve_leaving(&mut self, form: &Form<'_>, leaving: usize, row: &mut Vec<Entry>) {
        self.find_row_sum(form, leaving);
        row.clear();
        self.solve_lower_transposed(|i, value| row.push((i, value)));
    }

    /// Stands in for [`solve_leaving`](Self::solve_leaving) where the row is not needed. Returns whether the update
    /// will be stable.
    pub(super) fn confirms(&mut self, form: &Form<'_>, leaving: usize, pivot: f64) -> bool {
        self.find_row_sum(form, leaving);
        self.x.drain(|_, _| {});
        (self.own_pivot() - pivot).abs() <= PIVOT_ERROR * pivot.abs()
    }

    fn find_row_sum(&mut self, form: &Form<'_>, leaving: usize) {
        self.x.negligible = NEGLIGIBLE;
        self.x.add(self.pivots[leaving], 1.0);
        self.solve_upper_transposed(form);
        self.x.copy_to(&mut self.row_sum);
    }

    fn own_pivot(&mut self) -> f64 {
        for &(k, value) in &self.spike {
            self.x.values[k] = value;
        }
        let pivot = self.row_sum.iter().map(|&(k, value)| value * self.x.values[k]).sum();
        for &(k, _) in &self.spike {
            self.x.values[k] = 0.0;
        }
        pivot
    }

    /// Exchanges the variables that were last solved for. `pivot` is the entering column's entry at the leaving one.
    pub(super) fn replace(&mut self, leaving: usize, entering: usize, pivot: f64) {
        let retired = self.pivots[leaving];
        let old_diagonal = std::mem::replace(&mut self.lu.diagonal[retired], f64::INFINITY);
        let own_pivot = self.own_pivot();
        self.is_unstable |= (own_pivot - pivot).abs() > PIVOT_ERROR * pivot.abs();

        self.row_sums.push(self.row_sum.iter().map(|&(k, value)| (k, value * old_diagonal)));
        self.spikes.push(self.spike.iter().copied().filter(|&(k, _)| k != retired));
        self.retired.push(Some(retired));
        self.pivots[entering] = self.lu.variables.len();
        self.lu.variables.push(entering);
        self.lu.diagonal.push(old_diagonal * if self.is_unstable { pivot } else { own_pivot });
    }

    fn solve_lower(&mut self) {
        self.lu.solve_lower(&mut self.x);
        for ((k, sum), &retired) in (self.lu.order..).zip(self.row_sums.iter()).zip(&self.retired) {
            self.x.set(k, sum.dot(&self.x.values));
            if let Some(retired) = retired {
                self.x.values[retired] = 0.0;
            }
        }
        self.update_work += self.row_sums.entries() + 4 * self.retired.len();
    }

    fn solve_upper(&mut self, form: &Form<'_>, mut take: impl FnMut(usize, f64)) {
        for update in (0..self.retired.len()).rev() {
            let k = self.lu.order + update;
            if self.x.values[k] != 0.0 {
                let value = self.x.values[k] / self.lu.diagonal[k];
                if self.x.set(k, value) {
                    self.x.add_line(self.spikes.line(update), -value);
                }
            }
        }
        self.lu.solve_upper(form, &mut self.x);
        let Lu { variables, diagonal, units, .. } = &self.lu;
        self.x.drain(|k, value| {
            let value = if k < *units { value / diagonal[k] } else { value };
            if value != 0.0 {
                take(variables[k], value);
            }
        });
    }

    fn solve_upper_transposed(&mut self, form: &Form<'_>) {
        self.lu.solve_upper_transposed(form, &mut self.x);
        for (k, spike) in (self.lu.order..).zip(self.spikes.iter()) {
            self.x.set(k, (self.x.values[k] - spike.dot(&self.x.values)) / self.lu.diagonal[k]);
        }
        self.update_work += self.spikes.entries() + 4 * self.retired.len();
    }

    fn solve_lower_transposed(&mut self, mut take: impl FnMut(usize, f64)) {
        for update in (0..self.retired.len()).rev() {
            let value = std::mem::take(&mut self.x.values[self.lu.order + update]);
            if value != 0.0 {
                self.x.add_line(self.row_sums.line(update), value);
            }
        }
        self.lu.solve_lower_transposed(&mut self.x);
        self.x.drain(|k, value| take(self.lu.rows[k], value));
    }
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::Portable;

    use super::*;
    use crate::model::{Model, Problem};
    use crate::support::vector::scatter;

    #[test]
    fn long_columns_beside_short_ones_are_factored_in_linear_time() {
        // Four full columns, and a chain of columns that join each row to the next.
        const ROWS: usize = 2000;
        let mut model = Model::minimize();
        let rows: Vec<_> = (0..ROWS).map(|_| model.add_row(.., [])).collect();
        for k in 0..4 {
            model.add_column_with_entries(
                0.0,
                ..,
                rows.iter().map(|&i| (i, scatter(4 * i.index() + k) - 1.5)),
            );
        }
        for pair in rows.chunks(ROWS / 4).flat_map(|chain| chain.windows(2)) {
            model.add_column_with_entries(0.0, .., [(pair[0], 1.0), (pair[1], -1.0)]);
        }
        let problem = Problem::new(&model).unwrap();
        let form = Form::new(&problem, &Portable);
        let basic: Vec<_> = (0..ROWS).collect();
        let mut factor = Factor::new(&form, &basic, 1e-9, &Portable, Budget::new(1 << 30, 0)).unwrap();
        assert!(factor.lu.work < 50 * form.entries(), "{}", factor.lu.work);

        let mut errors: Vec<_> = (0..ROWS).map(scatter).collect();
        factor.solve(&form, &form.combine(errors.iter().copied().enumerate()), |j, value| errors[j] -= value);
        assert!(errors.iter().all(|error| error.abs() < 1e-8));
    }
}
