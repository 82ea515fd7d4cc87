//! The limits of a solve, and its observer.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{Iteration, Lead, Observer, Stage};
use crate::outcome::Status;

/// The observer sees a stage again after this long.
pub(crate) const PAUSE: Duration = Duration::from_millis(50);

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
    /// The simplex steps that the solver took in place of iterations. No limit counts them.
    pub unasked_steps: u64,
}

impl Work {
    pub(crate) fn all_steps(self) -> u64 {
        self.simplex_iterations + self.unasked_steps
    }

    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            iterations: self.iterations - earlier.iterations,
            simplex_iterations: self.simplex_iterations - earlier.simplex_iterations,
            unasked_steps: self.unasked_steps - earlier.unasked_steps,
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
    /// Present while the simplex method is racing the attempt.
    pub lead: Option<Lead>,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(limits: Limits, observer: Option<&'a mut dyn Observer>, started: Instant) -> Self {
        Self { limits, observer, started, work: Work::default(), stop: None, lead: None }
    }

    /// One that sets no limit and shows nothing.
    pub(crate) fn unlimited() -> Self {
        Self::new(Limits { time: Duration::MAX, iterations: u64::MAX }, None, Instant::now())
    }

    /// This one for the length of a race. It is a copy so that even a panic drops the lead, and so ends the rival.
    pub(crate) fn leading(&mut self, lead: Lead) -> Monitor<'_> {
        let observer = self.observer.as_deref_mut().map(|observer| observer as &mut dyn Observer);
        Monitor { observer, lead: Some(lead), ..*self }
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
        self.count_for_rival(Lead::count_iteration);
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
        let must_stop = self.stop.is_some() || self.is_overtaken();
        if must_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn is_racing(&self) -> bool {
        self.lead.as_ref().is_some_and(|lead| lead.granted() > 0)
    }

    pub(crate) fn is_overtaken(&self) -> bool {
        self.lead.as_ref().is_some_and(Lead::is_overtaken)
    }

    /// Tells a rival, if there is one, of work that it has a share in.
    pub(super) fn count_for_rival(&mut self, count: impl FnOnce(&mut Lead)) {
        if let Some(lead) = &mut self.lead {
            count(lead);
            if lead.terms.takes_turns {
                self.wait_for_rival();
            }
        }
    }

    /// Returns when the rival has had its share, or the solve is to stop.
    pub(crate) fn wait_for_rival(&mut self) {
        self.wait_for(self.lead.as_ref().map_or(0, Lead::granted));
    }

    /// A factorisation cannot be stopped, and is slowed by a rival, so that has its share of long ones first.
    pub(super) fn give_head_start(&mut self) {
        self.wait_for(self.lead.as_ref().map_or(0, |lead| lead.head_start));
    }

    fn wait_for(&mut self, work: u64) {
        while work > 0
            && self.stop.is_none()
            && self.lead.as_ref().is_some_and(|lead| !lead.wait(work, PAUSE))
        {
            _ = self.enter(Stage::Simplex);
        }
    }

    /// The first reason is the one that counts.
    pub(super) fn stop_for(&mut self, reason: Status) {
        self.stop.get_or_insert(reason);
    }

    pub(crate) fn wants_values(&self) -> bool {
        self.observer.as_ref().is_some_and(|observer| observer.wants_values())
    }
}
