//! The paper's Algorithm 1, StochasticStep.

use omega_lp_backend::{DenseBackend, Scalar};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::parameters::Constants;
use crate::projection::{Projection, ProjectionError};
use crate::support::vector;

/// x and s themselves may be far from `x_bar` and `s_bar`. No step changes them by more than this share.
const STEEPEST: f64 = 0.75;

/// The vectors of a step, kept so that none is allocated in the loop.
pub(super) struct Step<T> {
    /// The change of `x s` that is asked for.
    pub delta_mu: Vec<f64>,
    pub delta_x: Vec<T>,
    pub delta_s: Vec<T>,
    /// `x / s`, in multiples of `unit`.
    pub w: Vec<T>,
    unit: T,
    x_bar: Vec<T>,
    s_bar: Vec<T>,
    /// `sqrt(x_bar / s_bar)`
    roots: Vec<T>,
    /// The sparse, unbiased sample of `delta_mu`.
    sample: Vec<(usize, f64)>,
    h: Vec<(usize, T)>,
    p_mu: Vec<T>,
}

pub(super) struct Found {
    /// The share of the step that may be taken. It is 1 unless even the whole of `delta_mu` goes too far.
    pub length: f64,
    pub sample_size: usize,
    /// Whether the first sample made too long a step.
    pub was_resampled: bool,
    pub batch_rank: usize,
}

impl<T: Scalar> Step<T> {
    pub(super) fn new(n: usize) -> Self {
        let zeros = || vector::zeros(n);
        let sample = Vec::with_capacity(n);
        let h = Vec::with_capacity(n);
        Self {
            delta_mu: vec![0.0; n],
            delta_x: zeros(),
            delta_s: zeros(),
            w: vec![T::one(); n],
            unit: T::one(),
            x_bar: zeros(),
            s_bar: zeros(),
            roots: zeros(),
            sample,
            h,
            p_mu: zeros(),
        }
    }

    /// Sets w. A factor common to all weights does not change the projection, so the unit follows
    /// their mean drift, and only their movement against each other makes them stale.
    pub(super) fn weigh(&mut self, x: &[T], s: &[T]) {
        let mut half_logs = T::zero();
        for (w, (&x, &s)) in self.w.iter_mut().zip(x.iter().zip(s)) {
            let old = std::mem::replace(w, x / (s * self.unit));
            half_logs += (*w - old) / (*w + old);
        }
        let drift = (half_logs * T::of(2.0 / x.len() as f64)).exp();
        vector::scale(&mut self.w, drift.recip());
        self.unit *= drift;
    }

    /// Sets `x_bar` and `s_bar`: the same products `x s`, at the weights that the projection answers for.
    /// Their common factor is the one that moves x and s least.
    fn approximate(&mut self, v_tilde: &[T], x: &[T], s: &[T]) {
        let common =
            (vector::largest_ratio(&self.w, v_tilde) / vector::largest_ratio(v_tilde, &self.w)).sqrt();
        for i in 0..x.len() {
            let ratio = (common * v_tilde[i] / self.w[i]).sqrt();
            self.x_bar[i] = x[i] * ratio;
            self.s_bar[i] = s[i] / ratio;
            self.roots[i] = (common * v_tilde[i] * self.unit).sqrt();
        }
    }

    /// Finds `delta_x` and `delta_s` for `delta_mu`.
    pub(super) fn find<B: DenseBackend<T>>(
        &mut self,
        mp: &mut Projection<T, B>,
        x: &[T],
        s: &[T],
        constants: &Constants,
        rng: &mut ChaCha8Rng,
    ) -> Result<Found, ProjectionError> {
        let n = x.len();
        self.weigh(x, s);
        let batch_rank = mp.update(&self.w)?.batch_rank;
        self.approximate(mp.approximate_weights(), x, s);

        let mut k = constants.sample_size;
        loop {
            draw_sample(&mut self.sample, &self.delta_mu, k, rng);
            self.h.clear();
            self.h.extend(self.sample.iter().map(|&(i, delta)| (i, T::of(delta) / (x[i] * s[i]).sqrt())));
            mp.query_projection_sparse_into(&self.h, &mut self.p_mu)?;
            vector::assign(&mut self.delta_x, |i| -self.roots[i] * self.p_mu[i]);
            vector::assign(&mut self.delta_s, |i| self.p_mu[i] / self.roots[i]);
            for &(i, delta) in &self.sample {
                self.delta_x[i] += T::of(delta) / self.s_bar[i];
            }

            let longest = vector::largest_ratio(&self.delta_x, &self.x_bar)
                .max(vector::largest_ratio(&self.delta_s, &self.s_bar));
            let steepest =
                vector::largest_ratio(&self.delta_x, x).max(vector::largest_ratio(&self.delta_s, s));
            let length = (constants.step_limit / longest.as_f64()).min(STEEPEST / steepest.as_f64()).min(1.0);
            // From k = n on every coordinate is in the sample, so another one would be the same.
            if length == 1.0 || k >= n as f64 {
                let was_resampled = length < 1.0 || k > constants.sample_size;
                return Ok(Found { length, was_resampled, sample_size: self.sample.len(), batch_rank });
            }
            k *= 2.0;
        }
    }
}

