//! Solving with `A W A'`: dense, bordered, maintained or sparse. A method sees none of the difference.

mod bordered;
mod choice;
mod dense;
mod factorization;
mod maintained;
mod operator;
mod single;
mod sparse;

use omega_lp_backend::{BackendError, Scalar};

use choice::Choice;
pub use choice::NormalEquations;
pub(crate) use choice::Resources;
use factorization::{Factorization, Fidelity};
pub(crate) use operator::Operator;

use crate::standard::Constraints;
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::vector;

/// With a rough factorisation, a solve iterates until its error has fallen by this factor in the energy norm.
const ROUGH_REDUCTION: f64 = 1e-2;
/// Refinement gives up after this many steps that do not halve the error.
const PATIENCE: usize = 3;
/// A shortcut that took more steps of refinement than this no longer saves time.
const SLOW_REFINEMENT: usize = 5;

/// The Newton system of an interior-point method, for positive weights W:
///
/// ```text
/// A'dy - W^-1 dx = g
///           A dx = p
/// ```
///
/// The error in the first equation is that of the product `A'dy`, so it vanishes with dy.
/// `refine` improves the second.
pub(crate) struct NewtonSystem<'a, T> {
    pub operator: Operator<'a, T>,
    factorization: Box<dyn Factorization<T> + 'a>,
    solves_per_factor: f64,
    /// W. Call `factor` after changing it.
    pub weights: Vec<T>,
    diagonal: Vec<T>,
    /// `p - A dx`
    error: Vec<T>,
    allowed: Vec<T>,
    /// The steps of the last refinement.
    steps: usize,
    // The vectors of conjugate gradients.
    preconditioned: Vec<T>,
    search: Vec<T>,
    product: Vec<T>,
    inner: Vec<T>,
    /// What the steps since the best point so far would add to dx and dy.
    pending: (Vec<T>, Vec<T>),
}

impl<'a, T: Scalar> NewtonSystem<'a, T> {
    pub(crate) fn new(
        a: &'a Constraints<T>,
        wanted: NormalEquations,
        resources: Resources<'a, T>,
    ) -> Result<Self, Failure> {
        let Choice { factorization, solves_per_factor, split } = choice::choose(wanted, a, resources)?;
        let (per_row, per_column) = (|| vector::zeros(a.rows()), || vector::zeros(a.cols()));
        Ok(Self {
            operator: Operator::new(resources.dense, a, split),
            factorization,
            solves_per_factor,
            weights: vec![T::one(); a.cols()],
            diagonal: per_row(),
            error: per_row(),
            allowed: per_row(),
            steps: 0,
            preconditioned: per_row(),
            search: per_row(),
            product: per_row(),
            inner: per_column(),
            pending: (per_column(), per_row()),
        })
    }

    pub(crate) fn kind(&self) -> NormalEquations {
        self.factorization.kind()
    }

    /// How many solves cost as much as one `factor`.
    pub(crate) fn solves_per_factor(&self) -> f64 {
        self.solves_per_factor
    }

    pub(crate) fn factor(&mut self) -> Done {
        if std::mem::take(&mut self.steps) > SLOW_REFINEMENT
            && self.factorization.fidelity() == Fidelity::Close
        {
            self.factorization.sharpen();
        }
        self.factorization.factor(&self.weights, &mut self.diagonal)
    }

    /// Gives up a shortcut and factors again. False if there was none left.
    pub(crate) fn sharpen(&mut self) -> Result<bool, BackendError> {
        if self.factorization.fidelity() == Fidelity::Exact {
            return Ok(false);
        }
        self.factorization.sharpen();
        self.steps = 0;
        self.factor().map(|()| true)
    }

    /// Solves the system to a few digits at least, where `p` is a multiple of a vector.
    pub(crate) fn solve(&mut self, dx: &mut [T], dy: &mut [T], g: &[T], p: (T, &[T])) -> Done {
        dx.iter_mut().zip(g.iter().zip(&self.weights)).for_each(|(dx, (&g, &weight))| *dx = -weight * g);
        self.measure_error(dx, p, true)?;
        if self.factorization.fidelity() == Fidelity::Rough {
            dy.fill(T::zero());
            return self.iterate(dx, dy, Goal::Reduction).map(drop);
        }
        dy.copy_from_slice(&self.error);
        self.factorization.solve(dy)?;
        self.operator.multiply_transposed(&mut self.inner, dy, self.factorization.single_block())?;
        add_weighted(dx, T::one(), &self.weights, &self.inner);
        Ok(())
    }

