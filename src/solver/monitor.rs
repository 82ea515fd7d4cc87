//! The limits of a solve, and its observer.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{Observer, Options, Stage, Status};
use crate::engines::Iteration;

/// The observer sees a stage again after this long.
const PAUSE: Duration = Duration::from_millis(50);

/// It lasts through all the attempts of one solve.
pub(super) struct Monitor<'a> {
    pub options: &'a Options,
    pub observer: Option<&'a mut dyn Observer>,
    pub started: Instant,
    pub iterations: u64,
    pub simplex_iterations: u64,
    /// Why a stage was told to stop, if one was.
    pub stop: Option<Status>,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        options: &'a Options,
        observer: Option<&'a mut dyn Observer>,
        started: Instant,
    ) -> Self {
        Self { options, observer, started, iterations: 0, simplex_iterations: 0, stop: None }
    }

    /// Begins a stage. It calls what this returns to learn whether it may go on.
    pub(super) fn enter(&mut self, stage: Stage) -> impl FnMut() -> ControlFlow<()> {
        let mut due = Duration::ZERO;
        let mut proceed = move || {
            let elapsed = self.started.elapsed();
            if self.stop.is_none() && elapsed >= due {
                due = elapsed + PAUSE;
                let answer = self
                    .observer
                    .as_mut()
                    .map(|observer| observer.observe_stage(stage, elapsed.as_secs_f64()));
                self.stop = answer.is_some_and(|answer| answer.is_break()).then_some(Status::Interrupted);
            }
            self.stop = self.stop.or((elapsed >= self.options.time_limit).then_some(Status::TimeLimit));
            if self.stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        _ = proceed();
        proceed
    }

    /// Shows a point to the observer, and returns the reason to stop if there is one.
    pub(super) fn report(&mut self, iteration: Iteration) -> Option<Status> {
        let elapsed = self.started.elapsed();
        let iteration = Iteration { number: self.iterations, seconds: elapsed.as_secs_f64(), ..iteration };
        if self.stop.is_some() {
            self.stop
        } else if self.observer.as_mut().is_some_and(|observer| observer.observe(&iteration).is_break()) {
            Some(Status::Interrupted)
        } else if self.iterations >= self.options.max_iterations {
            Some(Status::IterationLimit)
        } else {
            (elapsed >= self.options.time_limit).then_some(Status::TimeLimit)
        }
    }
}
