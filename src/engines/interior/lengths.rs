//! How far to go along a direction, on the primal side and on the dual side.

use omega_lp_backend::Scalar;

use super::iterate::{Iterate, Sides};
use crate::support::vector::{self, larger};

/// A step goes at least this share of the way to the boundary, and at most `1 - sqrt(epsilon)`.
const LEAST_SHARE: f64 = 0.95;
/// The product that blocks a step is left at this share of the mean.
const BLOCKING_PRODUCT: f64 = 0.1;
/// The multiples of a corrector that are tried (Colombo and Gondzio).
const CORRECTOR_WEIGHTS: [f64; 4] = [1.0, 0.6, 0.35, 0.15];

pub(super) type Lengths<T> = Sides<T>;

/// The variables of one side that must stay positive: s and tau, or z and kappa.
#[derive(Clone, Copy)]
struct Positive<'a, T>(&'a [T], T);

impl<'a, T: Scalar> Positive<'a, T> {
    fn primal(of: &'a Iterate<T>) -> Self {
        Self(&of.s, of.tau)
    }

    fn dual(of: &'a Iterate<T>) -> Self {
        Self(&of.z, of.kappa)
    }

    fn get(self, k: usize) -> T {
        self.0.get(k).copied().unwrap_or(self.1)
    }

    /// The inverse of the longest step that keeps them positive.
    fn steepest(self, steps: Self) -> T {
        larger(vector::reduce(steps.0, self.0, |step, value| -step / value, larger), -steps.1 / self.1)
    }
}

impl<T: Scalar> Lengths<T> {
    fn new(at: &Iterate<T>, primal: T, dual: T) -> Self {
        if at.has_one_length {
            Self { primal: primal.min(dual), dual: primal.min(dual) }
        } else {
            Self { primal, dual }
        }
    }

    pub(super) fn total(self) -> T {
        self.primal + self.dual
    }

    /// The longest steps, up to 1, that keep s and z from being negative.
    pub(super) fn to_boundary(at: &Iterate<T>, step: &Iterate<T>) -> Self {
        let primal = Positive::primal(at).steepest(Positive::primal(step));
        let dual = Positive::dual(at).steepest(Positive::dual(step));
        Self::new(at, primal.max(T::one()).recip(), dual.max(T::one()).recip())
    }

    /// The multiple of `corrector` that lengthens `step` most, and the lengths with it.
    pub(super) fn best_weight(at: &Iterate<T>, step: &Iterate<T>, corrector: &Iterate<T>) -> (T, Self) {
        let weights = CORRECTOR_WEIGHTS.map(T::of);
        let side = |[values, steps, corrections]: [Positive<'_, T>; 3]| {
            let mut slopes =
                weights.map(|weight| larger(T::one(), -(steps.1 + weight * corrections.1) / values.1));
            for ((&value, &step), &correction) in values.0.iter().zip(steps.0).zip(corrections.0) {
                let inverse = -value.recip();
                for k in 0..weights.len() {
                    slopes[k] = larger(slopes[k], (step + weights[k] * correction) * inverse);
                }
            }
            slopes
        };
        let primal = side([at, step, corrector].map(Positive::primal));
        let dual = side([at, step, corrector].map(Positive::dual));
        let lengths = |k: usize| Self::new(at, primal[k].recip(), dual[k].recip());
        let longer =
            |best: usize, k: usize| if lengths(k).total() > lengths(best).total() { k } else { best };
        let best = (1..weights.len()).fold(0, longer);
        (weights[best], lengths(best))
    }

    /// Mehrotra's rule: as near to the boundary as leaves the blocking product a fair share of the mean.
    pub(super) fn to_take(at: &Iterate<T>, step: &Iterate<T>) -> Self {
        let longest = Self::to_boundary(at, step);
        let product = T::of(BLOCKING_PRODUCT) * longest.mu_after(at, step);
        let side = |[values, steps]: [Positive<'_, T>; 2], partners: [Positive<'_, T>; 2], length: T| {
            let slope = values.steepest(steps);
            let blocks = |&k: &usize| slope > T::zero() && -steps.get(k) / values.get(k) == slope;
            let Some(k) = (0..=values.0.len()).find(blocks) else { return T::one() };
            let partner = partners[0].get(k) + length * partners[1].get(k);
            let share = T::one() - product / (values.get(k) * partner.max(T::zero()));
            (share.max(T::of(LEAST_SHARE)).min(T::one() - T::rounding_error().sqrt()) / slope).min(T::one())
        };
        let primal = [at, step].map(Positive::primal);
        let dual = [at, step].map(Positive::dual);
        Self::new(at, side(primal, dual, longest.dual), side(dual, primal, longest.primal))
    }

    pub(super) fn products_after(self, at: &Iterate<T>, step: &Iterate<T>) -> impl Iterator<Item = T> {
        let pairs = at.s.iter().zip(&step.s).zip(at.z.iter().zip(&step.z));
        pairs.map(move |((&s, &ds), (&z, &dz))| (s + self.primal * ds) * (z + self.dual * dz))
    }

    pub(super) fn tau_kappa_after(self, at: &Iterate<T>, step: &Iterate<T>) -> T {
        (at.tau + self.primal * step.tau) * (at.kappa + self.dual * step.kappa)
    }

    pub(super) fn mu_after(self, at: &Iterate<T>, step: &Iterate<T>) -> T {
        (self.products_after(at, step).fold(T::zero(), T::add) + self.tau_kappa_after(at, step)) / at.pairs()
    }
}
