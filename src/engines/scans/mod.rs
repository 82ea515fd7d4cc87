//! Solving a model with very many rows: scan them all, solve the few that were held, and scan again.

mod claim;
mod held;
mod in_memory;
mod job;
mod plan;
mod progress;
mod round;
mod search;
mod solution;
mod threads;

pub(crate) use in_memory::{FEWEST_ROWS, ScanEngine};
pub(crate) use job::{Request, ScanOptions, Subsolver};
pub use progress::{Progress, RowObserver};
pub use search::RowSearch;
pub use solution::RowSolution;
