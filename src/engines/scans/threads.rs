//! Running the scans here, on the backend's threads.

use super::{RowObserver, RowSearch};
use crate::outcome::SolveError;
use crate::scan::{Block, RowError, RowSource, Summary};
use crate::support::parallel::{self, ThreadsOf};

/// Each thread scans about this many blocks between two looks at the limits.
const BLOCKS_PER_THREAD: usize = 8;

impl RowSearch {
    /// Scans `source` and advances, until the search ends.
    pub(crate) fn run(
        &mut self,
        source: &dyn RowSource,
        observer: &mut dyn RowObserver,
    ) -> Result<(), SolveError> {
        while let Some(summary) = self.scan_all(source, observer)? {
            self.advance_observed(summary, observer)?;
        }
        Ok(())
    }

    /// Nothing if the search has ended, or is stopped on the way.
    fn scan_all(
        &mut self,
        source: &dyn RowSource,
        observer: &mut dyn RowObserver,
    ) -> Result<Option<Summary>, RowError> {
        let Some(scan) = self.scan() else { return Ok(None) };
        let backend = self.job.options.subsolver.backend();
        let scan_block = |index: usize| with_block(source, index, |block| scan.run(index, block, backend));
        let wave = BLOCKS_PER_THREAD * backend.threads().max(1);
        let mut summary = scan.empty_summary();
        for first in (0..scan.blocks).step_by(wave) {
            let blocks = first..scan.blocks.min(first + wave);
            // Merging in order makes the result the same on any number of threads.
            for part in parallel::map(&ThreadsOf(backend), blocks.clone().collect(), &scan_block) {
                summary.merge(part?)?;
            }
            let is_stopped = observer.observe(&self.progress(blocks.end, summary.held_rows())).is_break();
            if is_stopped || (blocks.end < scan.blocks && self.job.time_left().is_zero()) {
                self.stop(is_stopped);
                return Ok(None);
            }
        }
        Ok(Some(summary))
    }
}

pub(super) fn with_block<R>(
    source: &dyn RowSource,
    index: usize,
    task: impl Fn(Block<'_>) -> Result<R, RowError>,
) -> Result<R, RowError> {
    let mut results = Vec::new();
    source.read(index, &mut |block| results.push(task(block)))?;
    match <[_; 1]>::try_from(results) {
        Ok([result]) => result,
        Err(results) => {
            Err(RowError::from_source(index, format!("the source gave {} blocks for it", results.len())))
        }
    }
}
