//! The limits of branch and cut, its counts, and what its observer sees.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::check::NEGLIGIBLE;
use crate::driver::Options;
use crate::engines::{Iteration, Limits, Observer, PAUSE, SearchProgress, Stage};
use crate::outcome::{SolveError, Status};
use crate::support::failure::Failure;

/// Why the search cannot go on.
#[derive(Debug)]
pub(super) enum Stop {
    /// The watch has the reason.
    Asked,
    Failed(SolveError),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        if failure == Failure::Stopped { Self::Asked } else { Self::Failed(failure.into()) }
    }
}

impl From<SolveError> for Stop {
    fn from(error: SolveError) -> Self {
        Self::Failed(error)
    }
}

/// Its objectives are those of a minimisation.
pub(super) struct Watch<'a> {
    pub options: &'a Options,
    observer: Option<&'a mut dyn Observer>,
    started: Instant,
    next_report: Duration,
    /// What turns an objective into the model's own sense.
    pub sign: f64,
    pub reason: Option<Status>,
    /// That of the best point, or infinity.
    pub objective: f64,
    /// No point that is better than the best has a lower objective.
    pub bound: f64,
    /// Where the objective moves in steps, the tolerance must not hide one.
    pub objective_step: Option<f64>,
    /// The relaxation is unbounded, and the search is for any point.
    pub is_unbounded: bool,
    pub nodes: u64,
    pub open_nodes: u64,
    pub iterations: u64,
    pub steps: u64,
}

impl<'a> Watch<'a> {
    pub(super) fn new(
        options: &'a Options,
        observer: Option<&'a mut dyn Observer>,
        started: Instant,
        sign: f64,
    ) -> Self {
        Self {
            options,
            observer,
            started,
            next_report: Duration::ZERO,
            sign,
            reason: None,
            objective: f64::INFINITY,
            bound: f64::NEG_INFINITY,
            objective_step: None,
            is_unbounded: false,
            nodes: 0,
            open_nodes: 0,
            iterations: 0,
            steps: 0,
        }
    }

    /// An objective must be this low or lower to count as better than the best.
    pub(super) fn better(&self) -> f64 {
        self.below_best(0.0)
    }

    /// A node with a bound above this cannot improve on the best point by more than the gap.
    pub(super) fn good_enough(&self) -> f64 {
        self.below_best(self.options.gap)
    }

    fn below_best(&self, share: f64) -> f64 {
        let size = self.objective.abs();
        let mut resolution = self.options.tolerance * (1.0 + size);
        if let Some(step) = self.objective_step {
            resolution = resolution.min((step / 2.0).max(NEGLIGIBLE * size));
        }
        let distance = (share * size).max(resolution);
        if size.is_finite() { self.objective - distance } else { f64::INFINITY }
    }

    /// The bound on all points, the best one among them.
    pub(super) fn overall_bound(&self) -> f64 {
        if self.is_unbounded {
            f64::NEG_INFINITY
        } else if self.bound > self.better() {
            self.objective
        } else {
            self.bound
        }
    }

    pub(super) fn gap(&self) -> f64 {
        let distance = self.objective - self.overall_bound();
        if distance == 0.0 { 0.0 } else { distance / self.objective.abs() }
    }

    /// What is left for one linear program.
    pub(super) fn limits_left(&self) -> Limits {
        let Limits { time, iterations } = self.options.limits;
        Limits {
            time: time.saturating_sub(self.started.elapsed()),
            iterations: iterations.saturating_sub(self.steps),
        }
    }

    /// The first reason is the one that counts.
    pub(super) fn stop_for(&mut self, reason: Status) -> Stop {
        self.reason.get_or_insert(reason);
        Stop::Asked
    }

    /// Applies the limits, and reports if that is due.
    pub(super) fn proceed(&mut self) -> ControlFlow<()> {
        let elapsed = self.started.elapsed();
        if elapsed >= self.next_report {
            self.report();
        }
        if elapsed >= self.options.limits.time {
            self.stop_for(Status::TimeLimit);
        }
        if self.reason.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(super) fn check(&mut self) -> Result<(), Stop> {
        Ok(Failure::unless(self.proceed())?)
    }

    /// Counts a simplex step that is about to be taken, if it may be.
    pub(super) fn step(&mut self) -> ControlFlow<()> {
        if self.steps >= self.options.limits.iterations {
            self.stop_for(Status::IterationLimit);
        }
        self.proceed()?;
        self.steps += 1;
        ControlFlow::Continue(())
    }

    /// Counts a node that is about to be solved, if it may be.
    pub(super) fn count_node(&mut self) -> Result<(), Stop> {
        if self.nodes >= self.options.max_nodes {
            self.stop_for(Status::NodeLimit);
        }
        self.check()?;
        self.nodes += 1;
        Ok(())
    }

    pub(super) fn show_point(&mut self, values: &[f64], objective: f64) {
        self.objective = objective;
        if let Some(observer) = self.observer.as_mut().filter(|observer| observer.wants_values()) {
            observer.observe_values(values);
        }
        self.report();
    }

    fn report(&mut self) {
        let elapsed = self.started.elapsed();
        self.next_report = elapsed + PAUSE;
        let bound = self.sign * self.overall_bound();
        let iteration = Iteration {
            number: self.iterations,
            seconds: elapsed.as_secs_f64(),
            objective: if self.objective.is_finite() && !self.is_unbounded {
                self.sign * self.objective
            } else {
                f64::NAN
            },
            gap: self.gap(),
            simplex_iterations: Some(self.steps),
            search: Some(SearchProgress { nodes: self.nodes, open_nodes: self.open_nodes, bound }),
            ..Iteration::default()
        };
        if let Some(observer) = self.observer.as_mut().filter(|_| self.reason.is_none())
            && observer.observe(&iteration).is_break()
        {
            self.stop_for(Status::Interrupted);
        }
    }
}

/// The user's observer sees the search, and not the linear programs in it.
impl Observer for Watch<'_> {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        self.proceed()
    }

    fn observe_stage(&mut self, _: Stage, _: f64) -> ControlFlow<()> {
        self.proceed()
    }
}
