//! From a candidate to a proof, or to a refusal.

use super::{Evaluation, direction_error, evaluate, farkas_error};
use crate::model::{Interval, Problem};
use crate::standard::Answer;
use crate::support::parallel::Pool;
use crate::support::vector;

/// An answer that passed its check.
pub(crate) enum Proof {
    Optimum(Evaluation),
    Direction(Vec<f64>),
    Farkas(Vec<f64>),
}

pub(crate) struct Checker<'a> {
    pub problem: &'a Problem<'a>,
    /// The point that came nearest to passing.
    pub best: Option<Evaluation>,
    tolerance: f64,
    pool: &'a dyn Pool,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, tolerance: f64, pool: &'a dyn Pool) -> Self {
        Self { problem, best: None, tolerance, pool }
    }

    /// Moves each entry of `answer` into its range, and checks the result.
    pub(crate) fn check(&mut self, answer: Answer) -> Option<Proof> {
        let Problem { column_bounds, row_bounds, costs, .. } = self.problem;
        match answer {
            Answer::Point { x, y } => {
                let x = clamped(x, column_bounds, |bounds| bounds);
                let mut y = clamped(y, row_bounds, Interval::multipliers);
                // Without costs, zero duals are optimal for every feasible point.
                if costs.iter().all(|&cost| cost == 0.0) {
                    y.fill(0.0);
                }
                let point = evaluate(self.problem, x, y, self.pool);
                let error = point.residuals.largest();
                if error <= self.tolerance {
                    return Some(Proof::Optimum(point));
                }
                self.best = self.best.take().filter(|best| best.residuals.largest() < error).or(Some(point));
                None
            }
            Answer::Direction(x) => {
                let x = normalized(clamped(x, column_bounds, Interval::directions));
                (direction_error(self.problem, &x) <= self.tolerance).then_some(Proof::Direction(x))
            }
            Answer::Farkas(y) => {
                let y = normalized(clamped(y, row_bounds, Interval::multipliers));
                (farkas_error(self.problem, &y) <= self.tolerance).then_some(Proof::Farkas(y))
            }
        }
    }
}

fn clamped(mut values: Vec<f64>, bounds: &[Interval], range: impl Fn(Interval) -> Interval) -> Vec<f64> {
    values.iter_mut().zip(bounds).for_each(|(value, &bounds)| *value = range(bounds).clamp(*value));
    values
}

fn normalized(mut ray: Vec<f64>) -> Vec<f64> {
    let size = vector::largest(&ray);
    ray.iter_mut().for_each(|entry| *entry /= size);
    ray
}
