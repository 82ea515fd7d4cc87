//! How far to go along a direction, on the primal side and on the dual side.

use omega_lp_backend::Scalar;

use super::iterate::Iterate;
use crate::support::vector::{self, larger};

/// A step goes at least this share of the way to the boundary, and at most `1 - sqrt(epsilon)`.
const LEAST_SHARE: f64 = 0.95;
/// The product that blocks a step is left at this share of the mean.
const BLOCKING_PRODUCT: f64 = 0.1;
/// The multiples of a corrector that are tried (Colombo and Gondzio).
const CORRECTOR_WEIGHTS: [f64; 4] = [1.0, 0.6, 0.35, 0.15];

#[derive(Clone, Copy)]
pub(super) struct Lengths {
    /// The homogeneous model couples the two sides, so they take the same length.
    pub equal: bool,
}

/// The inverse of the longest step that keeps `values` positive.
fn steepest<T: Scalar>(values: &[T], steps: &[T]) -> T {
    vector::reduce(steps, values, |step, value| -step / value, larger)
}

impl Lengths {
    fn pair<T: Scalar>(self, primal: T, dual: T) -> (T, T) {
        if self.equal { (primal.min(dual), primal.min(dual)) } else { (primal, dual) }
    }

    /// The longest steps, up to 1, that keep s and z from being negative.
    pub(super) fn to_boundary<T: Scalar>(self, at: &Iterate<T>, step: &Iterate<T>) -> (T, T) {
        self.pair(
            steepest(&at.s, &step.s).max(T::one()).recip(),
            steepest(&at.z, &step.z).max(T::one()).recip(),
        )
    }

    /// The multiple of `corrector` that lengthens `step` most, and the lengths with it.
    pub(super) fn best_weight<T: Scalar>(
        self,
        at: &Iterate<T>,
        step: &Iterate<T>,
        corrector: &Iterate<T>,
    ) -> (T, (T, T)) {
        let weights = CORRECTOR_WEIGHTS.map(T::of);
        let side = |values: &[T], steps: &[T], corrections: &[T]| {
            let mut slopes = weights.map(|_| T::one());
            for ((&value, &step), &correction) in values.iter().zip(steps).zip(corrections) {
                let inverse = -value.recip();
                (0..weights.len())
                    .for_each(|k| slopes[k] = larger(slopes[k], (step + weights[k] * correction) * inverse));
            }
            slopes
        };
        let (primal, dual) = (side(&at.s, &step.s, &corrector.s), side(&at.z, &step.z, &corrector.z));
        let candidate = |k: usize| (weights[k], self.pair(primal[k].recip(), dual[k].recip()));
        let total = |(_, (primal, dual)): (T, (T, T))| primal + dual;
        (1..weights.len())
            .map(candidate)
            .fold(candidate(0), |best, next| if total(next) > total(best) { next } else { best })
    }

    /// Mehrotra's rule: as near to the boundary as leaves the blocking product a fair share of the mean.
    pub(super) fn to_take<T: Scalar>(self, at: &Iterate<T>, step: &Iterate<T>) -> (T, T) {
        let longest = self.to_boundary(at, step);
        let product = T::of(BLOCKING_PRODUCT) * mu_after(at, step, longest);
        let side = |values: &[T], steps: &[T], partner: &dyn Fn(usize) -> T| {
            let slope = steepest(values, steps);
            let Some(k) = (0..values.len()).find(|&k| -steps[k] / values[k] == slope) else {
                return T::one();
            };
            let share = T::one() - product / (values[k] * partner(k).max(T::zero()));
            (share.max(T::of(LEAST_SHARE)).min(T::one() - T::epsilon().sqrt()) / slope).min(T::one())
        };
        self.pair(
            side(&at.s, &step.s, &|k| at.z[k] + longest.1 * step.z[k]),
            side(&at.z, &step.z, &|k| at.s[k] + longest.0 * step.s[k]),
        )
    }
}

pub(super) fn products_after<'a, T: Scalar>(
    at: &'a Iterate<T>,
    step: &'a Iterate<T>,
    (primal, dual): (T, T),
) -> impl Iterator<Item = T> + 'a {
    let (s, z) = (at.s.iter().zip(&step.s), at.z.iter().zip(&step.z));
    s.zip(z).map(move |((&s, &ds), (&z, &dz))| (s + primal * ds) * (z + dual * dz))
}

pub(super) fn mu_after<T: Scalar>(at: &Iterate<T>, step: &Iterate<T>, lengths: (T, T)) -> T {
    products_after(at, step, lengths).fold(T::zero(), T::add) / T::of(at.s.len().max(1) as f64)
}
