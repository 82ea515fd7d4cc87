//! The limits of a solve, and its observer.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{Iteration, Observer, Stage};
use crate::outcome::Status;

/// The observer sees a stage again after this long.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub time: Duration,
    /// Of iterations, and separately of simplex steps.
    pub iterations: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Work {
    pub iterations: u64,
    pub simplex_iterations: u64,
}

impl Work {
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            iterations: self.iterations - earlier.iterations,
            simplex_iterations: self.simplex_iterations - earlier.simplex_iterations,
        }
    }
}

/// It lasts through all the attempts of one solve.
pub(crate) struct Monitor<'a> {
    pub limits: Limits,
    pub observer: Option<&'a mut dyn Observer>,
    pub started: Instant,
    pub work: Work,
    /// Why the current attempt was told to stop, if it was.
    pub stop: Option<Status>,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(limits: Limits, observer: Option<&'a mut dyn Observer>, started: Instant) -> Self {
        Self { limits, observer, started, work: Work::default(), stop: None }
    }

    /// Begins a stage. The stage calls what this returns to learn whether it may go on.
    pub(crate) fn enter(&mut self, stage: Stage) -> impl FnMut() -> ControlFlow<()> {
        let mut due = Duration::ZERO;
        let mut proceed = move || {
            let elapsed = self.started.elapsed();
            if self.stop.is_none()
                && elapsed >= due
                && let Some(observer) = &mut self.observer
            {
                due = elapsed + PAUSE;
                if observer.observe_stage(stage, elapsed.as_secs_f64()).is_break() {
                    self.stop_for(Status::Interrupted);
                }
            }
            self.keep_time(elapsed)
        };
        _ = proceed();
        proceed
    }

    /// Shows an iteration to the observer, and says whether another may follow.
    pub(super) fn report(&mut self, iteration: Iteration) -> ControlFlow<()> {
        let elapsed = self.started.elapsed();
        self.show(iteration, elapsed);
        if self.work.iterations >= self.limits.iterations {
            self.stop_for(Status::IterationLimit);
        }
        self.keep_time(elapsed)
    }

    pub(super) fn show(&mut self, iteration: Iteration, elapsed: Duration) {
        let iteration =
            Iteration { number: self.work.iterations, seconds: elapsed.as_secs_f64(), ..iteration };
        if let Some(observer) = &mut self.observer
            && observer.observe(&iteration).is_break()
        {
            self.stop_for(Status::Interrupted);
        }
    }

    /// Applies the time limit, and says whether the work may go on.
    pub(super) fn keep_time(&mut self, elapsed: Duration) -> ControlFlow<()> {
        if elapsed >= self.limits.time {
            self.stop_for(Status::TimeLimit);
        }
        if self.stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The first reason is the one that counts.
    pub(super) fn stop_for(&mut self, reason: Status) {
        self.stop.get_or_insert(reason);
    }

    pub(super) fn wants_values(&self) -> bool {
        self.observer.as_ref().is_some_and(|observer| observer.wants_values())
    }
}
