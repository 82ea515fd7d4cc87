//! Holding simplex steps to the limits, and showing some of them to the observer.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::engines::{Chase, Iteration, Monitor};
use crate::model::Problem;
use crate::outcome::Status;

/// The observer sees one step in this many, and fewer on a large model, as each report takes a pass over it.
const STEPS_PER_REPORT: usize = 16;
const VARIABLES_PER_STEP: usize = 20;
/// Where steps are slow it sees more, so that it can stop them soon.
const LONGEST_SILENCE: Duration = Duration::from_millis(200);
/// A forecast is made from this many steps, and from more on a large model.
const STEPS_PER_FORECAST: u64 = 128;
const ROWS_PER_STEP: u64 = 20;
/// It is at most this many times the work so far, so a wrong one can cost a method only part of its share.
const FARTHEST_FORECAST: u64 = 4;

/// What limits the steps, besides the time and the observer.
pub(crate) enum Allowance<'a> {
    /// The user's limit on their number.
    Steps,
    /// This much work, as nobody asked for them.
    Work(u64),
    /// What the leader of a race grants.
    Granted(&'a Chase),
}

/// A method between two of its steps.
pub(super) trait Stepper {
    fn steps(&self) -> u64;

    /// All that it has done, in entries of a product with a vector.
    fn work(&self) -> u64;

    /// A guess, which takes a pass over the rows.
    fn steps_left(&self) -> u64 {
        0
    }

    fn progress(&self) -> Progress;
}

/// The work that a method will have done at its end. One that nobody asked for goes by that, so that
/// without hope it soon gives way.
#[derive(Default)]
struct Forecast {
    /// The steps and the work when it was last made.
    steps: u64,
    work: u64,
    total: u64,
}

impl Forecast {
    fn update(&mut self, method: &impl Stepper, rows: usize) -> u64 {
        let steps = method.steps().saturating_sub(self.steps);
        let work = method.work();
        if steps >= STEPS_PER_FORECAST.max(rows as u64 / ROWS_PER_STEP) {
            let rest = method.steps_left() * ((work - self.work) / steps);
            *self = Self { steps: method.steps(), work, total: (work + rest).min(FARTHEST_FORECAST * work) };
        }
        self.total.max(work)
    }
}

/// The state of a solve, in the problem's terms.
pub(super) struct Progress {
    pub objective: f64,
    /// The largest violations, on the scaled problem.
    pub primal_violation: f64,
    pub dual_violation: f64,
}

pub(super) struct StepWatch<'w, 'm> {
    monitor: &'w mut Monitor<'m>,
    problem: &'w Problem<'w>,
    allowance: &'w Allowance<'w>,
    calls: usize,
    last_report: Duration,
    /// The work that a rival has been told of.
    counted: u64,
    forecast: Forecast,
}

impl<'w, 'm> StepWatch<'w, 'm> {
    pub(super) fn new(
        monitor: &'w mut Monitor<'m>,
        problem: &'w Problem<'w>,
        allowance: &'w Allowance<'w>,
    ) -> Self {
        Self {
            monitor,
            problem,
            allowance,
            calls: 0,
            last_report: Duration::ZERO,
            counted: 0,
            forecast: Forecast::default(),
        }
    }

    pub(super) fn step(&mut self, method: &impl Stepper) -> ControlFlow<()> {
        let work = method.work();
        let rows = self.problem.shape().0;
        match self.allowance {
            Allowance::Steps => {
                if self.monitor.work.simplex_iterations + method.steps() >= self.monitor.limits.iterations {
                    self.monitor.stop_for(Status::IterationLimit);
                }
            }
            Allowance::Work(most) => {
                if self.forecast.update(method, rows) > *most {
                    return ControlFlow::Break(());
                }
            }
            Allowance::Granted(chase) => return chase.ask_for(self.forecast.update(method, rows)),
        }
        if self.calls.is_multiple_of(STEPS_PER_REPORT) {
            let more = work.saturating_sub(self.counted);
            self.counted = work;
            self.monitor.count_for_rival(|lead| lead.count_steps(more));
        }
        self.keep_time(method)
    }

    pub(super) fn keep_time(&mut self, method: &impl Stepper) -> ControlFlow<()> {
        let (m, n) = self.problem.shape();
        let elapsed = self.monitor.started.elapsed();
        let is_due = self.calls.is_multiple_of(STEPS_PER_REPORT.max((m + n) / VARIABLES_PER_STEP))
            || elapsed > self.last_report + LONGEST_SILENCE;
        self.calls += 1;
        if is_due && self.monitor.observer.is_some() && self.monitor.stop.is_none() {
            self.last_report = elapsed;
            let progress = method.progress();
            let iteration = Iteration {
                simplex_iterations: Some(self.monitor.work.all_steps() + method.steps()),
                objective: self.problem.sign * (progress.objective + self.problem.constant),
                primal_residual: progress.primal_violation,
                dual_residual: progress.dual_violation,
                ..Iteration::default()
            };
            self.monitor.show(iteration, elapsed);
        }
        self.monitor.keep_time(elapsed)
    }

    /// Adds the method's steps to those of the solve.
    pub(super) fn close(self, method: &impl Stepper) {
        match self.allowance {
            Allowance::Steps => self.monitor.work.simplex_iterations += method.steps(),
            Allowance::Work(_) | Allowance::Granted(_) => self.monitor.work.unasked_steps += method.steps(),
        }
    }
}
