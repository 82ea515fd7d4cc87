//! The paper's Main as it stands: no presolve, no scaling, and the main theorem's two bounds.

use omega_lp_backend::{MatRef, Scalar};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::PathParameters;
use super::embedding::{Embedding, Program};
use super::follow::{self, Watcher};
use super::path::Path;
use crate::methods::{Halt, PathStep};
use crate::support::resources::Resources;

/// Returns x, the number of iterations, and the largest `|x s / t - 1|` on the way.
pub(crate) fn main<T: Scalar>(
    (a, b, c): (MatRef<'_, T>, &[T], &[T]),
    (radius, delta): (f64, f64),
    (parameters, seed): (&PathParameters, u64),
    resources: Resources<'_, T>,
) -> Result<(Vec<T>, u64, f64), Halt> {
    let n = a.cols() + 2;
    resources.budget.claim(super::bytes::<T>((a.rows(), n), true))?;
    let constants = parameters.constants(n);
    let delta = (delta / 2.0).min(constants.lambda.recip());
    // The lemma leaves a residual of 4 n delta, so the theorem needs it with this smaller delta.
    let (embedding, a) = Embedding::new(Program { a, b, c }, radius, delta / (4.0 * n as f64));
    let mut path = Path::start(&embedding, resources)?;
    let mut until = Until { t: delta * delta / (32.0 * (n as f64).powi(3)), points: 0, deviation: 0.0 };
    follow::stochastic(
        &mut path,
        (a, resources),
        &constants,
        &mut ChaCha8Rng::seed_from_u64(seed),
        &mut until,
    )?;
    path.correct_residuals()?;
    Ok((embedding.values(&path.x), until.points - 1, until.deviation))
}

struct Until {
    t: f64,
    points: u64,
    deviation: f64,
}

impl<T> Watcher<T> for Until {
    fn is_far_enough(&mut self, path: &mut Path<'_, T>, step: PathStep) -> Result<bool, Halt> {
        self.points += 1;
        self.deviation = self.deviation.max(step.deviation);
        Ok(path.t <= self.t)
    }

    fn wants_psi(&self) -> bool {
        false
    }
}
