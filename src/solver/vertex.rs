//! The three uses of the simplex code: a warm start, a remedy for a stall, and a vertex after an interior optimum.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp_backend::Scalar;

use super::monitor::Monitor;
use super::pipeline::{Ending, Pipeline};
use super::{Solution, Start, Status};
use crate::check::{self, Checker, Evaluation, Proof};
use crate::engines::Iteration;
use crate::engines::simplex::{Accuracy, Ranges, Simplex, Stop};
use crate::model::{Basis, BasisStatus, Interval, Problem};
use crate::support::failure::Failure;
use crate::support::parallel::ThreadsOf;

/// The observer sees one step in this many, and fewer on a large model, as each report takes a pass over it.
const STEPS_PER_REPORT: usize = 16;
const VARIABLES_PER_STEP: usize = 20;
/// Where steps are slow it sees more, so that it can stop them soon.
const LONGEST_SILENCE: Duration = Duration::from_millis(200);

/// What the simplex method knows of an optimum, beyond its point.
#[derive(Debug, Clone)]
pub(super) struct Vertex {
    pub basis: Basis,
    pub ranges: Option<Ranges>,
}

impl<T: Scalar> Pipeline<'_, T> {
    /// It stalls if the start is so far off that a solve from nothing would be faster.
    pub(super) fn warm_start(
        &mut self,
        start: Start<'_>,
        checker: &mut Checker<'_>,
    ) -> Result<Ending, Failure> {
        let problem = checker.problem;
        let mut simplex = match start {
            Start::Basis(basis) => {
                Simplex::from_basis(problem, basis, self.backend_in_f64, self.resources.budget)?
            }
            Start::Point { values, duals } => {
                let (m, n) = problem.shape();
                let finite =
                    |given: &[f64], k: usize| given.get(k).copied().filter(|x| x.is_finite()).unwrap_or(0.0);
                let x = (0..n).map(|j| finite(values, j)).collect();
                let y = (0..m).map(|i| problem.sign * finite(duals, i)).collect();
                let point = check::evaluate(problem, x, y, &[], &ThreadsOf(self.backend_in_f64));
                Simplex::from_point(problem, &point, self.backend_in_f64, self.resources.budget)?
            }
        };
        simplex.limit_steps_to_cold_solve();
        self.run_simplex(simplex, checker)
    }

    pub(super) fn finish_from_best_point(&mut self, checker: &mut Checker<'_>) -> Result<Ending, Failure> {
        let Some(point) = &checker.best else { return Ok(Ending::Skipped) };
        let simplex =
            Simplex::from_point(checker.problem, point, self.backend_in_f64, self.resources.budget)?;
        self.run_simplex(simplex, checker)
    }

    /// The solution at a proved optimum or, if that was asked for and can be had, at a vertex as good.
    pub(super) fn optimum(
        &mut self,
        mut point: Evaluation,
        checker: &mut Checker<'_>,
    ) -> Result<Solution, Failure> {
        let problem = checker.problem;
        let options = self.monitor.options;
        let mut warning = None;
        if (options.vertex || options.ranging || self.start.is_some()) && self.vertex.is_none() {
            let route = self.route;
            let simplex = Simplex::from_point(problem, &point, self.backend_in_f64, self.resources.budget);
            let cause = match simplex.and_then(|simplex| self.run_simplex(simplex, checker)) {
                Ok(Ending::Proved(Proof::Optimum(vertex))) => {
                    point = vertex;
                    None
                }
                Ok(Ending::Stopped(status)) => Some(format!("was stopped ({status})")),
                Err(Failure::Memory(_)) => Some("needs more memory than the limit".into()),
                Err(failure) if !failure.is_numerical() => return Err(failure),
                Ok(_) | Err(_) => Some("found no vertex that passes the check".into()),
            };
            warning = cause.map(|cause| format!("crossover {cause}, so the answer is the interior optimum"));
            self.route = route;
        }

        let mut vertex = self.vertex.take();
        if let Some(Vertex { basis, ranges }) = &mut vertex {
            settle_on(basis, problem, &mut point);
            match ranges {
                Some(ranges) => {
                    for range in ranges.costs.iter_mut() {
                        *range = range.times(problem.sign);
                    }
                }
                None if options.ranging => {
                    warning = Some("ranging was stopped, so there are no ranges".into())
                }
                None => {}
            }
        }
        let mut solution = Solution { vertex, ..Solution::at(problem, Status::Optimal, point) };
        solution.warnings.extend(warning);
        Ok(solution)
    }

    /// Solves ever more closely, until the checker accepts an answer.
    fn run_simplex(
        &mut self,
        mut simplex: Simplex<'_>,
        checker: &mut Checker<'_>,
    ) -> Result<Ending, Failure> {
        let problem = checker.problem;
        let wants_ranges = self.monitor.options.ranging;
        let mut watch = StepWatch::new(&mut self.monitor, problem);
        let mut outcome = Ok(None);
        for accuracy in Accuracy::RISING {
            outcome = simplex
                .solve(accuracy, &mut |simplex| watch.step(simplex))
                .map(|answer| checker.check(answer));
            if !matches!(outcome, Ok(None)) {
                break;
            }
        }
        if let Ok(Some(Proof::Optimum(_))) = outcome {
            let ranges = wants_ranges.then(|| simplex.ranges(&mut |simplex| watch.keep_time(simplex)).ok());
            self.vertex = Some(Vertex { basis: simplex.basis(), ranges: ranges.flatten() });
        }
        let stop = watch.stop;
        self.monitor.simplex_iterations += simplex.steps();
        match outcome {
            Ok(Some(proof)) => {
                self.route.settled_by = Some("simplex");
                Ok(Ending::Proved(proof))
            }
            Ok(None) | Err(Stop::GaveUp) => Ok(Ending::Stalled),
            Err(Stop::Asked) => {
                // The checker keeps the point if it is the best so far.
                checker.check(simplex.point());
                Ok(Ending::Stopped(stop))
            }
            Err(Stop::Failed(failure)) => Err(failure),
        }
    }
}

