//! From a diverging point to a ray.
//!
//! Such a point is a ray plus a bounded part, which meets b or c where a ray meets zero. A projection removes that part.
//! It changes each entry in proportion to its size, so the signs hold if the ray has room for that. If they do not,
//! the entries that it changed much were all bounded part. Those become zero, and the rest is projected again.

use omega_lp_backend::{BackendError, Scalar};

use super::iterate::{Bound, Iterate};
use crate::linalg::normal::{Accuracy, Operator, Refinement};
use crate::linalg::standard::StandardForm;
use crate::model::Interval;
use crate::support::vector;

/// Each projection takes a factorisation.
const MOST_PROJECTIONS: usize = 3;
/// An entry belongs to the ray if a projection changes it by less than this share.
const STEADY: f64 = 0.01;
/// A weighted fit is repeated this often, to meet its heaviest equations to rounding error.
const FITS: usize = 4;

/// A direction near `x` with `A d = 0`. It overwrites the operator's factor.
pub(super) fn direction<T: Scalar>(
    form: &StandardForm<'_, T>,
    operator: &mut dyn Operator<T>,
    x: &[T],
) -> Result<Vec<T>, BackendError> {
    let allowed = |j: usize, entry: T| T::of(form.bounds[j].directions().clamp(entry.as_f64()));
    let size = vector::largest(x);
    let mut ray: Vec<_> = (0..x.len()).map(|j| allowed(j, x[j] / size)).collect();
    let mut multipliers = vector::zeros(form.b.len());
    let exactly = Accuracy::of_rows(T::rounding_error());
    for _ in 0..MOST_PROJECTIONS {
        let before = ray.clone();
        let weights: Vec<_> =
            ray.iter().map(|&entry| (entry * entry).max(T::rounding_error().powi(4))).collect();
        operator.factor(&weights)?;
        while operator.refine(&mut ray, &mut multipliers, T::zero(), &form.b, exactly)?
            == Refinement::Refactored
        {}

        let keeps_sign =
            |j: usize| before[j] == T::zero() || allowed(j, T::of(2.0) * ray[j] - before[j]) != T::zero();
        let is_done = (0..ray.len()).all(keeps_sign);
        for (entry, before) in ray.iter_mut().zip(before) {
            if before == T::zero() || !(is_done || is_steady(before, *entry)) {
                *entry = T::zero();
            }
        }
        if is_done {
            break;
        }
    }
    Ok(ray)
}

/// Multipliers near the point's duals whose products with the columns have the signs of a ray. It overwrites the
/// operator's factor.
pub(super) fn farkas<T: Scalar>(
    form: &StandardForm<'_, T>,
    operator: &mut dyn Operator<T>,
    bounds: &[Bound<T>],
    point: &Iterate<T>,
) -> Result<Vec<T>, BackendError> {
    let n = form.c.len();
    // What `-A'y` is to be, and the size that its change is measured by.
    let mut targets = vector::zeros(n);
    let mut sizes = vector::zeros(n);
    for (bound, &z) in bounds.iter().zip(&point.z) {
        targets[bound.column] += bound.sign * z;
        sizes[bound.column] += z;
    }
    let mut y = point.y.clone();
    for _ in 0..MOST_PROJECTIONS {
        let least =
            sizes.iter().copied().filter(|&size| size > T::zero()).reduce(T::min).unwrap_or_else(T::one);
        let weight = |&size: &T| {
            if size > T::zero() { (least / size).powi(2) } else { T::rounding_error().sqrt().recip() }
        };
        operator.factor(&sizes.iter().map(weight).collect::<Vec<_>>())?;
        let reached = fit(form, operator, &targets, &mut y)?;

        let has_one_bound = |j: usize| sizes[j] > T::zero() && form.bounds[j].multipliers() != Interval::FREE;
        let one_sided: Vec<_> = (0..n).filter(|&j| has_one_bound(j)).collect();
        if one_sided.iter().all(|&j| reached[j] / targets[j] > T::of(STEADY)) {
            break;
        }
        for j in one_sided {
            if !is_steady(targets[j], reached[j]) {
                targets[j] = T::zero();
                sizes[j] = T::zero();
            }
        }
    }
    Ok(y)
}

/// Moves y to the weighted least-squares solution of `-A'y = targets`, and returns `-A'y`.
fn fit<T: Scalar>(
    form: &StandardForm<'_, T>,
    operator: &mut dyn Operator<T>,
    targets: &[T],
    y: &mut [T],
) -> Result<Vec<T>, BackendError> {
    let mut reached = vector::zeros(targets.len());
    let mut errors = reached.clone();
    let mut unused = reached.clone();
    let mut change = vector::zeros(y.len());
    for round in 0..=FITS {
        operator.residuals(form, &unused, y, &mut change, &mut reached)?;
        vector::add_scaled(&mut reached, -T::one(), &form.c);
        if round < FITS {
            vector::assign(&mut errors, |j| reached[j] - targets[j]);
            operator.solve(&mut unused, &mut change, &errors, T::zero(), &form.b)?;
            vector::add_scaled(y, T::one(), &change);
        }
    }
    Ok(reached)
}

fn is_steady<T: Scalar>(before: T, after: T) -> bool {
    (after - before).abs() <= T::of(STEADY) * before.abs()
}

/// A ray with less and less of its small entries taken for zero.
pub(super) fn thinned<T: Scalar>(point: &[T]) -> Vec<Vec<f64>> {
    const NEGLIGIBLE: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-14];
    let size = vector::largest(point);
    let mut rays = Vec::new();
    let mut last_support = 0;
    for negligible in NEGLIGIBLE {
        let entries = point.iter().map(|&entry| (entry / size).as_f64());
        let ray: Vec<_> = entries.map(|entry| if entry.abs() > negligible { entry } else { 0.0 }).collect();
        let support = ray.iter().filter(|&&entry| entry != 0.0).count();
        if support != last_support {
            rays.push(ray);
        }
        last_support = support;
    }
    rays
}
