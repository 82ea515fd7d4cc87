//! What a solve returns, and what the next one can start from.

mod error;
#[cfg(feature = "exact")]
mod fractions;
mod route;
mod solution;
mod solutions;
mod start;
mod status;

pub use error::SolveError;
#[cfg(feature = "exact")]
pub use fractions::{Fraction, Fractions, ParseFractionError};
pub(crate) use route::Route;
pub use solution::Solution;
pub use solutions::Solutions;
pub use start::Start;
pub(crate) use status::Trust;
pub use status::{Certificate, Status};
