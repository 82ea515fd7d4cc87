//! Smaller duals that are just as good.
//!
//! Where the rows that hold with equality are dependent, the optimal duals go on for ever along a ray. The
//! path ends far out on it, where only the artificial column's huge cost holds them. The ray changes none
//! but some large reduced costs, so it is the part of y that all other columns are orthogonal to.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use crate::linalg::least_squares::Gram;
use crate::linalg::standard::StandardForm;
use crate::support::dense::{Shorthand, gather};
use crate::support::vector;

/// Duals up to this many times the largest cost are left as they are.
const SMALL: f64 = 10.0;
/// Each round goes back along a ray until one more reduced cost is zero.
const MOST_ROUNDS: usize = 6;
const REFINEMENTS: usize = 4;

/// Nothing unless they are at most half as large as `y`.
pub(super) fn small_duals<T: Scalar>(
    form: &StandardForm<'_, T>,
    backend: &dyn DenseBackend<T>,
    y: &[f64],
) -> Result<Option<Vec<f64>>, BackendError> {
    let largest_cost = vector::largest(&form.c);
    let is_small = |y: &[T]| vector::largest(y) <= T::of(SMALL) * largest_cost;
    let mut smaller: Vec<T> = vector::convert(y);
    if is_small(&smaller) {
        return Ok(None);
    }
    let mut a = Matrix::zeros(y.len(), form.c.len());
    for j in 0..a.cols() {
        form.a.add_column(a.column_mut(j), T::one(), j);
    }

    for _ in 0..MOST_ROUNDS {
        let mut reduced_costs = form.c.clone();
        backend.multiply_add(&mut reduced_costs, -T::one(), a.view().transpose(), &smaller)?;
        let is_held: Vec<_> = reduced_costs.iter().map(|cost| cost.abs() <= largest_cost).collect();
        let ray = orthogonal_part(backend, &a, &is_held, &smaller)?;
        if vector::largest(&ray) < vector::largest(&smaller) / T::of(2.0) {
            break;
        }
        // No reduced cost may change its sign.
        let falls = (0..a.cols())
            .filter(|&j| !is_held[j])
            .map(|j| -vector::dot(a.column(j), &ray) / reduced_costs[j]);
        let length = falls.fold(T::one(), vector::larger).recip();
        vector::add_scaled(&mut smaller, -length, &ray);
        if is_small(&smaller) {
            break;
        }
    }
    Ok((2.0 * vector::largest(&smaller).as_f64() <= vector::largest(y)).then(|| vector::convert(&smaller)))
}

/// The part of `y` that is orthogonal to the held columns, which need not have full rank.
fn orthogonal_part<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<T>,
    is_held: &[bool],
    y: &[T],
) -> Result<Vec<T>, BackendError> {
    let held: Vec<_> = (0..a.cols()).filter(|&j| is_held[j]).collect();
    let held = gather(a.view(), &held);
    let mut products = vector::zeros(held.cols());
    backend.multiply(&mut products, held.view().transpose(), y)?;
    // The ridge makes the fit the shortest vector with those products, which is the rest of y.
    let ridge = T::rounding_error().powf(T::of(0.75));
    let least_squares = Gram::new(backend, held.view().transpose())?.with_ridge(ridge).factor()?;
    let mut part = y.to_vec();
    vector::add_scaled(&mut part, -T::one(), &least_squares.fit(&mut products, REFINEMENTS)?);
    Ok(part)
}
