//! One inequality over the columns: a cut, or a side of a row.

use super::whole::distance_to_whole;
use crate::model::Interval;
use crate::support::exact::{ExactSum, ROUNDING};

/// Below this share of the largest coefficient, an excess is only noise.
const LEAST_EXCESS: f64 = 1e-9;

/// The sum of the `terms`, by rising column, is at most `limit`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Inequality {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

impl Inequality {
    pub(super) fn violation(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(j, a)| a * values[j]).sum::<f64>() - self.limit
    }

    pub(super) fn norm(&self) -> f64 {
        self.terms.iter().map(|&(_, a)| a * a).sum::<f64>().sqrt()
    }

    pub(super) fn largest(&self) -> f64 {
        self.terms.iter().fold(0.0, |largest, &(_, a)| a.abs().max(largest))
    }

    /// Shrinks each integer column's coefficient to the most by which the inequality can be violated: one step of that
    /// column away from its bound satisfies it either way (Savelsbergh, 1994). It says whether any has changed.
    pub(super) fn tighten(&mut self, bounds: &[Interval], is_integer: &[bool]) -> bool {
        let most = |terms: &[(usize, f64)]| {
            terms.iter().fold(ExactSum::default(), |sum, &(j, a)| sum.plus_product(a, bounds[j].cheapest(-a)))
        };
        // The new inequality may be far smaller than this one's rounding error, so that is allowed for now.
        let rounding =
            |number: f64| if distance_to_whole(number) == 0.0 { 0.0 } else { ROUNDING * number.abs() };
        let noise: f64 = self.terms.iter().map(|&(j, a)| rounding(a * bounds[j].cheapest(-a))).sum();
        let excess = most(&self.terms).plus(-self.limit).value() - noise - rounding(self.limit);
        let is_loose = |&(j, a): &(usize, f64)| is_integer[j] && a.abs() > (1.0 + LEAST_EXCESS) * excess;
        if !self.terms.iter().any(is_loose) || excess <= LEAST_EXCESS * self.largest().min(1.0) {
            return false;
        }
        for term in self.terms.iter_mut().filter(|term| is_loose(term)) {
            term.1 = excess.copysign(term.1);
        }
        self.limit = most(&self.terms).plus(-excess).value();
        true
    }
}
