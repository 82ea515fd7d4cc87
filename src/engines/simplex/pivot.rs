//! The parts of a step that every method shares: a column and a row of the tableau, the moves, and the exchange.

use super::scattered::{Entry, largest_in};
use super::{Simplex, Stop};
use crate::model::BasisStatus;
use crate::support::exact::REFINED_ZERO;
use crate::support::vector;

/// The pivot is computed twice, in its column and in its row. Above this share apart, it is in doubt.
const DISAGREEMENT: f64 = 1e-7;
/// After refinement, a pivot is used unless the two are this far apart.
const CAREFUL_DISAGREEMENT: f64 = 0.1;
const CAREFUL_REFINEMENTS: usize = 2;

impl Simplex<'_> {
    /// How fast each basic variable falls as `entering` rises.
    pub(super) fn compute_column(&mut self, entering: usize) {
        self.factor.solve_entering(&self.form, entering, &mut self.column);
        if self.is_careful {
            let mut full = vec![0.0; self.form.variables()];
            for &(j, value) in &self.column {
                full[j] = value;
            }
            full[entering] = -1.0;
            for _ in 0..CAREFUL_REFINEMENTS {
                let residuals = self.form.combine_exactly(full.iter().copied().enumerate());
                self.factor.solve(&self.form, &residuals, |j, error| full[j] -= error);
            }
            full[entering] = 0.0;
            self.column = nonzeros(full);
        }
    }

    /// How fast each reduced cost falls with that of `leaving`. Fixed variables are left out, as they never enter.
    pub(super) fn compute_row(&mut self, leaving: usize) {
        self.compute_inverse_row(leaving);
        self.complete_row(leaving);
    }

    pub(super) fn compute_inverse_row(&mut self, leaving: usize) {
        self.factor.solve_leaving(&self.form, leaving, &mut self.inverse_row);
    }

    /// The second half of [`compute_row`](Self::compute_row).
    pub(super) fn complete_row(&mut self, leaving: usize) {
        if self.is_careful {
            let mut full = vec![0.0; self.form.rows()];
            for &(i, value) in &self.inverse_row {
                full[i] = value;
            }
            let correction = self.refine_transposed(&mut full, |_, j| f64::from(j == leaving));
            let movable = self.nonbasic().filter(|&j| !self.is_fixed[j]);
            let products = self.form.products(correction.clone(), movable).into_iter();
            let row = products.map(|(j, product)| (j, product - self.form.reduce_exactly(0.0, j, &full)));
            self.row = row.filter(|&(_, value)| value != 0.0).collect();
            vector::add_scaled(&mut full, 1.0, &correction);
            self.inverse_row = nonzeros(full);
        } else {
            let can_enter = |j: usize| (self.statuses[j] != BasisStatus::Basic) & !self.is_fixed[j];
            self.form.combine_rows(&self.inverse_row, can_enter, &mut self.row);
        }
    }

    /// The pivot, if its column and its row agree on it.
    pub(super) fn agreed_pivot(&self, leaving: usize, entering: usize) -> Option<f64> {
        let pivot = entry_at(&self.column, leaving);
        let allowed = if self.is_careful { CAREFUL_DISAGREEMENT } else { DISAGREEMENT };
        ((pivot - entry_at(&self.row, entering)).abs() < allowed * pivot.abs()).then_some(pivot)
    }

    /// Has the step taken again with more care, unless it already was.
    pub(super) fn take_care(&mut self) -> Result<(), Stop> {
        if self.is_careful {
            return Err(Stop::GaveUp);
        }
        self.is_careful = true;
        Ok(())
    }

    /// Factors the basis afresh if that is due, and says whether it was.
    pub(super) fn renew_factor(&mut self) -> Result<bool, Stop> {
        let is_due = self.is_factor_stale() || self.is_careful && self.factor.is_updated();
        if is_due {
            self.refactor()?;
        }
        Ok(is_due)
    }

    pub(super) fn is_factor_stale(&self) -> bool {
        // The simplex methods compute their values afresh with each factor, and the pushes do not.
        self.factor.is_stale(if self.needs_pushes {
            self.form.variables() / 4
        } else {
            self.recomputing_work()
        })
    }

    /// Moves the variable of the column, and the basic ones with it.
    pub(super) fn move_value(&mut self, entering: usize, change: f64) {
        self.values[entering] += change;
        for &(j, rate) in &self.column {
            self.values[j] -= change * rate;
        }
    }

    /// Lowers the reduced cost of the variable of the row, and the nonbasic ones with it.
    pub(super) fn lower_reduced_cost(&mut self, leaving: usize, fall: f64) {
        self.reduced_costs[leaving] -= fall;
        for &(j, rate) in &self.row {
            self.reduced_costs[j] -= fall * rate;
        }
    }

    /// `leaving` must be at a bound, or next to one.
    pub(super) fn exchange(&mut self, leaving: usize, entering: usize, pivot: f64) {
        self.factor.replace(leaving, entering, pivot);
        self.statuses[leaving] = BasisStatus::nearest(self.bounds[leaving], self.values[leaving]);
        self.statuses[entering] = BasisStatus::Basic;
        self.reduced_costs[entering] = 0.0;
    }
}

pub(super) fn entry_at(entries: &[Entry], index: usize) -> f64 {
    entries.iter().find(|entry| entry.0 == index).map_or(0.0, |entry| entry.1)
}

/// The size of what refinement leaves in place of a zero.
pub(super) fn negligible_in(refined: &[Entry]) -> f64 {
    REFINED_ZERO * largest_in(refined)
}

fn nonzeros(full: Vec<f64>) -> Vec<Entry> {
    full.into_iter().enumerate().filter(|&(_, value)| value != 0.0).collect()
}
