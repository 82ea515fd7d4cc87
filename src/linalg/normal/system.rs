//! The Newton system by its normal equations: a factor, and conjugate gradients to make up for its errors.

use std::ops::ControlFlow;
use std::rc::Rc;

use omega_lp_backend::rough::COPY_ERROR;
use omega_lp_backend::{BackendError, Proceed, Scalar};

use super::choice::{Candidates, Choice};
use super::factorization::NormalEquations;
use super::operator::{Accuracy, Operator, Refinement};
use super::precision::Precision;
use crate::linalg::conjugate_gradients::{ConjugateGradients, Goal, LinearSystem};
use crate::linalg::standard::{Constraints, StandardForm};
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::resources::Resources;
use crate::support::vector;

/// With a stale factor, a solve iterates until its error has fallen to this share.
const STALE_REDUCTION: f64 = 1e-2;

/// The operator for `a`, of the kind that is wanted.
pub(crate) fn operator<'a, T: Scalar>(
    a: &Rc<Constraints<'a, T>>,
    wanted: NormalEquations,
    resources: Resources<'a, T>,
) -> Result<Box<dyn Operator<T> + 'a>, Failure> {
    let proceed = &mut || ControlFlow::Continue(());
    Candidates::new(wanted, a, resources, proceed)?.into_operator(proceed)
}

impl<'a, T: Scalar> Candidates<'a, T> {
    /// Builds the cheapest that fits.
    pub(crate) fn into_operator(self, proceed: Proceed<'_>) -> Result<Box<dyn Operator<T> + 'a>, Failure> {
        let d = self.rows();
        let n = self.cols();
        let choice = self.choose(proceed)?;
        let unknowns = d + choice.factorization.outside_columns().len();
        Ok(Box::new(NewtonSystem {
            precision: Precision::Stale,
            diagonal: vector::zeros(d),
            solution: vector::zeros(unknowns),
            allowed: vec![T::one(); unknowns],
            refinement: ConjugateGradients::new(unknowns),
            matrix: NormalMatrix {
                choice,
                multiple: T::one(),
                weights: vector::zeros(n),
                weighted: vector::zeros(n),
                tentative_dx: vector::zeros(n),
                tentative_dy: vector::zeros(d),
            },
        }))
    }
}

struct NewtonSystem<'a, T> {
    matrix: NormalMatrix<'a, T>,
    precision: Precision,
    diagonal: Vec<T>,
    allowed: Vec<T>,
    solution: Vec<T>,
    /// Its residual is `share * p - A dx`, and then a zero for each of the factorisation's outside columns.
    refinement: ConjugateGradients<T>,
}

/// `A W A'`
struct NormalMatrix<'a, T> {
    choice: Choice<'a, T>,
    weights: Vec<T>,
    /// The weights are this multiple of those that were factored.
    multiple: T,
    /// `W A'` times the vector that was multiplied last.
    weighted: Vec<T>,
    tentative_dx: Vec<T>,
    tentative_dy: Vec<T>,
}

impl<T: Scalar> NormalMatrix<'_, T> {
    fn solve_by_factor(&mut self, rhs: &mut [T]) -> Done {
        self.choice.factorization.solve(rhs)?;
        vector::scale(rhs, self.multiple.recip());
        Ok(())
    }

    /// Sets `weighted` to `W A'y`, from y and its products with the outside columns.
    fn weigh(&mut self, solution: &[T], precision: Precision) -> Done {
        let Choice { factorization, products, .. } = &mut self.choice;
        let (y, outside) = solution.split_at(self.tentative_dy.len());
        products.multiply_transposed(&mut self.weighted, y, precision)?;
        for (&j, &product) in factorization.outside_columns().iter().zip(outside) {
            self.weighted[j] = product;
        }
        vector::scale_each(&mut self.weighted, &self.weights);
        Ok(())
    }
}

