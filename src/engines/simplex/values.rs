//! The values and reduced costs that follow from a basis, and how far they are from optimal.

use super::Simplex;
use super::pivot::negligible_in;
use super::scattered::Entry;
use super::watch::{Progress, Stepper};
use crate::model::{Answer, BasisStatus};
use crate::support::failure::Failure;
use crate::support::vector;

pub(super) const MOST_REFINEMENTS: usize = 6;
/// A correction that is this small beside the solution leaves an error below its rounding.
pub(super) const CONVERGED: f64 = 1e-13;
/// Exact sums are several times as slow as plain ones, so a matrix of more entries gets them only if it must.
const CHEAP_ENTRIES: usize = 250_000;
/// A basic value within this share of the tolerance from a bound is reported at it.
pub(super) const SNAP: f64 = 1e-2;

impl Simplex<'_> {
    /// Returns to the problem's own bounds and costs, with every nonbasic variable at a bound. It says whether the
    /// values and duals are refined already.
    pub(super) fn remove_shifts(&mut self) -> Result<bool, Failure> {
        self.bounds.clone_from(&self.form.bounds);
        self.costs.clone_from(&self.form.costs);
        for (status, &bounds) in self.statuses.iter_mut().zip(&self.bounds) {
            if (*status == BasisStatus::Zero) | status.value_in(bounds).is_infinite() {
                *status = BasisStatus::nearest(bounds, 0.0);
            }
        }
        if self.is_factor_stale() || self.accuracy.is_exact && self.factor.is_updated() {
            self.refactor()?;
        }
        let is_refined = !self.accuracy.is_exact && self.settle();
        if !is_refined {
            self.recompute();
        }
        self.set_tolerances();
        Ok(is_refined || self.accuracy.is_exact)
    }

    /// The bounds and costs that this basis uses set the scale. Huge ones that it avoids then do no harm.
    pub(super) fn set_tolerances(&mut self) {
        let nonbasic = self.nonbasic().map(|j| self.statuses[j].value_in(self.bounds[j]));
        self.primal_tolerance = self.accuracy.tolerance * unit_of(nonbasic);
        let basic = self.factor.variables().map(|j| self.costs[j]);
        self.dual_tolerance = self.accuracy.tolerance * unit_of(basic);
    }

    pub(super) fn nonbasic(&self) -> impl Iterator<Item = usize> {
        (0..self.statuses.len()).filter(|&j| self.statuses[j] != BasisStatus::Basic)
    }

    /// Solves for the basic values and the duals.
    pub(super) fn recompute(&mut self) {
        self.work += self.recomputing_work() as u64;
        vector::assign(&mut self.values, |j| self.statuses[j].value_in(self.bounds[j]));
        let sums = self.form.combine(self.values.iter().copied().enumerate());
        self.factor.solve(&self.form, &sums, |j, value| self.values[j] = -value);

        let basic_costs: Vec<_> = self.factor.variables().map(|j| (j, self.costs[j])).collect();
        let y = self.factor.solve_transposed(&self.form, &basic_costs);
        self.reduced_costs.fill(0.0);
        for (j, product) in self.form.products(y, self.nonbasic()) {
            self.reduced_costs[j] = self.costs[j] - product;
        }
        if self.accuracy.is_exact {
            self.refine();
        }
    }

    pub(super) fn recomputing_work(&self) -> usize {
        self.form.entries() + 5 * self.form.variables()
    }

    pub(super) fn refine_if_cheap(&mut self) {
        if self.form.entries() < CHEAP_ENTRIES {
            self.refine();
        }
        self.note_settled();
    }

    /// Corrects the basic values and the duals by exact residuals, until they are right to their last digits.
    pub(super) fn refine(&mut self) {
        for _ in 0..MOST_REFINEMENTS {
            let residuals = self.form.combine_exactly(self.values.iter().copied().enumerate());
            let mut largest = 0.0_f64;
            self.factor.solve(&self.form, &residuals, |j, error| {
                self.values[j] -= error;
                largest = largest.max(error.abs());
            });
            if largest <= CONVERGED * vector::largest(&self.values) {
                break;
            }
        }

        let n = self.form.columns();
        let mut y: Vec<_> = (n..self.costs.len()).map(|j| self.reduced_costs[j] - self.costs[j]).collect();
        let correction = self.refine_transposed(&mut y, |simplex, j| simplex.costs[j]);
        // The last correction is kept apart, as the digits of y that its rounding would lose.
        for (j, product) in self.form.products(correction, self.nonbasic()) {
            self.reduced_costs[j] = self.form.reduce_exactly(self.costs[j], j, &y) - product;
        }
    }

    /// Improves a solution of `B' y = c`, and returns the correction that it still needs.
    pub(super) fn refine_transposed(&mut self, y: &mut [f64], c: impl Fn(&Self, usize) -> f64) -> Vec<f64> {
        let mut correction = vec![0.0; y.len()];
        for _ in 0..MOST_REFINEMENTS {
            vector::add_scaled(y, 1.0, &correction);
            let residual = |j: usize| (j, self.form.reduce_exactly(c(self, j), j, y));
            let residuals: Vec<Entry> = self.factor.variables().map(residual).collect();
            correction = self.factor.solve_transposed(&self.form, &residuals);
            if vector::largest(&correction) <= CONVERGED * vector::largest(y) {
                break;
            }
        }
        correction
    }

    /// How far a variable is above its bounds or, if negative, below them. It is zero within the tolerance.
    #[inline]
    pub(super) fn primal_violation(&self, j: usize) -> f64 {
        let violation = self.values[j] - self.bounds[j].clamp(self.values[j]);
        if violation.abs() > self.primal_tolerance && !self.excused.contains(j) { violation } else { 0.0 }
    }

    /// A variable's reduced cost if moving it would gain more than the tolerance, and otherwise zero.
    #[inline(always)]
    pub(super) fn dual_violation(&self, j: usize) -> f64 {
        let reduced_cost = self.reduced_costs[j];
        let gain = self.statuses[j].gain(reduced_cost);
        let counts = gain > self.dual_tolerance && !self.is_fixed[j] && !self.excused.contains(j);
        if counts { reduced_cost } else { 0.0 }
    }

    pub(super) fn primal_violations(&self) -> usize {
        self.factor.variables().filter(|&j| self.primal_violation(j) != 0.0).count()
    }

    pub(super) fn dual_violations(&self) -> usize {
        (0..self.statuses.len()).filter(|&j| self.dual_violation(j) != 0.0).count()
    }

    pub(super) fn violations(&self) -> usize {
        self.primal_violations() + self.dual_violations()
    }

    /// Whether every other point is worse, as each nonbasic variable has a price for leaving its bound.
    pub(super) fn is_unique(&self) -> bool {
        self.nonbasic().all(|j| self.is_fixed[j] || self.reduced_costs[j].abs() > self.dual_tolerance)
    }

    /// The duals for the problem's own costs, to their last digits.
    pub(super) fn exact_duals(&mut self) -> Result<Vec<f64>, Failure> {
        self.remove_shifts()?;
        self.refine();
        let logicals = self.form.columns()..self.form.variables();
        let duals: Vec<_> = logicals.map(|j| (j, self.reduced_costs[j])).collect();
        let negligible = negligible_in(&duals);
        let unscaled =
            |(j, dual): Entry| if dual.abs() > negligible { dual / self.form.scales[j] } else { 0.0 };
        Ok(duals.into_iter().map(unscaled).collect())
    }

    /// The values and duals, in the problem's terms.
    pub(super) fn point(&self) -> Answer {
        let value = |j: usize| {
            let side = match self.reported_status(j) {
                BasisStatus::Basic | BasisStatus::Zero => {
                    BasisStatus::nearest(self.form.bounds[j], self.values[j])
                }
                side => side,
            };
            let distance = (self.values[j] - side.value_in(self.form.bounds[j])).abs();
            if distance <= SNAP * self.primal_tolerance {
                side.value_in(self.form.column_bounds[j])
            } else {
                self.form.scales[j] * self.values[j]
            }
        };
        let n = self.form.columns();
        let dual = |j: usize| self.reduced_costs[j] / self.form.scales[j];
        Answer::Point { x: (0..n).map(value).collect(), y: (n..self.form.variables()).map(dual).collect() }
    }
}

