//! Fits a quantile regression to data in an ndarray matrix: the plane that 90 % of the samples lie below.
//!
//!     cargo run --release --example quantile_regression --features ndarray

use ndarray::{Array1, Array2, array};
use omega_lp::backend::from_ndarray;
use omega_lp::{Model, Sense, Status};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const SAMPLES: usize = 5000;
const QUANTILE: f64 = 0.9;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let x =
        Array2::from_shape_fn((SAMPLES, 3), |(_, j)| if j == 0 { 1.0 } else { rng.random_range(-1.0..1.0) });
    let y = x.dot(&array![1.0, 2.0, -3.0]) + Array1::from_shape_fn(SAMPLES, |_| rng.random::<f64>());

    // The regression's dual needs only the matrix itself: maximise y'w subject to X'w = 0, with each
    // sample's w between q - 1 and q. The coefficients are the duals of its rows.
    let weights = vec![QUANTILE - 1.0..=QUANTILE; SAMPLES];
    let model = Model::from_dense(
        Sense::Maximize,
        &y.to_vec(),
        weights,
        from_ndarray(x.t()),
        vec![0.0..=0.0; x.ncols()],
    )?;
    let solution = model.solve()?;
    assert_eq!(solution.status(), Status::Optimal);

    let coefficients = Array1::from(solution.duals().to_vec());
    let below =
        (x.dot(&coefficients) - &y).iter().filter(|&&excess| excess > 0.0).count() as f64 / SAMPLES as f64;
    println!("coefficients {coefficients:.3}; {:.1} % of the samples lie below", 100.0 * below);
    assert!((below - QUANTILE).abs() < 0.01);
    Ok(())
}
