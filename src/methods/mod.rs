//! The interior-point methods. Each solves a standard form, and leaves every verdict to a referee.

pub(crate) mod central_path;
pub(crate) mod predictor_corrector;
mod referee;

pub(crate) use referee::{Halt, Referee};
pub use referee::{Iteration, PathStep};