impl Stepper for Simplex<'_> {
    /// The pushes of crossover and the iterations of both methods.
    fn steps(&self) -> u64 {
        self.steps
    }

    fn work(&self) -> u64 {
        self.work
    }

    /// Mending a violation makes about half of a new one.
    fn steps_left(&self) -> u64 {
        2 * self.primal_violations() as u64
    }

    fn progress(&self) -> Progress {
        let largest = |violation: fn(&Self, usize) -> f64| {
            (0..self.statuses.len()).fold(0.0, |largest, j| violation(self, j).abs().max(largest))
        };
        Progress {
            objective: vector::dot(&self.form.costs, &self.values),
            primal_violation: largest(Self::primal_violation),
            dual_violation: largest(Self::dual_violation),
        }
    }
}

/// The size of the smaller `numbers`. Where even those are large, it is their differences that may matter, so the
/// unit grows only as fast as their rounding errors demand.
pub(super) fn unit_of(numbers: impl Iterator<Item = f64>) -> f64 {
    let size = quantile_of_sizes(numbers, 0.25);
    size.min(100.0 + 1e-5 * size)
}

/// The size that `share` of the nonzero `numbers` are below, or 1 if there are none.
pub(super) fn quantile_of_sizes(numbers: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut sizes: Vec<_> = numbers.map(f64::abs).filter(|size| size.is_normal()).collect();
    let rank = (share * sizes.len() as f64) as usize;
    if sizes.is_empty() { 1.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 }
}
