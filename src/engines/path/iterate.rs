//! A point near the central path, and the exact Newton steps that move it.

use omega_lp_backend::{BackendError, Scalar};

use super::embedding::Embedding;
use super::parameters::Constants;
use super::potential::Potential;
use super::progress::Progress;
use crate::linalg::normal::{self, Accuracy, NormalEquations, Operator, Refinement};
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::resources::Resources;
use crate::support::vector::{self, largest};

/// The residuals are corrected each time that t has fallen by this factor.
const FALL_BETWEEN_CORRECTIONS: f64 = 100.0;
/// A Newton step changes no x or s by more than this share, and a correction by less.
const NEWTON_LIMIT: f64 = 0.5;
const CORRECTION_LIMIT: f64 = 0.1;
/// A classical step ends when the products are this near to t in the 2-norm, or after this many steps.
const CENTERED: f64 = 0.05;
const MOST_CENTERING_STEPS: usize = 30;

pub(super) struct Path<'a, T> {
    pub embedding: Embedding<'a, T>,
    pub constants: Constants,
    pub x: Vec<T>,
    pub s: Vec<T>,
    /// Stochastic steps leave it behind; `correct_residuals` brings it up to date.
    pub y: Vec<T>,
    pub t: f64,
    /// The relative primal and dual residuals when they were last corrected.
    pub primal_error: f64,
    pub dual_error: f64,
    pub potential: Potential,
    pub progress: Progress,
    corrected_at: f64,
    operator: Box<dyn Operator<T> + 'a>,
    weights: Vec<T>,
    primal_residual: Vec<T>,
    dual_residual: Vec<T>,
    dx: Vec<T>,
    dy: Vec<T>,
    g: Vec<T>,
    /// The change of `x s` that the next Newton step aims at.
    targets: Vec<T>,
}

impl<'a, T: Scalar> Path<'a, T> {
    pub(super) fn start(
        embedding: Embedding<'a, T>,
        constants: Constants,
        resources: Resources<'a, T>,
    ) -> Result<Self, Failure> {
        let [x, y, s] = embedding.start();
        let per_row = || vector::zeros(embedding.form.b.len());
        let per_column = || vector::zeros(embedding.form.c.len());
        let mut potential = Potential::new(constants.lambda, x.len());
        potential.evaluate(&x, &s, 1.0);
        Ok(Self {
            constants,
            x,
            s,
            y,
            t: 1.0,
            primal_error: 0.0,
            dual_error: 0.0,
            potential,
            progress: Progress::new(&constants),
            corrected_at: 1.0,
            operator: normal::operator(&embedding.form.a, NormalEquations::Dense, resources)?,
            weights: per_column(),
            primal_residual: per_row(),
            dual_residual: per_column(),
            dx: per_column(),
            dy: per_row(),
            g: per_column(),
            targets: per_column(),
            embedding,
        })
    }

    pub(super) fn evaluate_potential(&mut self) {
        self.potential.evaluate(&self.x, &self.s, self.t);
    }

    /// The baseline: the paper's fall of t, by the classical method.
    pub(super) fn short_step(&mut self) -> Done {
        self.newton_step((1.0 - self.constants.fall(self.constants.epsilon)) * self.t)?;
        self.correct_residuals_if_due()?;
        self.evaluate_potential();
        Ok(())
    }

    /// One step of the classical method, with a fresh factorisation, towards `x s = t`.
    fn newton_step(&mut self, t: f64) -> Done {
        self.factor()?;
        vector::assign(&mut self.targets, |j| T::of(t) - self.x[j] * self.s[j]);
        vector::assign(&mut self.g, |j| -self.targets[j] / self.x[j]);
        self.solve(T::zero())?;
        let length = self.advance(NEWTON_LIMIT);
        self.t += length * (t - self.t);
        Ok(())
    }

