//! The bounded primal simplex method. It keeps the values feasible, by shifting bounds where it must.

use super::pivot::negligible_in;
use super::pricing::Pricing;
use super::ratio::first_limit;
use super::{Simplex, Stop, Watch};
use crate::model::{Answer, BasisStatus, Interval};
use crate::support::exact::ExactSum;
use crate::support::vector;

impl Simplex<'_> {
    /// Steps until no reduced cost has the wrong sign, or returns a direction that improves for ever.
    pub(super) fn primal_simplex(
        &mut self,
        perturbation: f64,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Answer>, Stop> {
        let mut pricing = Pricing::devex(self.form.variables());
        pricing.suspect_all();
        loop {
            if self.renew_factor()? {
                self.recompute();
                self.shift_violated_bounds();
                pricing.suspect_all();
            }
            let Some(entering) = pricing.choose(|| self.nonbasic(), |j| self.dual_violation(j)) else {
                return Ok(None);
            };
            self.work += pricing.take_work();
            self.begin_step(watch)?;

            let direction = -self.reduced_costs[entering].signum();
            let width = self.width(entering);
            self.compute_column(entering);
            let limits = self.primal_limits(direction, self.accuracy.least_pivot);
            let Some(limit) = first_limit(limits, self.primal_tolerance, width) else {
                if width.is_finite() {
                    self.move_value(entering, direction * width);
                    self.flip(entering);
                    self.end_step();
                } else if !self.is_careful {
                    self.take_care()?;
                } else if self.is_gain_real(entering) {
                    self.ray_variable = Some(entering);
                    return Ok(Some(self.direction(entering, direction)));
                } else {
                    self.excused.insert(entering);
                    self.end_step();
                }
                continue;
            };

            let leaving = limit.variable;
            self.compute_row(leaving);
            let Some(pivot) = self.agreed_pivot(leaving, entering) else {
                self.take_care()?;
                continue;
            };
            self.move_value(entering, direction * limit.step());
            self.lower_reduced_cost(leaving, self.reduced_costs[entering] / pivot);
            self.bounds[leaving] = widened(self.bounds[leaving], self.values[leaving], 0.0);
            pricing.update(entering, leaving, pivot, &self.column, &self.row);
            self.exchange(leaving, entering, pivot);
            self.end_step();
            if pricing.is_stalling(limit.room <= self.primal_tolerance) {
                self.perturb_bounds(perturbation * self.primal_tolerance);
            }
        }
    }

    /// Puts a nonbasic variable at its other bound.
    pub(super) fn flip(&mut self, j: usize) {
        self.statuses[j] =
            if self.statuses[j] == BasisStatus::Lower { BasisStatus::Upper } else { BasisStatus::Lower };
        self.values[j] = self.statuses[j].value_in(self.bounds[j]);
    }

    fn shift_violated_bounds(&mut self) {
        for j in self.factor.variables() {
            if self.primal_violation(j) != 0.0 {
                self.bounds[j] = widened(self.bounds[j], self.values[j], self.primal_tolerance);
            }
        }
    }

    /// Gives every basic variable room, each by another amount, so that no ratio test ties.
    fn perturb_bounds(&mut self, size: f64) {
        for j in self.factor.variables().filter(|&j| !self.is_fixed[j]) {
            self.bounds[j] = widened(self.bounds[j], self.values[j], size * vector::scatter(j));
        }
    }

    /// Whether the reduced cost of the variable of the column is more than the error of its terms.
    fn is_gain_real(&self, entering: usize) -> bool {
        let costs: Vec<_> = self.column.iter().map(|&(j, _)| -self.costs[j]).collect();
        let entries: Vec<_> = self.column.iter().map(|&(_, entry)| entry).collect();
        let gain = ExactSum::dot(&costs, &entries).plus(self.costs[entering]).value();
        let size =
            self.costs[entering].abs() + vector::reduce(&costs, &entries, |c, a| (c * a).abs(), |a, b| a + b);
        gain * self.reduced_costs[entering].signum() > self.accuracy.tolerance * size
    }

    fn direction(&self, entering: usize, direction: f64) -> Answer {
        let mut ray = vec![0.0; self.form.variables()];
        ray[entering] = direction;
        let negligible = negligible_in(&self.column);
        for &(j, entry) in self.column.iter().filter(|entry| entry.1.abs() > negligible) {
            ray[j] = -direction * entry;
        }
        vector::scale_each(&mut ray, &self.form.scales);
        ray.truncate(self.form.columns());
        Answer::Direction(ray)
    }
}

fn widened(bounds: Interval, value: f64, room: f64) -> Interval {
    Interval::new(bounds.lower.min(value - room), bounds.upper.max(value + room))
}
