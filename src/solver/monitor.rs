//! The limits of a solve, and its observer.

use std::time::Instant;

use super::{Observer, Options, Status};
use crate::methods::Iteration;

/// It lasts through all the attempts of one solve.
pub(super) struct Monitor<'a> {
    pub options: &'a Options,
    pub observer: Option<&'a mut dyn Observer>,
    pub started: Instant,
    pub iterations: u64,
    pub simplex_iterations: u64,
}

impl Monitor<'_> {
    /// Shows a point to the observer, and returns the reason to stop if there is one.
    pub(super) fn report(&mut self, iteration: Iteration) -> Option<Status> {
        let elapsed = self.started.elapsed();
        let iteration = Iteration { number: self.iterations, seconds: elapsed.as_secs_f64(), ..iteration };
        if self.observer.as_mut().is_some_and(|observer| observer.observe(&iteration).is_break()) {
            Some(Status::Interrupted)
        } else if self.iterations >= self.options.max_iterations {
            Some(Status::IterationLimit)
        } else {
            (elapsed >= self.options.time_limit).then_some(Status::TimeLimit)
        }
    }
}
