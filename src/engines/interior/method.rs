//! The iteration of Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.

use std::rc::Rc;

use omega_lp_backend::{BackendError, Scalar};

use super::candidates::Candidates;
use super::iterate::{Iterate, Measures, Units, Variant};
use super::lengths::Lengths;
use super::newton::{Direction, Newton};
use super::start;
use super::termination::Termination;
use crate::engines::{Iteration, Outcome, Run};
use crate::linalg::normal::{NormalEquations, Operator, Refinement};
use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::vector;

/// The rows' equations are refined to this share of the error that the step is expected to leave.
const REFINEMENT: f64 = 1e-2;
/// A corrector aims at a step this much longer, and is kept if it gains this share of that.
const CORRECTOR_REACH: f64 = 0.5;
const CORRECTOR_GAIN: f64 = 0.01;
/// A step is short if the mean of its two lengths is below this.
const SHORT_STEP: f64 = 0.6;
/// Correctors push each product to within this factor of the target.
const NEIGHBORHOOD: f64 = 5.0;
/// A first step without a factor of its own is tried where a factor costs this many solves, and taken if it is this long.
const DEAR_FACTOR: f64 = 2.0;
const LONG_STEP: f64 = 0.7;

pub(super) struct PredictorCorrector<'a, T> {
    pub form: Rc<StandardForm<'a, T>>,
    pub newton: Newton<'a, T>,
    pub units: Units<T>,
    pub tolerance: f64,
    pub measures: Measures,
    pub termination: Termination,
    pub candidates: Candidates<T>,
    direction: Direction<T>,
    trial: Direction<T>,
    /// Those of the last step.
    pub lengths: Lengths<T>,
    may_use_first_factor: bool,
}

impl<T: Scalar> Run for PredictorCorrector<'_, T> {
    fn iterate(&mut self) -> Result<Outcome, Failure> {
        if self.termination.has_stalled(&self.measures, self.lengths.primal.max(self.lengths.dual).as_f64()) {
            return Ok(Outcome::Stalled);
        }
        if !self.find_step_without_factor()? {
            self.newton.factor(self.units)?;
            self.find_step()?;
        }
        self.newton.advance(&self.direction.step, self.lengths);
        self.measure()?;
        Ok(Outcome::Advanced)
    }

    fn iteration(&self) -> Iteration {
        self.measures.iteration()
    }

    fn is_past_rounding(&self) -> bool {
        self.measures.looks_optimal(self.tolerance) && self.measures.gap < f64::EPSILON
    }

    fn next_candidate(&mut self) -> Result<Option<Answer>, Failure> {
        Ok(self.candidates.next(&self.form, &mut self.newton, self.units)?)
    }

    fn normal_equations(&self) -> Option<NormalEquations> {
        Some(self.newton.operator.kind())
    }

    fn best_point(&mut self) -> Result<Answer, Failure> {
        Ok(self.candidates.best_point())
    }
}

impl<'a, T: Scalar> PredictorCorrector<'a, T> {
    pub(super) fn start(
        form: &Rc<StandardForm<'a, T>>,
        mut operator: Box<dyn Operator<T> + 'a>,
        variant: Variant,
        tolerance: f64,
    ) -> Result<Self, BackendError> {
        let (point, units) = start::starting_point(form, &mut *operator, variant)?;
        let may_use_first_factor = variant == Variant::Plain
            && form.quadratic.is_none()
            && !point.s.is_empty()
            && operator.gram_rows() > 0
            && operator.solves_per_factor() >= DEAR_FACTOR;
        Ok(Self { may_use_first_factor, ..Self::at(Rc::clone(form), operator, point, units, tolerance)? })
    }

    pub(super) fn at(
        form: Rc<StandardForm<'a, T>>,
        operator: Box<dyn Operator<T> + 'a>,
        point: Iterate<T>,
        units: Units<T>,
        tolerance: f64,
    ) -> Result<Self, BackendError> {
        let mut run = Self {
            units,
            tolerance,
            measures: Measures::default(),
            termination: Termination::new(point.variant(), tolerance),
            candidates: Candidates::new(&point),
            direction: Direction::like(&point, &form),
            trial: Direction::like(&point, &form),
            lengths: Lengths { primal: T::one(), dual: T::one() },
            may_use_first_factor: false,
            newton: Newton::new(operator, &form, point),
            form,
        };
        run.measure()?;
        Ok(run)
    }

    /// What the factor for the first point has shown.
    pub(super) fn is_well_conditioned(&self) -> bool {
        self.newton.operator.is_well_conditioned()
    }

    fn measure(&mut self) -> Done {
        let Newton { operator, bounds, point, residuals, .. } = &mut self.newton;
        residuals.update(&self.form, bounds, &mut **operator, point)?;
        self.measures = residuals.measure(&self.form, bounds, self.units, point);
        self.candidates.consider(point, &self.measures, self.tolerance);
        Ok(())
    }

