//! From a candidate to a proof, or to a refusal.

use std::ops::ControlFlow;

use omega_lp_backend::{DenseBackend, Proceed};

use super::bound::DualBound;
use super::examination::Examination;
use super::rays::{Ray, cleaned_direction, is_narrow};
use super::repair::repaired;
use super::{Evaluation, evaluate};
use crate::linalg::dependence::{Dependence, Vectors};
use crate::model::{Answer, Interval, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// A point is worth repairing up to this error, or to this many times a looser tolerance, as in `f32`.
const REPAIRABLE: f64 = 1e-4;
const NEAR_MISS: f64 = 100.0;

/// An answer that passed its check.
#[derive(Debug)]
pub(crate) enum Proof {
    Optimum(Evaluation),
    Direction(Vec<f64>),
    Farkas(Vec<f64>),
    /// A bound on the objective that is above the cutoff.
    Cutoff(DualBound),
}

pub(crate) struct Checker<'a> {
    pub problem: &'a Problem<'a>,
    /// The point that came nearest to passing.
    pub best: Option<Evaluation>,
    /// That of the last point that was checked.
    pub last_error: f64,
    pub cutoff: Option<f64>,
    pub examination: Examination,
    budget: Budget,
    near_misses: usize,
    /// The error of the last point that was repaired in vain.
    beyond_repair: f64,
    tolerance: f64,
    backend: &'a dyn DenseBackend<f64>,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        tolerance: f64,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Self {
        Self::after(Examination::new(problem), problem, tolerance, backend, budget)
    }

    pub(crate) fn after(
        examination: Examination,
        problem: &'a Problem<'a>,
        tolerance: f64,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Self {
        Self {
            problem,
            best: None,
            last_error: f64::INFINITY,
            cutoff: None,
            examination,
            budget,
            near_misses: 0,
            beyond_repair: f64::INFINITY,
            tolerance,
            backend,
        }
    }

    /// Forgets every point and every examination.
    pub(crate) fn forget(&mut self) {
        *self = Self::new(self.problem, self.tolerance, self.backend, self.budget);
    }

    /// Looks for dependence among the `chosen` vectors, once.
    pub(crate) fn examine(
        &mut self,
        chosen: impl Fn(&Vectors) -> bool,
        proceed: Proceed<'_>,
    ) -> Result<(), Failure> {
        self.examination.examine(chosen, self.problem, self.backend, self.budget, proceed)
    }

    /// The near ones come first.
    pub(crate) fn dependences(&self) -> &[Dependence] {
        &self.examination.dependences
    }

    /// Moves each entry of `answer` into its range, and checks the result. What nearly passes is repaired.
    pub(crate) fn check(&mut self, answer: Answer) -> Option<Proof> {
        let Problem { column_bounds, row_bounds, .. } = self.problem;
        let pool = &ThreadsOf(self.backend);
        match answer {
            Answer::Point { x, y } => {
                self.examine(|_| true, &mut || ControlFlow::Continue(())).ok()?;
                let mut point = self.evaluate(x, y);
                if self.deserves_repair(&point) {
                    self.beyond_repair = point.residuals.largest();
                    point = self.repair(point);
                }
                let error = point.residuals.largest();
                self.last_error = error;
                if error <= self.tolerance {
                    self.beyond_repair = f64::INFINITY;
                    return Some(Proof::Optimum(point));
                }
                self.best = self.best.take().filter(|best| best.residuals.largest() < error).or(Some(point));
                None
            }
            Answer::Direction(x) => {
                let x = normalized(clamped(x, column_bounds, Interval::directions));
                cleaned_direction(self.problem, x, pool).map(Proof::Direction)
            }
            Answer::Farkas(y) => {
                let y = normalized(clamped(y, row_bounds, Interval::multipliers));
                Ray::farkas(self.problem, y, pool).cleaned().map(Proof::Farkas)
            }
        }
    }

    /// Moves each dual into its range, and checks that they put the objective above the cutoff.
    pub(crate) fn check_bound(&self, y: Vec<f64>) -> Option<Proof> {
        let y = clamped(y, &self.problem.row_bounds, Interval::multipliers);
        let bound = DualBound::new(self.problem, y, &ThreadsOf(self.backend))?;
        (bound.objective > self.cutoff?).then_some(Proof::Cutoff(bound))
    }

    /// Whether this is a proof of infeasibility that leaves room for a point within the tolerance.
    pub(crate) fn is_narrow_conflict(&self, answer: Answer) -> bool {
        let Answer::Farkas(y) = answer else { return false };
        let y = normalized(clamped(y, &self.problem.row_bounds, Interval::multipliers));
        is_narrow(self.problem, y, self.tolerance, &ThreadsOf(self.backend))
    }

    fn evaluate(&self, x: Vec<f64>, y: Vec<f64>) -> Evaluation {
        let x = clamped(x, &self.problem.column_bounds, |bounds| bounds);
        let mut y = clamped(y, &self.problem.row_bounds, Interval::multipliers);
        // Without costs, zero duals are optimal for every feasible point.
        if !self.problem.is_quadratic() && self.problem.costs.iter().all(|&cost| cost == 0.0) {
            y.fill(0.0);
        }
        evaluate(self.problem, x, y, self.dependences(), &ThreadsOf(self.backend))
    }

    /// One more iteration is usually enough and costs less, so near misses are repaired ever more seldom,
    /// and only while they come nearer.
    fn deserves_repair(&mut self, point: &Evaluation) -> bool {
        let error = point.residuals.largest();
        let is_near_miss = self.tolerance < error && error <= REPAIRABLE.max(NEAR_MISS * self.tolerance);
        self.near_misses += usize::from(is_near_miss);
        is_near_miss
            && self.near_misses > 1
            && self.near_misses.is_power_of_two()
            && error < self.beyond_repair / 2.0
    }

    /// Repairs the point for as long as that halves its error.
    fn repair(&self, mut point: Evaluation) -> Evaluation {
        while point.residuals.largest() > self.tolerance {
            let [x, y] = repaired(self.problem, &point, &ThreadsOf(self.backend));
            let next = self.evaluate(x, y);
            let fall = next.residuals.largest() / point.residuals.largest();
            if fall < 1.0 {
                point = next;
            }
            if !(..=0.5).contains(&fall) {
                break;
            }
        }
        point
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
