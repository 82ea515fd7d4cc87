//! Computes Lewis weights for the 1-norm, which measure how much each sample matters to a least-absolute-deviations
//! fit.
//!
//! The Lewis weights w are the fixed point at which each weight equals its sample's leverage score under the weights
//! `1 / w`. In later rounds few weights change much, so the projection has less and less work to do.

use omega_lp::Matrix;
use omega_lp::backend::Portable;
use omega_lp::projection::{ProjectionError, ProjectionOptions};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const FEATURES: usize = 20;
const SAMPLES: usize = 120;

fn main() -> Result<(), ProjectionError> {
    // Each sample is a column, and every tenth is far out.
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let a = Matrix::from_fn(FEATURES, SAMPLES, |_, j| {
        rng.random_range(-1.0..1.0) * if j % 10 == 0 { 8.0 } else { 1.0 }
    });
    let mut lewis = vec![FEATURES as f64 / SAMPLES as f64; SAMPLES];
    let inverses = |weights: &[f64]| weights.iter().map(|weight| weight.recip()).collect::<Vec<_>>();
    let mut projection =
        ProjectionOptions::new().tolerance(0.01).build(Portable, a.view(), &inverses(&lewis))?;

    for round in 1..=10 {
        let leverage = projection.leverage_scores()?;
        lewis = (0..SAMPLES).map(|j| (leverage[j] / projection.approximate_weights()[j]).sqrt()).collect();
        let update = projection.update(&inverses(&lewis))?;
        println!(
            "round {round:>2}: {:>3} weights refreshed, {:>2} left stale",
            update.batch_rank, update.stale
        );
    }
    let total: f64 = lewis.iter().sum();
    println!("an outlier weighs {:.2} and a usual sample {:.2}; all sum to {total:.2}", lewis[0], lewis[1]);
    assert!((total / FEATURES as f64 - 1.0).abs() < 0.01);
    Ok(())
}
