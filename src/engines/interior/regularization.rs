//! Primal regularisation: a limit on the weights, which falls when the heaviest columns swamp the others.
//!
//! A row that free or huge columns dominate loses the rest of its terms in the rounding of `A W A'`, and
//! no refinement brings them back. A lower limit trades accuracy in the columns' equations for accuracy
//! in the rows'.

use omega_lp_backend::Scalar;

use crate::support::vector;

/// The limit falls to this share of the heaviest weight, and otherwise rises by this factor an iteration.
const FALL: f64 = 1.0 / 30.0;
const RISE: f64 = 3.0;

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

    pub(super) fn relax(&mut self) {
        self.limit *= T::of(RISE);
    }

    /// After a step that refinement could not fit to the rows. Both errors are relative, as in the measures.
    pub(super) fn trade(&mut self, in_rows: f64, in_columns: f64) {
        // There is nothing to trade once the columns' equations hold no better.
        if in_rows > in_columns {
            self.limit = T::of(FALL) * self.heaviest;
        } else {
            self.relax();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weights 1 and 9000, after steps with these errors in the rows and an error of 1e-9 in the columns.
    fn weights_after(errors: &[f64]) -> [f64; 2] {
        let mut regularization = Regularization::none();
        let mut weights = [1.0, 9000.0];
        for &error in errors {
            regularization.apply(&mut weights.clone());
            regularization.trade(error, 1e-9);
        }
        regularization.apply(&mut weights);
        weights.map(f64::round)
    }

    #[test]
    fn it_falls_only_while_the_rows_suffer_more_than_the_columns() {
        assert_eq!(weights_after(&[1e-7, 1e-7]), [1.0, 10.0]);
        assert_eq!(weights_after(&[1e-7, 1e-12]), [1.0, 900.0]);
        assert_eq!(weights_after(&[1e-10]), [1.0, 9000.0]);
    }
}
