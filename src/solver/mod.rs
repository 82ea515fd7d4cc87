//! The public solvers. They hold a backend and options, and hand each solve to the driver.

mod backends;
mod builder;
mod rows;

pub use builder::Solver;
pub use rows::RowSolver;