impl<T: Scalar> NewtonSystem<'_, T> {
    /// Factors at `precision`, or at the first above it that is good enough.
    fn factor_from(&mut self, precision: Precision) -> Done {
        self.matrix.multiple = T::one();
        let NormalMatrix { choice: Choice { factorization, .. }, weights, .. } = &mut self.matrix;
        self.refinement.steps = 0;
        self.precision = precision;
        while !factorization.factor(weights, self.precision, &mut self.diagonal)? {
            self.precision = self.precision.raised();
        }
        Ok(())
    }

    fn measure_error(&mut self, dx: &[T], share: T, p: &[T], precision: Precision) -> Done {
        let error = &mut self.refinement.residual[..p.len()];
        self.matrix.choice.products.multiply(error, dx, precision)?;
        for (error, &p) in error.iter_mut().zip(p) {
            *error = share * p - *error;
        }
        Ok(())
    }
}

impl<T: Scalar> Operator<T> for NewtonSystem<'_, T> {
    fn residuals(
        &mut self,
        form: &StandardForm<'_, T>,
        x: &[T],
        y: &[T],
        rows: &mut [T],
        columns: &mut [T],
    ) -> Done {
        self.matrix.choice.products.residuals(form, x, y, rows, columns)
    }

    fn factor(&mut self, weights: &[T]) -> Done {
        self.matrix.weights.copy_from_slice(weights);
        self.factor_from(self.precision.after(self.refinement.steps))
    }

    fn scale_weights(&mut self, multiple: T) {
        self.matrix.multiple *= multiple;
        vector::scale(&mut self.matrix.weights, multiple);
        vector::scale(&mut self.diagonal, multiple);
    }

    fn solve(&mut self, dx: &mut [T], dy: &mut [T], g: &[T], share: T, p: &[T]) -> Done {
        for (dx, (&g, &w)) in dx.iter_mut().zip(g.iter().zip(&self.matrix.weights)) {
            *dx = -w * g;
        }
        self.measure_error(dx, share, p, self.precision)?;
        if self.precision == Precision::Stale {
            dy.fill(T::zero());
            let correction = &mut Correction::new(&mut self.matrix, dx, dy);
            let goal = Goal::Reduction(STALE_REDUCTION);
            return self.refinement.run(correction, goal, self.precision.most_steps()).map(drop);
        }
        self.solution.copy_from_slice(&self.refinement.residual);
        self.matrix.solve_by_factor(&mut self.solution)?;
        self.matrix.weigh(&self.solution, self.precision)?;
        dy.copy_from_slice(&self.solution[..p.len()]);
        vector::add_scaled(dx, T::one(), &self.matrix.weighted);
        Ok(())
    }

    fn refine(
        &mut self,
        dx: &mut [T],
        dy: &mut [T],
        share: T,
        p: &[T],
        accuracy: Accuracy<'_, T>,
    ) -> Result<Refinement<T>, BackendError> {
        vector::assign(&mut self.allowed[..p.len()], |i| accuracy.rows * self.diagonal[i].sqrt());
        // The entries of A are about 1, so this is about what a product with its rough copy gets wrong.
        let rough_error = T::of(COPY_ERROR) * vector::norm(dx);
        let is_rough_enough = self.allowed[..p.len()].iter().all(|&allowed| rough_error <= allowed);
        self.measure_error(dx, share, p, if is_rough_enough { self.precision } else { Precision::Full })?;
        let correction = &mut Correction::new(&mut self.matrix, dx, dy);
        let goal = Goal::Within { allowed: &self.allowed, patience: self.precision.patience() };
        let is_reached = self.refinement.run(correction, goal, self.precision.most_steps())?;
        if self.precision == Precision::Full {
            if is_reached {
                return Ok(Refinement::Reached);
            }
            // The residual that conjugate gradients carry along drifts from the true one.
            self.measure_error(dx, share, p, Precision::Full)?;
            return Ok(Refinement::Missed(vector::largest(&self.refinement.residual)));
        }
        if is_reached && vector::dot(&self.refinement.residual[..p.len()], dy).abs() <= accuracy.gap {
            return Ok(Refinement::Reached);
        }
        self.factor_from(self.precision.raised())?;
        Ok(Refinement::Refactored)
    }

    fn is_well_conditioned(&self) -> bool {
        self.matrix.choice.factorization.has_fair_pivots(&self.diagonal)
    }

    fn work(&self) -> f64 {
        self.matrix.choice.work
    }

    fn solves_per_factor(&self) -> f64 {
        self.matrix.choice.solves_per_factor
    }

    fn gram_rows(&self) -> usize {
        self.matrix.choice.gram_rows
    }

    fn bytes(&self) -> f64 {
        self.matrix.choice.bytes
    }

    fn kind(&self) -> NormalEquations {
        self.matrix.choice.factorization.kind()
    }
}

