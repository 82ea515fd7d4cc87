//! Solves with a basis B while its columns are replaced: an LU with the updates of Forrest and Tomlin (1972).
//!
//! An update retires a pivot of U and appends another, so the factors themselves never move.

mod elimination;
mod lu;
mod markowitz;

use omega_lp_backend::DenseBackend;

use super::form::Form;
use super::scattered::{Entry, Scattered};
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

/// Whether dense elimination is the faster.
fn is_dense(entries: usize, rows: usize, columns: usize) -> bool {
    entries as f64 >= 0.3 * rows as f64 * columns as f64 + 2.0 * (rows + columns) as f64
}

pub(super) struct Factor {
    lu: Lu,
    /// The row of the form at each pivot, and the pivot of each basic variable.
    rows: Vec<usize>,
    pivots: Vec<usize>,
    /// For each update: the pivot that it retired, the rows whose sum replaced that one's, and its column of U.
    retired: Vec<usize>,
    row_sums: Lines<f64>,
    spikes: Lines<f64>,
    /// What the last solves for an entering and a leaving variable leave for the update.
    spike: Vec<Entry>,
    row_sum: Vec<Entry>,
    x: Scattered,
    /// The entries that the updates have added to all solves so far.
    update_work: usize,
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
        let mut lu = Elimination::run(form, candidates, least_pivot, backend, budget)?;
        // The values are computed afresh with each factor.
        lu.work += form.entries() + 5 * form.variables();
        let mut rows = vec![0; form.rows()];
        lu.positions.iter().enumerate().for_each(|(i, &k)| rows[k] = i);
        let mut pivots = vec![0; form.variables()];
        lu.variables.iter().enumerate().for_each(|(k, &j)| pivots[j] = k);
        Ok(Self {
            lu,
            rows,
            pivots,
            retired: Vec::new(),
            row_sums: Lines::default(),
            spikes: Lines::default(),
            spike: Vec::new(),
            row_sum: Vec::new(),
            x: Scattered::zeros(form.rows() + MOST_UPDATES),
            update_work: 0,
            is_unstable: false,
        })
    }

    /// The basic variables.
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> + Clone {
        let pivots = self.lu.variables.iter().zip(&self.lu.diagonal);
        pivots.filter(|(_, value)| value.is_finite()).map(|(&variable, _)| variable)
    }

    pub(super) fn is_updated(&self) -> bool {
        !self.retired.is_empty()
    }

    /// Whether a new factor is due: the updates have failed, or have cost as much as it would.
    pub(super) fn is_stale(&self) -> bool {
        self.is_unstable || self.retired.len() == MOST_UPDATES || self.update_work > self.lu.work
    }

    /// Solves `B x = b`, and hands over each basic variable's nonzero.
    pub(super) fn solve(&mut self, form: &Form<'_>, b: &[f64], take: impl FnMut(usize, f64)) {
        self.x.negligible = 0.0;
        b.iter().zip(&self.lu.positions).for_each(|(&value, &k)| _ = self.x.set(k, value));
        self.solve_lower();
        self.solve_upper(form, take);
    }

    /// Solves `B' y = c`, where `c` has entries for basic variables.
    pub(super) fn solve_transposed(&mut self, form: &Form<'_>, c: &[Entry]) -> Vec<f64> {
        self.x.negligible = 0.0;
        c.iter().for_each(|&(variable, value)| _ = self.x.set(self.pivots[variable], value));
        self.solve_upper_transposed(form);
        let mut y = vec![0.0; self.rows.len()];
        self.solve_lower_transposed(|i, value| y[i] = value);
        y
    }

    /// Replaces `column` with the solution of `B x = a`, for the column `a` of a nonbasic variable.
    pub(super) fn solve_entering(&mut self, form: &Form<'_>, entering: usize, column: &mut Vec<Entry>) {
        self.x.negligible = NEGLIGIBLE;
        form.for_each(entering, |i, value| self.x.add(self.lu.positions[i], value));
        self.solve_lower();
        self.x.copy_to(&mut self.spike);
        column.clear();
        self.solve_upper(form, |variable, value| column.push((variable, value)));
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
        self.spike.iter().for_each(|&(k, value)| self.x.values[k] = value);
        let pivot = self.row_sum.iter().map(|&(k, value)| value * self.x.values[k]).sum();
        self.spike.iter().for_each(|&(k, _)| self.x.values[k] = 0.0);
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
        self.retired.push(retired);
        self.pivots[entering] = self.lu.variables.len();
        self.lu.variables.push(entering);
        self.lu.diagonal.push(old_diagonal * if self.is_unstable { pivot } else { own_pivot });
    }

    fn solve_lower(&mut self) {
        self.lu.solve_lower(&mut self.x);
        for ((k, sum), &retired) in (self.lu.order()..).zip(self.row_sums.iter()).zip(&self.retired) {
            self.x.set(k, sum.dot(&self.x.values));
            self.x.values[retired] = 0.0;
        }
        self.update_work += self.row_sums.entries() + 4 * self.retired.len();
    }

    fn solve_upper(&mut self, form: &Form<'_>, mut take: impl FnMut(usize, f64)) {
        for update in (0..self.retired.len()).rev() {
            let k = self.lu.order() + update;
            if self.x.values[k] != 0.0 {
                let value = self.x.values[k] / self.lu.diagonal[k];
                if self.x.set(k, value) {
                    self.x.add_line(self.spikes.line(update), -value);
                }
            }
        }
        self.lu.solve_upper(form, &mut self.x);
        self.x.drain(|k, value| take(self.lu.variables[k], value));
    }

    fn solve_upper_transposed(&mut self, form: &Form<'_>) {
        self.lu.solve_upper_transposed(form, &mut self.x);
        for (k, spike) in (self.lu.order()..).zip(self.spikes.iter()) {
            self.x.set(k, (self.x.values[k] - spike.dot(&self.x.values)) / self.lu.diagonal[k]);
        }
        self.update_work += self.spikes.entries() + 4 * self.retired.len();
    }

    fn solve_lower_transposed(&mut self, mut take: impl FnMut(usize, f64)) {
        for update in (0..self.retired.len()).rev() {
            let value = std::mem::take(&mut self.x.values[self.lu.order() + update]);
            if value != 0.0 {
                self.x.add_line(self.row_sums.line(update), value);
            }
        }
        self.lu.solve_lower_transposed(&mut self.x);
        self.x.drain(|k, value| take(self.rows[k], value));
    }
}
