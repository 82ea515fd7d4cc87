//! Computes a D-optimal design: the settings at which to run an experiment to learn the most about a response surface.
//!
//! Each candidate setting is a column of A, and its weight is the fraction of the runs that use it. The best weights
//! maximise `ln det(A W A') - d sum(w)`. Coordinate ascent changes one weight at a time, and needs every candidate's
//! variance `a' (A W A')^-1 a` to choose which weight to change. A candidate's variance is its leverage score divided
//! by its weight.

use omega_lp::Matrix;
use omega_lp::backend::Portable;
use omega_lp::projection::{ProjectionError, ProjectionOptions, Storage};

/// Each of two factors has this many levels from -1 to 1.
const LEVELS: usize = 11;
/// The terms of a quadratic in two factors.
const TERMS: usize = 6;
/// Weights must stay positive, so one falls by at most this factor in a step.
const STEEPEST_FALL: f64 = 30.0;

fn setting(candidate: usize) -> [f64; 2] {
    [candidate / LEVELS, candidate % LEVELS].map(|level| 2.0 * level as f64 / (LEVELS - 1) as f64 - 1.0)
}

fn main() -> Result<(), ProjectionError> {
    let candidates = LEVELS * LEVELS;
    let a = Matrix::from_fn(TERMS, candidates, |term, candidate| {
        let [x, y] = setting(candidate);
        [1.0, x, y, x * y, x * x, y * y][term]
    });
    let d = TERMS as f64;
    let mut weights = vec![1.0 / candidates as f64; candidates];
    // With so small a tolerance, the answers are those of the true weights.
    let options = ProjectionOptions::new().tolerance(1e-9).storage(Storage::Explicit);
    let mut design = options.build(Portable, a.view(), &weights)?;
    println!("equal weights: ln det = {:.4}", design.log_determinant()?);

    loop {
        let scores = design.leverage_scores()?;
        let variance = |j: usize| scores[j] / weights[j];
        // By Kiefer and Wolfowitz's theorem, the design is at least this efficient.
        let total: f64 = weights.iter().sum();
        let efficiency = d / (total * (0..candidates).map(variance).fold(0.0, f64::max));
        if efficiency >= 0.9999 {
            break;
        }
        let step = |j: usize| (1.0 / d - 1.0 / variance(j)).max(weights[j] / STEEPEST_FALL - weights[j]);
        let gain = |j: usize| (step(j) * variance(j)).ln_1p() - d * step(j);
        let best =
            (0..candidates).max_by(|&i, &j| gain(i).total_cmp(&gain(j))).expect("there are candidates");
        weights[best] += step(best);
        design.update(&weights)?;
    }

    println!("after {} steps: ln det = {:.4}", design.statistics().updates, design.log_determinant()?);
    let chosen: Vec<_> = (0..candidates).filter(|&j| weights[j] > 0.01).collect();
    chosen
        .iter()
        .for_each(|&j| println!("{:>4.1} % of the runs at {:>2.0?}", 100.0 * weights[j], setting(j)));
    // The best design is known: the corners, the middles of the sides, and the centre.
    assert!(chosen.len() == 9 && (weights[0] - 0.1458).abs() < 1e-3);
    Ok(())
}