    /// Sets the direction and the lengths, with the factor that is at hand.
    fn find_step(&mut self) -> Done {
        loop {
            self.newton.prepare()?;
            let centering = self.predict()?;
            self.correct(centering)?;
            self.center(centering)?;
            match self.refine()? {
                Refinement::Refactored => continue,
                Refinement::Reached => self.newton.regularization.relax(),
                Refinement::Missed(error) => self.regularize(error),
            }
            self.lengths = Lengths::to_take(&self.newton.point, &self.direction.step);
            return Ok(());
        }
    }

    /// The first point's weights are often nearly even, and then the factor that found it serves for its step too.
    fn find_step_without_factor(&mut self) -> Result<bool, BackendError> {
        if !self.may_use_first_factor {
            return Ok(false);
        }
        self.may_use_first_factor = false;
        self.newton.use_even_weights();
        self.find_step()?;
        Ok(self.lengths.primal.min(self.lengths.dual).as_f64() >= LONG_STEP)
    }

    /// The affine direction. How far it gets decides how much to center: Mehrotra's sigma.
    fn predict(&mut self) -> Result<T, BackendError> {
        self.newton.aim_at_products(-T::one());
        self.newton.direction(T::one(), &mut self.trial)?;
        Ok(self.fall_of_mu(&self.trial).powi(3).max(T::zero()).min(T::of(0.9)))
    }

    /// Aims at the path, and makes up for the affine direction's second-order term.
    fn correct(&mut self, centering: T) -> Done {
        let target = centering * self.newton.point.mu();
        let affine = &self.trial.step;
        let second_order = affine.s.iter().zip(&affine.z).map(|(&ds, &dz)| ds * dz);
        for (entry, term) in self.newton.targets.iter_mut().zip(second_order) {
            *entry += target - term;
        }
        self.newton.tau_kappa_target += target - affine.tau * affine.kappa;
        let eta = if self.newton.point.variant() == Variant::Plain { T::one() } else { T::one() - centering };
        self.newton.direction(eta, &mut self.direction)
    }

    /// Gondzio's correctors: each pulls in the outlying products of a longer step than is possible yet.
    fn center(&mut self, centering: T) -> Done {
        let target = centering * self.newton.point.mu();
        let low = target / T::of(NEIGHBORHOOD);
        let high = target * T::of(NEIGHBORHOOD);
        let pull = |product: T| (product.max(low).min(high) - product).max(-high);
        let mut reached = Lengths::to_boundary(&self.newton.point, &self.direction.step);
        let is_short = reached.total() < T::of(2.0 * SHORT_STEP);
        for _ in 0..corrector_count(self.newton.operator.solves_per_factor(), is_short) {
            if reached.primal.min(reached.dual) >= T::one() - T::of(CORRECTOR_GAIN) {
                break;
            }
            let longer = |length: T| (length + T::of(CORRECTOR_REACH)).min(T::one());
            let aim = Lengths { primal: longer(reached.primal), dual: longer(reached.dual) };
            let Newton { point, targets, tau_kappa_target, .. } = &mut self.newton;
            let products = aim.products_after(point, &self.direction.step);
            for (entry, product) in targets.iter_mut().zip(products) {
                *entry = pull(product);
            }
            *tau_kappa_target = pull(aim.tau_kappa_after(point, &self.direction.step));
            self.newton.direction(T::zero(), &mut self.trial)?;

            let (weight, lengths) =
                Lengths::best_weight(&self.newton.point, &self.direction.step, &self.trial.step);
            let gain = lengths.total() - reached.total();
            if gain > T::zero() {
                self.direction.add(weight, &self.trial);
                reached = lengths;
            }
            if gain < T::of(2.0 * CORRECTOR_GAIN * CORRECTOR_REACH) {
                break;
            }
        }
        Ok(())
    }

    fn refine(&mut self) -> Result<Refinement<T>, BackendError> {
        let expected = (self.measures.gap * self.fall_of_mu(&self.direction).as_f64().max(1e-3)).min(1.0);
        let accuracy = T::of(REFINEMENT * expected).max(T::of(16.0) * T::rounding_error());
        self.newton.refine(&mut self.direction, accuracy, self.units)
    }

    /// Sets the next iteration's regularisation, after a step that missed the rows by `error`.
    fn regularize(&mut self, error: T) {
        let size = self.units.primal + vector::largest(&self.newton.point.x);
        self.newton.regularization.trade((error / size).as_f64(), self.measures.dual);
    }

    /// The share of mu that the longest step along `direction` leaves.
    fn fall_of_mu(&self, Direction { step, .. }: &Direction<T>) -> T {
        let point = &self.newton.point;
        Lengths::to_boundary(point, step).mu_after(point, step) / point.mu()
    }
}

/// The dearer a factorisation is in solves, the more correctors it pays for. A short step has the most to gain.
fn corrector_count(solves_per_factor: f64, is_short: bool) -> usize {
    const PER_DOUBLING: f64 = 2.0;
    const AT_PAR: f64 = 1.3;
    const LEAST_IF_SHORT: usize = 3;
    const MOST: usize = 6;
    ((AT_PAR + PER_DOUBLING * solves_per_factor.log2()) as usize)
        .clamp(if is_short { LEAST_IF_SHORT } else { 1 }, MOST)
}
