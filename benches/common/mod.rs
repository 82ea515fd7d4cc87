//! Models and timing that the benchmarks share.

use std::time::Instant;

use omega_lp::{Matrix, Model, Sense};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Seeded random numbers.
#[derive(Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// The generator with this seed.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Uniform in the range.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform(0.0, 1.0)).ln()).sqrt() * self.uniform(0.0, std::f64::consts::TAU).cos()
    }

    /// A matrix of standard normal entries.
    pub fn matrix(&mut self, rows: usize, cols: usize) -> Matrix<f64> {
        Matrix::from_fn(rows, cols, |_, _| self.normal())
    }
}

/// Minimise c'x subject to Ax = b and x >= 0, with a Gaussian d x n matrix: the family `square` of `race.py`.
pub fn standard_model(d: usize, n: usize) -> Model {
    let random = &mut Random::new(0);
    let (a, y, mut b) = (random.matrix(d, n), random.matrix(d, 1), vec![0.0; d]);
    let cost = |j: usize| {
        let x = random.uniform(0.1, 1.0);
        b.iter_mut().zip(a.column(j)).for_each(|(b, a)| *b += a * x);
        a.column(j).iter().zip(y.as_slice()).map(|(a, y)| a * y).sum::<f64>() / (d as f64).sqrt()
            + random.uniform(0.1, 1.0)
    };
    let costs: Vec<_> = (0..n).map(cost).collect();
    Model::from_dense(Sense::Minimize, &costs, vec![0.0..; n], a.view(), b.iter().map(|&b| b..=b))
        .expect("a valid model")
}

/// The least time in seconds of so many runs. On a shared machine, noise only adds.
pub fn fastest<R>(runs: usize, mut work: impl FnMut() -> R) -> f64 {
    let time = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

/// The arguments after `cargo bench --bench NAME --`.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect()
}
