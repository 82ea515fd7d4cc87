//! A simplex method that stays in memory while its columns' bounds and its rows change.
//!
//! A solve costs little more than its steps, as nothing is set up or checked. The caller verifies the duals that it uses.

use std::ops::ControlFlow;

use omega_lp_backend::{DenseBackend, Proceed};

use super::factor::Factor;
use super::form::Form;
use super::scattered::{Entry, largest_in};
use super::start::{claim_memory, statuses_of};
use super::values::CONVERGED;
use super::{Accuracy, Simplex, Stop};
use crate::linalg::scaling::Scaling;
use crate::model::{Answer, Basis, BasisStatus, Interval, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::vector;

/// Added rows are often nearly parallel, so small pivots are avoided.
const QUICK: Accuracy = Accuracy { tolerance: 1e-8, least_pivot: 1e-7, is_exact: false };

/// Against stalling, costs move by this many tolerances. That weakens the bound that the duals prove, so it is small.
const PERTURBATION: f64 = 50.0;

/// Why the steps have ended.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Halt {
    /// No value is out of bounds. The costs may have been shifted on the way.
    Feasible,
    /// The objective has passed the cutoff.
    Cutoff,
    /// These multipliers of the rows seem to contradict the bounds.
    Ray(Vec<f64>),
    StepLimit,
    /// Rounding error has left no pivot to trust, or the objective has no bound.
    GaveUp,
}

/// Its *variables* are the columns, and then the rows' activities.
pub(crate) struct Held<'a> {
    simplex: Simplex<'a>,
    constant: f64,
    /// The columns whose bounds have changed since the last solve.
    moved: Vec<usize>,
    /// Those of the scaled rows, if no step has been taken since they were computed.
    duals: Option<Vec<f64>>,
}

/// A state to come back to, while the rows stay the same.
#[derive(Clone)]
pub(crate) struct Checkpoint {
    factor: Factor,
    statuses: Vec<BasisStatus>,
    is_fixed: Vec<bool>,
    values: Vec<f64>,
    reduced_costs: Vec<f64>,
    bounds: Vec<Interval>,
    costs: Vec<f64>,
    edge_weights: Option<Vec<f64>>,
    duals: Option<Vec<f64>>,
}

impl<'a> Held<'a> {
    pub(crate) fn new(
        problem: &Problem<'_>,
        basis: &Basis,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let budget = claim_memory(problem, budget)?;
        let form = Form::new(problem, backend).into_owned(backend);
        let mut simplex = Simplex::factoring(form, statuses_of(basis, problem), backend, budget)?;
        simplex.edge_weights = Some(vec![1.0; simplex.form.variables()]);
        simplex.accuracy = QUICK;
        simplex.remove_shifts()?;
        simplex.flip_where_infeasible();
        Ok(Self { simplex, constant: problem.constant, moved: Vec::new(), duals: None })
    }

    /// Takes the rows of `problem`. The first are the present ones that have `places`, and the rest are new and slack.
    pub(crate) fn change_rows(
        &mut self,
        problem: &Problem<'_>,
        places: &[Option<usize>],
    ) -> Result<(), Failure> {
        let Simplex { backend, budget, .. } = self.simplex;
        let (m, n) = problem.shape();
        let old = &mut self.simplex;
        let mut scaling =
            Scaling { rows: old.form.row_scales.clone(), columns: old.form.scales[..n].to_vec() };
        vector::keep_placed(&mut scaling.rows, places);
        let mut new_entries = Vec::new();
        for (j, line) in problem.columns.iter().enumerate() {
            new_entries.extend(line.iter().filter(|&(i, _)| i >= scaling.rows.len()).map(|(i, a)| (i, j, a)));
        }
        scaling.extend(m, n, &new_entries);

        let variables: Vec<_> = (0..n).map(Some).chain(places.iter().copied()).collect();
        let mut statuses = old.statuses.clone();
        vector::keep_placed(&mut statuses, &variables);
        statuses.resize(n + m, BasisStatus::Basic);
        let mut edge_weights = old.edge_weights.clone().unwrap_or_default();
        vector::keep_placed(&mut edge_weights, &variables);
        edge_weights.resize(n + m, 1.0);

        let form = Form::scaled(problem, scaling, backend).into_owned(backend);
        let mut simplex = Simplex::factoring(form, statuses, backend, budget)?;
        simplex.edge_weights = Some(edge_weights);
        simplex.accuracy = QUICK;
        simplex.steps = old.steps;
        simplex.work += old.work;
        simplex.remove_shifts()?;
        simplex.flip_where_infeasible();
        self.simplex = simplex;
        self.duals = None;
        Ok(())
    }

    pub(crate) fn column_bounds(&self) -> &[Interval] {
        &self.simplex.form.column_bounds
    }

