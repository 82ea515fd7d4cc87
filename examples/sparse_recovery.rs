//! Recovers a signal with 1000 entries, 20 of them nonzero, from 200 random measurements, by minimising the 1-norm of x
//! subject to Ax = b.

use omega_lp::{Matrix, Model, Sense};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const MEASUREMENTS: usize = 200;
const LENGTH: usize = 1000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let signal: Vec<f64> =
        (0..LENGTH).map(|j| if j % 50 == 0 { rng.random_range(-5.0..5.0) } else { 0.0 }).collect();
    let a = Matrix::from_fn(MEASUREMENTS, LENGTH, |_, _| rng.random_range(-1.0..1.0));
    let b = (0..MEASUREMENTS).map(|i| (0..LENGTH).map(|j| a[(i, j)] * signal[j]).sum::<f64>());

    // x = plus - minus. The solver sees that the two halves are parallel, and stores A once.
    let split =
        Matrix::from_fn(
            MEASUREMENTS,
            2 * LENGTH,
            |i, j| if j < LENGTH { a[(i, j)] } else { -a[(i, j - LENGTH)] },
        );
    let model = Model::from_dense(
        Sense::Minimize,
        &[1.0; 2 * LENGTH],
        vec![0.0..; 2 * LENGTH],
        split.view(),
        b.map(|b| b..=b),
    )?;
    let solution = model.solve()?;

    let (plus, minus) = solution.values().split_at(LENGTH);
    let error = (0..LENGTH).map(|j| (plus[j] - minus[j] - signal[j]).abs()).fold(0.0, f64::max);
    println!(
        "{} in {} iterations; the largest error is {error:.1e}",
        solution.status(),
        solution.iterations()
    );
    assert!(solution.objective().is_some() && error < 1e-6);
    Ok(())
}
