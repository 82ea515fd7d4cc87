//! The ways to solve a problem, each in a folder, and what they share. No engine imports another.

mod engine;
#[cfg(feature = "exact")]
pub(crate) mod exact;
pub(crate) mod interior;
mod monitor;
mod observer;
mod pace;
pub(crate) mod path;
mod run;
pub(crate) mod scans;
pub(crate) mod simplex;

pub(crate) use engine::{Engine, Exit, Supervisor, Task};
pub(crate) use monitor::{Limits, Monitor, PAUSE, Work};
pub use observer::{Iteration, Observer, PathStep, SearchProgress, Stage};
pub(crate) use pace::{Chase, Lead, Terms, pace};
use run::{Outcome, Run};
