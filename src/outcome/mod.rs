//! What a solve returns, and what the next one can start from.

mod error;
mod route;
mod solution;
mod start;
mod status;

pub use error::SolveError;
pub(crate) use route::Route;
pub use solution::Solution;
pub use start::Start;
pub use status::{Certificate, Status};