    pub(crate) fn set_column_bounds(&mut self, j: usize, bounds: Interval) {
        let form = &mut self.simplex.form;
        form.column_bounds.to_mut()[j] = bounds;
        form.bounds[j] = bounds.times(form.scales[j].recip());
        self.moved.push(j);
    }

    /// Takes up to `most_steps` of the dual method. The costs that it shifts stay so, which keeps later solves from
    /// stalling on the same ties.
    pub(crate) fn solve(
        &mut self,
        most_steps: u64,
        cutoff: f64,
        proceed: Proceed<'_>,
    ) -> Result<Halt, Failure> {
        self.follow_moves();
        self.begin(most_steps, cutoff);
        self.simplex.offers_rays_at_once = true;
        let outcome = self.simplex.mend_values(PERTURBATION, &mut asking(proceed));
        self.end(outcome)
    }

    /// Solves for the problem's own costs, with the care of any other solve.
    pub(crate) fn solve_closely(&mut self, most_steps: u64, proceed: Proceed<'_>) -> Result<Halt, Failure> {
        self.follow_moves();
        self.begin(most_steps, f64::INFINITY);
        self.simplex.offers_rays_at_once = false;
        let outcome = self.simplex.solve(Accuracy::RISING[0], &mut asking(proceed));
        self.simplex.accuracy = QUICK;
        self.simplex.set_tolerances();
        let halt = self.end(outcome.map(Some))?;
        if halt == Halt::Feasible {
            // These are refined.
            self.duals = Some(self.simplex.reduced_costs[self.simplex.form.columns()..].to_vec());
        }
        Ok(halt)
    }

    fn begin(&mut self, most_steps: u64, cutoff: f64) {
        let simplex = &mut self.simplex;
        simplex.step_limit = simplex.steps.saturating_add(most_steps);
        simplex.cutoff = cutoff.is_finite().then_some(cutoff - self.constant);
        simplex.excused.drain(|_| {});
        simplex.work += simplex.form.variables() as u64;
        self.duals = None;
    }

    fn end(&mut self, outcome: Result<Option<Answer>, Stop>) -> Result<Halt, Failure> {
        let simplex = &mut self.simplex;
        simplex.is_careful = false;
        let halt = match outcome {
            Ok(None | Some(Answer::Point { .. })) => return Ok(Halt::Feasible),
            Ok(Some(Answer::Farkas(ray))) => Halt::Ray(without_noise(ray, &simplex.form.row_scales)),
            Err(Stop::Cutoff) => Halt::Cutoff,
            Err(Stop::GaveUp) if simplex.steps >= simplex.step_limit => Halt::StepLimit,
            Ok(Some(Answer::Direction(_))) | Err(Stop::GaveUp) => Halt::GaveUp,
            Err(Stop::Asked) => return Err(Failure::Stopped),
            Err(Stop::Failed(failure)) => return Err(failure),
        };
        // The primal method may have been stopped with its bounds widened.
        if !simplex.offers_rays_at_once {
            simplex.remove_shifts()?;
        }
        Ok(halt)
    }

