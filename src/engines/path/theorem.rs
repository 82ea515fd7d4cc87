//! The paper's Main as it stands: no presolve, no scaling, and the main theorem's two bounds.

use omega_lp_backend::Scalar;

use super::PathParameters;
use super::central_path::bytes;
use super::embedding::{Embedding, Program};
use super::iterate::Path;
use super::stochastic::Stochastic;
use crate::support::failure::Failure;
use crate::support::resources::Resources;

pub(crate) struct End<T> {
    pub x: Vec<T>,
    pub iterations: u64,
    /// The largest `|x s / t - 1|` on the way.
    pub largest_deviation: f64,
}

pub(crate) fn main<T: Scalar>(
    program: Program<'_, T>,
    radius: f64,
    delta: f64,
    parameters: &PathParameters,
    seed: u64,
    resources: Resources<'_, T>,
) -> Result<End<T>, Failure> {
    let n = program.a.cols() + 2;
    resources.budget.claim(bytes::<T>(program.a.rows(), n, true))?;
    let constants = parameters.constants(n);
    let delta = (delta / 2.0).min(constants.lambda.recip());
    // The lemma leaves a residual of 4 n delta, so the theorem needs it with this smaller delta.
    let (embedding, a) = Embedding::new(program, radius, delta / (4.0 * n as f64));
    let mut path = Path::start(embedding, constants, resources)?;
    let mut stochastic = Stochastic::new(&path, a, seed, resources)?;

    let mut iterations = 0;
    let mut largest_deviation = path.potential.deviation;
    while path.t > delta * delta / (32.0 * (n as f64).powi(3)) {
        stochastic.step(&mut path)?;
        iterations += 1;
        largest_deviation = largest_deviation.max(path.potential.deviation);
    }
    path.correct_residuals()?;
    Ok(End { x: path.embedding.values(&path.x), iterations, largest_deviation })
}
