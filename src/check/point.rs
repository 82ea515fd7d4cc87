//! How far values and duals are from optimal.

use std::ops::Range;

use crate::model::{Interval, Problem};
use crate::support::parallel::{self, Pool};
use crate::support::vector::{self, larger};

/// The terms of a sum count towards its scale with this weight, so that at the default tolerance
/// large values excuse an error of 1e-13 of themselves: a few hundred times their rounding error.
const TERMS: f64 = 1e-5;
/// An error of this share of a sum's terms is only the rounding of that sum, and does not count at all.
/// A bound may be 1e12 away, and would otherwise multiply it by that in the gap.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// But what rounding could hide of the gap is excused only up to this share of the objective, plus this
/// many times what rounding the model's own costs and bounds could change. A point far beyond those proves nothing.
const EXCUSED_SHARE: f64 = 1e-6;
const EXCUSED_ROUNDINGS: f64 = 100.0;

/// How far a point is from optimal. Each figure is relative, and infinite if a number is not finite.
///
/// A row's *scale* is the size of its violated bound, plus its largest coefficient up to 1, plus 1e-5
/// of the sum of its terms. A column's scale is the same, with its cost for the bound.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// The worst violation of a row, over its own scale, or of a column's bound, over `1 + |bound|`.
    pub primal: f64,
    /// The worst dual or reduced cost that points at an infinite bound, over its own scale.
    pub dual: f64,
    /// The sum of each dual or reduced cost times the distance from its bound, over `1 + |objective|`.
    /// The objective's constant counts only if it makes that smaller. The gap bounds the objective's error,
    /// but for rounding. Where the point is so large that rounding could hide more than 1e-6 of the
    /// objective, and far more than the costs and bounds explain, the excess is added.
    pub gap: f64,
}

impl Residuals {
    /// The largest of the three.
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
}

/// A row's activity or a column's `a'y`, with what sets its scale.
#[derive(Debug, Clone, Copy, Default)]
struct Sum {
    value: f64,
    terms: f64,
    largest_coefficient: f64,
}

impl Sum {
    fn floor(self) -> f64 {
        self.largest_coefficient.min(1.0)
    }

    fn relative(self, error: f64, bound: f64) -> f64 {
        let counted = error.abs() - ROUNDING * self.terms;
        if counted > 0.0 { counted / (bound.abs() + self.floor() + TERMS * self.terms) } else { 0.0 }
    }
}

fn beyond_noise(amount: f64, terms: f64) -> f64 {
    (amount.abs() - ROUNDING * terms).max(0.0)
}

/// The size of `value`, up to that of the bound nearest to it.
fn explained(value: f64, Interval { lower, upper }: Interval) -> f64 {
    let nearest = if value - lower <= upper - value { lower } else { upper };
    if nearest.is_finite() { value.abs().min(nearest.abs()) } else { 0.0 }
}

