//! Sums that keep their rounding errors, for the places where terms cancel.

use omega_lp_backend::Matrix;

/// Rounding the factors of a sum's terms explains an error of this share of them.
pub(crate) const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The share of the largest entry that refinement with exact residuals may leave in place of a zero.
pub(crate) const REFINED_ZERO: f64 = 1e-20;

/// A sum of numbers and products, held as its rounded value and all that rounding has taken from it.
///
/// The result is as good as one in twice the precision (Ogita, Rump and Oishi, 2005): n terms are off by
/// about `(n epsilon)^2` of their sizes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ExactSum {
    rounded: f64,
    error: f64,
}

impl ExactSum {
    pub(crate) fn of(value: f64) -> Self {
        Self { rounded: value, error: 0.0 }
    }

    pub(crate) fn dot(left: &[f64], right: &[f64]) -> Self {
        left.iter().zip(right).fold(Self::default(), |sum, (&a, &b)| sum.plus_product(a, b))
    }

    #[must_use]
    #[inline]
    pub(crate) fn plus(self, term: f64) -> Self {
        let rounded = self.rounded + term;
        let term_kept = rounded - self.rounded;
        let lost = (self.rounded - (rounded - term_kept)) + (term - term_kept);
        Self { rounded, error: self.error + lost }
    }

    #[must_use]
    #[inline]
    pub(crate) fn plus_product(self, a: f64, b: f64) -> Self {
        let product = a * b;
        let mut sum = self.plus(product);
        sum.error += product_error(a, b, product);
        sum
    }

    #[must_use]
    pub(crate) fn plus_sum(self, other: Self) -> Self {
        let mut sum = self.plus(other.rounded);
        sum.error += other.error;
        sum
    }

    /// Two numbers whose exact sum this is.
    pub(crate) fn parts(self) -> [f64; 2] {
        [self.rounded, if self.rounded.is_finite() { self.error } else { 0.0 }]
    }

    pub(crate) fn value(self) -> f64 {
        // Past an infinite term, the error is NaN.
        if self.rounded.is_finite() { self.rounded + self.error } else { self.rounded }
    }
}

/// A vector of [`ExactSum`]s. Their two parts lie apart, so that its loops vectorise.
pub(crate) struct ExactSums {
    rounded: Vec<f64>,
    errors: Vec<f64>,
}

impl ExactSums {
    pub(crate) fn zeros(len: usize) -> Self {
        Self { rounded: vec![0.0; len], errors: vec![0.0; len] }
    }

    pub(crate) fn get(&self, i: usize) -> ExactSum {
        ExactSum { rounded: self.rounded[i], error: self.errors[i] }
    }

    pub(crate) fn add_product(&mut self, i: usize, a: f64, b: f64) {
        let sum = self.get(i).plus_product(a, b);
        self.rounded[i] = sum.rounded;
        self.errors[i] = sum.error;
    }

    /// Adds `factor * entries` to the sums from `first` on.
    pub(crate) fn add_scaled(&mut self, first: usize, factor: f64, entries: &[f64]) {
        for ((rounded, error), &entry) in
            self.rounded[first..].iter_mut().zip(&mut self.errors[first..]).zip(entries)
        {
            let sum = ExactSum { rounded: *rounded, error: *error }.plus_product(entry, factor);
            *rounded = sum.rounded;
            *error = sum.error;
        }
    }
}

/// `a * factors`, with each entry rounded once.
pub(crate) fn exact_product(a: &Matrix<f64>, factors: &[f64]) -> Vec<f64> {
    let mut sums = ExactSums::zeros(a.rows());
    for (k, &factor) in factors.iter().enumerate().filter(|&(_, &factor)| factor != 0.0) {
        sums.add_scaled(0, factor, a.column(k));
    }
    (0..a.rows()).map(|i| sums.get(i).value()).collect()
}

/// What rounding took from `product`. By Dekker's halves, since `mul_add` is a slow call on a baseline x86-64.
#[inline]
fn product_error(a: f64, b: f64, product: f64) -> f64 {
    let upper_half = |value: f64| f64::from_bits(value.to_bits() & (u64::MAX << 27));
    let [a_upper, b_upper] = [a, b].map(upper_half);
    let [a_lower, b_lower] = [a - a_upper, b - b_upper];
    a_upper * b_upper - product + a_upper * b_lower + a_lower * b_upper + a_lower * b_lower
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_products_error_is_that_of_a_fused_one() {
        for k in 0..1000 {
            let [a, b] = [k, k + 1000].map(crate::support::vector::scatter);
            assert!((product_error(a, -b, -a * b) - a.mul_add(-b, a * b)).abs() <= 1e-30);
        }
    }

    #[test]
    fn what_a_plain_sum_loses_is_kept() {
        assert_eq!(ExactSum::of(1e20).plus(1.0).plus(-1e20).value(), 1.0);
        let tiny = 2f64.powi(-30);
        assert_eq!(ExactSum::dot(&[1.0 + tiny, -1.0], &[1.0 - tiny, 1.0]).value(), -tiny * tiny);
        assert_eq!(ExactSum::of(1.0).plus(f64::INFINITY).value(), f64::INFINITY);
    }
}
