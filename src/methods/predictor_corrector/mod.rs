//! Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.
//!
//! One loop runs both the plain model, which is the faster when there is an optimum, and the
//! homogeneous self-dual model, which converges to a ray when there is none.

mod ceiling;
mod iterate;
mod lengths;
mod newton;
mod polish;
mod progress;
mod start;

use omega_lp_backend::Scalar;

use iterate::{Bound, Iterate, Measures, Residuals, Units};
use lengths::{Lengths, mu_after, products_after};
use newton::{Direction, Newton};
use progress::Progress;

use super::referee::{self, Halt, Referee};
use crate::normal::{self, NormalEquations, Refinement};
use crate::standard::Answer;
use crate::standard::StandardForm;
use crate::support::dense::Done;
use crate::support::resources::Resources;
use crate::support::vector;

/// A point is offered as a ray once it is this near to being one.
const NEARLY_A_RAY: f64 = 1e-5;
/// A stalled run still offers its best point if that is within this factor of the tolerance.
const NEARLY_OPTIMAL: f64 = 1e3;
/// The rows' equations are refined to this share of the error that the step is expected to leave.
const REFINEMENT: f64 = 1e-2;
/// A corrector aims at a step this much longer, and is kept if it gains this share of that.
const CORRECTOR_REACH: f64 = 0.5;
const CORRECTOR_GAIN: f64 = 0.01;
/// Correctors push each product to within this factor of the target.
const NEIGHBORHOOD: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Model {
    Plain,
    Homogeneous,
}

pub(crate) fn solve<T: Scalar>(
    form: &StandardForm<T>,
    (normal_equations, resources): (NormalEquations, Resources<'_, T>),
    tolerance: f64,
    referee: &mut dyn Referee,
) -> Result<(), Halt> {
    let mut operator = normal::operator(&form.a, normal_equations, resources)?;
    referee.note(operator.kind());
    let bounds: Vec<Bound<T>> = iterate::finite_bounds(form);
    let (start, units) = start::starting_point(form, &bounds, &mut *operator)?;
    for model in [Model::Plain, Model::Homogeneous] {
        let mut point = start.clone();
        if model == Model::Homogeneous {
            let kappa = if bounds.is_empty() { units.primal * units.dual } else { point.mu() };
            point.s.push(T::one());
            point.z.push(kappa);
        }
        let newton = Newton::new(&mut *operator, &bounds, point, Residuals::new(form, &bounds));
        Run::new(form, newton, model, units, tolerance).finish(referee)?;
    }
    Ok(())
}

struct Run<'s, T> {
    form: &'s StandardForm<T>,
    newton: Newton<'s, T>,
    model: Model,
    units: Units<T>,
    tolerance: f64,
    lengths: Lengths,
    direction: Direction<T>,
    trial: Direction<T>,
    best: (f64, Iterate<T>),
    /// How many points that looked optimal have failed the check.
    refusals: usize,
}

impl<'s, T: Scalar> Run<'s, T> {
    fn new(
        form: &'s StandardForm<T>,
        newton: Newton<'s, T>,
        model: Model,
        units: Units<T>,
        tolerance: f64,
    ) -> Self {
        let (direction, trial) = (Direction::like(&newton.point), Direction::like(&newton.point));
        let (lengths, best) =
            (Lengths { equal: model == Model::Homogeneous }, (f64::INFINITY, newton.point.clone()));
        Self { form, newton, model, units, tolerance, lengths, direction, trial, best, refusals: 0 }
    }

    /// Iterates to the end, and leaves the referee with the best point unless the model is settled.
    fn finish(mut self, referee: &mut dyn Referee) -> Result<(), Halt> {
        let ending = match self.iterate(referee) {
            Err(Halt::Settled) => return Err(Halt::Settled),
            Err(Halt::Failed(failure)) if failure.is_numerical() => Ok(()),
            ending => ending,
        };
        let (error, best) = (self.best.0, referee::point(&self.best.1.x, &self.best.1.y));
        if ending.is_ok() && error <= NEARLY_OPTIMAL * self.tolerance {
            return referee.judge(best);
        }
        referee.keep(best);
        ending
    }

    fn iterate(&mut self, referee: &mut dyn Referee) -> Result<(), Halt> {
        let (mut progress, mut is_start) = (Progress::new(self.model, self.tolerance), true);
        loop {
            let measures = self.measure()?;
            let verdict = self.offer(&measures, referee);
            let permission = referee.report(measures.iteration(std::mem::take(&mut is_start)));
            verdict.and(permission)?;
            if progress.has_stalled(&measures) {
                return Ok(());
            }

            self.newton.factor(self.units)?;
            loop {
                self.newton.prepare()?;
                let centering = self.predict()?;
                self.correct(centering)?;
                self.center(centering)?;
                if self.refine(&measures)? == Refinement::Finished {
                    break;
                }
            }
            self.regularize(&measures)?;
            let lengths = self.lengths.to_take(&self.newton.point, &self.direction.step);
            self.newton.advance(&self.direction, lengths);
        }
    }

    fn measure(&mut self) -> Result<Measures, Halt> {
        let Newton { operator, bounds, point, residuals, .. } = &mut self.newton;
        residuals.update(self.form, bounds, *operator, point)?;
        let measures = residuals.measure(self.form, bounds, self.units, point);
        if measures.error() < self.best.0 {
            self.best.0 = measures.error();
            self.best.1.x.copy_from_slice(&point.x);
            self.best.1.y.copy_from_slice(&point.y);
        }
        Ok(measures)
    }

