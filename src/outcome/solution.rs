use std::ops::RangeInclusive;
use std::time::Duration;

use super::{Certificate, Route, Status, Trust};
use crate::check::{DualBound, Evaluation, Residuals};
use crate::linalg::normal::NormalEquations;
use crate::model::{Basis, Column, Interval, Problem, Row, Vertex};

/// The result of a solve.
///
/// What a solution contains depends on its [status](Self::status), and any number that is not available is NaN. A solve
/// that stopped early has the best point that it found. An unbounded model has a feasible point but no duals, and an
/// infeasible model has neither. A solve that was [cut off](Status::Cutoff) has duals, and its objective is the bound
/// that those duals prove.
///
/// A model with integer columns has no duals. If its solve stopped early, it has a point only if a feasible one was
/// found.
///
/// ```
/// use omega_lp::{Model, Status};
///
/// let mut model = Model::minimize();
/// let (cheap, expensive) = (model.add_column(1.0, 0.0..=2.0), model.add_column(4.0, 0.0..));
/// let demand = model.add_row(3.0.., [(cheap, 1.0), (expensive, 1.0)]);
/// let solution = model.solve()?;
/// assert_eq!(solution.status(), Status::Optimal);
/// assert!((solution.value(expensive) - 1.0).abs() < 1e-6);
/// // One more unit of demand would be met by the expensive column.
/// assert!((solution.dual(demand) - 4.0).abs() < 1e-6);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Solution {
    pub(crate) status: Status,
    pub(crate) objective: Option<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) activities: Vec<f64>,
    pub(crate) duals: Vec<f64>,
    pub(crate) reduced_costs: Vec<f64>,
    pub(crate) residuals: Option<Residuals>,
    pub(crate) certificate: Option<Certificate>,
    pub(crate) vertex: Option<Vertex>,
    #[cfg(feature = "exact")]
    pub(crate) fractions: Option<std::sync::Arc<super::Fractions>>,
    pub(crate) trust: Trust,
    pub(crate) iterations: u64,
    pub(crate) simplex_iterations: u64,
    pub(crate) bound: Option<f64>,
    pub(crate) nodes: Option<u64>,
    pub(crate) time: Duration,
    pub(crate) route: Route,
    pub(crate) attempts: Vec<&'static str>,
    pub(crate) warnings: Vec<String>,
    pub(crate) message: Option<String>,
}

impl Solution {
    pub(crate) fn empty(problem: &Problem<'_>, status: Status) -> Self {
        let (m, n) = problem.shape();
        Self {
            values: vec![f64::NAN; n],
            activities: vec![f64::NAN; m],
            duals: vec![f64::NAN; m],
            reduced_costs: vec![f64::NAN; n],
            ..Self::without_numbers(status)
        }
    }

    pub(crate) fn at(problem: &Problem<'_>, status: Status, point: Evaluation) -> Self {
        Self {
            objective: Some(problem.in_own_sense(point.objective)),
            values: point.x,
            activities: point.activities,
            duals: point.y.into_iter().map(|y| problem.in_own_sense(y)).collect(),
            reduced_costs: point.reduced_costs.into_iter().map(|z| problem.in_own_sense(z)).collect(),
            residuals: Some(point.residuals),
            ..Self::without_numbers(status)
        }
    }

    pub(crate) fn cut_off(problem: &Problem<'_>, bound: DualBound) -> Self {
        Self {
            objective: Some(problem.in_own_sense(bound.objective)),
            duals: bound.y.into_iter().map(|y| problem.in_own_sense(y)).collect(),
            reduced_costs: bound.reduced_costs.into_iter().map(|z| problem.in_own_sense(z)).collect(),
            ..Self::empty(problem, Status::Cutoff)
        }
    }

