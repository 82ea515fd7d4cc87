//! Mehrotra's starting point: least squares for both sides, shifted inside the bounds.

use omega_lp_backend::{BackendError, Scalar};

use super::iterate::{Bound, Iterate, Units, Variant, finite_bounds};
use crate::linalg::normal::Operator;
use crate::linalg::standard::StandardForm;
use crate::model::Interval;
use crate::support::vector::{self, largest};

/// A bound this many times farther off than the largest value is loose. It must not set the scale.
const LOOSE: f64 = 1e3;
/// Slacks and multipliers are moved inside by at least this share of their scale.
const LEAST_SHIFT: f64 = 1e-3;

pub(super) fn starting_point<T: Scalar>(
    form: &StandardForm<'_, T>,
    operator: &mut dyn Operator<T>,
    variant: Variant,
) -> Result<(Iterate<T>, Units<T>), BackendError> {
    let n = form.c.len();
    let bounds = finite_bounds(form);
    let mut weights = vec![T::one(); n];
    if let Some(quadratic) = &form.quadratic {
        vector::assign(&mut weights, |j| (T::one() + quadratic.squares[j]).recip());
    }
    operator.factor(&weights)?;
    // The solution of Ax = b that is nearest to the bounds' own point nearest to zero.
    let origin: Vec<_> = form.bounds.iter().map(|bounds| T::of(-bounds.clamp(0.0))).collect();
    let mut x = vector::zeros(n);
    let mut y = vector::zeros(form.b.len());
    let mut excess = vector::zeros(n);
    operator.solve(&mut x, &mut y, &origin, T::one(), &form.b)?;
    let mut gradient = form.c.clone();
    if let Some(quadratic) = &form.quadratic {
        quadratic.multiply(&mut gradient, &x)?;
        vector::add_scaled(&mut gradient, T::one(), &form.c);
    }
    operator.solve(&mut excess, &mut y, &gradient, T::zero(), &form.b)?;
    if let Some(quadratic) = &form.quadratic {
        // On a cone, only the objective gives the values a size.
        if largest(&x) == T::zero() && bounds.iter().all(|bound| bound.value == T::zero()) {
            x.copy_from_slice(&excess);
        }
        // The solve has divided `A'y - gradient` by `I + Q`.
        let mut curvature = vector::zeros(n);
        quadratic.multiply(&mut curvature, &excess)?;
        vector::add_scaled(&mut excess, T::one(), &curvature);
    }

    let is_boxed =
        |bound: &Bound<T>| (form.bounds[bound.column].upper - form.bounds[bound.column].lower).is_finite();
    let mut s: Vec<_> = bounds.iter().map(|bound| bound.sign * (x[bound.column] - bound.value)).collect();
    let multiplier = |bound: &Bound<T>| -bound.sign * excess[bound.column];
    let mut z: Vec<_> = bounds
        .iter()
        .map(|b| if is_boxed(b) { multiplier(b).max(T::zero()) } else { multiplier(b) })
        .collect();

    let nearest_bound = s.iter().copied().filter(|&s| s > T::zero()).reduce(T::min);
    let x_size = Some(largest(&x).max(least_travel(form, &x)))
        .filter(|&size| size > T::zero())
        .or(nearest_bound)
        .unwrap_or_else(T::one);
    let c_size = Some(largest(&gradient).max(largest(&form.c)))
        .filter(|&size| size > T::zero())
        .unwrap_or_else(T::one);
    let near: Vec<_> = (0..bounds.len()).filter(|&k| s[k] <= T::of(LOOSE) * x_size).collect();

    let inside = |values: &[T], size: T| {
        near.iter().fold(T::of(LEAST_SHIFT) * size, |shift, &k| shift.max(T::of(-1.5) * values[k]))
    };
    let s_inside = inside(&s, x_size);
    let z_inside = inside(&z, c_size);
    let total = |term: &dyn Fn(usize) -> T| near.iter().fold(T::zero(), |sum, &k| sum + term(k));
    let half_gap = T::of(0.5) * total(&|k| (s[k] + s_inside) * (z[k] + z_inside));
    let s_shift = if near.is_empty() { x_size } else { s_inside + half_gap / total(&|k| z[k] + z_inside) };
    let z_shift = if near.is_empty() { c_size } else { z_inside + half_gap / total(&|k| s[k] + s_inside) };

    // The multipliers will have to take over what is unmet of the costs of the columns without a near bound.
    for &k in &near {
        excess[bounds[k].column] = T::zero();
    }
    let z_shift = z_shift.max(largest(&excess));

    for (k, bound) in bounds.iter().enumerate() {
        let is_loose = s[k] > T::of(LOOSE) * x_size;
        s[k] += s_shift;
        z[k] = if is_loose { s_shift * z_shift / s[k] } else { z[k] + z_shift };
        if !is_boxed(bound) {
            x[bound.column] += bound.sign * s_shift;
        }
    }
    let units = Units { primal: x_size.max(s_shift), dual: c_size };
    let has_one_length = variant == Variant::Homogeneous || form.quadratic.is_some();
    let mut point = Iterate { x, y, s, z, tau: T::one(), kappa: T::zero(), has_one_length };
    if variant == Variant::Homogeneous {
        point.kappa = if bounds.is_empty() { units.primal * units.dual } else { point.mu() };
    }
    Ok((point, units))
}

/// How far some column has to move from x. At a vertex only as many columns as rows are off their bounds,
/// so no more than those can have bounds that are loose. Q can hold a column anywhere.
fn least_travel<T: Scalar>(form: &StandardForm<'_, T>, x: &[T]) -> T {
    let is_curved = |j: usize| form.quadratic.as_ref().is_some_and(|quadratic| quadratic.is_curved(j));
    let bounded = (0..x.len()).filter(|&j| form.bounds[j] != Interval::FREE && !is_curved(j));
    let mut distances: Vec<_> =
        bounded.map(|j| form.bounds[j].gap_to_nearest_end(x[j].as_f64()).abs()).collect();
    if distances.len() <= form.b.len() {
        return T::zero();
    }
    T::of(*distances.select_nth_unstable_by(form.b.len(), |a, b| b.total_cmp(a)).1)
}