/// Keeps coordinate i with probability `p = min(1, k (delta_i^2 / |delta|^2 + 1 / n))`, divided by p.
fn draw_sample(sample: &mut Vec<(usize, f64)>, delta: &[f64], k: f64, rng: &mut ChaCha8Rng) {
    let per_square = k / vector::dot(delta, delta);
    let floor = k / delta.len() as f64;
    sample.clear();
    for (i, &delta) in delta.iter().enumerate() {
        let p = (per_square * delta * delta + floor).min(1.0);
        if p == 1.0 || rng.random::<f64>() < p {
            sample.push((i, delta / p));
        }
    }
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::{Matrix, Portable};
    use rand::SeedableRng;

    use super::super::PathParameters;
    use super::*;
    use crate::projection::ProjectionOptions;

    #[test]
    fn the_sample_is_unbiased_with_at_most_2k_entries() {
        let n = 60;
        let k = 6.0;
        let draws = 40_000;
        let delta: Vec<_> = (0..n).map(|i| if i == 0 { 9.0 } else { vector::scatter(i) - 1.5 }).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut sample = vec![];
        let mut sums = vec![0.0; n];
        let mut entries = 0;
        for _ in 0..draws {
            draw_sample(&mut sample, &delta, k, &mut rng);
            for &(i, value) in sample.iter() {
                sums[i] += value;
            }
            entries += sample.len();
        }
        // A coordinate's variance is at most delta^2 n / k.
        let five_deviations = 5.0 * (n as f64 / k / draws as f64).sqrt();
        assert!(
            sums.iter()
                .zip(&delta)
                .all(|(sum, delta)| (sum / draws as f64 / delta - 1.0).abs() < five_deviations)
        );
        assert!((k..=2.0 * k).contains(&(entries as f64 / draws as f64)));
    }

    /// A step on a 7 x 50 matrix, from weights that are partly stale.
    fn step_of_size(size: f64) -> (Matrix<f64>, Step<f64>, Found) {
        let d = 7;
        let n = 50;
        let a = Matrix::from_fn(d, n, |i, j| vector::scatter(i * n + j) - 1.5);
        let (x, s): (Vec<_>, Vec<_>) =
            (0..n).map(|i| (vector::scatter(i + 999), 1.0 / vector::scatter(i + 999))).unzip();
        let mut mp = ProjectionOptions::new()
            .tolerance(0.8)
            .batch_threshold(n)
            .build(Portable, a.view(), &vec![1.0; n])
            .unwrap();
        let mut step = Step::new(n);
        let constants = PathParameters::practical().sample_size(5.0).constants(n);
        vector::assign(&mut step.delta_mu, |i| size * vector::scatter(i + 77));
        let found = step.find(&mut mp, &x, &s, &constants, &mut ChaCha8Rng::seed_from_u64(2)).unwrap();
        assert!(mp.approximate_weights() != mp.weights() && mp.approximate_weights() != mp.stored_weights());
        (a, step, found)
    }

    #[test]
    fn a_step_satisfies_its_three_equations() {
        let (a, step, found) = step_of_size(1e-3);
        assert!(found.length == 1.0 && (1..25).contains(&found.sample_size));
        for i in 0..a.cols() {
            let sampled = step.sample.iter().find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
            assert!(
                (step.x_bar[i] * step.delta_s[i] + step.s_bar[i] * step.delta_x[i] - sampled).abs() < 1e-15
            );
        }
        assert!(
            (0..a.rows())
                .all(|i| (0..a.cols()).map(|j| a[(i, j)] * step.delta_x[j]).sum::<f64>().abs() < 1e-15)
        );
        // delta_s = -A' delta_y for some delta_y exactly when projecting onto the range of A' keeps it.
        let kept = Projection::new(Portable, a.view(), &vec![1.0; a.cols()])
            .unwrap()
            .query_projection(&step.delta_s)
            .unwrap();
        assert!(kept.iter().zip(&step.delta_s).all(|(a, b)| (a - b).abs() < 1e-15));
    }

    #[test]
    fn resampling_ends_with_every_coordinate_and_a_shorter_step() {
        let (a, _, found) = step_of_size(5.0);
        assert_eq!(found.sample_size, a.cols());
        assert!(0.0 < found.length && found.length < 0.1);
    }
}
