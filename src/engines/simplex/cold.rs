//! The long way, from a basis that knows nothing of the optimum to one that is optimal but for its shifts.

use omega_lp_backend::DenseBackend;

use super::crash::crash;
use super::factor::Factor;
use super::form::Form;
use super::pricing::Pricing;
use super::start::{LEAST_PIVOT, claim_memory};
use super::values::unit_of;
use super::{Accuracy, Simplex, Stop, Watch};
use crate::model::{Answer, BasisStatus, Interval, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::vector;

/// The first steps need not be as exact as the last, and larger pivots keep their factors stable.
const ROUGH: Accuracy = Accuracy { tolerance: 1e-7, least_pivot: 1e-7, is_exact: false };
/// Costs move by this many tolerances, so that ratio tests seldom tie.
const PERTURBATION: f64 = 5.0;
/// In phase 1 a free variable's violation weighs this much more than another's, so that it soon becomes basic.
const FREE_WEIGHT: f64 = 1e3;

impl<'a> Simplex<'a> {
    pub(super) fn from_nothing(
        problem: &'a Problem<'_>,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let budget = claim_memory(problem, budget)?;
        let form = Form::new(problem, backend);
        let basic = crash(&form);
        let statuses = vec![BasisStatus::Zero; form.variables()];
        let factor = Factor::new(&form, &basic, LEAST_PIVOT, backend, budget)?;
        let mut simplex = Self { is_cold: true, ..Self::new(form, factor, statuses, backend, budget) };
        simplex.adopt_factor(&[]);
        // Far more than a solve takes unless it cycles.
        simplex.step_limit *= 10;
        Ok(simplex)
    }

    /// Dual steps by steepest edge, on perturbed costs. The primal method then mends the reduced costs that were
    /// shifted, or that phase 1 could not make feasible. It returns a ray if no point is feasible.
    pub(super) fn approach_optimum(
        &mut self,
        accuracy: Accuracy,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Answer>, Stop> {
        self.accuracy = if accuracy.is_exact { accuracy } else { ROUGH };
        self.remove_shifts()?;
        self.dual_tolerance = ROUGH.tolerance * unit_of(self.costs.iter().copied());
        self.perturb_costs();
        self.flip_to_reduced_costs();
        let mut pricing = Pricing::steepest_edge(vec![1.0; self.form.variables()]);
        if self.dual_violations() > 0 {
            self.find_feasible_duals(&mut pricing, watch)?;
        }
        self.dual_simplex(&mut pricing, PERTURBATION, watch)
    }

    /// Phase 1 (Fourer, 1994). With a unit box for each way that a variable is unbounded, every basis is dual
    /// feasible, and the optimum has the least sum of wrong reduced costs.
    fn find_feasible_duals(&mut self, pricing: &mut Pricing, watch: &mut Watch<'_>) -> Result<(), Stop> {
        let unit_box = |bounds: &Interval| {
            let size = if *bounds == Interval::FREE { FREE_WEIGHT } else { 1.0 };
            bounds.directions().intersect(Interval::new(-size, size))
        };
        let primal_tolerance = std::mem::replace(&mut self.primal_tolerance, self.accuracy.tolerance);
        self.set_bounds(self.form.bounds.iter().map(unit_box).collect());
        let outcome = self.dual_simplex(pricing, PERTURBATION, watch);
        self.primal_tolerance = primal_tolerance;
        self.recompute();
        self.set_bounds(self.form.bounds.clone());
        outcome.map(drop)
    }

    fn set_bounds(&mut self, bounds: Vec<Interval>) {
        self.bounds = bounds;
        for (j, bounds) in self.bounds.iter().enumerate() {
            self.is_fixed[j] = bounds.is_point();
            if self.statuses[j] != BasisStatus::Basic {
                self.statuses[j] = BasisStatus::nearest(*bounds, 0.0);
            }
        }
        self.flip_to_reduced_costs();
    }

    /// Puts each nonbasic variable that has two bounds at the one where its reduced cost is feasible.
    pub(super) fn flip_to_reduced_costs(&mut self) {
        for j in 0..self.form.variables() {
            if self.width(j).is_finite() && self.dual_violation(j) != 0.0 {
                self.flip(j);
            }
        }
        self.recompute();
    }

    /// Moves each column's cost by another amount, in the direction that its bounds make safe.
    fn perturb_costs(&mut self) {
        for j in 0..self.form.columns() {
            let Interval { lower, upper } = self.bounds[j];
            let direction = match (lower.is_finite(), upper.is_finite()) {
                (false, false) => 0.0,
                (true, false) => 1.0,
                (false, true) => -1.0,
                (true, true) => 1.0_f64.copysign(self.costs[j]),
            };
            let size = PERTURBATION * (self.dual_tolerance + ROUGH.tolerance * self.costs[j].abs());
            self.costs[j] += direction * size * vector::scatter(j);
        }
        self.recompute();
    }
}
