//! The potential `Phi = sum cosh(lambda (x s / t - 1))`, a soft maximum of the distance from the path.

use omega_lp_backend::Scalar;

use crate::support::vector;

pub(super) struct Potential {
    lambda: f64,
    pub log_phi: f64,
    /// The largest `|x s / t - 1|`.
    pub deviation: f64,
    /// The gradient, up to a positive factor.
    pub gradient: Vec<f64>,
}

impl Potential {
    pub(super) fn new(lambda: f64, n: usize) -> Self {
        Self { lambda, log_phi: 0.0, deviation: 0.0, gradient: vec![0.0; n] }
    }

    pub(super) fn evaluate<T: Scalar>(&mut self, x: &[T], s: &[T], t: f64) {
        for (r, (x, s)) in self.gradient.iter_mut().zip(x.iter().zip(s)) {
            *r = x.as_f64() * s.as_f64() / t - 1.0;
        }
        self.deviation = vector::largest(&self.gradient);
        // Every exponential is divided by the largest, so none overflows.
        let shift = self.lambda * self.deviation;
        let product = (-2.0 * shift).exp();
        let mut sum = 0.0;
        for r in &mut self.gradient {
            let rising = (self.lambda * r.abs() - shift).exp();
            let falling = if rising > 0.0 { product / rising } else { 0.0 };
            sum += rising + falling;
            *r = (rising - falling).copysign(*r);
        }
        self.log_phi = shift + (sum / 2.0).ln();
    }

    /// The factor that gives the gradient the 2-norm `length`, or less if that would move a coordinate
    /// by more than the largest deviation or than `most`. On the path itself, where the paper has 0 / 0, it is 0.
    pub(super) fn centering_factor(&self, length: f64, most: f64) -> f64 {
        match vector::largest(&self.gradient) {
            0.0 => 0.0,
            largest => (length / vector::norm(&self.gradient)).min(self.deviation.min(most) / largest),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_its_definition() {
        let x = [1.2_f64, 0.9, 1.0];
        let mut potential = Potential::new(5.0, 3);
        potential.evaluate(&x, &[2.0; 3], 2.0);
        assert!((potential.log_phi.exp() - (1.0_f64.cosh() + 0.5_f64.cosh() + 1.0)).abs() < 1e-12);
        assert!(
            (potential.gradient[0] / potential.gradient[1] + 1.0_f64.sinh() / 0.5_f64.sinh()).abs() < 1e-12
        );
    }

    #[test]
    fn neither_overflows_nor_divides_by_zero() {
        let mut potential = Potential::new(400.0, 2);
        potential.evaluate(&[11.0, 1.0], &[1.0; 2], 1.0);
        assert!((potential.log_phi - (4000.0 - 2.0_f64.ln())).abs() < 1e-9);
        assert_eq!(potential.gradient, [1.0, 0.0]);
        potential.evaluate(&[1.0; 2], &[1.0; 2], 1.0);
        assert_eq!(potential.centering_factor(0.5, 1.0), 0.0);
    }
}
