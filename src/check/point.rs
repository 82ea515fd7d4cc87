//! How far values and duals are from optimal.

use super::gap::NEGLIGIBLE;
use super::sums::Sums;
use crate::model::{Column, Interval, Problem, Row};
use crate::prepare::Dependence;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::parallel::Pool;
use crate::support::vector;

/// The terms of a sum count towards its scale with this weight, so that at the default tolerance
/// large values excuse an error of 1e-13 of themselves: a few hundred times their rounding error.
const TERMS: f64 = 1e-5;
/// A row's terms count up to this many times what the model's own bounds explain. A point far beyond
/// those, where contradicting rows differ only in their last digits, proves nothing.
const FARTHEST: f64 = 1e10;

/// A dependence this near magnifies the rounding of plain sums to 1e-10 of their terms.
const MAGNIFYING: f64 = 2e-6;

/// How far a point is from optimal. Each figure is relative, and infinite if a number is not finite.
///
/// A row's *scale* is the size of its violated bound, plus its largest coefficient up to 1, plus 1e-5
/// of the sum of its terms. A column's scale is the same, with its cost for the bound. The manual's page
/// on the final check has the formulas.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// The worst violation of a row, over its own scale, or of a column's bound, over `1 + |bound|`.
    pub primal: f64,
    /// The worst dual or reduced cost that points at an infinite bound, over its own scale.
    pub dual: f64,
    /// The objective's error, over `1 + |objective|`: each dual or reduced cost times the distance from its
    /// bound, plus a hundredth of what rounding and the other two residuals could hide. The objective's
    /// constant and the fixed columns' costs count only if they make the divisor smaller.
    pub gap: f64,
}

impl Residuals {
    /// The largest of the three.
    pub fn largest(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }
}

/// A row or a column of the problem.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Row(Row),
    Column(Column),
}

/// The largest of some errors, and where it is.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Worst {
    pub error: f64,
    pub place: Option<Place>,
}

impl Worst {
    pub(super) fn note(&mut self, error: f64, place: Place) {
        if error > self.error {
            *self = Self { error, place: Some(place) };
        }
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
}

/// Values and duals, with their sums.
pub(super) struct Point<'a> {
    pub problem: &'a Problem<'a>,
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub sums: Sums,
    pub is_exact: bool,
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
    let (objective, size) = objective_size(problem, &x, 0.0);
    let mut sums = Sums::new(problem, &x, &y, pool);
    let cancellation = sums.rows.iter().zip(&y).map(|(row, y)| y.abs() * row.terms).sum::<f64>() / size;
    let magnifies_rounding = |dependence: &Dependence| dependence.nearness() < MAGNIFYING;
    let is_exact = f64::EPSILON * cancellation > NEGLIGIBLE || dependences.iter().any(magnifies_rounding);
    if is_exact {
        sums.make_exact(problem, &x, &y, pool);
    }
    let point = Point { problem, x: &x, y: &y, sums, is_exact };
    let primal = point.primal_error();
    let dual = point.dual_error();
    let Worst { error, place: gap_place } = point.objective_error(size, dependences);
    let gap = error / size;
    let is_finite = (objective + gap).is_finite() && point.sums.are_finite();
    let residuals = match is_finite && x.iter().chain(&y).all(|value| value.is_finite()) {
        true => Residuals { primal: primal.error, dual: dual.error, gap },
        false => Residuals { primal: f64::INFINITY, dual: f64::INFINITY, gap: f64::INFINITY },
    };
    let activities = point.sums.rows.iter().map(|row| row.value()).collect();
    let reduced_costs = (0..x.len()).map(|j| point.reduced_cost(j)).collect();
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
    }
}

impl Point<'_> {
    pub(super) fn reduced_cost(&self, j: usize) -> f64 {
        0.0 - self.sums.columns[j].minus(self.problem.costs[j])
    }

    /// The sizes of the terms of a reduced cost.
    pub(super) fn column_terms(&self, j: usize) -> f64 {
        self.sums.columns[j].terms + self.problem.costs[j].abs()
    }

    /// The worst violation of a row or of a column's bound.
    fn primal_error(&self) -> Worst {
        let Problem { row_bounds, column_bounds, .. } = self.problem;
        let reach = self.reach();
        let mut worst = Worst::default();
        for (i, (row, bounds)) in self.sums.rows.iter().zip(row_bounds.iter()).enumerate() {
            let nearest = bounds.clamp(row.value());
            let violation = if nearest == row.value() { 0.0 } else { row.minus(nearest).abs() };
            let own = nearest.abs() + row.unit();
            let terms = row.terms.min(FARTHEST * (own + row.largest_coefficient * reach));
            let error = if bounds.is_empty() { f64::INFINITY } else { relative(violation, own, terms) };
            worst.note(error, Place::Row(Row(i)));
        }
        for (j, (&x, bounds)) in self.x.iter().zip(column_bounds.iter()).enumerate() {
            let nearest = bounds.clamp(x);
            let error =
                if bounds.is_empty() { f64::INFINITY } else { (x - nearest).abs() / (1.0 + nearest.abs()) };
            worst.note(error, Place::Column(Column(j)));
        }
        worst
    }

    /// The worst dual or reduced cost that points at an infinite bound.
    fn dual_error(&self) -> Worst {
        let Problem { row_bounds, column_bounds, costs, .. } = self.problem;
        let y_size = vector::largest(self.y).min(1.0);
        let mut worst = Worst::default();
        for (i, (&y, bounds)) in self.y.iter().zip(row_bounds.iter()).enumerate() {
            if y != bounds.multipliers().clamp(y) {
                worst.note(
                    y.abs() * self.sums.rows[i].largest_coefficient.max(1.0) / y_size,
                    Place::Row(Row(i)),
                );
            }
        }
        for (j, (column, bounds)) in self.sums.columns.iter().zip(column_bounds.iter()).enumerate() {
            let z = self.reduced_cost(j);
            let wrong = (z - bounds.multipliers().clamp(z)).abs();
            worst.note(
                relative(wrong, costs[j].abs() + column.unit(), self.column_terms(j)),
                Place::Column(Column(j)),
            );
        }
        worst
    }

    /// The size of values that the bounds explain.
    fn reach(&self) -> f64 {
        let explained =
            |value: f64, bounds: &Interval| value.abs().min((value - bounds.gap_to_nearest_end(value)).abs());
        let rows =
            self.sums.rows.iter().zip(self.problem.row_bounds.iter()).filter(|(row, _)| row.terms > 0.0);
        let columns =
            self.x.iter().zip(self.problem.column_bounds.iter()).map(|(&x, bounds)| explained(x, bounds));
        rows.map(|(row, bounds)| explained(row.value(), bounds) / row.largest_coefficient)
            .chain(columns)
            .sum()
    }
}

/// The error of a row that is judged alone, where no other bound explains a large term.
pub(crate) fn row_error(violation: f64, own: f64, terms: f64) -> f64 {
    relative(violation, own, terms.min(FARTHEST * own))
}

/// What is beyond rounding of `error`, over the scale of its sum.
pub(crate) fn relative(error: f64, own: f64, terms: f64) -> f64 {
    let counted = error - ROUNDING * terms;
    if counted > 0.0 { counted / (own + TERMS * terms) } else { 0.0 }
}
