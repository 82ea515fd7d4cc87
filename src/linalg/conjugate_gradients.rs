//! Preconditioned conjugate gradients, for a symmetric system `M v = r` that may be only semi-definite.

use omega_lp_backend::{BackendError, Scalar};

use crate::support::dense::Done;
use crate::support::vector;

/// The matrix, its preconditioner, and the solution that the steps add up to.
pub(crate) trait LinearSystem<T> {
    /// Overwrites `residual` with about `M^-1 residual`.
    fn precondition(&mut self, residual: &mut [T]) -> Done;

    /// Writes `M direction`, and returns `direction' M direction`.
    fn multiply(&mut self, out: &mut [T], direction: &[T]) -> Result<T, BackendError>;

    /// Takes a tentative step along the direction that was multiplied last.
    fn advance(&mut self, length: T, direction: &[T]);

    /// Adds the tentative steps to the solution.
    fn accept(&mut self);
}

#[derive(Clone, Copy)]
pub(crate) enum Goal<'a, T> {
    /// The error falls to this share of itself in the energy norm.
    Reduction(f64),
    /// Each entry of the residual is within `allowed`, unless `patience` steps in a row fail to halve the worst.
    Within { allowed: &'a [T], patience: usize },
}

pub(crate) struct ConjugateGradients<T> {
    /// `r - M v`. Set it before a run.
    pub residual: Vec<T>,
    /// The steps of the last run.
    pub steps: usize,
    preconditioned: Vec<T>,
    direction: Vec<T>,
    product: Vec<T>,
}

impl<T: Scalar> ConjugateGradients<T> {
    pub(crate) fn new(order: usize) -> Self {
        let zeros = || vector::zeros(order);
        Self { residual: zeros(), steps: 0, preconditioned: zeros(), direction: zeros(), product: zeros() }
    }

    /// Returns whether it reached the goal. Under `Within` it accepts only steps that lead to the best
    /// residual so far, since a singular system may have no solution to converge to.
    pub(crate) fn run(
        &mut self,
        system: &mut impl LinearSystem<T>,
        goal: Goal<'_, T>,
        most_steps: usize,
    ) -> Result<bool, BackendError> {
        let excess = |residual: &[T]| match goal {
            Goal::Within { allowed, .. } => vector::largest_ratio(residual, allowed),
            Goal::Reduction(_) => T::infinity(),
        };
        let mut least_excess = excess(&self.residual);
        let mut first_energy = T::zero();
        let mut last_energy = T::infinity();
        let mut idle_steps = 0;
        self.direction.fill(T::zero());
        for steps in 1..=most_steps {
            if least_excess <= T::one() {
                break;
            }
            self.steps = steps;
            self.preconditioned.copy_from_slice(&self.residual);
            system.precondition(&mut self.preconditioned)?;
            let energy = vector::dot(&self.residual, &self.preconditioned);
            first_energy = first_energy.max(energy);
            if matches!(goal, Goal::Reduction(share) if energy <= T::of(share * share) * first_energy) {
                return Ok(true);
            }
            let momentum = energy / last_energy;
            last_energy = energy;
            for (d, &z) in self.direction.iter_mut().zip(&self.preconditioned) {
                *d = z + momentum * *d;
            }

            let length = energy / system.multiply(&mut self.product, &self.direction)?;
            if !(length.is_finite() && length > T::zero()) {
                break;
            }
            system.advance(length, &self.direction);
            vector::add_scaled(&mut self.residual, -length, &self.product);

            let Goal::Within { patience, .. } = goal else {
                system.accept();
                continue;
            };
            let excess = excess(&self.residual);
            idle_steps = if excess + excess < least_excess { 0 } else { idle_steps + 1 };
            if excess < least_excess {
                least_excess = excess;
                system.accept();
            }
            if idle_steps >= patience {
                break;
            }
        }
        Ok(least_excess <= T::one())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A diagonal matrix with no preconditioner.
    struct Diagonal {
        entries: [f64; 3],
        tentative: [f64; 3],
        solution: [f64; 3],
    }

    impl LinearSystem<f64> for Diagonal {
        fn precondition(&mut self, _: &mut [f64]) -> Done {
            Ok(())
        }

        fn multiply(&mut self, out: &mut [f64], direction: &[f64]) -> Result<f64, BackendError> {
            vector::assign(out, |i| self.entries[i] * direction[i]);
            Ok(vector::dot(out, direction))
        }

        fn advance(&mut self, length: f64, direction: &[f64]) {
            vector::add_scaled(&mut self.tentative, length, direction);
        }

        fn accept(&mut self) {
            self.solution = self.tentative;
        }
    }

    fn solve(entries: [f64; 3], rhs: [f64; 3]) -> (bool, usize, [f64; 3]) {
        let mut system = Diagonal { entries, tentative: [0.0; 3], solution: [0.0; 3] };
        let mut method = ConjugateGradients::new(3);
        method.residual = rhs.into();
        let reached = method.run(&mut system, Goal::Within { allowed: &[1e-12; 3], patience: 3 }, 20);
        (reached.unwrap(), method.steps, system.solution)
    }

    #[test]
    fn it_takes_a_step_for_each_eigenvalue() {
        let (reached, steps, solution) = solve([2.0, 2.0, 8.0], [2.0, 4.0, 8.0]);
        assert!(reached && steps == 2 && (solution[1] - 2.0).abs() < 1e-12, "{steps}, {solution:?}");
    }

    #[test]
    fn without_a_solution_it_keeps_the_best_point() {
        let (reached, _, solution) = solve([1.0, 2.0, 0.0], [1.0, 2.0, 1e-6]);
        assert!(!reached && vector::largest(&solution) < 1.001, "{solution:?}");
    }
}
