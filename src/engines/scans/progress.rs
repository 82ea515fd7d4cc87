use std::ops::ControlFlow;

use crate::engines::Iteration;

/// The state of a solve over a row source, as passed to a [`RowObserver`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The number of scans before the current one.
    pub scan: u64,
    /// The number of blocks that the current scan has finished.
    pub blocks_done: usize,
    /// The total number of blocks.
    pub blocks: usize,
    /// The number of rows that the current scan holds in memory.
    pub held_rows: usize,
    /// The objective over all the rows at the best point so far, once a scan has measured one.
    pub objective: Option<f64>,
    /// The latest iteration, while the held rows are being solved after a scan.
    pub iteration: Option<Iteration>,
    /// Seconds since the solve began.
    pub seconds: f64,
}

/// A callback that follows the progress of a solve over a row source, and can stop it.
///
/// A closure that takes a `&Progress` and returns `ControlFlow<()>` implements this trait.
pub trait RowObserver: Send {
    /// Called every few blocks during a scan, and at each iteration while the held rows are solved, possibly on one of
    /// the backend's threads.
    ///
    /// Return `Break` to end the solve with [`Status::Interrupted`](crate::Status::Interrupted).
    fn observe(&mut self, progress: &Progress) -> ControlFlow<()>;
}

impl<F: FnMut(&Progress) -> ControlFlow<()> + Send> RowObserver for F {
    fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        self(progress)
    }
}
