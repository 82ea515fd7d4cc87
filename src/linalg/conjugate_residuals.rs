//! Generalised conjugate residuals, for a system `M v = r` that need not be definite, nor its preconditioner exact.
//!
//! Each step minimises the residual's length over all the directions so far, as GMRES does.

use omega_lp_backend::{BackendError, Scalar};

use crate::support::dense::Done;
use crate::support::vector;

/// The matrix and its preconditioner.
pub(crate) trait Preconditioned<T> {
    /// Overwrites `residual` with about `M^-1 residual`.
    fn precondition(&mut self, residual: &mut [T]) -> Done;

    /// `out = M v`
    fn multiply(&mut self, out: &mut [T], v: &[T]) -> Done;
}

/// Improves `solution`, whose `residual` it keeps up to date, until no entry of that is above 1, or `patience` steps
/// in a row fail to halve its length. It returns the number of steps.
pub(crate) fn improve<T: Scalar>(
    system: &mut impl Preconditioned<T>,
    solution: &mut [T],
    residual: &mut [T],
    most_steps: usize,
    patience: usize,
) -> Result<usize, BackendError> {
    // The products are orthonormal.
    let mut earlier: Vec<[Vec<T>; 2]> = Vec::new();
    let mut idle_steps = 0;
    while vector::largest(residual) > T::one() && earlier.len() < most_steps && idle_steps < patience {
        let mut direction = residual.to_vec();
        system.precondition(&mut direction)?;
        let mut product = vector::zeros(residual.len());
        system.multiply(&mut product, &direction)?;
        let whole = vector::norm(&product);
        for [old_direction, old_product] in &earlier {
            let overlap = vector::dot(&product, old_product);
            vector::add_scaled(&mut direction, -overlap, old_direction);
            vector::add_scaled(&mut product, -overlap, old_product);
        }
        let new = vector::norm(&product);
        // What is left of a direction that repeats the others is rounding error.
        if !(new.is_finite() && new > T::rounding_error().sqrt() * whole) {
            break;
        }
        vector::scale(&mut direction, new.recip());
        vector::scale(&mut product, new.recip());

        let before = vector::norm(residual);
        let length = vector::dot(residual, &product);
        vector::add_scaled(solution, length, &direction);
        vector::add_scaled(residual, -length, &product);
        idle_steps = if vector::norm(residual) <= T::of(0.5) * before { 0 } else { idle_steps + 1 };
        earlier.push([direction, product]);
    }
    Ok(earlier.len())
}
