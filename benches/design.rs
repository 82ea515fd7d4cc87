//! A real job for the projection: the D-optimal design of `examples/optimal_design.rs`, for a quadratic
//! in many factors, beside a fresh factorisation at each step.
//!
//!     cargo bench --bench design [-- FACTORS CANDIDATES]

pub mod common;

use std::error::Error;
use std::time::Instant;

use omega_lp::backend::{Accum, Faer, Triangle};
use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{DenseBackend, Matrix};

use common::{Random, arguments};

const EFFICIENCY: f64 = 0.99;
const STEEPEST_FALL: f64 = 30.0;

type Outcome<R> = Result<R, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let sizes = arguments().iter().map(|size| size.parse()).collect::<Result<Vec<usize>, _>>()?;
    let a = match sizes[..] {
        [factors, count] => candidates(factors, count),
        _ => candidates(20, 1500),
    };
    let backend = Faer::new();
    let start = vec![1.0 / a.cols() as f64; a.cols()];
    println!("{} terms and {} candidates, to an efficiency of {EFFICIENCY}", a.rows(), a.cols());

    let fresh = timed("fresh", || ascend(a.rows(), &start, |weights| fresh_scores(&backend, &a, weights)))?;
    for storage in [Storage::Explicit, Storage::Factor] {
        let maintained = timed(&format!("{storage:?}"), || {
            let options = ProjectionOptions::new().tolerance(1e-9).storage(storage);
            let mut design = options.build(&backend, a.view(), &start)?;
            ascend(a.rows(), &start, |weights| {
                design.update(weights)?;
                Ok(design.leverage_scores()?)
            })
        })?;
        println!("{:>10.1} times as fast", fresh / maintained);
    }
    Ok(())
}

/// A column for each of so many random settings at three levels, with all terms up to the second degree.
fn candidates(factors: usize, count: usize) -> Matrix<f64> {
    let mut random = Random::new(1);
    let levels =
        Matrix::from_fn(
            factors + 1,
            count,
            |i, _| if i == 0 { 1.0 } else { random.uniform(-1.5, 1.5).round() },
        );
    let terms: Vec<_> = (0..=factors).flat_map(|i| (i..=factors).map(move |k| (i, k))).collect();
    Matrix::from_fn(terms.len(), count, |term, j| levels[(terms[term].0, j)] * levels[(terms[term].1, j)])
}

/// Coordinate ascent, which returns its number of steps.
fn ascend(
    terms: usize,
    start: &[f64],
    mut leverage_scores: impl FnMut(&[f64]) -> Outcome<Vec<f64>>,
) -> Outcome<usize> {
    let d = terms as f64;
    let mut weights = start.to_vec();
    let mut steps = 0;
    loop {
        let scores = leverage_scores(&weights)?;
        let variance = |j: usize| scores[j] / weights[j];
        let total: f64 = weights.iter().sum();
        if d / (total * (0..weights.len()).map(variance).fold(0.0, f64::max)) >= EFFICIENCY {
            return Ok(steps);
        }
        let step = |j: usize| (1.0 / d - 1.0 / variance(j)).max(weights[j] / STEEPEST_FALL - weights[j]);
        let gains = (0..weights.len()).map(|j| (j, (step(j) * variance(j)).ln_1p() - d * step(j)));
        let (best, _) = gains.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or("there are no candidates")?;
        weights[best] += step(best);
        steps += 1;
    }
}

/// By a Gram matrix, its Cholesky factor and a triangular solve.
fn fresh_scores(backend: &Faer, a: &Matrix<f64>, weights: &[f64]) -> Outcome<Vec<f64>> {
    let mut l = Matrix::zeros(a.rows(), a.rows());
    backend.gram(l.view_mut(), Accum::Replace, a.view(), weights, &mut Vec::new())?;
    backend.cholesky(l.view_mut())?;
    let mut solved = a.clone();
    backend.solve_triangular(l.view(), Triangle::Lower, solved.view_mut())?;
    Ok((0..a.cols()).map(|j| weights[j] * solved.column(j).iter().map(|x| x * x).sum::<f64>()).collect())
}

/// Prints and returns the seconds that an ascent takes.
fn timed(name: &str, ascent: impl FnOnce() -> Outcome<usize>) -> Outcome<f64> {
    let begun = Instant::now();
    let steps = ascent()?;
    let seconds = begun.elapsed().as_secs_f64();
    println!("{name:<10} {steps:>6} steps {seconds:>8.3} s");
    Ok(seconds)
}
