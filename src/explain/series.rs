//! Solves that share one time limit and one observer.

use std::time::Instant;

use crate::engines::Observer;
use crate::model::Model;
use crate::outcome::{Solution, SolveError, Status};
use crate::solver::{Solver, WarmSolver};

pub(super) struct Series<'a> {
    solver: &'a Solver,
    observer: &'a mut dyn Observer,
    started: Instant,
}

impl<'a> Series<'a> {
    pub(super) fn new(solver: &'a Solver, observer: &'a mut dyn Observer) -> Result<Self, SolveError> {
        SolveError::require(
            !solver.options.exact,
            "conflicts and repairs are found in floating point: leave out the option `exact`",
        )?;
        Ok(Self { solver, observer, started: Instant::now() })
    }

    /// The user's solver, with the time that is left.
    pub(super) fn solver(&self) -> Solver {
        let left = self.solver.options.limits.time.saturating_sub(self.started.elapsed());
        self.solver.clone().time_limit(left).vertex(false).ranging(false)
    }

    pub(super) fn tolerance(&self) -> f64 {
        self.solver.options.tolerance
    }

    pub(super) fn solve(&mut self, model: &Model) -> Result<Solution, SolveError> {
        self.solver().solve_observed(model, self.observer)
    }

    pub(super) fn solve_to_vertex(&mut self, model: &Model) -> Result<Solution, SolveError> {
        self.solver().vertex(true).solve_observed(model, self.observer)
    }

    /// It fails if a limit or the observer has stopped the solve.
    pub(super) fn solve_warm(
        &mut self,
        warm: &mut WarmSolver,
        tolerance: f64,
    ) -> Result<Solution, SolveError> {
        warm.set_solver(self.solver().tolerance(tolerance));
        let solution = warm.solve_observed(self.observer)?;
        match solution.status() {
            Status::Optimal | Status::Infeasible | Status::Stalled => Ok(solution),
            status => Err(SolveError::Stopped(status)),
        }
    }
}
