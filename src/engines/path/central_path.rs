//! One path through a standard form. It guesses the paper's R and delta, and corrects the guesses from where
//! the path ends.

use omega_lp_backend::{DenseBackend, Scalar};

use super::canonical::{self, Canonical};
use super::embedding::Embedding;
use super::iterate::Path;
use super::parameters::PathParameters;
use super::small_duals::small_duals;
use super::stochastic::Stochastic;
use crate::engines::{Iteration, Outcome, PathStep, Run};
use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::failure::Failure;
use crate::support::resources::Resources;
use crate::support::vector;

/// The factor by which a guess that did not do is changed.
const CORRECTION: f64 = 300.0;
/// With more, times n, the lemma's first point would not be near the path.
const LARGEST_DELTA: f64 = 1.0;
/// Once the gap is within tolerance, the point is offered each time that t falls by this factor.
const FALL_BETWEEN_OFFERS: f64 = 4.0;
const MOST_OFFERS: usize = 8;
/// At the end of the path, a spare column or an artificial column's reduced cost below this has vanished.
const VANISHED: f64 = 1e-4;
/// Below this they will not come back, and the rest of the path is not worth following.
const GONE: f64 = 1e-8;

/// The paper's R, in units of the least-norm solution, and its delta times n.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Guesses {
    radius: f64,
    delta: f64,
    /// How many paths have been followed to make them.
    pub paths: u64,
    /// Whether the last path left nothing to correct, so that another would fail as it did.
    pub is_futile: bool,
}

impl Guesses {
    pub(crate) const FIRST: Self = Self { radius: 10.0, delta: 1e-2, paths: 0, is_futile: false };
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub parameters: PathParameters,
    /// Nothing for the short-step method.
    pub seed: Option<u64>,
    pub guesses: Guesses,
    pub tolerance: f64,
    /// Whether anyone reads the figures that cost time.
    pub is_observed: bool,
}

pub(super) struct CentralPath<'a, T> {
    settings: Settings,
    form: &'a StandardForm<'a, T>,
    backend: &'a dyn DenseBackend<T>,
    canonical: Canonical<T>,
    path: Path<'a, T>,
    stochastic: Option<Stochastic<'a, T>>,
    last_step: PathStep,
    offers: usize,
    offered_at: f64,
    /// What is left of the last offer, from the last candidate to the first.
    candidates: Vec<Answer>,
}

impl<T: Scalar> Run for CentralPath<'_, T> {
    fn iterate(&mut self) -> Result<Outcome, Failure> {
        if self.has_stalled() {
            return Ok(Outcome::Stalled);
        }
        match &mut self.stochastic {
            Some(stochastic) => {
                self.last_step = stochastic.step(&mut self.path)?;
                self.last_step.psi = if self.settings.is_observed { stochastic.psi() } else { 0.0 };
            }
            None => self.path.short_step()?,
        }
        self.path.progress.note_step(self.path.t);
        Ok(Outcome::Advanced)
    }

    fn iteration(&self) -> Iteration {
        let Path { t, ref potential, constants, .. } = self.path;
        let objective = self.objective();
        let gap = self.gap(objective);
        let epsilon =
            self.stochastic.as_ref().map_or(constants.epsilon, |stochastic| stochastic.pace.epsilon);
        let remaining =
            ((gap / self.settings.tolerance).ln() / -(-constants.fall(epsilon)).ln_1p()).ceil() as u64;
        let step = PathStep {
            t,
            remaining,
            log_phi: potential.log_phi,
            deviation: potential.deviation,
            ..self.last_step
        };
        Iteration {
            objective,
            mu: t * self.path.embedding.objective_unit(),
            primal_residual: self.path.primal_error,
            dual_residual: self.path.dual_error,
            gap,
            path: Some(step),
            ..Iteration::default()
        }
    }

    fn next_candidate(&mut self) -> Result<Option<Answer>, Failure> {
        let is_due = self.path.t * FALL_BETWEEN_OFFERS <= self.offered_at;
        if is_due && self.gap(self.objective()) <= self.settings.tolerance {
            self.offers += 1;
            self.offered_at = self.path.t;
            let point = self.best_point()?;
            let smaller = self.with_small_duals(&point)?;
            self.candidates = [point].into_iter().chain(smaller).collect();
        }
        Ok(self.candidates.pop())
    }

    fn best_point(&mut self) -> Result<Answer, Failure> {
        self.path.correct_residuals()?;
        self.shown_point()
    }

    fn shown_point(&mut self) -> Result<Answer, Failure> {
        let Path { embedding, x, y, .. } = &self.path;
        Ok(self.canonical.undo(&embedding.values(x), &embedding.duals(y)))
    }
}

