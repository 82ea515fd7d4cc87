//! Whether a ray is a proof, and cleaning one that nearly is.
//!
//! Some sum of a computed ray that must not be positive is, slightly. Only rounding may explain that:
//! `x - 0.999999999 x >= 1` is feasible. Each such violation is judged against its sum's own terms, so
//! the result does not depend on how rows and columns are scaled.

use super::correction::Equations;
use super::sums::{Sum, Sums};
use crate::linalg::dependence::Axis;
use crate::model::{Interval, Problem, leftovers};
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::parallel::{Pool, SERIAL};
use crate::support::vector;

/// A ray is worth cleaning up to this relative violation. A sum within it of zero is held at zero.
const NEARLY: f64 = 1e-6;
/// The share of its terms by which the cost of columns with rounded entries in Q must fall. It is the root of rounding, over a
/// correlation of a few thousandths.
const LEAST_FALL: f64 = 1e-5;
const CLEANING_ROUNDS: usize = 4;
/// Another round follows only if the last has left at most this share of the error.
const CLEANING_GAIN: f64 = 0.5;
/// A round reads about this many entries. An interior method can clean a ray of a larger model faster.
const MOST_READ: usize = 1_000_000;

/// A direction, whose sums are the rows', or Farkas multipliers, whose sums are the columns'.
pub(super) struct Ray<'a> {
    problem: &'a Problem<'a>,
    pool: &'a dyn Pool,
    axis: Axis,
    pub entries: Vec<f64>,
    sums: Vec<Sum>,
    /// What stands in for 1 beside each row.
    row_units: Vec<f64>,
}

/// By how much a ray proves its claim.
struct Margin {
    size: f64,
    /// What arithmetic leaves behind.
    noise: f64,
    /// What a primal residual of 1 in each row would make up for.
    scale: f64,
}

/// The multiplier of each column's bound in a proof of infeasibility, signed as a reduced cost. It is zero where the proof
/// holds without the bound.
pub(crate) fn multipliers_of_bounds(problem: &Problem<'_>, y: &[f64]) -> Vec<f64> {
    let x = vec![0.0; problem.shape().1];
    let mut sums = Sums::new(problem, &x, y, SERIAL);
    sums.make_exact(problem, &x, y, SERIAL);
    let multiplier = |(sum, bounds): (&Sum, &Interval)| match sum.value().abs() > sum.rounding() {
        true => bounds.multipliers().clamp(-sum.value()),
        false => 0.0,
    };
    sums.columns.iter().zip(problem.column_bounds.iter()).map(multiplier).collect()
}

/// Whether a proof of infeasibility leaves room for a point within the tolerance.
pub(crate) fn is_narrow(problem: &Problem<'_>, y: Vec<f64>, tolerance: f64, pool: &dyn Pool) -> bool {
    let margin = Ray::farkas(problem, y, pool).margin();
    !margin.is_some_and(|Margin { size, scale, .. }| size > tolerance * scale)
}

/// A direction of `problem` that is a proof, after cleaning.
pub(super) fn cleaned_direction(problem: &Problem<'_>, x: Vec<f64>, pool: &dyn Pool) -> Option<Vec<f64>> {
    let cone = problem.is_quadratic().then(|| problem.recession_cone());
    let ray = Ray::direction(cone.as_ref().unwrap_or(problem), x, pool).cleaned()?;
    outruns_curvature(problem, &ray).then_some(ray)
}

/// As [`Ray::error`].
pub(super) fn direction_error(problem: &Problem<'_>, x: &[f64]) -> f64 {
    let cone = problem.is_quadratic().then(|| problem.recession_cone());
    let error = Ray::direction(cone.as_ref().unwrap_or(problem), x.to_vec(), SERIAL).error();
    if outruns_curvature(problem, x) { error } else { f64::INFINITY }
}

/// Whether the cost falls faster than a curvature that is lost in the rounding of Q would explain. With `Q = X'X` and
/// `c = -X'y`, a direction that Q takes to its rounding has a cost of the root of that, and least squares is bounded.
fn outruns_curvature(problem: &Problem<'_>, x: &[f64]) -> bool {
    let Some(hessian) = &problem.quadratic else { return true };
    let is_rounded = |&j: &usize| hessian.column(j).values.iter().any(|&q| leftovers::rounding_in(q) > 0.0);
    let terms: f64 = (0..x.len()).filter(is_rounded).map(|j| (problem.costs[j] * x[j]).abs()).sum();
    terms == 0.0 || -ExactSum::dot(&problem.costs, x).value() > LEAST_FALL * terms
}

impl<'a> Ray<'a> {
    fn direction(problem: &'a Problem<'a>, x: Vec<f64>, pool: &'a dyn Pool) -> Self {
        Self::new(problem, Axis::Rows, x, pool)
    }

    pub(super) fn farkas(problem: &'a Problem<'a>, y: Vec<f64>, pool: &'a dyn Pool) -> Self {
        Self::new(problem, Axis::Columns, y, pool)
    }