/// Makes exact what the basis says, where the point has it only up to the rounding of a sum.
fn settle_on(basis: &Basis, problem: &Problem<'_>, point: &mut Evaluation) {
    for (reduced_cost, status) in point.reduced_costs.iter_mut().zip(basis.columns()) {
        if *status == BasisStatus::Basic {
            *reduced_cost = 0.0;
        }
    }
    for ((activity, status), bounds) in
        point.activities.iter_mut().zip(basis.rows()).zip(&*problem.row_bounds)
    {
        let Interval { lower, upper } = *bounds;
        match status {
            BasisStatus::Lower => *activity = lower,
            BasisStatus::Upper => *activity = upper,
            BasisStatus::Basic | BasisStatus::Zero => {}
        }
    }
}

/// Holds simplex steps to the limits, and shows some to the observer.
struct StepWatch<'w, 'a> {
    monitor: &'w mut Monitor<'a>,
    problem: &'w Problem<'w>,
    calls: usize,
    last_report: Duration,
    /// Why it last said to stop.
    stop: Status,
}

impl<'w, 'a> StepWatch<'w, 'a> {
    fn new(monitor: &'w mut Monitor<'a>, problem: &'w Problem<'w>) -> Self {
        Self { monitor, problem, calls: 0, last_report: Duration::ZERO, stop: Status::Stalled }
    }

    fn step(&mut self, simplex: &Simplex<'_>) -> ControlFlow<()> {
        if self.monitor.simplex_iterations + simplex.steps() >= self.monitor.options.max_iterations {
            return self.stop_for(Status::IterationLimit);
        }
        self.keep_time(simplex)
    }

    fn keep_time(&mut self, simplex: &Simplex<'_>) -> ControlFlow<()> {
        let (m, n) = self.problem.shape();
        let elapsed = self.monitor.started.elapsed();
        let is_due = self.calls.is_multiple_of(STEPS_PER_REPORT.max((m + n) / VARIABLES_PER_STEP))
            || elapsed > self.last_report + LONGEST_SILENCE;
        self.calls += 1;
        if let Some(observer) = self.monitor.observer.as_mut().filter(|_| is_due) {
            self.last_report = elapsed;
            let progress = simplex.progress();
            let iteration = Iteration {
                number: self.monitor.iterations,
                simplex_iterations: Some(self.monitor.simplex_iterations + simplex.steps()),
                seconds: elapsed.as_secs_f64(),
                objective: self.problem.sign * (progress.objective + self.problem.constant),
                primal_residual: progress.primal_violation,
                dual_residual: progress.dual_violation,
                ..Iteration::default()
            };
            if observer.observe(&iteration).is_break() {
                return self.stop_for(Status::Interrupted);
            }
        }
        if elapsed < self.monitor.options.time_limit {
            ControlFlow::Continue(())
        } else {
            self.stop_for(Status::TimeLimit)
        }
    }

    fn stop_for(&mut self, status: Status) -> ControlFlow<()> {
        self.stop = status;
        ControlFlow::Break(())
    }
}