impl<'a, T: Scalar> CentralPath<'a, T> {
    pub(super) fn start(
        form: &'a StandardForm<'a, T>,
        settings: Settings,
        mut resources: Resources<'a, T>,
    ) -> Result<Self, Failure> {
        let Settings { parameters, seed, guesses, .. } = settings;
        let (d, n) = canonical::shape(form);
        resources.budget = resources.budget.claim(bytes::<T>(d, n, seed.is_some()))?;
        let canonical = Canonical::new(form, resources.dense)?;
        let radius = guesses.radius * if canonical.size > 0.0 { canonical.size } else { 1.0 };
        let (embedding, a) = Embedding::new(canonical.program(), radius, guesses.delta / (n + 2) as f64);
        let path = Path::start(embedding, parameters.constants(n + 2), resources)?;
        let stochastic = seed
            .map(|seed| Stochastic::new(&path, a, seed.wrapping_add(guesses.paths), resources))
            .transpose()?;
        let last_step = PathStep { classical: stochastic.is_none(), ..PathStep::default() };
        Ok(Self {
            settings,
            form,
            backend: resources.dense,
            canonical,
            path,
            stochastic,
            last_step,
            offers: 0,
            offered_at: f64::INFINITY,
            candidates: Vec::new(),
        })
    }

    /// Better guesses, from where the path has ended.
    pub(super) fn next_guesses(&self) -> Guesses {
        let mut next = self.settings.guesses;
        next.paths += 1;
        let uses_artificial_column = self.artificial_reduced_cost() < VANISHED;
        // Too small an R keeps the artificial column in use too, and the spare one shows that only late.
        let is_radius_tight = self.spare() < VANISHED || (uses_artificial_column && self.offers == 0);
        if is_radius_tight {
            next.radius *= CORRECTION;
        }
        if uses_artificial_column {
            next.delta /= CORRECTION;
        } else if !is_radius_tight {
            // Rounding error is to blame, and a larger delta leaves the costs more digits.
            next.is_futile = next.delta == LARGEST_DELTA;
            next.delta = (next.delta * CORRECTION).min(LARGEST_DELTA);
        }
        next
    }

    fn has_stalled(&self) -> bool {
        let gap = self.gap(self.objective());
        let room = self.spare().min(self.artificial_reduced_cost());
        let misfits = (self.offers > 1 && room < VANISHED) || (self.offers == 0 && room < GONE);
        misfits || self.offers >= MOST_OFFERS || !gap.is_finite() || self.path.progress.has_stalled()
    }

    /// It vanishes if R is too small.
    fn spare(&self) -> f64 {
        self.path.x[self.path.embedding.spare()].as_f64()
    }

    /// It vanishes if the artificial column stays in use.
    fn artificial_reduced_cost(&self) -> f64 {
        self.path.s[self.path.embedding.artificial()].as_f64()
    }

    fn with_small_duals(&self, point: &Answer) -> Result<Option<Answer>, Failure> {
        let Answer::Point { x, y } = point else { return Ok(None) };
        match small_duals(self.form, self.backend, y).map_err(Failure::from) {
            Err(failure) if failure.is_numerical() => Ok(None),
            smaller => Ok(smaller?.map(|y| Answer::Point { x: x.clone(), y })),
        }
    }

    fn objective(&self) -> f64 {
        self.path.embedding.objective(&self.path.x) + self.canonical.constant
    }

    fn gap(&self, objective: f64) -> f64 {
        let typical_objective = self.canonical.size * vector::largest(self.canonical.program().c).as_f64();
        let floor = if typical_objective > 0.0 { typical_objective.min(1.0) } else { 1.0 };
        // The form's constant must not buy any slack.
        let size = objective.abs().min((objective - self.form.constant).abs());
        self.path.x.len() as f64 * self.path.t * self.path.embedding.objective_unit() / (size + floor)
    }
}

/// The copies of the matrix, the classical factor, and the projection while it is rebuilt.
pub(super) fn bytes<T>(rows: usize, columns: usize, is_stochastic: bool) -> f64 {
    let d = rows as f64;
    let n = columns as f64;
    size_of::<T>() as f64
        * (4.0 * d * n + 3.0 * d * d + if is_stochastic { 2.0 * n * n + 3.0 * d * n } else { 0.0 })
}
