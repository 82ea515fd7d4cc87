//! Holding simplex steps to the limits, and showing some of them to the observer.

use std::ops::ControlFlow;
use std::time::Duration;

use super::Simplex;
use crate::engines::{Iteration, Monitor};
use crate::model::Problem;
use crate::outcome::Status;

/// The observer sees one step in this many, and fewer on a large model, as each report takes a pass over it.
const STEPS_PER_REPORT: usize = 16;
const VARIABLES_PER_STEP: usize = 20;
/// Where steps are slow it sees more, so that it can stop them soon.
const LONGEST_SILENCE: Duration = Duration::from_millis(200);

pub(super) struct StepWatch<'w, 'm> {
    monitor: &'w mut Monitor<'m>,
    problem: &'w Problem<'w>,
    calls: usize,
    last_report: Duration,
}

impl<'w, 'm> StepWatch<'w, 'm> {
    pub(super) fn new(monitor: &'w mut Monitor<'m>, problem: &'w Problem<'w>) -> Self {
        Self { monitor, problem, calls: 0, last_report: Duration::ZERO }
    }

    pub(super) fn step(&mut self, simplex: &Simplex<'_>) -> ControlFlow<()> {
        if self.steps(simplex) >= self.monitor.limits.iterations {
            self.monitor.stop_for(Status::IterationLimit);
            return ControlFlow::Break(());
        }
        self.keep_time(simplex)
    }

    pub(super) fn keep_time(&mut self, simplex: &Simplex<'_>) -> ControlFlow<()> {
        let (m, n) = self.problem.shape();
        let elapsed = self.monitor.started.elapsed();
        let is_due = self.calls.is_multiple_of(STEPS_PER_REPORT.max((m + n) / VARIABLES_PER_STEP))
            || elapsed > self.last_report + LONGEST_SILENCE;
        self.calls += 1;
        if is_due && self.monitor.observer.is_some() {
            self.last_report = elapsed;
            let progress = simplex.progress();
            let iteration = Iteration {
                simplex_iterations: Some(self.steps(simplex)),
                objective: self.problem.sign * (progress.objective + self.problem.constant),
                primal_residual: progress.primal_violation,
                dual_residual: progress.dual_violation,
                ..Iteration::default()
            };
            self.monitor.show(iteration, elapsed);
        }
        self.monitor.keep_time(elapsed)
    }

    /// Those of the whole solve.
    fn steps(&self, simplex: &Simplex<'_>) -> u64 {
        self.monitor.work.simplex_iterations + simplex.steps()
    }
}
