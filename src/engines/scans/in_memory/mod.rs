//! Solving a model that is in memory by scans, if it is a few coefficients under very many rows, or the dual of that.

mod reading;
mod tall;
mod wide;

use std::ops::ControlFlow;

pub(crate) use reading::FEWEST_ROWS;
use reading::Reading;
use tall::Tall;
use wide::Wide;

use super::threads::with_block;
use super::{Progress, RowSearch, ScanOptions};
use crate::engines::{Engine, Exit, Monitor, Task};
use crate::outcome::{SolveError, Status};
use crate::scan::RowError;
use crate::support::failure::Failure;
use crate::support::parallel::{self, ThreadsOf};

/// Scans that have not ended by now are no faster.
const MOST_SCANS: u64 = 7;

/// It offers one point, and never a ray.
pub(crate) struct ScanEngine {
    pub options: ScanOptions,
}

impl Engine for ScanEngine {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        // A value for each column would cost each iteration a pass over all the rows.
        if task.monitor.wants_values() {
            return Ok(Exit::Declined);
        }
        let scanned =
            if let Some(tall) = Tall::new(task.problem, &ThreadsOf(self.options.subsolver.backend())) {
                self.scan(&tall, task)
            } else if let Some(wide) = Wide::new(task.problem) {
                self.scan(&wide, task)
            } else {
                return Ok(Exit::Declined);
            };
        match scanned {
            Err(SolveError::Backend(error) | SolveError::Rows(RowError::Backend(error))) => Err(error.into()),
            // Another engine may still cope with what the scans could not hold or sum.
            Ok(()) | Err(_) => Ok(Exit::Finished),
        }
    }
}

impl ScanEngine {
    fn scan(&self, reading: &impl Reading, task: &mut Task<'_, '_>) -> Result<(), SolveError> {
        let options = ScanOptions { max_scans: Some(MOST_SCANS), ..self.options.clone() };
        let started = task.monitor.started;
        let mut search =
            RowSearch::new(options, reading.coefficients(), reading.features(), reading.blocks(), started)?;
        let observer = &mut task.monitor.observer;
        search.run(reading, &mut |progress: &Progress| match (&mut *observer, progress.iteration) {
            (Some(observer), Some(iteration)) => observer.observe(&iteration),
            _ => ControlFlow::Continue(()),
        })?;

        let solution = search.solution();
        task.route = search.effort.route;
        account(&search, solution.status(), task.monitor);
        if solution.objective().is_some() {
            let duals = self.duals(&search, reading)?;
            _ = task.supervisor.offer(reading.undo(solution.values(), duals));
        }
        Ok(())
    }

    /// The duals of each block's rows: those that prove the optimum, or else those of the last scan.
    fn duals(&self, search: &RowSearch, reading: &impl Reading) -> Result<Vec<Vec<f64>>, RowError> {
        let bound = search.bound();
        let scan = bound.map_or(&search.scan, |bound| &bound.scan);
        let duals_of = |index: usize| with_block(reading, index, |block| scan.duals(index, block));
        let pool = ThreadsOf(self.options.subsolver.backend());
        let by_block = parallel::map(&pool, (0..reading.blocks()).collect(), &duals_of);
        let mut duals = by_block.into_iter().collect::<Result<Vec<_>, _>>()?;
        if let Some(bound) = bound {
            for &(at, change) in &bound.changes {
                duals[at.block][at.row] += change;
            }
        }
        Ok(duals)
    }
}

/// Passes the search's work on to the monitor, and any limit of the whole solve that it has reached.
fn account(search: &RowSearch, status: Status, monitor: &mut Monitor<'_>) {
    monitor.work.iterations += search.effort.iterations;
    monitor.work.simplex_iterations += search.effort.simplex_iterations;
    if matches!(status, Status::Interrupted | Status::TimeLimit) {
        monitor.stop_for(status);
    } else if monitor.work.iterations >= monitor.limits.iterations {
        monitor.stop_for(Status::IterationLimit);
    }
}