pub(crate) fn evaluate(problem: &Problem<'_>, x: Vec<f64>, y: Vec<f64>, pool: &dyn Pool) -> Evaluation {
    let (rows, mut columns) = sums(problem, &x, &y, pool);
    let (mut primal, mut dual, mut gap) = (0.0_f64, 0.0_f64, 0.0);
    // The size of values that the bounds explain.
    let mut reach = 0.0;
    let y_size = vector::largest(&y).min(1.0);
    for ((row, &bounds), &y) in rows.iter().zip(problem.row_bounds.iter()).zip(&y) {
        let nearest = bounds.clamp(row.value);
        primal = primal.max(if bounds.is_empty() {
            f64::INFINITY
        } else {
            row.relative(row.value - nearest, nearest)
        });
        if y != bounds.multipliers().clamp(y) {
            dual = dual.max(y.abs() * row.largest_coefficient.max(1.0) / y_size);
        }
        gap += y.abs() * beyond_noise(distance(row.value, bounds, y), row.floor() + row.terms);
        reach += explained(row.value, bounds) / row.largest_coefficient.max(f64::MIN_POSITIVE);
    }

    let reduced_costs: Vec<_> =
        problem.costs.iter().zip(&columns).map(|(cost, column)| cost - column.value).collect();
    for (j, (column, &bounds)) in columns.iter_mut().zip(problem.column_bounds.iter()).enumerate() {
        let (z, nearest) = (reduced_costs[j], bounds.clamp(x[j]));
        column.terms += problem.costs[j].abs();
        primal = primal.max(if bounds.is_empty() {
            f64::INFINITY
        } else {
            (x[j] - nearest).abs() / (1.0 + nearest.abs())
        });
        dual = dual.max(column.relative(z - bounds.multipliers().clamp(z), problem.costs[j]));
        gap += beyond_noise(z, column.terms) * distance(x[j], bounds, z).abs();
        reach += explained(x[j], bounds);
    }

    let cost = vector::dot(&problem.costs, &x);
    let terms = vector::reduce(&problem.costs, &x, |c, x| (c * x).abs(), |a, b| a + b);
    let size = 1.0 + cost.abs().min((cost + problem.constant).abs());
    let all_terms = rows.iter().zip(&y).fold(terms, |sum, (row, y)| sum + y.abs() * row.terms);
    let hidden = f64::EPSILON * (all_terms - EXCUSED_ROUNDINGS * vector::largest(&problem.costs) * reach);
    gap = gap / size + (hidden / size - EXCUSED_SHARE).max(0.0);
    let is_finite = (terms + gap).is_finite() && rows.iter().chain(&columns).all(|sum| sum.terms.is_finite());
    let residuals = match is_finite && x.iter().chain(&y).all(|value| value.is_finite()) {
        true => Residuals { primal, dual, gap },
        false => Residuals { primal: f64::INFINITY, dual: f64::INFINITY, gap: f64::INFINITY },
    };
    let activities = rows.iter().map(|row| row.value).collect();
    Evaluation { x, y, activities, reduced_costs, objective: cost + problem.constant, residuals }
}

/// From the bound that `multiplier` points at. Without one, the value itself is what it multiplies.
fn distance(value: f64, bounds: Interval, multiplier: f64) -> f64 {
    let bound = bounds.cheapest(multiplier);
    if bound.is_finite() { value - bound } else { value }
}

/// The sums of the rows and of the columns, in one pass over the matrix.
fn sums(problem: &Problem<'_>, x: &[f64], y: &[f64], pool: &dyn Pool) -> (Vec<Sum>, Vec<Sum>) {
    let part = |range: Range<usize>| {
        let [mut values, mut terms, mut largest] = [(); 3].map(|()| vec![0.0; y.len()]);
        let column = |j: usize| {
            let line = problem.columns.line(j);
            line.add_to(&mut values, x[j]);
            line.update(&mut terms, |sum, a| sum + (a * x[j]).abs());
            line.update(&mut largest, |largest, a| larger(largest, a.abs()));
            let terms = line.reduce(y, |a, y| (a * y).abs(), |a, b| a + b);
            Sum { value: line.dot(y), terms, largest_coefficient: vector::largest(line.values) }
        };
        (range.map(column).collect::<Vec<_>>(), [values, terms, largest])
    };
    let (mut rows, mut columns) = (vec![Sum::default(); y.len()], Vec::with_capacity(x.len()));
    let ranges = parallel::ranges(pool, x.len(), |j| problem.columns.line(j).len());
    for (more, [values, terms, largest]) in parallel::map(pool, ranges, &part) {
        columns.extend(more);
        for (i, row) in rows.iter_mut().enumerate() {
            *row = Sum {
                value: row.value + values[i],
                terms: row.terms + terms[i],
                largest_coefficient: row.largest_coefficient.max(largest[i]),
            };
        }
    }
    (rows, columns)
}
