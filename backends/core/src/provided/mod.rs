//! The algorithms behind the default methods of [`DenseBackend`](crate::DenseBackend).
//!
//! Each algorithm splits its matrix in half recursively, so that its cubic work is done in large calls of the backend's
//! `matmul`, and it inherits the complexity exponent of that multiplication. An override can fall back on these
//! functions for input that its library does not accept. Each function has the same contract as the method with the
//! same name.

mod cholesky;
mod lu;
mod products;
mod qr;
mod team;
mod triangular;

pub use cholesky::cholesky;
pub use lu::{invert, lu, solve, solve_with_lu};
pub use products::{gram, matmul_lower, normal_product};
pub use qr::qr;
pub use triangular::solve_triangular;

/// Recursion ends at this order, where a call of `matmul` costs more than its arithmetic.
const LEAF: usize = 8;

/// About half of `n > LEAF`, in whole leaves, which suits vector registers.
fn half(n: usize) -> usize {
    (n / 2).next_multiple_of(LEAF)
}
