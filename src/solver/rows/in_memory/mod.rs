//! Solving a model that is in memory by scans, if it is a few coefficients under very many rows, or the dual of that.

mod tall;
mod wide;

use std::ops::ControlFlow;

use omega_lp_backend::Scalar;

use super::threads::with_block;
use super::{Progress, RowSearch, RowSolver};
use crate::check::Proof;
use crate::linalg::standard::is_dense;
use crate::model::{Answer, Problem};
use crate::scan::{RowError, RowSource};
use crate::solver::pipeline::{Ending, Pipeline};
use crate::solver::{SolveError, Status};
use crate::support::failure::Failure;
use crate::support::parallel::{self, ThreadsOf};

/// With fewer rows than these, a solve of them all is about as fast.
pub(in crate::solver) const FEWEST_ROWS: usize = 25_000;
/// Scans that have not ended by now are no faster.
const MOST_SCANS: u64 = 7;

/// A problem read as a source of rows, and a smaller problem of their coefficients.
trait Reading: RowSource {
    fn coefficients(&self) -> Problem<'static>;

    /// The answer from the coefficients' values, and the duals of the rows of each block.
    fn undo(&self, values: &[f64], duals: Vec<Vec<f64>>) -> Answer;
}

/// Whether scans pay for a matrix of this shape, with so many of its entries not zero.
fn pays(rows: usize, features: usize, entries: usize, rows_per_feature: usize) -> bool {
    // A scan takes every row as dense.
    features > 0 && rows >= FEWEST_ROWS.max(rows_per_feature * features) && is_dense(entries, rows * features)
}

impl<T: Scalar> Pipeline<'_, T> {
    /// It is skipped if the problem does not have the form. It proves only an optimum, and otherwise stalls.
    pub(in crate::solver) fn solve_by_scans(
        &mut self,
        problem: &Problem<'_>,
        check: &mut dyn FnMut(Answer) -> Option<Proof>,
    ) -> Result<Ending, Failure> {
        // A value for each column would cost each iteration a pass over all the rows.
        if self.monitor.observer.as_ref().is_some_and(|observer| observer.wants_values()) {
            return Ok(Ending::Skipped);
        }
        let outcome = if let Some(tall) = tall::Tall::new(problem) {
            self.scan(&tall, check)
        } else if let Some(wide) = wide::Wide::new(problem) {
            self.scan(&wide, check)
        } else {
            return Ok(Ending::Skipped);
        };
        match outcome {
            Ok(ending) => Ok(ending),
            Err(SolveError::Backend(error) | SolveError::Rows(RowError::Backend(error))) => Err(error.into()),
            Err(_) => Ok(Ending::Stalled),
        }
    }

    fn scan(
        &mut self,
        reading: &impl Reading,
        check: &mut dyn FnMut(Answer) -> Option<Proof>,
    ) -> Result<Ending, SolveError> {
        let monitor = &mut self.monitor;
        let solver = self.solver.clone().vertex(false).max_memory(self.resources.budget.left());
        let options = RowSolver::new(solver).max_scans(MOST_SCANS);
        let mut search = RowSearch::new(
            options,
            reading.coefficients(),
            reading.features(),
            reading.blocks(),
            monitor.started,
        )?;
        search.run(
            reading,
            &mut |progress: &Progress| match (&mut monitor.observer, progress.iteration) {
                (Some(observer), Some(iteration)) => observer.observe(&iteration),
                _ => ControlFlow::Continue(()),
            },
        )?;
        monitor.iterations += search.effort.iterations;
        monitor.simplex_iterations += search.effort.simplex_iterations;
        self.route = search.effort.route;

        let solution = search.solution();
        let ending = match solution.status() {
            status @ (Status::Interrupted | Status::TimeLimit) => Ending::Stopped(status),
            _ if monitor.iterations >= monitor.options.max_iterations => {
                Ending::Stopped(Status::IterationLimit)
            }
            _ => Ending::Stalled,
        };
        if solution.objective().is_none() {
            return Ok(ending);
        }
        // Without a proof, the point is still the best that the checker has.
        let (scan, changes) =
            search.bound().map_or((&search.scan, &[][..]), |bound| (&bound.scan, &bound.changes));
        let duals_of = |index: usize| with_block(reading, index, |block| scan.duals(index, block));
        let duals =
            parallel::map(&ThreadsOf(self.backend_in_f64), (0..reading.blocks()).collect(), &duals_of);
        let mut duals = duals.into_iter().collect::<Result<Vec<_>, _>>()?;
        for &(at, change) in changes.iter() {
            duals[at.block][at.row] += change;
        }
        Ok(check(reading.undo(solution.values(), duals)).map_or(ending, Ending::Proved))
    }
}
