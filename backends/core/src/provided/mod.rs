//! The algorithms behind the default methods of [`DenseBackend`](crate::DenseBackend).
//!
//! Each splits its matrix in halves, so that its cubic work is large calls of the backend's `matmul`
//! and it inherits that multiplication's exponent. An override can fall back on them for input that
//! its library does not take. The contracts are those of the methods with the same names.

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