    /// Lets the referee check whatever the point looks like, polished too if that keeps failing.
    fn offer(&mut self, measures: &Measures, referee: &mut dyn Referee) -> Result<(), Halt> {
        let Newton { operator, point: Iterate { x, y, .. }, .. } = &mut self.newton;
        if measures.error() <= self.tolerance {
            referee.judge(referee::point(x, y))?;
            self.refusals += 1;
            // A polish costs a factorisation, and one more iteration is usually enough.
            if self.refusals > 1 && self.refusals.is_power_of_two() {
                referee.judge(referee::point(
                    &polish::polished(self.form, *operator, x, self.units.primal)?,
                    y,
                ))?;
            }
        }
        if measures.from_farkas <= NEARLY_A_RAY {
            cleaned(y).try_for_each(|ray| referee.judge(Answer::Farkas(ray)))?;
        }
        if measures.from_direction <= NEARLY_A_RAY {
            cleaned(x).try_for_each(|ray| referee.judge(Answer::Direction(ray)))?;
        }
        Ok(())
    }

    /// The affine direction. How far it gets decides how much to center: Mehrotra's sigma.
    fn predict(&mut self) -> Result<T, Halt> {
        let Newton { targets, point, .. } = &mut self.newton;
        targets.iter_mut().zip(point.s.iter().zip(&point.z)).for_each(|(target, (&s, &z))| *target = -s * z);
        self.newton.direction(T::one(), &mut self.trial)?;
        let (point, step) = (&self.newton.point, &self.trial.step);
        let ratio = mu_after(point, step, self.lengths.to_boundary(point, step)) / point.mu();
        Ok(ratio.powi(3).max(T::zero()).min(T::of(0.9)))
    }

    /// Aims at the path, and makes up for the affine direction's second-order term.
    fn correct(&mut self, centering: T) -> Done {
        let (target, affine) = (centering * self.newton.point.mu(), &self.trial.step);
        let second_order = affine.s.iter().zip(&affine.z).map(|(&ds, &dz)| ds * dz);
        self.newton.targets.iter_mut().zip(second_order).for_each(|(entry, term)| *entry += target - term);
        let eta = if self.model == Model::Plain { T::one() } else { T::one() - centering };
        self.newton.direction(eta, &mut self.direction)
    }

    /// Gondzio's correctors: each pulls in the outlying products of a longer step than is possible yet.
    fn center(&mut self, centering: T) -> Done {
        let target = centering * self.newton.point.mu();
        let (low, high) = (target / T::of(NEIGHBORHOOD), target * T::of(NEIGHBORHOOD));
        let mut reached = self.lengths.to_boundary(&self.newton.point, &self.direction.step);
        for _ in 0..corrector_count(self.newton.operator.solves_per_factor()) {
            if reached.0.min(reached.1) >= T::one() - T::of(CORRECTOR_GAIN) {
                break;
            }
            let longer = |length: T| (length + T::of(CORRECTOR_REACH)).min(T::one());
            let products = products_after(
                &self.newton.point,
                &self.direction.step,
                (longer(reached.0), longer(reached.1)),
            );
            for (entry, product) in self.newton.targets.iter_mut().zip(products) {
                *entry = (product.max(low).min(high) - product).max(-high);
            }
            self.newton.direction(T::zero(), &mut self.trial)?;
            let (point, step, corrector) = (&self.newton.point, &self.direction.step, &self.trial.step);
            let (weight, lengths) = self.lengths.best_weight(point, step, corrector);
            let gain = (lengths.0 + lengths.1) - (reached.0 + reached.1);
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

    fn refine(&mut self, measures: &Measures) -> Result<Refinement, Halt> {
        let (point, step) = (&self.newton.point, &self.direction.step);
        let shrinks_to = (mu_after(point, step, self.lengths.to_boundary(point, step)) / point.mu()).as_f64();
        let expected = (measures.gap * shrinks_to.max(1e-3)).min(1.0);
        let accuracy = T::of(REFINEMENT * expected).max(T::of(16.0) * T::epsilon());
        Ok(self.newton.refine(&mut self.direction, accuracy)?)
    }

    /// Sets the next iteration's ceiling on the weights, by how well this one's step fits the rows.
    fn regularize(&mut self, measures: &Measures) -> Done {
        let (Newton { operator, point, residuals, ceiling, .. }, Direction { step, eta, .. }) =
            (&mut self.newton, &self.direction);
        if let Some(error) = operator.unavoidable_error(&step.x, *eta, &residuals.rows)? {
            let size = self.units.primal + vector::largest(&point.x);
            ceiling.adjust((error / size).as_f64(), measures, self.tolerance);
        }
        Ok(())
    }
}

/// The dearer a factorisation is in solves, the more correctors it pays for.
fn corrector_count(solves_per_factor: f64) -> usize {
    const PER_DOUBLING: f64 = 1.3;
    const MOST: usize = 6;
    ((PER_DOUBLING * (1.0 + solves_per_factor.log2())) as usize).clamp(1, MOST)
}

/// A diverging point as a ray, with less and less of its bounded part taken for zero.
fn cleaned<T: Scalar>(point: &[T]) -> impl Iterator<Item = Vec<f64>> {
    const NEGLIGIBLE: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-14];
    let (size, mut last_support) = (vector::largest(point), 0);
    NEGLIGIBLE.into_iter().filter_map(move |negligible| {
        let entries = point.iter().map(|&entry| (entry / size).as_f64());
        let ray: Vec<_> = entries.map(|entry| if entry.abs() > negligible { entry } else { 0.0 }).collect();
        let support = ray.iter().filter(|&&entry| entry != 0.0).count();
        (std::mem::replace(&mut last_support, support) != support).then_some(ray)
    })
}
