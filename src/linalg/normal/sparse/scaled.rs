//! The entries of the matrix that is factored.

use omega_lp_backend::Scalar;

use super::analysis::Analysis;
use super::product::Product;
use crate::linalg::normal::regularization::{BLOCK_REGULARIZATION, REGULARIZATION, fill_empty_rows};
use crate::support::parallel::Pool;
use crate::support::sparse::Lines;
use crate::support::vector;

pub(super) struct ScaledMatrix<T> {
    product: Product<T>,
    /// One for each column. [`fill`](Self::fill) leaves the roots of those that are outside.
    pub weights: Vec<T>,
    /// In the order of the pattern. The negative block is `-I` until it is overwritten.
    pub values: Vec<T>,
    /// One for each row of the matrix.
    pub scales: Vec<T>,
}

impl<T: Scalar> ScaledMatrix<T> {
    pub(super) fn new(columns: &Lines<T>, analysis: &Analysis<T>, pool: &dyn Pool) -> Self {
        let Analysis { outside, pattern, .. } = analysis;
        Self {
            product: Product::new(columns, outside, pattern, pool),
            weights: vector::zeros(columns.len()),
            values: vec![-T::one(); pattern.rows().len()],
            scales: vec![T::one(); pattern.order()],
        }
    }

    /// Writes all but the negative block from the weights, and gives the `diagonal` of `A W A'`.
    pub(super) fn fill(&mut self, analysis: &Analysis<T>, diagonal: &mut [T], pool: &dyn Pool) {
        let Analysis { outside, pattern, .. } = analysis;
        self.product.diagonal(diagonal, &self.weights);
        fill_empty_rows(diagonal);
        for (scale, entry) in self.scales.iter_mut().zip(diagonal) {
            *scale = entry.sqrt().recip();
        }

        let long = self.weights.iter_mut().zip(outside).filter(|(_, outside)| outside.is_some());
        for (weight, _) in long {
            *weight = weight.sqrt();
        }
        self.product.fill(&mut self.values, pattern, &self.weights, &self.scales, pool);

        let share = if pattern.order() > pattern.positive() { BLOCK_REGULARIZATION } else { REGULARIZATION };
        let least = T::of(share) * T::rounding_error();
        for (i, &start) in pattern.starts()[..pattern.positive()].iter().enumerate() {
            self.values[start] += if self.product.is_row_empty(i) { T::one() } else { least };
        }
    }
}