/// A change of dy, and with it `W A'` times that of dx, which keeps the first equation.
struct Correction<'s, 'a, T> {
    matrix: &'s mut NormalMatrix<'a, T>,
    dx: &'s mut [T],
    dy: &'s mut [T],
}

impl<'s, 'a, T: Scalar> Correction<'s, 'a, T> {
    fn new(matrix: &'s mut NormalMatrix<'a, T>, dx: &'s mut [T], dy: &'s mut [T]) -> Self {
        matrix.tentative_dx.copy_from_slice(dx);
        matrix.tentative_dy.copy_from_slice(dy);
        Self { matrix, dx, dy }
    }
}

impl<T: Scalar> LinearSystem<T> for Correction<'_, '_, T> {
    fn precondition(&mut self, residual: &mut [T]) -> Done {
        self.matrix.solve_by_factor(residual)
    }

    fn multiply(&mut self, out: &mut [T], direction: &[T]) -> Result<T, BackendError> {
        let out = &mut out[..self.dy.len()];
        let matrix = &mut *self.matrix;
        if direction.len() == out.len() {
            matrix.choice.products.normal_product(out, &mut matrix.weighted, direction, &matrix.weights)?;
        } else {
            matrix.weigh(direction, Precision::Full)?;
            matrix.choice.products.multiply(out, &matrix.weighted, Precision::Full)?;
        }
        let NormalMatrix { weights, weighted, .. } = matrix;
        Ok(vector::reduce(weighted, weights, |entry, weight| entry / weight * entry, T::add))
    }

    fn advance(&mut self, length: T, direction: &[T]) {
        vector::add_scaled(&mut self.matrix.tentative_dx, length, &self.matrix.weighted);
        let rows = self.dy.len();
        vector::add_scaled(&mut self.matrix.tentative_dy, length, &direction[..rows]);
    }

    fn accept(&mut self) {
        self.dx.copy_from_slice(&self.matrix.tentative_dx);
        self.dy.copy_from_slice(&self.matrix.tentative_dy);
    }
}

#[cfg(all(test, feature = "faer"))]
mod tests {
    use omega_lp_backend::{DenseBackend, Matrix};

    use super::*;
    use crate::backend::Faer;
    use crate::support::memory::Budget;

    #[test]
    fn a_heavy_column_outside_the_product_takes_a_step_that_meets_the_rows() {
        const ROWS: usize = 600;
        let entry = |i: usize, j: usize| if j == 0 { vector::scatter(i) } else { f64::from(j == i + 1) };
        let matrix = Matrix::from_fn(ROWS, ROWS + 1, entry);
        let a = Rc::new(Constraints::from_matrix(&matrix).0);
        let backend = Faer::with_threads(1);
        let cost = DenseBackend::<f64>::cost_model(&backend);
        let budget = Budget::new(1 << 30, 0);
        let resources = Resources { dense: &backend, sparse: Some(&backend), cost: &cost, budget };
        let mut operator = operator(&a, NormalEquations::Sparse, resources).unwrap();

        let mut weights = vec![1e-3; ROWS + 1];
        weights[0] = 1e6;
        operator.factor(&weights).unwrap();
        let p = matrix.column(0);
        let mut dx = vec![0.0; ROWS + 1];
        operator.solve(&mut dx, &mut [0.0; ROWS], &[0.0; ROWS + 1], 1.0, p).unwrap();
        let errors: Vec<_> = (0..ROWS).map(|i| matrix[(i, 0)] * dx[0] + dx[i + 1] - p[i]).collect();
        assert!(vector::largest(&errors) < 1e-10, "{}", vector::largest(&errors));
    }
}
