//! The interior-point methods. Each solves a standard form one iteration at a time, and decides no status.

pub(crate) mod central_path;
pub(crate) mod predictor_corrector;
mod run;

pub use run::{Iteration, PathStep};
pub(crate) use run::{Outcome, Run};