    /// Changes dx and dy, keeping the first equation, until each row of the second holds to within
    /// `allowed(the row's entry on the diagonal of A W A')`. Returns whether it got there.
    pub(crate) fn refine(
        &mut self,
        dx: &mut [T],
        dy: &mut [T],
        p: (T, &[T]),
        allowed: impl Fn(T) -> T,
    ) -> Result<bool, BackendError> {
        vector::assign(&mut self.allowed, |i| allowed(self.diagonal[i]));
        self.measure_error(dx, p, false)?;
        self.iterate(dx, dy, Goal::Allowed)
    }

    /// The largest entry of `p - A dx` for what `refine` has just returned, unless the factorisation
    /// takes a shortcut that could explain it.
    pub(crate) fn unavoidable_error(&mut self, dx: &[T], p: (T, &[T])) -> Result<Option<T>, BackendError> {
        if self.factorization.fidelity() != Fidelity::Exact {
            return Ok(None);
        }
        // The error that conjugate gradients carry along drifts from the true one.
        if self.steps > 0 {
            self.measure_error(dx, p, false)?;
        }
        Ok(Some(vector::largest(&self.error)))
    }

    fn measure_error(&mut self, dx: &[T], (factor, p): (T, &[T]), roughly: bool) -> Done {
        self.operator.multiply(&mut self.error, dx, self.factorization.single_block().filter(|_| roughly))?;
        self.error.iter_mut().zip(p).for_each(|(error, &p)| *error = factor * p - *error);
        Ok(())
    }

    /// Preconditioned conjugate gradients on `A W A' dy = error`. It keeps the best point that it meets,
    /// since on dependent rows that contradict each other there is none to converge to.
    fn iterate(&mut self, dx: &mut [T], dy: &mut [T], goal: Goal) -> Result<bool, BackendError> {
        let (most_steps, patience) = match self.factorization.fidelity() {
            Fidelity::Exact => (20, PATIENCE),
            Fidelity::Close => (10, PATIENCE),
            Fidelity::Rough => (60, 4 * PATIENCE),
        };
        let mut least = vector::largest_ratio(&self.error, &self.allowed);
        if goal == Goal::Allowed && least <= T::one() {
            return Ok(true);
        }
        let (mut first_energy, mut last_energy, mut idle) = (T::zero(), T::infinity(), 0);
        for vector in [&mut self.search, &mut self.pending.0, &mut self.pending.1] {
            vector.fill(T::zero());
        }
        for steps in 1..=most_steps {
            self.steps = steps;
            self.preconditioned.copy_from_slice(&self.error);
            self.factorization.solve(&mut self.preconditioned)?;
            let energy = vector::dot(&self.error, &self.preconditioned);
            first_energy = first_energy.max(energy);
            if goal == Goal::Reduction && energy <= T::of(ROUGH_REDUCTION).powi(2) * first_energy {
                return Ok(true);
            }
            let momentum = energy / std::mem::replace(&mut last_energy, energy);
            self.search
                .iter_mut()
                .zip(&self.preconditioned)
                .for_each(|(search, &z)| *search = z + momentum * *search);

            self.operator.normal_product(&mut self.product, &mut self.inner, &self.search, &self.weights)?;
            let step = energy
                / vector::reduce(&self.inner, &self.weights, |inner, weight| weight * inner * inner, T::add);
            if !(step.is_finite() && step > T::zero()) {
                break;
            }
            add_weighted(&mut self.pending.0, step, &self.weights, &self.inner);
            vector::add_scaled(&mut self.pending.1, step, &self.search);
            vector::add_scaled(&mut self.error, -step, &self.product);

            let size = vector::largest_ratio(&self.error, &self.allowed);
            if goal == Goal::Reduction || size < least {
                for (total, pending) in [(&mut *dx, &mut self.pending.0), (&mut *dy, &mut self.pending.1)] {
                    total
                        .iter_mut()
                        .zip(pending)
                        .for_each(|(total, part)| *total += std::mem::replace(part, T::zero()));
                }
            }
            idle = if goal == Goal::Reduction || size + size < least { 0 } else { idle + 1 };
            least = least.min(size);
            if goal == Goal::Allowed && (least <= T::one() || idle >= patience) {
                return Ok(least <= T::one());
            }
        }
        Ok(false)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// `ROUGH_REDUCTION`
    Reduction,
    /// Each row's error within what is allowed.
    Allowed,
}

/// `out += factor * W * x`
fn add_weighted<T: Scalar>(out: &mut [T], factor: T, weights: &[T], x: &[T]) {
    out.iter_mut().zip(weights.iter().zip(x)).for_each(|(out, (&weight, &x))| *out += factor * weight * x);
}
