use std::ops::ControlFlow;

use crate::engines::Iteration;

/// The state of a solve over a source of rows, as a [`RowObserver`] sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How many scans came before the current one.
    pub scan: u64,
    /// How many blocks the current scan has done.
    pub blocks_done: usize,
    /// How many blocks there are.
    pub blocks: usize,
    /// How many rows the current scan holds.
    pub held_rows: usize,
    /// The objective over all the rows at the best point so far, once a scan has measured one.
    pub objective: Option<f64>,
    /// The state of the solve of the held rows, which follows a scan.
    pub iteration: Option<Iteration>,
    /// Seconds since the solve began.
    pub seconds: f64,
}

/// Watches a solve over a source of rows, and can stop it. A closure is one.
pub trait RowObserver: Send {
    /// Is called every few blocks, and at each iteration on the held rows, possibly on one of the backend's
    /// threads. `Break` ends the solve with [`Status::Interrupted`](crate::Status::Interrupted).
    fn observe(&mut self, progress: &Progress) -> ControlFlow<()>;
}

impl<F: FnMut(&Progress) -> ControlFlow<()> + Send> RowObserver for F {
    fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        self(progress)
    }
}
