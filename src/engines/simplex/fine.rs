//! The values and reduced costs of a basis, with twice the digits.

use super::Simplex;
use super::scattered::Entry;
use crate::model::Interval;
use crate::support::vector;

/// Exact sums leave an error of about this share of the largest number, after a well-conditioned solve.
const RESOLUTION: f64 = 1e4 * f64::EPSILON * f64::EPSILON;
/// A number is taken for noise up to this many times the last correction.
const SAFETY: f64 = 10.0;
/// Each correction gains the digits that the condition number leaves, so this many do for one of 1e12.
const MOST_CORRECTIONS: usize = 8;

/// A vector as the sum of two.
pub(super) struct Fine {
    high: Vec<f64>,
    low: Vec<f64>,
    /// The size of the last correction.
    error: f64,
}

impl Fine {
    fn new(high: Vec<f64>) -> Self {
        Self { low: vec![0.0; high.len()], high, error: f64::INFINITY }
    }

    pub(super) fn size(&self) -> f64 {
        vector::largest(&self.high)
    }

    /// What cannot be told from zero.
    pub(super) fn noise(&self) -> f64 {
        (RESOLUTION * self.size()).max(SAFETY * self.error)
    }

    /// The bounds less entry `k`. What is within the noise is zero.
    pub(super) fn distances(&self, k: usize, bounds: Interval, noise: f64) -> Interval {
        let distance = |bound: f64| without_noise(bound - self.high[k] - self.low[k], noise);
        Interval::new(distance(bounds.lower), distance(bounds.upper))
    }

    /// Applies `correction` until that stops gaining.
    fn refine(mut self, mut correction: impl FnMut(&Self) -> Vec<Entry>) -> Self {
        for _ in 0..MOST_CORRECTIONS {
            let mut error = 0.0_f64;
            for (k, change) in correction(&self) {
                let low = self.low[k] + change;
                let high = self.high[k] + low;
                self.low[k] = low - (high - self.high[k]);
                self.high[k] = high;
                error = if change.is_nan() { f64::INFINITY } else { error.max(change.abs()) };
            }
            let has_gained = error < self.error / 2.0;
            self.error = error;
            if !has_gained || SAFETY * error <= RESOLUTION * self.size() {
                break;
            }
        }
        self
    }
}

pub(super) fn without_noise(number: f64, noise: f64) -> f64 {
    if number.abs() <= noise { 0.0 } else { number }
}

impl Simplex<'_> {
    pub(super) fn fine_values(&mut self) -> Fine {
        let Self { form, factor, .. } = self;
        Fine::new(self.values.clone()).refine(|values| {
            let parts = values.high.iter().enumerate().chain(values.low.iter().enumerate());
            let residuals = form.combine_exactly(parts.map(|(j, &part)| (j, part)));
            let mut changes = Vec::new();
            factor.solve(form, &residuals, |j, error| changes.push((j, -error)));
            changes
        })
    }

    /// The duals for the form's costs.
    pub(super) fn fine_duals(&mut self) -> Fine {
        let Self { form, factor, .. } = self;
        Fine::new(self.reduced_costs[form.columns()..].to_vec()).refine(|y| {
            let mut residuals = form.products(y.low.clone(), factor.variables());
            for (j, residual) in &mut residuals {
                *residual = form.reduce_exactly(form.costs[*j], *j, &y.high) - *residual;
            }
            factor.solve_transposed_sparse(form, &residuals)
        })
    }

    /// Each is rounded once. What is within the noise is zero.
    pub(super) fn fine_reduced_costs(&self, y: &Fine) -> Vec<f64> {
        let noise = y.noise();
        let mut reduced_costs = vec![0.0; self.form.variables()];
        for (j, product) in self.form.products(y.low.clone(), self.nonbasic()) {
            let reduced_cost = self.form.reduce_exactly(self.form.costs[j], j, &y.high) - product;
            reduced_costs[j] = without_noise(reduced_cost, self.form.len(j) as f64 * noise);
        }
        reduced_costs
    }
}