    fn without_numbers(status: Status) -> Self {
        Self {
            status,
            objective: None,
            values: Vec::new(),
            activities: Vec::new(),
            duals: Vec::new(),
            reduced_costs: Vec::new(),
            residuals: None,
            certificate: None,
            vertex: None,
            #[cfg(feature = "exact")]
            fractions: None,
            trust: Trust::Full,
            iterations: 0,
            simplex_iterations: 0,
            bound: None,
            nodes: None,
            time: Duration::ZERO,
            route: Route::default(),
            attempts: Vec::new(),
            warnings: Vec::new(),
            message: None,
        }
    }

    /// This solution as the end of the way that led to an `earlier` one.
    #[cfg(feature = "exact")]
    pub(crate) fn after(mut self, earlier: Self, engine: &'static str) -> Self {
        self.attempts = earlier.attempts;
        self.attempts.push("exact");
        let route = Route { settled_by: Some(engine), ..earlier.route };
        Self { iterations: earlier.iterations, route, ..self }
    }

    /// Returns how the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Returns the objective value in the model's own sense (minimise or maximise), including the constant term. It is
    /// `None` for an infeasible or unbounded model.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// Returns the value of a column (variable).
    pub fn value(&self, column: Column) -> f64 {
        at(&self.values, column.index())
    }

    /// Returns a column's reduced cost: its entry of `c - A'y`, where `y` is the vector of row duals.
    pub fn reduced_cost(&self, column: Column) -> f64 {
        at(&self.reduced_costs, column.index())
    }

    /// Returns a row's activity: the sum of `coefficient * value` over the row's entries.
    pub fn activity(&self, row: Row) -> f64 {
        at(&self.activities, row.index())
    }

    /// Returns a row's dual value (shadow price): the change in the objective per unit increase of the row's bound, in
    /// the model's own sense (minimise or maximise).
    #[doc(alias = "shadow_price")]
    pub fn dual(&self, row: Row) -> f64 {
        at(&self.duals, row.index())
    }

    /// Returns every column's [`value`](Self::value).
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Returns every column's [`reduced_cost`](Self::reduced_cost).
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// Returns every row's [`activity`](Self::activity).
    pub fn activities(&self) -> &[f64] {
        &self.activities
    }

    /// Returns every row's [`dual`](Self::dual).
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// Returns how far the solution is from optimal, measured on the original model, or `None` if there is no objective
    /// value.
    ///
    /// The residuals of an [exact](Self::is_exact) solution are zero, because they refer to its fractions before
    /// rounding to `f64`.
    pub fn residuals(&self) -> Option<Residuals> {
        self.residuals
    }

    /// Returns the certificate that proves the status, if the model is infeasible or unbounded.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// Returns whether the status was proved in rational arithmetic, with each `f64` in the model treated as the exact
    /// number that it represents.
    ///
    /// The solver may decide to do this for an ill-conditioned model even if it was not asked to.
    pub fn is_exact(&self) -> bool {
        #[cfg(feature = "exact")]
        return self.fractions.is_some();
        #[cfg(not(feature = "exact"))]
        false
    }

    /// Returns the solution's values as fractions, if the solution [is exact](Self::is_exact).
    #[cfg(feature = "exact")]
    pub fn fractions(&self) -> Option<&super::Fractions> {
        self.fractions.as_deref()
    }

    /// Returns the basis, if the solution is an optimal vertex. Use [`Solver::vertex`](crate::Solver::vertex) to
    /// request one.
    pub fn basis(&self) -> Option<&Basis> {
        Some(&self.vertex.as_ref()?.basis)
    }

