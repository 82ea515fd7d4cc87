//! Values and duals for a sparse model that is solved again, at a cost that follows what has changed.
//!
//! It is iterative refinement from the [`Settled`] numbers. Residuals are computed only where a number differs from
//! those. They are exact, so no error builds up from one solve to the next.

use super::Simplex;
use super::index_set::IndexSet;
use super::scattered::{Entry, largest_in};
use super::settled::Settled;
use super::values::CONVERGED;
use crate::model::BasisStatus;
use crate::support::exact::ExactSum;
use crate::support::vector;

/// One round makes the change and the next mends its rounding errors, unless the basis is ill conditioned.
const MOST_ROUNDS: usize = 3;
/// The rounds take about as long as a pass in plain arithmetic if one residual in this many is stale.
const LEAST_GAIN: usize = 3;

impl Simplex<'_> {
    pub(super) fn resume_from(&mut self, settled: Settled) {
        self.values.copy_from_slice(&settled.values);
        self.reduced_costs.copy_from_slice(&settled.reduced_costs);
        self.settled = Some(settled);
    }

    /// Does the work of [`recompute`](Self::recompute) and [`refine`](Self::refine) from the settled numbers. It
    /// returns false if there are none, or if so much has changed that those two would be faster.
    pub(super) fn settle(&mut self) -> bool {
        let Some(settled) = self.settled.take() else { return false };
        let has_settled = self.settle_duals(&settled) && self.settle_values(&settled);
        self.settled = Some(settled);
        if has_settled {
            self.note_settled();
        }
        has_settled
    }

    /// Takes the present numbers as settled, if any are kept.
    pub(super) fn note_settled(&mut self) {
        if let Some(settled) = &mut self.settled {
            settled.values.copy_from_slice(&self.values);
            settled.reduced_costs.copy_from_slice(&self.reduced_costs);
            settled.costs.copy_from_slice(&self.costs);
            settled.edited.clear();
        }
    }

    fn settle_values(&mut self, settled: &Settled) -> bool {
        let m = self.form.rows();
        let mut stale = IndexSet::empty(m);
        for &(row, _) in &settled.edited {
            stale.insert(row);
        }
        for (j, value) in self.values.iter_mut().enumerate() {
            *value = self.statuses[j].value_or(*value, self.bounds[j]);
            if *value != settled.values[j] {
                self.form.for_each(j, |row, _| stale.insert(row));
            }
        }
        for _ in 0..MOST_ROUNDS {
            if stale.len() > m / LEAST_GAIN {
                return false;
            }
            let mut residuals = Vec::new();
            for row in stale.iter_in(0..m) {
                let mut sum = ExactSum::default();
                self.form.for_each_in_row(row, |j, entry| sum = sum.plus_product(entry, self.values[j]));
                residuals.push((row, -sum.value()));
            }
            let corrections = without_noise(self.factor.solve_sparse(&self.form, &residuals));
            for &(j, correction) in &corrections {
                if correct(&mut self.values[j], correction) {
                    self.form.for_each(j, |row, _| stale.insert(row));
                }
            }
            if are_negligible(&corrections, &self.values) {
                return true;
            }
        }
        false
    }

    fn settle_duals(&mut self, settled: &Settled) -> bool {
        let n = self.form.columns();
        let is_basic = |j: usize| self.statuses[j] == BasisStatus::Basic;
        let mut stale = IndexSet::empty(self.form.variables());
        for &(_, column) in &settled.edited {
            stale.insert(column);
        }
        for (j, reduced_cost) in self.reduced_costs.iter_mut().enumerate() {
            *reduced_cost *= f64::from(!is_basic(j));
            if *reduced_cost != settled.reduced_costs[j] || self.costs[j] != settled.costs[j] {
                match j.checked_sub(n) {
                    Some(row) => self.form.for_each_in_row(row, |j, _| stale.insert(j)),
                    None => stale.insert(j),
                }
            }
        }
        // The logicals have no costs, so their reduced costs are the duals.
        let (reduced_costs, y) = self.reduced_costs.split_at_mut(n);
        for _ in 0..MOST_ROUNDS {
            if stale.len() > self.statuses.len() / LEAST_GAIN {
                return false;
            }
            let basic = stale.iter_in(0..n).filter(|&j| is_basic(j));
            let residuals: Vec<_> =
                basic.map(|j| (j, self.form.reduce_exactly(self.costs[j], j, y))).collect();
            let corrections = without_noise(self.factor.solve_transposed_sparse(&self.form, &residuals));
            for &(row, correction) in &corrections {
                if !is_basic(n + row) && correct(&mut y[row], correction) {
                    self.form.for_each_in_row(row, |j, _| stale.insert(j));
                }
            }
            if are_negligible(&corrections, y) {
                for j in stale.iter_in(0..n).filter(|&j| !is_basic(j)) {
                    reduced_costs[j] = self.form.reduce_exactly(self.costs[j], j, y);
                }
                return true;
            }
        }
        false
    }
}

/// Leaves out what may be only the solve's rounding error, and would spread. If it is more, the next round finds it.
fn without_noise(mut corrections: Vec<Entry>) -> Vec<Entry> {
    let noise = CONVERGED * largest_in(&corrections);
    corrections.retain(|(_, correction)| correction.abs() >= noise);
    corrections
}

/// Adds a correction, and says whether that has changed the number. What is left of a number that cancels is zero.
fn correct(number: &mut f64, correction: f64) -> bool {
    let before = *number;
    let after = before + correction;
    *number = if after.abs() <= CONVERGED * before.abs() { 0.0 } else { after };
    *number != before
}

fn are_negligible(corrections: &[Entry], numbers: &[f64]) -> bool {
    let negligible = if corrections.is_empty() { 0.0 } else { CONVERGED * vector::largest(numbers) };
    negligible.is_finite() && corrections.iter().all(|(_, correction)| correction.abs() <= negligible)
}
