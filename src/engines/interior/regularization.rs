//! Primal regularisation: a limit on the weights, which falls when the heaviest columns swamp the others.
//!
//! A row that free or huge columns dominate loses the rest of its terms in the rounding of `A W A'`, and
//! no refinement brings them back. A lower limit trades accuracy in the columns' equations for accuracy
//! in the rows'.

use omega_lp_backend::Scalar;

use super::iterate::Measures;
use crate::support::vector;

/// The limit falls to this share of the heaviest weight, and otherwise rises by this factor an iteration.
const FALL: f64 = 1.0 / 30.0;
const RISE: f64 = 3.0;
/// An error in the rows does no harm below these shares of the tolerance, of the gap, and of the
/// residual that the step is to remove.
const OF_TOLERANCE: f64 = 1e-3;
const OF_GAP: f64 = 1e-6;
const OF_RESIDUAL: f64 = 0.1;

pub(super) struct Regularization<T> {
    limit: T,
    /// The largest of the weights that it was last applied to.
    heaviest: T,
}

impl<T: Scalar> Regularization<T> {
    pub(super) fn none() -> Self {
        Self { limit: T::infinity(), heaviest: T::infinity() }
    }

    pub(super) fn apply(&mut self, weights: &mut [T]) {
        self.heaviest = vector::largest(weights);
        if self.heaviest > self.limit {
            self.heaviest = self.limit;
            for weight in weights.iter_mut() {
                *weight = weight.min(self.limit);
            }
        }
    }

    /// Learns from a step that missed the rows' equations by `error`, relative as in `measures`.
    pub(super) fn adjust(&mut self, error: f64, measures: &Measures, tolerance: f64) {
        let harmless = [OF_TOLERANCE * tolerance, OF_GAP * measures.gap, OF_RESIDUAL * measures.primal];
        // There is nothing to trade once the columns' equations hold no better.
        let rows_suffer = error > measures.dual && harmless.iter().all(|&harmless| error > harmless);
        self.limit = if rows_suffer { T::of(FALL) * self.heaviest } else { T::of(RISE) * self.limit };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weights 1 and 9000, after steps with these errors in the rows.
    fn weights_after(errors: &[f64], dual: f64) -> [f64; 2] {
        let mut regularization = Regularization::none();
        let mut weights = [1.0, 9000.0];
        let measures = Measures { primal: 1e-7, dual, gap: 1e-4, ..Measures::default() };
        for &error in errors {
            regularization.apply(&mut weights.clone());
            regularization.adjust(error, &measures, 1e-8);
        }
        regularization.apply(&mut weights);
        weights.map(f64::round)
    }

    #[test]
    fn it_falls_only_while_the_rows_suffer_more_than_the_columns() {
        assert_eq!(weights_after(&[1e-7, 1e-7], 1e-16), [1.0, 10.0]);
        assert_eq!(weights_after(&[1e-7, 1e-12], 1e-16), [1.0, 900.0]);
        assert_eq!(weights_after(&[1e-9], 1e-16), [1.0, 9000.0]);
        assert_eq!(weights_after(&[1e-7], 1e-6), [1.0, 9000.0]);
    }
}
