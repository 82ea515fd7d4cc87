//! The methods that follow the central path in short steps: the paper's, and its classical baseline.
//!
//! This file runs them on a standard form. It guesses the paper's R and delta, and corrects the guess
//! from where the path ends.

mod canonical;
mod embedding;
mod follow;
mod parameters;
mod path;
mod potential;
mod step;
pub(crate) mod theorem;

use omega_lp_backend::Scalar;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use canonical::Canonical;
use embedding::Embedding;
use follow::Watcher;
pub use parameters::PathParameters;
use path::Path;

use super::referee::{Halt, Iteration, PathStep, Referee};
use crate::standard::Answer;
use crate::standard::StandardForm;
use crate::support::resources::Resources;
use crate::support::vector;

/// The first R, in units of the least-norm solution, and the first delta times n.
const FIRST_RADIUS: f64 = 10.0;
const FIRST_DELTA: f64 = 1e-4;
/// The factor by which a guess that did not do is changed.
const CORRECTION: f64 = 300.0;
/// Once the gap is within tolerance, the point is offered each time that t falls by this factor.
const FALL_BETWEEN_OFFERS: f64 = 4.0;
const MOST_OFFERS: usize = 8;
/// At the end of the path, a spare column or an artificial column's reduced cost below this has vanished.
const VANISHED: f64 = 1e-4;

/// One method's guesses for one standard form, which improve from run to run.
pub(crate) struct Follower {
    parameters: PathParameters,
    /// Nothing for the short-step method.
    rng: Option<ChaCha8Rng>,
    radius: f64,
    delta: f64,
}

impl Follower {
    /// With a seed it is the stochastic method.
    pub(crate) fn new(parameters: PathParameters, seed: Option<u64>) -> Self {
        let rng = seed.map(ChaCha8Rng::seed_from_u64);
        Self { parameters, rng, radius: FIRST_RADIUS, delta: FIRST_DELTA }
    }

    /// Follows the path once.
    pub(crate) fn run<T: Scalar>(
        &mut self,
        form: &StandardForm<T>,
        mut resources: Resources<'_, T>,
        tolerance: f64,
        referee: &mut dyn Referee,
    ) -> Result<(), Halt> {
        let (d, n) = canonical::shape(form);
        resources.budget = resources.budget.claim(bytes::<T>((d, n), self.rng.is_some()))?;
        let canonical = Canonical::new(form, resources.dense)?;
        let radius = self.radius * if canonical.size > 0.0 { canonical.size } else { 1.0 };
        let (embedding, a) = Embedding::new(canonical.program(), radius, self.delta / (n + 2) as f64);

        let (constants, mut path) = (self.parameters.constants(n + 2), Path::start(&embedding, resources)?);
        let mut watcher = Judged {
            referee,
            canonical: &canonical,
            tolerance,
            fall: constants.fall,
            is_start: true,
            offers: 0,
            offered_at: f64::INFINITY,
        };
        let ending = match &mut self.rng {
            Some(rng) => follow::stochastic(&mut path, (a, resources), &constants, rng, &mut watcher),
            None => follow::short_step(&mut path, &constants, &mut watcher),
        };
        if matches!(ending, Err(Halt::Stopped)) {
            path.correct_residuals()?;
        }
        if !matches!(ending, Err(Halt::Settled)) {
            referee.keep(answer(&canonical, &path));
        }

        match misfits(&path) {
            // Rounding error is to blame, and a larger delta leaves the costs more digits.
            (false, false) => self.delta = (self.delta * CORRECTION).min(1.0),
            (radius_too_small, delta_too_large) => {
                self.radius *= if radius_too_small { CORRECTION } else { 1.0 };
                self.delta /= if delta_too_large { CORRECTION } else { 1.0 };
            }
        }
        ending
    }
}

/// Whether the limit on the sum of x is tight, and whether the artificial column is still in use.
fn misfits<T: Scalar>(path: &Path<'_, T>) -> (bool, bool) {
    (
        path.x[path.embedding.spare()].as_f64() < VANISHED,
        path.s[path.embedding.artificial()].as_f64() < VANISHED,
    )
}

/// The copies of the matrix, the classical factor, and the projection while it is rebuilt.
fn bytes<T>((d, n): (usize, usize), is_stochastic: bool) -> f64 {
    let (d, n) = (d as f64, n as f64);
    size_of::<T>() as f64
        * (4.0 * d * n + 3.0 * d * d + if is_stochastic { 2.0 * n * n + 3.0 * d * n } else { 0.0 })
}

fn answer<T: Scalar>(canonical: &Canonical<T>, path: &Path<'_, T>) -> Answer {
    canonical.undo(&path.embedding.values(&path.x), &path.embedding.duals(&path.y))
}

/// Reports each step to the referee, and offers it the point once the gap is small enough.
struct Judged<'a, T> {
    referee: &'a mut dyn Referee,
    canonical: &'a Canonical<T>,
    tolerance: f64,
    fall: f64,
    is_start: bool,
    offers: usize,
    offered_at: f64,
}

impl<T: Scalar> Watcher<T> for Judged<'_, T> {
    fn is_far_enough(&mut self, path: &mut Path<'_, T>, step: PathStep) -> Result<bool, Halt> {
        let (embedding, n) = (path.embedding, path.x.len() as f64);
        let objective = embedding.objective(&path.x) + self.canonical.constant;
        let typical_objective = self.canonical.size * vector::largest(self.canonical.program().c).as_f64();
        let floor = if typical_objective > 0.0 { typical_objective.min(1.0) } else { 1.0 };
        let gap = n * path.t * embedding.objective_unit() / (objective.abs() + floor);
        if !gap.is_finite() {
            return Ok(true);
        }
        let mut verdict = Ok(());
        if gap <= self.tolerance && path.t * FALL_BETWEEN_OFFERS <= self.offered_at {
            path.correct_residuals()?;
            verdict = self.referee.judge(answer(self.canonical, path));
            (self.offers, self.offered_at) = (self.offers + 1, path.t);
        }
        let remaining = ((gap / self.tolerance).ln() / -(-self.fall).ln_1p()).ceil() as u64;
        let permission = self.referee.report(Iteration {
            objective,
            mu: path.t * embedding.objective_unit(),
            primal_residual: path.residuals.0,
            dual_residual: path.residuals.1,
            gap,
            path: Some(PathStep { t: path.t, remaining, ..step }),
            is_start: std::mem::take(&mut self.is_start),
            ..Iteration::default()
        });
        verdict
            .and(permission)
            .map(|()| self.offers >= MOST_OFFERS || (self.offers > 1 && misfits(path) != (false, false)))
    }

    fn wants_psi(&self) -> bool {
        self.referee.is_observed()
    }
}
