//! What the driver and an engine know of each other.

use std::ops::ControlFlow;

use omega_lp_backend::Proceed;

use super::Monitor;
use crate::linalg::dependence::Axis;
use crate::model::{Answer, BasicPoint, Problem, Ranges, Signs};
use crate::outcome::Route;
use crate::reduce::formulation::Approach;
use crate::support::failure::Failure;

/// A way to solve a problem. It builds its own factors, and decides no status.
pub(crate) trait Engine {
    /// Offers answers until the supervisor or the monitor says to stop, or there is nothing better to offer.
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    Finished,
    /// The problem is not of the engine's kind.
    Declined,
}

/// What an engine is given, and what it leaves for the report.
pub(crate) struct Task<'a, 'm> {
    pub problem: &'a Problem<'a>,
    pub monitor: &'a mut Monitor<'m>,
    pub supervisor: &'a mut dyn Supervisor,
    pub route: Route,
    /// How near to optimal the best iterate was, by the engine's own measures.
    pub least_error: f64,
    /// The last point that was offered, if the engine has its basis.
    pub basic_point: Option<BasicPoint>,
    pub ranges: Option<Ranges>,
    pub signs: Signs,
}

impl<'a, 'm> Task<'a, 'm> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        monitor: &'a mut Monitor<'m>,
        supervisor: &'a mut dyn Supervisor,
    ) -> Self {
        Self {
            problem,
            monitor,
            supervisor,
            route: Route::default(),
            least_error: f64::INFINITY,
            basic_point: None,
            ranges: None,
            signs: Signs::Unknown,
        }
    }
}

/// The driver, as an engine sees it. Every answer is one to the task's problem.
pub(crate) trait Supervisor {
    /// Hears which standard form the engine has chosen, before its first iteration. `independent` is an axis of
    /// the problem that a factorisation has shown to be well conditioned. `Break` calls the attempt off.
    fn approve(
        &mut self,
        approach: Approach,
        independent: Option<Axis>,
        proceed: Proceed<'_>,
    ) -> Result<ControlFlow<()>, Failure>;

    /// Checks an answer on the user's model. `Break` says that no more are needed.
    fn offer(&mut self, answer: Answer) -> ControlFlow<()>;

    /// Checks that these duals put every feasible point beyond the cutoff. `Break` says that they do.
    fn offer_bound(&mut self, duals: Vec<f64>) -> ControlFlow<()>;

    /// How far the last point that was offered is from being accepted.
    fn last_error(&self) -> f64;

    /// Keeps a point if it is the best so far, and makes no claim of it.
    fn keep(&mut self, point: Answer);

    /// An answer in the rows and columns of the user's model.
    fn undo(&self, answer: Answer) -> Answer;
}
