//! How far a ray is from a tally.
//!
//! A computed ray *leaks*: some sum that must not be positive is, slightly. Each leak is judged against
//! that sum's own terms, so the result does not depend on how rows and columns are scaled, and a model
//! whose solutions are merely huge has no such ray.

use crate::model::Problem;

/// A share of its terms that is only the rounding of a sum.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The margin of a proof must exceed this share of its own terms, and this many times the largest leak.
const LEAST_MARGIN: f64 = 1e-13;
const MARGIN_OVER_LEAK: f64 = 100.0;

#[derive(Default)]
struct Tally {
    margin: f64,
    margin_terms: f64,
    largest_leak: f64,
    relative_leak: f64,
}

impl Tally {
    fn add_to_margin(&mut self, term: f64, size: f64) {
        self.margin += term;
        self.margin_terms += size.abs();
    }

    fn leak(&mut self, amount: f64, terms: f64) {
        if amount.abs() > ROUNDING * terms {
            self.largest_leak = self.largest_leak.max(amount.abs());
            self.relative_leak = self.relative_leak.max(amount.abs() / terms);
        }
    }

    fn error(self) -> f64 {
        if self.margin > self.margin_terms * (LEAST_MARGIN + MARGIN_OVER_LEAK * self.relative_leak) {
            self.relative_leak.max(self.largest_leak / self.margin)
        } else {
            f64::INFINITY
        }
    }
}

pub(crate) fn farkas_error(problem: &Problem<'_>, y: &[f64]) -> f64 {
    let mut tally = Tally::default();
    for (bounds, &y) in problem.row_bounds.iter().zip(y).filter(|&(_, &y)| y != 0.0) {
        tally.add_to_margin(y * bounds.cheapest(y), y * bounds.cheapest(y));
    }
    for (line, bounds) in problem.columns.iter().zip(problem.column_bounds.iter()) {
        let (z, terms) = (-line.dot(y), line.reduce(y, |a, y| (a * y).abs(), |a, b| a + b));
        match bounds.cheapest(z) {
            _ if !terms.is_finite() => return f64::INFINITY,
            bound if bound.is_finite() && z.abs() > ROUNDING * terms => {
                tally.add_to_margin(z * bound, z * bound)
            }
            _ => tally.leak(z, terms),
        }
        tally.add_to_margin(0.0, terms * bounds.clamp(0.0));
    }
    tally.error()
}

pub(crate) fn direction_error(problem: &Problem<'_>, x: &[f64]) -> f64 {
    let (mut tally, mut rows) = (Tally::default(), vec![(0.0, 0.0); problem.shape().0]);
    for (j, &x) in x.iter().enumerate().filter(|&(_, &x)| x != 0.0) {
        if x != problem.column_bounds[j].directions().clamp(x) {
            return f64::INFINITY;
        }
        tally.add_to_margin(-problem.costs[j] * x, problem.costs[j] * x);
        problem.columns.line(j).update(&mut rows, |(sum, terms), a| (sum + a * x, terms + (a * x).abs()));
    }
    for ((activity, terms), bounds) in rows.into_iter().zip(problem.row_bounds.iter()) {
        if !terms.is_finite() {
            return f64::INFINITY;
        }
        tally.leak(activity - bounds.directions().clamp(activity), terms);
    }
    tally.error()
}
