use std::ops::RangeInclusive;
use std::time::Duration;

use super::{Certificate, Route, Status, Trust};
use crate::check::{DualBound, Evaluation, Residuals};
use crate::linalg::normal::NormalEquations;
use crate::model::{Basis, Column, Interval, Problem, Row, Vertex};

/// The result of a solve.
///
/// A solve that stopped holds the best point that it found. An unbounded one holds a feasible point
/// and no duals, and an infeasible one holds neither. One that was [cut off](Status::Cutoff) holds duals, and the bound
/// that they prove as its objective. A number that it does not hold is NaN.
///
/// With integer columns there are no duals, and a solve that stopped holds a point only if it found a feasible one.
///
/// ```
/// use omega_lp::{Model, Status};
///
/// let mut model = Model::minimize();
/// let (cheap, dear) = (model.add_column(1.0, 0.0..=2.0), model.add_column(4.0, 0.0..));
/// let demand = model.add_row(3.0.., [(cheap, 1.0), (dear, 1.0)]);
/// let solution = model.solve()?;
/// assert_eq!(solution.status(), Status::Optimal);
/// assert!((solution.value(dear) - 1.0).abs() < 1e-6);
/// // One more unit of demand would be met by the dear column.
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

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective in the model's own sense, with its constant. An infeasible or unbounded model has none.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// A column's value.
    pub fn value(&self, column: Column) -> f64 {
        at(&self.values, column.index())
    }

    /// A column's cost less what it costs through the rows' duals: `c - A'y`.
    pub fn reduced_cost(&self, column: Column) -> f64 {
        at(&self.reduced_costs, column.index())
    }

    /// The sum of a row's terms.
    pub fn activity(&self, row: Row) -> f64 {
        at(&self.activities, row.index())
    }

    /// The change of the objective per unit of the row's bound, in the model's own sense.
    #[doc(alias = "shadow_price")]
    pub fn dual(&self, row: Row) -> f64 {
        at(&self.duals, row.index())
    }

    /// Every column's [`value`](Self::value).
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Every column's [`reduced_cost`](Self::reduced_cost).
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// Every row's [`activity`](Self::activity).
    pub fn activities(&self) -> &[f64] {
        &self.activities
    }

    /// Every row's [`dual`](Self::dual).
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// How far the point is from optimal on the user's model, if there is an objective. Those of an
    /// [exact](Self::is_exact) solution are zero: they are of its fractions, before those were rounded.
    pub fn residuals(&self) -> Option<Residuals> {
        self.residuals
    }

    /// The proof, if the model is infeasible or unbounded.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// Whether the status was proved in rational arithmetic, for the model with each `f64` at face value.
    /// The solver may choose to do that for an ill-conditioned model.
    pub fn is_exact(&self) -> bool {
        #[cfg(feature = "exact")]
        return self.fractions.is_some();
        #[cfg(not(feature = "exact"))]
        false
    }

    /// The numbers as fractions, if the solution [is exact](Self::is_exact).
    #[cfg(feature = "exact")]
    pub fn fractions(&self) -> Option<&super::Fractions> {
        self.fractions.as_deref()
    }

    /// The basis, if the point is an optimal vertex. [`Solver::vertex`](crate::Solver::vertex) asks for one.
    pub fn basis(&self) -> Option<&Basis> {
        Some(&self.vertex.as_ref()?.basis)
    }

    /// The costs of this column for which the basis stays optimal, while all else stays as it is.
    /// [`Solver::ranging`](crate::Solver::ranging) asks for it.
    ///
    /// ```
    /// use omega_lp::{Model, Solver};
    ///
    /// let mut model = Model::minimize();
    /// let (cheap, dear) = (model.add_column(1.0, 0.0..=2.0), model.add_column(4.0, 0.0..));
    /// let demand = model.add_row(3.0.., [(cheap, 1.0), (dear, 1.0)]);
    /// let solution = Solver::new().ranging(true).solve(&model)?;
    /// assert_eq!(solution.cost_range(dear), Some(1.0..=f64::INFINITY));
    /// assert_eq!(solution.bound_range(demand), Some(2.0..=f64::INFINITY));
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    pub fn cost_range(&self, column: Column) -> Option<RangeInclusive<f64>> {
        self.vertex.as_ref()?.ranges.as_ref()?.costs.get(column.index()).map(as_range)
    }

    /// The values of this row's bound for which the basis stays optimal, and so the [`dual`](Self::dual) holds.
    /// [`Solver::ranging`](crate::Solver::ranging) asks for it.
    ///
    /// The bound is the one that the row's activity is at, or else nearest to. An equation's two move as one.
    pub fn bound_range(&self, row: Row) -> Option<RangeInclusive<f64>> {
        self.vertex.as_ref()?.ranges.as_ref()?.row_bounds.get(row.index()).map(as_range)
    }

    /// The number of iterations of interior methods, over all attempts.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The number of simplex steps, with the pushes of crossover.
    pub fn simplex_iterations(&self) -> u64 {
        self.simplex_iterations
    }

    /// For a model with integer columns, an objective that no feasible point improves on by more than the tolerance.
    /// It is infinite until one is known. The [`Residuals::gap`] is then its distance from the objective, over the objective's size.
    #[doc(alias = "best_bound", alias = "dual_bound")]
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// For a model with integer columns, the number of nodes that branch and cut has solved.
    pub fn nodes(&self) -> Option<u64> {
        self.nodes
    }

    /// The time from the call to the end of the final check.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// What found the proof of a claim: `"presolve"`, `"simplex"`, `"exact simplex"`, `"branch and cut"`, or the name of a method.
    ///
    /// The methods that follow the central path leave infeasible and unbounded models to
    /// predictor-corrector. They never leave an optimum to it.
    pub fn settled_by(&self) -> Option<&str> {
        self.route.settled_by
    }

    /// The attempts that ran, in order: `"warm start"`, `"scans"` or `"usual"`, then each remedy that was tried.
    /// They are for people to read, and the remedies may change between releases.
    pub fn attempts(&self) -> &[&str] {
        &self.attempts
    }

    /// Why the solve [stalled](Status::Stalled): the worst row or column, the likely cause, and what to try.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// What the user should know about the model or the answer, in sentences.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How predictor-corrector solved its linear systems, if it ran. Where a fresh factor took over from
    /// a maintained one, it is the one that made most of the iterations.
    pub fn normal_equations(&self) -> Option<NormalEquations> {
        let mostly_maintained = 2 * self.route.maintained_iterations > self.iterations;
        if mostly_maintained { Some(NormalEquations::Maintained) } else { self.route.normal_equations }
    }

    /// How many of the iterations used [`NormalEquations::Maintained`], before any fresh factor took over.
    pub fn maintained_iterations(&self) -> u64 {
        self.route.maintained_iterations
    }

    /// Whether the method worked on the dual, as the smaller problem. Results are in the user's terms either way.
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
