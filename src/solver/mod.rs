//! The public solvers. They hold a backend and options, and hand each solve to the driver.

mod backends;
mod batch;
mod builder;
mod rows;
mod warm;

pub use builder::Solver;
pub use rows::RowSolver;
pub use warm::WarmSolver;