    /// The paper's ClassicalStep: Newton steps until the point is close to the path at `t`.
    pub(super) fn classical_step(&mut self, t: f64) -> Done {
        let is_centered = |path: &Self| {
            let square = |x: T, s: T| (x * s / T::of(t) - T::one()).powi(2);
            vector::reduce(&path.x, &path.s, square, T::add).sqrt() <= T::of(CENTERED)
        };
        for _ in 0..MOST_CENTERING_STEPS {
            self.newton_step(t)?;
            if is_centered(self) {
                break;
            }
        }
        if !is_centered(self) {
            self.progress.note_failed_centering();
        }
        self.t = t;
        Ok(())
    }

    /// Returns whether it was due.
    pub(super) fn correct_residuals_if_due(&mut self) -> Result<bool, BackendError> {
        let is_due = self.t * FALL_BETWEEN_CORRECTIONS <= self.corrected_at;
        if is_due { self.correct_residuals().map(|()| true) } else { Ok(false) }
    }

    /// In exact arithmetic the point stays feasible. This removes what rounding error has added to
    /// `b - Ax` and `c - A'y - s`, and leaves `x s` as it is.
    pub(super) fn correct_residuals(&mut self) -> Done {
        self.corrected_at = self.t;
        self.targets.fill(T::zero());
        // Equal weights find y in every direction. The true ones then make it exact where s is tiny.
        self.weights.fill(T::one());
        self.operator.factor(&self.weights)?;
        self.fit_duals()?;
        self.factor()?;
        self.fit_duals()?;

        // A residual beyond s itself is the rounding error of computing it.
        let limit = T::of(CORRECTION_LIMIT);
        vector::assign(&mut self.g, |j| self.dual_residual[j].min(limit * self.s[j]).max(-limit * self.s[j]));
        self.solve(T::zero())?;
        self.advance(CORRECTION_LIMIT);

        self.measure()?;
        self.g.fill(T::zero());
        self.solve(T::one())?;
        self.advance(CORRECTION_LIMIT);
        self.measure()?;
        let relative = |residual: &[T], size: &[T]| (largest(residual) / largest(size)).as_f64();
        self.primal_error = relative(&self.primal_residual, &self.x);
        self.dual_error = relative(&self.dual_residual, &self.s);
        Ok(())
    }

    fn fit_duals(&mut self) -> Done {
        self.measure()?;
        self.g.copy_from_slice(&self.dual_residual);
        self.solve(T::zero())?;
        vector::add_scaled(&mut self.y, T::one(), &self.dy);
        self.measure()
    }

    fn measure(&mut self) -> Done {
        let Self { embedding, x, y, primal_residual, dual_residual, .. } = self;
        self.operator.residuals(&embedding.form, x, y, primal_residual, dual_residual)?;
        vector::add_scaled(dual_residual, -T::one(), &self.s);
        Ok(())
    }

    fn factor(&mut self) -> Done {
        vector::assign(&mut self.weights, |j| self.x[j] / self.s[j]);
        self.operator.factor(&self.weights)
    }

    /// Solves for g and this share of the primal residual, as accurately as the distance to the end needs.
    fn solve(&mut self, share: T) -> Done {
        let accuracy = T::of(self.t.min(1e-6)).max(T::of(16.0) * T::rounding_error()) * T::of(self.t.sqrt());
        let Self { operator, dx, dy, g, primal_residual, .. } = self;
        loop {
            operator.solve(dx, dy, g, share, primal_residual)?;
            if operator.refine(dx, dy, share, primal_residual, Accuracy::of_rows(accuracy))?
                != Refinement::Refactored
            {
                return Ok(());
            }
        }
    }

    /// Takes as much of the step as changes nothing by more than the share `limit`, and returns how much.
    fn advance(&mut self, limit: f64) -> f64 {
        let ds = &mut self.g;
        vector::assign(ds, |j| (self.targets[j] - self.s[j] * self.dx[j]) / self.x[j]);
        let steepest = vector::largest_ratio(&self.dx, &self.x).max(vector::largest_ratio(ds, &self.s));
        let length = (T::of(limit) / steepest).min(T::one());
        vector::add_scaled(&mut self.x, length, &self.dx);
        vector::add_scaled(&mut self.s, length, ds);
        vector::add_scaled(&mut self.y, length, &self.dy);
        length.as_f64()
    }
}