    /// Puts each nonbasic column that has new bounds at the one where its reduced cost is feasible.
    fn follow_moves(&mut self) {
        let moved = std::mem::take(&mut self.moved);
        // The steps pass over fixed variables, so their reduced costs are out of date.
        let is_released = |simplex: &Simplex<'_>, j: usize| {
            simplex.is_fixed[j]
                && simplex.statuses[j] != BasisStatus::Basic
                && !simplex.form.bounds[j].is_point()
        };
        if moved.iter().any(|&j| is_released(&self.simplex, j)) {
            self.compute_duals();
        }
        let simplex = &mut self.simplex;
        let mut changes = Vec::new();
        for j in moved {
            if is_released(simplex, j)
                && let Some(duals) = &self.duals
            {
                let mut reduced_cost = simplex.costs[j];
                simplex.form.for_each(j, |i, entry| reduced_cost -= entry * duals[i]);
                simplex.reduced_costs[j] = reduced_cost;
            }
            let bounds = simplex.form.bounds[j];
            simplex.bounds[j] = bounds;
            simplex.is_fixed[j] = bounds.is_point();
            if simplex.statuses[j] == BasisStatus::Basic {
                continue;
            }
            let reduced_cost = simplex.reduced_costs[j];
            let side = if reduced_cost.abs() > simplex.dual_tolerance {
                BasisStatus::pressed_by(reduced_cost)
            } else {
                BasisStatus::nearest(bounds, simplex.values[j])
            };
            simplex.statuses[j] = side.at_finite_bound(bounds);
            let value = simplex.statuses[j].value_in(bounds);
            let change = value - simplex.values[j];
            simplex.values[j] = value;
            if change != 0.0 {
                simplex.form.for_each(j, |i, entry| changes.push((i, entry * change)));
            }
        }
        if !changes.is_empty() {
            simplex.factor.solve_roughly(&simplex.form, &changes, |j, change| simplex.values[j] -= change);
        }
    }

    fn compute_duals(&mut self) {
        if self.duals.is_none() {
            let Simplex { factor, form, costs, .. } = &mut self.simplex;
            let basic_costs: Vec<_> =
                factor.variables().map(|j| (j, costs[j])).filter(|&(_, cost)| cost != 0.0).collect();
            self.duals = Some(factor.solve_transposed(form, &basic_costs));
        }
    }

    /// The rows' duals, with zeros for what is only rounding error.
    pub(crate) fn duals(&mut self) -> Vec<f64> {
        self.compute_duals();
        let scaled = self.duals.as_deref().unwrap_or_default();
        let row_scales = &self.simplex.form.row_scales;
        without_noise(scaled.iter().zip(row_scales).map(|(dual, scale)| dual * scale).collect(), row_scales)
    }

    /// Replaces `values` with those of the variables.
    pub(crate) fn read_values(&self, values: &mut Vec<f64>) {
        values.clear();
        values.extend(
            self.simplex.values.iter().zip(&self.simplex.form.scales).map(|(value, scale)| value * scale),
        );
    }

    /// With the problem's own costs.
    pub(crate) fn objective(&self) -> f64 {
        self.constant + vector::dot(&self.simplex.form.costs, &self.simplex.values)
    }

    pub(crate) fn statuses(&self) -> &[BasisStatus] {
        &self.simplex.statuses
    }

    /// Goes to the basis of these statuses.
    pub(crate) fn set_statuses(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Failure> {
        for j in self.moved.drain(..) {
            self.simplex.is_fixed[j] = self.simplex.form.bounds[j].is_point();
        }
        self.duals = None;
        self.simplex.return_to(statuses)?;
        self.simplex.flip_where_infeasible();
        Ok(())
    }

    /// The multipliers of the rows whose sum has a 1 for this basic column, and a 0 for every other basic variable.
    pub(crate) fn inverse_row(&mut self, j: usize) -> Vec<Entry> {
        let simplex = &mut self.simplex;
        simplex.compute_inverse_row(j);
        let noise = CONVERGED * largest_in(&simplex.inverse_row);
        let entries = simplex.inverse_row.iter().filter(|entry| entry.1.abs() > noise);
        entries.map(|&(i, entry)| (i, entry * simplex.form.row_scales[i] * simplex.form.scales[j])).collect()
    }

    /// In entries of a product with a vector.
    pub(crate) fn work(&self) -> u64 {
        self.simplex.work
    }

    pub(crate) fn checkpoint(&mut self) -> Checkpoint {
        self.follow_moves();
        let simplex = &self.simplex;
        Checkpoint {
            factor: simplex.factor.clone(),
            statuses: simplex.statuses.clone(),
            is_fixed: simplex.is_fixed.clone(),
            values: simplex.values.clone(),
            reduced_costs: simplex.reduced_costs.clone(),
            bounds: simplex.form.column_bounds.to_vec(),
            costs: simplex.costs.clone(),
            edge_weights: simplex.edge_weights.clone(),
            duals: self.duals.clone(),
        }
    }

    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) {
        for (j, &bounds) in checkpoint.bounds.iter().enumerate() {
            if bounds != self.column_bounds()[j] {
                self.set_column_bounds(j, bounds);
            }
        }
        let simplex = &mut self.simplex;
        for j in self.moved.drain(..) {
            simplex.bounds[j] = simplex.form.bounds[j];
        }
        simplex.factor.clone_from(&checkpoint.factor);
        simplex.statuses.clone_from(&checkpoint.statuses);
        simplex.is_fixed.clone_from(&checkpoint.is_fixed);
        simplex.values.clone_from(&checkpoint.values);
        simplex.reduced_costs.clone_from(&checkpoint.reduced_costs);
        simplex.costs.clone_from(&checkpoint.costs);
        simplex.edge_weights.clone_from(&checkpoint.edge_weights);
        self.duals.clone_from(&checkpoint.duals);
    }
}

impl Simplex<'_> {
    fn flip_where_infeasible(&mut self) {
        if self.dual_violations() > 0 {
            self.flip_to_reduced_costs();
        }
    }
}

fn asking(proceed: Proceed<'_>) -> impl FnMut(&Simplex<'_>) -> ControlFlow<()> {
    |_| proceed()
}

/// Multipliers of the rows, with zeros for those that are tiny beside the others once the rows are scaled.
fn without_noise(mut multipliers: Vec<f64>, row_scales: &[f64]) -> Vec<f64> {
    let noise = CONVERGED * vector::largest_ratio(&multipliers, row_scales);
    for (multiplier, scale) in multipliers.iter_mut().zip(row_scales) {
        if multiplier.abs() <= noise * scale {
            *multiplier = 0.0;
        }
    }
    multipliers
}
