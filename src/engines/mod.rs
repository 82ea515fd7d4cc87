//! The interior-point methods. Each solves a standard form one iteration at a time, and decides no status.

pub(crate) mod interior;
pub(crate) mod path;
mod run;
pub(crate) mod simplex;

pub use run::{Iteration, PathStep};
pub(crate) use run::{Outcome, Run};
