//! From a point to a basis, by the pushes of Megiddo (1991) in the order of Schork and Gondzio (2020).
//!
//! From an optimum they end at an optimal basis, but for rounding. From any other point they end at some basis.

use omega_lp_backend::DenseBackend;

use super::factor::Factor;
use super::form::Form;
use super::pivot::entry_at;
use super::ratio::{Limit, first_limit};
use super::start::{LEAST_PIVOT, claim_memory};
use super::values::quantile_of_sizes;
use super::{Simplex, Stop, Watch};
use crate::check::Evaluation;
use crate::linalg::dependence::Dependence;
use crate::model::{BasisStatus, Interval, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// The first basis takes no column with a smaller pivot. A push brings in one that was left out wrongly.
const LEAST_FIRST_PIVOT: f64 = 1e-5;
/// A push ignores smaller entries of the tableau, and leaves what that violates to the simplex methods.
const LEAST_PUSH_PIVOT: f64 = 1e-7;
/// Rounding error does not make a pivot of this size.
const SAFE_PIVOT: f64 = 1e-3;

/// A variable's place at the point.
#[derive(Clone, Copy)]
struct Pair {
    side: BasisStatus,
    /// From the nearest bound.
    distance: f64,
    /// The size of the reduced cost, if it points at that bound.
    price: f64,
}

impl Pair {
    fn new(bounds: Interval, value: f64, reduced_cost: f64) -> Self {
        let side = BasisStatus::nearest(bounds, value);
        match side {
            BasisStatus::Lower => Self { side, distance: value - bounds.lower, price: reduced_cost.max(0.0) },
            BasisStatus::Upper => {
                Self { side, distance: bounds.upper - value, price: (-reduced_cost).max(0.0) }
            }
            _ => Self { side, distance: f64::INFINITY, price: 0.0 },
        }
    }

    fn is_inside(self, distance_per_price: f64) -> bool {
        self.distance > distance_per_price * self.price
    }
}

/// The ratio of a typical distance to a typical price, among those that are not meant to be zero.
fn distance_per_price(pairs: &[Pair], form: &Form<'_>) -> f64 {
    let bounded = || pairs.iter().filter(|pair| pair.distance.is_finite() && pair.distance > 0.0);
    let rough =
        bounded().map(|pair| pair.distance).sum::<f64>() / bounded().map(|pair| pair.price).sum::<f64>();
    let rough = if rough.is_normal() { rough } else { 1.0 };
    let distances = bounded().filter(|pair| pair.is_inside(rough)).map(|pair| pair.distance);
    let prices = bounded().filter(|pair| !pair.is_inside(rough)).map(|pair| pair.price);
    // Every distance or every price may be meant to be zero, which only the data can show.
    let least = |data: f64| 1e-3 * data.min(1.0);
    let least_distance =
        least(quantile_of_sizes(form.bounds.iter().flat_map(|ends| [ends.lower, ends.upper]), 0.25));
    let least_price = least(quantile_of_sizes(form.costs.iter().copied(), 0.25));
    quantile_of_sizes(distances, 0.5).max(least_distance) / quantile_of_sizes(prices, 0.5).max(least_price)
}

impl<'a> Simplex<'a> {
    /// Rounds the point so that each variable is at a bound or has no reduced cost, and makes a basis of those
    /// that are inside their bounds. `columns` are the dependent ones. Those that are redundant stay at zero, since
    /// their pivots are only rounding error.
    pub(super) fn from_point(
        problem: &'a Problem<'_>,
        point: &Evaluation,
        columns: Option<&Dependence>,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let budget = claim_memory(problem, budget)?;
        let form = Form::new(problem, backend);
        let finite = |number: f64| if number.is_finite() { number } else { 0.0 };
        let values = point.x.iter().chain(&point.activities).zip(&form.scales).zip(&form.bounds);
        let mut values: Vec<_> =
            values.map(|((value, scale), bounds)| bounds.clamp(finite(value / scale))).collect();
        let reduced_costs = point.reduced_costs.iter().chain(&point.y).zip(&form.scales);
        let mut reduced_costs: Vec<_> = reduced_costs.map(|(cost, scale)| finite(cost * scale)).collect();

        let pairs: Vec<_> =
            (0..values.len()).map(|j| Pair::new(form.bounds[j], values[j], reduced_costs[j])).collect();
        let threshold = distance_per_price(&pairs, &form);
        let mut is_held = vec![false; pairs.len()];
        for j in columns.iter().flat_map(|columns| columns.redundant_members()) {
            is_held[j] = values[j] == 0.0;
        }
        let mut statuses = vec![BasisStatus::Zero; pairs.len()];
        let mut inside = Vec::new();
        for (j, pair) in pairs.iter().enumerate() {
            if is_held[j] {
                statuses[j] = pair.side;
            } else if pair.is_inside(threshold) {
                inside.push(j);
            } else {
                statuses[j] = pair.side;
                values[j] = pair.side.value_in(form.bounds[j]);
            }
            if pair.is_inside(threshold) || pair.price == 0.0 && !form.bounds[j].is_point() {
                reduced_costs[j] = 0.0;
            }
        }
        inside.sort_by(|&a, &b| pairs[b].distance.total_cmp(&pairs[a].distance));

        // The small pivots of nearly dependent columns are real, and a push could not bring those columns in.
        let nearness = columns.filter(|columns| columns.is_near()).map_or(1.0, Dependence::nearness);
        let least_pivot = (0.1 * nearness).clamp(LEAST_PIVOT, LEAST_FIRST_PIVOT);
        let factor = Factor::new(&form, &inside, least_pivot, backend, budget)?;
        for j in factor.variables() {
            statuses[j] = BasisStatus::Basic;
        }
        let mut simplex = Self {
            values,
            reduced_costs,
            needs_pushes: true,
            ..Self::new(form, factor, statuses, backend, budget)
        };
        for (is_fixed, is_held) in simplex.is_fixed.iter_mut().zip(is_held) {
            *is_fixed |= is_held;
        }
        simplex.set_tolerances();
        Ok(simplex)
    }

    /// Keeps the redundant columns that are not basic at zero.
    pub(super) fn hold_redundant(&mut self, columns: Option<&Dependence>) {
        for j in columns.iter().flat_map(|columns| columns.redundant_members()) {
            self.is_fixed[j] |= self.statuses[j] != BasisStatus::Basic;
        }
    }

    /// Lets the redundant columns move again, so that the basis and the ranges are those of the whole problem.
    pub(super) fn release_redundant(&mut self) {
        for (is_fixed, bounds) in self.is_fixed.iter_mut().zip(&self.form.bounds) {
            *is_fixed = bounds.is_point();
        }
    }

    /// Takes every basic reduced cost to zero, and then every nonbasic value to a bound.
    pub(super) fn push(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        if self.factor.is_padded() {
            self.refactor()?;
        }
        self.push_equations_together(watch)?;
        let priced = self.factor.variables().filter(|&j| self.reduced_costs[j] != 0.0).collect();
        self.push_reduced_costs(priced, watch)?;
        let inside: Vec<_> =
            self.nonbasic().filter(|&j| self.statuses[j] == BasisStatus::Zero && !self.is_fixed[j]).collect();
        self.push_each(inside, Self::push_value, watch)
    }

    pub(super) fn push_reduced_costs(
        &mut self,
        mut priced: Vec<usize>,
        watch: &mut Watch<'_>,
    ) -> Result<(), Stop> {
        self.push_in_windows(&mut priced, watch)?;
        self.push_each(priced, Self::push_reduced_cost, watch)
    }

    /// `push` says whether it could trust its pivot. A variable for which it twice cannot is left as it is.
    fn push_each(
        &mut self,
        variables: Vec<usize>,
        push: fn(&mut Self, usize) -> bool,
        watch: &mut Watch<'_>,
    ) -> Result<(), Stop> {
        for j in variables {
            self.begin_step(watch)?;
            self.renew_factor()?;
            if !push(self, j) {
                self.take_care()?;
                self.renew_factor()?;
                push(self, j);
            }
            self.end_step();
        }
        Ok(())
    }

    fn push_reduced_cost(&mut self, leaving: usize) -> bool {
        if self.statuses[leaving] != BasisStatus::Basic {
            return true;
        }
        self.compute_row(leaving);
        let Some(entering) = self.push_along_row(leaving) else { return true };
        // No value moves, so the column would only confirm the pivot. In a tall model it takes a pass over the matrix.
        let pivot = entry_at(&self.row, entering);
        if pivot.abs() >= SAFE_PIVOT && !self.is_careful {
            self.factor.prepare_entering(&self.form, entering);
            self.exchange(leaving, entering, pivot);
            return true;
        }
        self.compute_column(entering);
        let Some(pivot) = self.agreed_pivot(leaving, entering) else { return false };
        self.exchange(leaving, entering, pivot);
        true
    }

    /// Takes the reduced cost of the variable of the row towards zero. Returns the variable that stops it, if one does.
    pub(super) fn push_along_row(&mut self, leaving: usize) -> Option<usize> {
        let reduced_cost = self.reduced_costs[leaving];
        let limits = self.dual_limits(reduced_cost.signum(), LEAST_PUSH_PIVOT);
        let limit = first_limit(limits, self.dual_tolerance, reduced_cost.abs());
        self.lower_reduced_cost(
            leaving,
            limit.map_or(reduced_cost, |limit| reduced_cost.signum() * limit.step()),
        );
        let entering = limit?.variable;
        self.reduced_costs[entering] = 0.0;
        Some(entering)
    }

    fn push_value(&mut self, entering: usize) -> bool {
        if self.statuses[entering] != BasisStatus::Zero {
            return true;
        }
        self.compute_column(entering);
        let side = BasisStatus::nearest(self.bounds[entering], self.values[entering]);
        let change = side.value_in(self.bounds[entering]) - self.values[entering];
        let limit_within = |direction: f64, length: f64| -> Option<(f64, Limit)> {
            let limits = self.primal_limits(direction, LEAST_PUSH_PIVOT);
            Some((direction, first_limit(limits, self.primal_tolerance, length)?))
        };
        let found = match side {
            // A free variable is basic at a vertex, so it goes on until it meets a limit.
            BasisStatus::Zero => {
                let both =
                    [1.0, -1.0].into_iter().filter_map(|direction| limit_within(direction, f64::INFINITY));
                both.min_by(|a, b| a.1.step().total_cmp(&b.1.step()))
            }
            _ => limit_within(change.signum(), change.abs()),
        };
        let Some((direction, limit)) = found else {
            self.move_value(entering, change);
            self.statuses[entering] = side;
            return true;
        };

        let leaving = limit.variable;
        let pivot = entry_at(&self.column, leaving);
        if !self.factor.confirms(&self.form, leaving, pivot) && !self.is_careful {
            return false;
        }
        self.move_value(entering, direction * limit.step());
        self.exchange(leaving, entering, pivot);
        true
    }
}
