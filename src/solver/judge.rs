//! The referee: it takes a method's answers back to the user's model, checks them, and keeps the limits.

use std::time::Instant;

use super::solution::Route;
use super::{Observer, Options, Status};
use crate::check::{self, Evaluation};
use crate::methods::{Halt, Iteration, Referee};
use crate::model::Problem;
use crate::normal::NormalEquations;
use crate::prepare::{Presolved, Recovery};
use crate::standard::Answer;
use crate::support::parallel::Pool;
use crate::support::vector;

/// An answer that passed its check.
pub(super) enum Proof {
    Optimum(Evaluation),
    Direction(Vec<f64>),
    Farkas(Vec<f64>),
}

/// What lasts through all the attempts of one solve.
pub(super) struct Record<'a, 'o> {
    pub options: &'a Options,
    pub pool: &'a dyn Pool,
    pub observer: Option<&'a mut (dyn Observer + 'o)>,
    pub started: Instant,
    pub iterations: u64,
    /// What the status is unless something is proved.
    pub stop: Status,
    pub proof: Option<Proof>,
    pub best: Option<Evaluation>,
    pub route: Route,
}

impl Record<'_, '_> {
    /// Halts if `answer`, in the problem's own terms, is a proof.
    pub(super) fn examine(
        &mut self,
        problem: &Problem<'_>,
        answer: Answer,
        accepts_optimum: bool,
    ) -> Result<(), Halt> {
        let tolerance = self.options.tolerance;
        self.proof = match answer {
            Answer::Point { mut x, mut y } => {
                x.iter_mut().zip(problem.column_bounds.iter()).for_each(|(x, bounds)| *x = bounds.clamp(*x));
                y.iter_mut()
                    .zip(problem.row_bounds.iter())
                    .for_each(|(y, bounds)| *y = bounds.multipliers().clamp(*y));
                // Without costs, zero duals are optimal for every feasible point.
                if problem.costs.iter().all(|&cost| cost == 0.0) {
                    y.fill(0.0);
                }
                let found = check::evaluate(problem, x, y, self.pool);
                let error = found.residuals.largest();
                if accepts_optimum && error <= tolerance {
                    Some(Proof::Optimum(found))
                } else {
                    self.best =
                        self.best.take().filter(|best| best.residuals.largest() < error).or(Some(found));
                    None
                }
            }
            Answer::Direction(mut x) => {
                x.iter_mut()
                    .zip(problem.column_bounds.iter())
                    .for_each(|(x, bounds)| *x = bounds.directions().clamp(*x));
                normalize(&mut x);
                (check::direction_error(problem, &x) <= tolerance).then_some(Proof::Direction(x))
            }
            Answer::Farkas(mut y) => {
                y.iter_mut()
                    .zip(problem.row_bounds.iter())
                    .for_each(|(y, bounds)| *y = bounds.multipliers().clamp(*y));
                normalize(&mut y);
                (check::farkas_error(problem, &y) <= tolerance).then_some(Proof::Farkas(y))
            }
        };
        if self.proof.is_some() { Err(Halt::Settled) } else { Ok(()) }
    }
}

fn normalize(ray: &mut [f64]) {
    let size = vector::largest(ray);
    ray.iter_mut().for_each(|entry| *entry /= size);
}

/// The referee of one standard form.
pub(super) struct Judge<'j, 'a, 'o> {
    pub record: &'j mut Record<'a, 'o>,
    pub problem: &'j Problem<'j>,
    pub presolved: &'j Presolved<'j>,
    pub recovery: &'j Recovery,
    /// False while predictor-corrector only looks for a ray on behalf of another method.
    pub wants_points: bool,
}

impl Judge<'_, '_, '_> {
    fn examine(&mut self, answer: Answer, accepts_optimum: bool) -> Result<(), Halt> {
        let answer = self.presolved.undo(self.recovery.undo(self.presolved.problem(), answer));
        self.record.examine(self.problem, answer, accepts_optimum)
    }
}

impl Referee for Judge<'_, '_, '_> {
    fn report(&mut self, mut iteration: Iteration) -> Result<(), Halt> {
        let record = &mut *self.record;
        record.iterations += u64::from(!iteration.is_start);
        let elapsed = record.started.elapsed();
        (iteration.number, iteration.seconds) = (record.iterations, elapsed.as_secs_f64());
        iteration.objective *= self.problem.sign;
        if self.recovery.is_dual() {
            iteration.objective = -iteration.objective;
            std::mem::swap(&mut iteration.primal_residual, &mut iteration.dual_residual);
        }
        record.stop =
            if record.observer.as_mut().is_some_and(|observer| observer.observe(&iteration).is_break()) {
                Status::Interrupted
            } else if record.iterations >= record.options.max_iterations {
                Status::IterationLimit
            } else if elapsed >= record.options.time_limit {
                Status::TimeLimit
            } else {
                return Ok(());
            };
        Err(Halt::Stopped)
    }

    fn judge(&mut self, answer: Answer) -> Result<(), Halt> {
        match answer {
            // The model has an optimum, so there is no ray to look for.
            Answer::Point { .. } if !self.wants_points => Err(Halt::Settled),
            _ => self.examine(answer, true),
        }
    }

    fn keep(&mut self, point: Answer) {
        if self.wants_points {
            _ = self.examine(point, false);
        }
    }

    fn is_observed(&self) -> bool {
        self.record.observer.is_some()
    }

    fn note(&mut self, normal_equations: NormalEquations) {
        self.record.route.normal_equations = Some(normal_equations);
    }
}
