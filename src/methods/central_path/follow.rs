//! The two ways to follow the path: the paper's Algorithm 2, Main, and its classical baseline.

use omega_lp_backend::{Matrix, Scalar};
use rand::rngs::ChaCha8Rng;

use super::parameters::Constants;
use super::path::Path;
use super::potential::Potential;
use super::step::Step;
use crate::methods::{Halt, PathStep};
use crate::projection::{Projection, ProjectionError, ProjectionOptions, Storage};
use crate::support::resources::Resources;
use crate::support::vector;

/// Sees the start and every step, and says when the path has been followed far enough.
pub(super) trait Watcher<T> {
    fn is_far_enough(&mut self, path: &mut Path<'_, T>, step: PathStep) -> Result<bool, Halt>;

    /// Whether Psi is wanted. It takes a sort.
    fn wants_psi(&self) -> bool;
}

/// Main, from the line that initialises the projection. `a` is the embedding's matrix.
pub(super) fn stochastic<T: Scalar>(
    path: &mut Path<'_, T>,
    (a, resources): (Matrix<T>, Resources<'_, T>),
    constants: &Constants,
    rng: &mut ChaCha8Rng,
    watcher: &mut dyn Watcher<T>,
) -> Result<(), Halt> {
    let n = path.x.len();
    let (mut step, mut potential) = (Step::new(n), Potential::new(constants.lambda, n));
    step.weigh(&path.x, &path.s);
    let mut mp =
        Projection::initialize(&projection_options(constants, resources), resources.dense, a, &step.w)?;
    potential.evaluate(&path.x, &path.s, path.t);
    let mut report = PathStep::default();

    while !watcher.is_far_enough(path, with_potential(report, &potential))? {
        let (t, t_new) = (path.t, (1.0 - constants.fall) * path.t);
        let centering = t_new * potential.centering_factor(constants.epsilon / 2.0);
        let mu = |i: usize| path.x[i].as_f64() * path.s[i].as_f64();
        vector::assign(&mut step.delta_mu, |i| (t_new / t - 1.0) * mu(i) - centering * potential.gradient[i]);

        let outcome = step.find(&mut mp, (&path.x, &path.s), constants, rng)?;
        let t_new = t + outcome.length * (t_new - t);
        let advance = |path: &mut Path<'_, T>, length: f64| {
            vector::add_scaled(&mut path.x, T::of(length), &step.delta_x);
            vector::add_scaled(&mut path.s, T::of(length), &step.delta_s);
        };
        advance(path, outcome.length);
        path.t = t_new;
        potential.evaluate(&path.x, &path.s, t_new);

        let classical = potential.log_phi > constants.log_potential_limit;
        if classical {
            advance(path, -outcome.length);
            path.classical_step(t_new)?;
            step.weigh(&path.x, &path.s);
            mp.reset(&step.w)?;
        }
        if path.correct_residuals_if_due()? || classical {
            potential.evaluate(&path.x, &path.s, t_new);
        }
        let psi = if watcher.wants_psi() { mp.potential() } else { 0.0 };
        report = PathStep {
            classical,
            psi,
            sample_size: outcome.sample_size,
            batch_rank: outcome.batch_rank,
            ..report
        };
    }
    Ok(())
}

/// The classical method with the same steps in t, each from a fresh factorisation.
pub(super) fn short_step<T: Scalar>(
    path: &mut Path<'_, T>,
    constants: &Constants,
    watcher: &mut dyn Watcher<T>,
) -> Result<(), Halt> {
    let mut potential = Potential::new(constants.lambda, path.x.len());
    loop {
        potential.evaluate(&path.x, &path.s, path.t);
        if watcher.is_far_enough(
            path,
            with_potential(PathStep { classical: true, ..PathStep::default() }, &potential),
        )? {
            return Ok(());
        }
        path.newton_step((1.0 - constants.fall) * path.t)?;
        path.correct_residuals_if_due()?;
    }
}

fn with_potential(step: PathStep, potential: &Potential) -> PathStep {
    PathStep { log_phi: potential.log_phi, deviation: potential.deviation, ..step }
}

fn projection_options<T>(constants: &Constants, resources: Resources<'_, T>) -> ProjectionOptions {
    let options = ProjectionOptions::new()
        .tolerance(constants.projection_tolerance)
        .movement(constants.epsilon / constants.projection_tolerance)
        .storage(Storage::Explicit)
        .cost_model(resources.cost.clone());
    constants.batch_threshold.into_iter().fold(options, ProjectionOptions::batch_threshold)
}

impl From<ProjectionError> for Halt {
    fn from(error: ProjectionError) -> Self {
        error.into_backend().into()
    }
}
