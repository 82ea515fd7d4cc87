//! The paper's Algorithm 2, Main: what it keeps from step to step, and the body of its loop.

use omega_lp_backend::{DenseBackend, Matrix, Scalar};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::iterate::Path;
use super::pace::Pace;
use super::parameters::Constants;
use super::step::Step;
use crate::engines::PathStep;
use crate::projection::{Projection, ProjectionError, ProjectionOptions, Storage};
use crate::support::failure::Failure;
use crate::support::resources::Resources;
use crate::support::vector;

pub(super) struct Stochastic<'a, T> {
    mp: Projection<T, &'a dyn DenseBackend<T>>,
    pub pace: Pace,
    step: Step<T>,
    rng: ChaCha8Rng,
}

impl<'a, T: Scalar> Stochastic<'a, T> {
    /// `a` is the embedding's matrix.
    pub(super) fn new(
        path: &Path<'_, T>,
        a: Matrix<T>,
        seed: u64,
        resources: Resources<'a, T>,
    ) -> Result<Self, Failure> {
        let mut step = Step::new(path.x.len());
        step.weigh(&path.x, &path.s);
        let options = projection_options(&path.constants, resources);
        let mp = Projection::initialize(&options, resources.dense, a, &step.w)?;
        let pace = Pace { epsilon: path.constants.epsilon };
        Ok(Self { mp, pace, step, rng: ChaCha8Rng::seed_from_u64(seed) })
    }

    pub(super) fn step(&mut self, path: &mut Path<'_, T>) -> Result<PathStep, Failure> {
        let Self { mp, pace, step, rng } = self;
        let Path { constants, t, .. } = *path;
        let t_new = (1.0 - constants.fall(pace.epsilon)) * t;
        let centering =
            t_new * path.potential.centering_factor(pace.epsilon / 2.0, constants.step_limit / 2.0);
        let mu = |i: usize| path.x[i].as_f64() * path.s[i].as_f64();
        vector::assign(&mut step.delta_mu, |i| {
            (t_new / t - 1.0) * mu(i) - centering * path.potential.gradient[i]
        });

        let found = step.find(mp, &path.x, &path.s, &constants, rng)?;
        let advance = |path: &mut Path<'_, T>, length: f64| {
            vector::add_scaled(&mut path.x, T::of(length), &step.delta_x);
            vector::add_scaled(&mut path.s, T::of(length), &step.delta_s);
        };
        advance(path, found.length);
        path.t = t + found.length * (t_new - t);
        path.evaluate_potential();
        pace.adapt(&constants, path.potential.log_phi, found.was_resampled);

        let classical = path.potential.log_phi > constants.log_potential_limit;
        if classical {
            advance(path, -found.length);
            path.classical_step(path.t)?;
            step.weigh(&path.x, &path.s);
            mp.reset(&step.w)?;
        }
        if path.correct_residuals_if_due()? || classical {
            path.evaluate_potential();
        }
        Ok(PathStep {
            classical,
            sample_size: found.sample_size,
            batch_rank: found.batch_rank,
            ..PathStep::default()
        })
    }

    /// It takes a sort.
    pub(super) fn psi(&mut self) -> f64 {
        self.mp.potential()
    }
}

fn projection_options<T: Scalar>(constants: &Constants, resources: Resources<'_, T>) -> ProjectionOptions {
    let mut options = ProjectionOptions::new()
        .tolerance(constants.projection_tolerance)
        .movement(constants.longest_epsilon / constants.projection_tolerance)
        .anticipate_drift(!constants.is_literal)
        .storage(Storage::Explicit)
        .cost_model(resources.cost.clone());
    if !constants.is_literal {
        // The path corrects its residuals, so half of the digits will do, and spare it most QR factorisations.
        options = options.accuracy(T::rounding_error().sqrt().as_f64());
    }
    constants.batch_threshold.into_iter().fold(options, ProjectionOptions::batch_threshold)
}

impl From<ProjectionError> for Failure {
    fn from(error: ProjectionError) -> Self {
        error.into_backend().into()
    }
}