    /// Returns the range of this column's cost over which the basis stays optimal, with the rest of the model
    /// unchanged. Use [`Solver::ranging`](crate::Solver::ranging) to request ranges.
    ///
    /// ```
    /// use omega_lp::{Model, Solver};
    ///
    /// let mut model = Model::minimize();
    /// let (cheap, expensive) = (model.add_column(1.0, 0.0..=2.0), model.add_column(4.0, 0.0..));
    /// let demand = model.add_row(3.0.., [(cheap, 1.0), (expensive, 1.0)]);
    /// let solution = Solver::new().ranging(true).solve(&model)?;
    /// assert_eq!(solution.cost_range(expensive), Some(1.0..=f64::INFINITY));
    /// assert_eq!(solution.bound_range(demand), Some(2.0..=f64::INFINITY));
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    pub fn cost_range(&self, column: Column) -> Option<RangeInclusive<f64>> {
        self.vertex.as_ref()?.ranges.as_ref()?.costs.get(column.index()).map(as_range)
    }

    /// Returns the range of this row's bound over which the basis stays optimal, and so the row's [`dual`](Self::dual)
    /// stays valid. Use [`Solver::ranging`](crate::Solver::ranging) to request ranges.
    ///
    /// The range is for the bound that the row's activity is at, or else is nearest to. The two bounds of an equality
    /// move together.
    pub fn bound_range(&self, row: Row) -> Option<RangeInclusive<f64>> {
        self.vertex.as_ref()?.ranges.as_ref()?.row_bounds.get(row.index()).map(as_range)
    }

    /// Returns the number of interior-point iterations, summed over all attempts.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Returns the number of simplex iterations, including the push steps of crossover.
    pub fn simplex_iterations(&self) -> u64 {
        self.simplex_iterations
    }

    /// Returns the best proven bound on the objective, for a model with integer columns. No feasible point improves on
    /// the bound by more than the tolerance.
    ///
    /// The bound is infinite until one is known. For such a model, [`Residuals::gap`] is the distance between the bound
    /// and the objective, divided by the magnitude of the objective.
    #[doc(alias = "best_bound", alias = "dual_bound")]
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// Returns the number of nodes that branch and cut solved, for a model with integer columns.
    pub fn nodes(&self) -> Option<u64> {
        self.nodes
    }

    /// Returns the time from the start of the call to the end of the final check.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Returns the name of the algorithm that established the status: `"presolve"`, `"simplex"`, `"exact simplex"`,
    /// `"branch and cut"`, or the name of a [`Method`](crate::Method).
    ///
    /// The stochastic and short-step methods hand infeasible and unbounded models over to predictor-corrector, but
    /// never rely on it to find an optimum.
    pub fn settled_by(&self) -> Option<&str> {
        self.route.settled_by
    }

    /// Returns the attempts that the solver made, in order: `"warm start"`, `"scans"` or `"usual"`, followed by each
    /// fallback that was tried.
    ///
    /// The names are meant for people to read, and the fallbacks may change between releases.
    pub fn attempts(&self) -> &[&str] {
        &self.attempts
    }

    /// Returns an explanation of why the solve [stalled](Status::Stalled): the worst row or column, the likely cause,
    /// and what to try.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Returns any warnings about the model or the solution, as readable sentences.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns how the predictor-corrector method solved its linear systems, if it ran. If the solver switched from a
    /// maintained factorisation to computing new ones, this is whichever was used for most of the iterations.
    pub fn normal_equations(&self) -> Option<NormalEquations> {
        let mostly_maintained = 2 * self.route.maintained_iterations > self.iterations;
        if mostly_maintained { Some(NormalEquations::Maintained) } else { self.route.normal_equations }
    }

    /// Returns the number of iterations that used [`NormalEquations::Maintained`], before any switch to computing new
    /// factorisations.
    pub fn maintained_iterations(&self) -> u64 {
        self.route.maintained_iterations
    }

    /// Returns whether the method solved the dual of the model, because the dual was the smaller problem. Results refer
    /// to the original model in either case.
    pub fn is_dualized(&self) -> bool {
        self.route.dualized == Some(true)
    }
}

fn at(vector: &[f64], index: usize) -> f64 {
    vector.get(index).copied().unwrap_or(f64::NAN)
}

fn as_range(range: &Interval) -> RangeInclusive<f64> {
    range.lower + 0.0..=range.upper + 0.0
}
