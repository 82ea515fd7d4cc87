//! Maintains a weighted least-squares fit over the last 200 samples of a stream, at a cost of O(d^2) per sample.
//!
//! Each sample is a column of A, and the fit is `(A W A')^-1 A W y`.

use std::collections::VecDeque;

use omega_lp::Matrix;
use omega_lp::backend::Portable;
use omega_lp::projection::{ProjectionError, ProjectionOptions, Storage};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const WINDOW: usize = 200;

fn main() -> Result<(), ProjectionError> {
    // A faint prior keeps the rank until there are samples.
    let prior = Matrix::identity(3);
    let options = ProjectionOptions::new().storage(Storage::Factor);
    let mut fit = options.build(Portable, prior.view(), &[1e-3; 3])?;
    let (mut window, mut moment) = (VecDeque::new(), [0.0_f64; 3]);

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for time in 1..=1200 {
        let truth = if time <= 600 { [1.0, 2.0, -1.0] } else { [0.0, -2.0, 0.5] };
        let (features, noise) =
            ([1.0, rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)], rng.random_range(0.05..0.5));
        let target = features.iter().zip(truth).map(|(x, slope)| x * slope).sum::<f64>()
            + noise * rng.random_range(-1.0..1.0);

        let weight = 1.0 / (noise * noise);
        let share = features.map(|x| weight * x * target);
        window.push_back((fit.insert(&features, weight)?, share));
        moment.iter_mut().zip(share).for_each(|(sum, term)| *sum += term);
        if let Some((oldest, share)) = (window.len() > WINDOW).then(|| window.pop_front()).flatten() {
            fit.delete(oldest)?;
            moment.iter_mut().zip(share).for_each(|(sum, term)| *sum -= term);
        }

        if time % 300 == 0 {
            let coefficients = fit.query_inverse(&moment)?;
            println!("after {time:>4} samples: {coefficients:>6.3?}");
            assert!(coefficients.iter().zip(truth).all(|(found, truth)| (found - truth).abs() < 0.05));
        }
    }
    Ok(())
}