    fn new(problem: &'a Problem<'a>, axis: Axis, entries: Vec<f64>, pool: &'a dyn Pool) -> Self {
        let (m, n) = problem.shape();
        let zeros = vec![0.0; m.max(n)];
        let [x, y] = if axis == Axis::Rows { [&entries, &zeros[..m]] } else { [&zeros[..n], &entries] };
        let mut sums = Sums::new(problem, x, y, pool);
        let own = |sums: &Sums| if axis == Axis::Rows { sums.rows.clone() } else { sums.columns.clone() };
        let row_units = sums.rows.iter().map(|row| row.unit()).collect();
        let mut ray = Self { problem, pool, axis, entries: entries.clone(), sums: own(&sums), row_units };
        if ray.violation() <= NEARLY {
            sums.make_exact(problem, x, y, pool);
            ray.sums = own(&sums);
        }
        ray
    }

    /// Zero for a proof. Otherwise the worst violation in units of what rounding explains, so above 1.
    pub(super) fn error(&self) -> f64 {
        match self.violation() / ROUNDING {
            _ if !self.has_margin() => f64::INFINITY,
            violation if violation <= 1.0 => 0.0,
            violation => violation,
        }
    }

    /// Keeps the ray's zeros, and projects it onto the equations that it nearly meets, until it is a proof.
    pub(super) fn cleaned(mut self) -> Option<Vec<f64>> {
        let mut is_held = vec![false; self.sums.len()];
        let mut most_error = NEARLY / ROUNDING;
        for _ in 0..CLEANING_ROUNDS {
            let error = self.error();
            if !(1.0..=most_error).contains(&error) {
                break;
            }
            most_error = CLEANING_GAIN * error;
            for (k, sum) in self.sums.iter().enumerate() {
                is_held[k] |= sum.terms > 0.0
                    && self.allowed(k) != Interval::FREE
                    && sum.value().abs() <= NEARLY * sum.terms;
            }
            let weight = |(sum, &is_held): (&Sum, &bool)| if is_held { sum.terms.recip() } else { 0.0 };
            let equations = Equations {
                axis: self.axis,
                targets: self.sums.iter().map(|sum| -sum.value()).collect(),
                weights: self.sums.iter().zip(&is_held).map(weight).collect(),
                scales: self.entries.iter().map(|entry| entry.abs()).collect(),
            };
            vector::add_scaled(&mut self.entries, 1.0, &equations.solve(self.problem, MOST_READ));
            self = Self::new(self.problem, self.axis, self.entries, self.pool);
        }
        (self.error() == 0.0).then_some(self.entries)
    }

    /// The values that sum `k` may have.
    fn allowed(&self, k: usize) -> Interval {
        match self.axis {
            Axis::Rows => self.problem.row_bounds[k].directions(),
            Axis::Columns => self.problem.column_bounds[k].multipliers().times(-1.0),
        }
    }

    /// The largest share of a sum's terms by which it has the wrong sign.
    fn violation(&self) -> f64 {
        let relative = |(k, sum): (usize, &Sum)| match sum.terms.is_finite() {
            true => (sum.value() - self.allowed(k).clamp(sum.value())).abs() / sum.terms,
            false => f64::INFINITY,
        };
        self.sums.iter().enumerate().map(relative).fold(0.0, vector::larger)
    }

    /// Whether the objective falls, or the rows contradict the bounds, by more than arithmetic leaves behind.
    fn has_margin(&self) -> bool {
        self.margin().is_some_and(|Margin { size, noise, .. }| size > noise)
    }

    /// Nothing for a direction that leaves a column's bounds.
    fn margin(&self) -> Option<Margin> {
        let Problem { costs, column_bounds, row_bounds, .. } = self.problem;
        let mut margin = ExactSum::default();
        let mut noise = 0.0;
        let mut scale = 0.0;
        for (k, &entry) in self.entries.iter().enumerate().filter(|&(_, &entry)| entry != 0.0) {
            let (gain, unit) = match self.axis {
                Axis::Rows if entry == column_bounds[k].directions().clamp(entry) => (-costs[k], 0.0),
                Axis::Rows => return None,
                Axis::Columns => (row_bounds[k].cheapest(entry), self.row_units[k]),
            };
            margin = margin.plus_product(entry, gain);
            scale += entry.abs() * (gain.abs() + unit);
            noise += entry.abs() * leftovers::noise(gain, unit);
        }
        for (sum, bounds) in self.sums.iter().zip(column_bounds.iter()).filter(|_| self.axis == Axis::Columns)
        {
            let bound = bounds.cheapest(-sum.value());
            // A loose bound would magnify a sum that is only rounding.
            if bound.is_finite() && sum.value().abs() > sum.rounding() {
                margin = margin.plus_product(-sum.value(), bound);
                noise += leftovers::noise(sum.value() * bound, 0.0);
            }
            noise += leftovers::noise(sum.terms * bounds.clamp(0.0), 0.0);
        }
        Some(Margin { size: margin.value(), noise, scale })
    }
}
