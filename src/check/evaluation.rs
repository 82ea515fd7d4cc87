//! How far values and duals are from optimal.

use super::point::{DOUBT, NEGLIGIBLE, Place, Point, TERMS, Worst};
use super::sums::Sums;
use super::symptoms::{Chain, Hints};
use super::tangent::Tangent;
use crate::linalg::dependence::Dependence;
use crate::model::Problem;
use crate::support::exact::ExactSum;
use crate::support::parallel::Pool;
use crate::support::vector;

/// Three measures of how far a solution is from optimal. Each is relative, and all are infinite if the solution
/// contains a number that is not finite.
///
/// Violations are divided by a *scale*. A row's scale is the sum of three parts: the magnitude of its violated bound,
/// the magnitude of its largest coefficient (capped at 1), and 1e-5 times the sum of the magnitudes of its terms. A
/// column's scale is defined in the same way, with its cost in place of the bound. The formulas are in the manual, in
/// `docs/check.md`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// Primal infeasibility: the largest violation of a row, divided by the row's scale, or of a column's bound,
    /// divided by `1 + |bound|`.
    pub primal: f64,
    /// Dual infeasibility: the largest dual or reduced cost with the wrong sign, divided by its row's or column's
    /// scale. A sign is wrong if it corresponds to a bound that is infinite.
    ///
    /// This is NaN in the solution of a model with integer columns, which has no duals.
    pub dual: f64,
    /// The error in the objective, divided by `1 + |objective|`.
    ///
    /// The error is the sum of each dual or reduced cost times the distance of its row or column from the corresponding
    /// bound, plus one hundredth of the error that rounding and the other two residuals could hide. The objective's
    /// constant and the costs of fixed columns are included in the divisor only if they make it smaller.
    pub gap: f64,
}

impl Residuals {
    /// Returns the largest of the three residuals.
    pub fn largest(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }
}

/// A point of a problem, with all that follows from it.
#[derive(Debug, Clone)]
pub(crate) struct Evaluation {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub objective: f64,
    pub residuals: Residuals,
    pub primal: Worst,
    pub dual: Worst,
    pub gap_place: Option<Place>,
    /// How many times the objective its terms `y A x` are.
    pub cancellation: f64,
    /// Whether it meets every inequality, on its values and on its reduced costs, up to rounding.
    pub is_inside: bool,
    /// Those of the rows, and of the columns.
    hints: Box<[Hints; 2]>,
}

impl Evaluation {
    /// A long chain along which its values or its duals fall.
    pub(crate) fn chain(&self, problem: &Problem<'_>) -> Option<Chain> {
        let (m, n) = problem.shape();
        let [row_hints, column_hints] = &*self.hints;
        let mut chain = None;
        if !row_hints.are_none() {
            chain = row_hints.chain(&problem.columns, &self.x, m);
        }
        if !column_hints.are_none() {
            chain = chain.max(column_hints.chain(&problem.columns.transpose(m), &self.y, n));
        }
        chain
    }
}

/// The objective with the `loss` of rows that are not in the problem, and the divisor of its error.
pub(crate) fn objective_size(problem: &Problem<'_>, x: &[f64], loss: f64) -> (f64, f64) {
    let objective = ExactSum::dot(&problem.costs, x).plus(problem.constant).plus(loss).value();
    let varying = (0..x.len()).filter(|&j| !problem.column_bounds[j].is_point());
    let varying = loss + varying.map(|j| problem.costs[j] * x[j]).sum::<f64>();
    (objective, 1.0 + objective.abs().min(varying.abs()))
}

pub(crate) fn evaluate(
    problem: &Problem<'_>,
    x: Vec<f64>,
    y: Vec<f64>,
    dependences: &[Dependence],
    pool: &dyn Pool,
) -> Evaluation {
    let tangent = problem.quadratic.as_ref().map(|hessian| Tangent::new(problem, hessian, &x));
    let problem = tangent.as_ref().map_or(problem, |tangent| &tangent.problem);
    let (objective, mut size) = objective_size(problem, &x, 0.0);
    let mut sums = Sums::new(problem, &x, &y, pool);
    let mut doubt_weight = DOUBT;
    if let Some(tangent) = &tangent {
        sums.widen_by(tangent);
        let cancelled = vector::reduce(&tangent.cancelled, &x, |terms, x| terms * x.abs(), |a, b| a + b);
        // At an optimum inside the bounds the gradient vanishes, and what has cancelled in it has to give the size.
        let size_with = |weight: f64| (size + weight * cancelled).min(1.0 + objective.abs());
        doubt_weight *= size_with(TERMS) / size_with(1.0);
        size = size_with(TERMS);
    }
    let cancellation = sums.rows.iter().zip(&y).map(|(row, y)| y.abs() * row.terms).sum::<f64>() / size;
    if f64::EPSILON * cancellation > NEGLIGIBLE || dependences.iter().any(Dependence::is_near) {
        sums.make_exact(problem, &x, &y, pool);
    }
    let point = Point { problem, x: &x, y: &y, sums };
    let primal = point.primal_error();
    let dual = point.dual_error();
    let Worst { error, place: gap_place } = point.objective_error(dependences, doubt_weight);
    let gap = error / size;
    let is_finite = (objective + gap).is_finite() && point.sums.are_finite();
    let residuals = match is_finite && x.iter().chain(&y).all(|value| value.is_finite()) {
        true => Residuals { primal: primal.error, dual: dual.error, gap },
        false => Residuals { primal: f64::INFINITY, dual: f64::INFINITY, gap: f64::INFINITY },
    };
    let activities = point.sums.rows.iter().map(|row| row.value()).collect();
    let reduced_costs = (0..x.len()).map(|j| point.reduced_cost(j)).collect();
    let is_inside = point.is_inside();
    let hints = Box::new([point.row_hints(), point.column_hints()]);
    Evaluation {
        x,
        y,
        activities,
        reduced_costs,
        objective,
        residuals,
        primal,
        dual,
        gap_place,
        cancellation,
        is_inside,
        hints,
    }
}
