//! The bounded dual simplex method. It keeps the reduced costs feasible, by shifting costs where it must.

use super::pivot::negligible_in;
use super::pricing::Pricing;
use super::ratio::{Limit, first_limit};
use super::{Simplex, Stop, Watch};
use crate::model::{Answer, BasisStatus};
use crate::support::vector;

/// A long step is cut short if its pivot would be less than this share of the short step's.
const LONG_STEP_PIVOT: f64 = 0.1;

impl Simplex<'_> {
    /// Steps until no value is out of bounds, or returns a proof that one must be.
    pub(super) fn dual_simplex(
        &mut self,
        pricing: &mut Pricing,
        perturbation: f64,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Answer>, Stop> {
        let perturbation = perturbation * self.dual_tolerance;
        let mut passed = Vec::new();
        self.shift_violated_costs(perturbation);
        pricing.suspect_all();
        loop {
            if self.renew_factor()? {
                self.recompute();
                self.shift_violated_costs(perturbation);
                pricing.suspect_all();
            }
            let Some(leaving) = pricing.choose(|| self.factor.variables(), |j| self.primal_violation(j))
            else {
                return Ok(None);
            };
            self.work += pricing.take_work();
            if self.cutoff.is_some_and(|cutoff| vector::dot(&self.costs, &self.values) > cutoff) {
                return Err(Stop::Cutoff);
            }
            self.begin_step(watch)?;

            let violation = self.primal_violation(leaving);
            let bound = self.bounds[leaving].clamp(self.values[leaving]);
            self.compute_inverse_row(leaving);
            if pricing.correct(leaving, &self.inverse_row) {
                continue;
            }
            self.complete_row(leaving);
            let Some(limit) = self.long_step(violation, &mut passed) else {
                if self.offers_rays_at_once {
                    return Ok(Some(self.farkas_ray(violation.signum())));
                } else if !self.is_careful {
                    self.take_care()?;
                } else if self.is_cold && !self.accuracy.is_exact || self.is_violation_real(violation) {
                    // If the check refuses this ray, another row may have a better one.
                    self.excused.insert(leaving);
                    self.ray_variable = Some(leaving);
                    return Ok(Some(self.farkas_ray(violation.signum())));
                } else {
                    self.excused.insert(leaving);
                    self.end_step();
                }
                continue;
            };

            let entering = limit.variable;
            self.compute_column(entering);
            let Some(pivot) = self.agreed_pivot(leaving, entering) else {
                self.take_care()?;
                continue;
            };
            if limit.room < 0.0 {
                self.set_reduced_cost(entering, 0.0);
            }
            self.flip_all(&passed, |j| pricing.suspect(j));
            self.lower_reduced_cost(leaving, violation.signum() * limit.step());
            self.move_value(entering, (self.values[leaving] - bound) / pivot);
            self.values[leaving] = bound;
            if let Some(products) = pricing.products_for(&self.column) {
                self.factor.solve_roughly(&self.form, &self.inverse_row, |j, product| products[j] = product);
            }
            pricing.update(leaving, entering, pivot, &self.row, &self.column);
            self.exchange(leaving, entering, pivot);
            self.end_step();
            if pricing.is_stalling(limit.room <= self.dual_tolerance) {
                for j in 0..self.form.variables() {
                    self.give_room(j, perturbation);
                }
            }
        }
    }

    /// The ratio test that goes past variables with two bounds while flipping them does not end the violation.
    /// It leaves those in `passed`.
    fn long_step(&self, violation: f64, passed: &mut Vec<Limit>) -> Option<Limit> {
        let first_of =
            |limits: &[Limit]| first_limit(limits.iter().copied(), self.dual_tolerance, f64::INFINITY);
        let mended = |limit: &Limit| limit.rate * self.width(limit.variable);
        let limits = || self.dual_limits(violation.signum(), self.accuracy.least_pivot);
        passed.clear();
        let short = first_limit(limits(), self.dual_tolerance, f64::INFINITY)?;
        let mut left = violation.abs() - self.primal_tolerance;
        if mended(&short) >= left {
            return Some(short);
        }

        // No step goes far past a variable that cannot flip.
        let unboxed = limits().filter(|limit| self.width(limit.variable).is_infinite());
        let longest = unboxed
            .map(|limit| (limit.room.max(0.0) + self.dual_tolerance) / limit.rate)
            .fold(f64::MAX, f64::min);
        passed.extend(limits().filter(|limit| limit.step() <= longest));
        passed.sort_unstable_by(|a, b| a.step().total_cmp(&b.step()));
        let mut count = passed.iter().position(|limit| {
            left -= mended(limit);
            left <= 0.0
        })?;
        let mut long = first_of(&passed[count..])?;
        while count > 0 && long.rate < LONG_STEP_PIVOT * short.rate.min(1.0) {
            count /= 2;
            long = first_of(&passed[count..])?;
        }
        passed.truncate(count);
        Some(long)
    }

    pub(super) fn width(&self, j: usize) -> f64 {
        self.bounds[j].upper - self.bounds[j].lower
    }

    /// Flips nonbasic variables, and tells of each basic one that moves with them.
    fn flip_all(&mut self, limits: &[Limit], mut moved: impl FnMut(usize)) {
        if limits.is_empty() {
            return;
        }
        let mut changes = Vec::new();
        for &Limit { variable, .. } in limits {
            let before = self.values[variable];
            self.flip(variable);
            let change = self.values[variable] - before;
            self.form.for_each(variable, |i, entry| changes.push((i, entry * change)));
        }
        self.factor.solve_roughly(&self.form, &changes, |j, change| {
            self.values[j] -= change;
            moved(j);
        });
    }

    fn shift_violated_costs(&mut self, perturbation: f64) {
        for j in 0..self.form.variables() {
            if self.dual_violation(j) != 0.0 {
                self.give_room(j, perturbation);
            }
        }
    }

    /// Keeps a reduced cost on its right side of zero, each by another amount, so that no ratio test ties.
    fn give_room(&mut self, j: usize, size: f64) {
        let room = size * vector::scatter(j);
        match self.statuses[j] {
            _ if self.is_fixed[j] => {}
            BasisStatus::Basic => {}
            BasisStatus::Lower => self.set_reduced_cost(j, self.reduced_costs[j].max(room)),
            BasisStatus::Upper => self.set_reduced_cost(j, self.reduced_costs[j].min(-room)),
            BasisStatus::Zero => self.set_reduced_cost(j, 0.0),
        }
    }

    fn set_reduced_cost(&mut self, j: usize, reduced_cost: f64) {
        self.costs[j] += reduced_cost - self.reduced_costs[j];
        self.reduced_costs[j] = reduced_cost;
    }

    /// Whether the violation of the variable of the row is more than the error of its terms.
    fn is_violation_real(&self, violation: f64) -> bool {
        let mut terms = vec![0.0; self.form.rows()];
        for (j, &value) in self.values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.form.for_each(j, |i, entry| terms[i] += (entry * value).abs());
        }
        let size: f64 = self.inverse_row.iter().map(|&(i, entry)| entry.abs() * terms[i]).sum();
        violation.abs() > self.accuracy.tolerance * size
    }

    fn farkas_ray(&self, direction: f64) -> Answer {
        let mut ray = vec![0.0; self.form.rows()];
        let negligible = negligible_in(&self.inverse_row);
        for &(i, entry) in self.inverse_row.iter().filter(|entry| entry.1.abs() > negligible) {
            ray[i] = direction * entry * self.form.row_scales[i];
        }
        Answer::Farkas(ray)
    }
}
