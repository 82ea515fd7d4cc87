//! Linear systems in rational arithmetic, with each `f64` at face value.
//!
//! A matrix is factored modulo one prime. A solution is lifted from that, a digit at a time (Dixon, 1982), so only
//! the solution itself is ever a big number.

mod basis;
mod lifting;
mod lu;
mod reconstruction;
mod residue;
#[cfg(test)]
mod tests;

pub(crate) use basis::ExactFactor;
