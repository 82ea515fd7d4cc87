//! An elimination, and conjugate residuals to make up for its errors in both equations.

use std::rc::Rc;

use omega_lp_backend::{BackendError, Scalar};

use crate::linalg::conjugate_residuals::{self, Preconditioned};
use crate::linalg::normal::choice::SOLVES;
use crate::linalg::normal::factorization::{Elimination, NormalEquations, Products};
use crate::linalg::normal::operator::{Accuracy, Operator, Refinement};
use crate::linalg::normal::precision::Precision;
use crate::linalg::normal::products::BlockProducts;
use crate::linalg::standard::{Quadratic, StandardForm};
use crate::support::dense::Done;
use crate::support::vector;

/// What an elimination costs. The first two are in entries of a product with a vector.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub factor: f64,
    pub solve: f64,
    pub bytes: f64,
}

impl Costs {
    pub(super) fn iteration(self) -> f64 {
        self.factor + SOLVES * self.solve
    }
}

pub(super) struct AugmentedSystem<'a, T> {
    elimination: Box<dyn Elimination<T> + 'a>,
    products: BlockProducts<'a, T>,
    quadratic: Rc<Quadratic<'a, T>>,
    costs: Costs,
    weights: Vec<T>,
    precision: Precision,
    /// Those of the last refinement.
    steps: usize,
    /// The errors that it allows in the first equation and in the second. It counts them in these units.
    allowed: [T; 2],
}

impl<'a, T: Scalar> AugmentedSystem<'a, T> {
    pub(super) fn new(
        elimination: Box<dyn Elimination<T> + 'a>,
        products: BlockProducts<'a, T>,
        quadratic: &Rc<Quadratic<'a, T>>,
        costs: Costs,
    ) -> Self {
        Self {
            elimination,
            products,
            quadratic: Rc::clone(quadratic),
            costs,
            weights: vector::zeros(quadratic.squares.len()),
            precision: Precision::Single,
            steps: 0,
            allowed: [T::one(); 2],
        }
    }

    /// Factors at `precision`, or at the first above it that is good enough.
    fn factor_from(&mut self, precision: Precision) -> Done {
        self.steps = 0;
        self.precision = precision;
        while !self.elimination.factor(&self.weights, self.precision)? {
            self.precision = self.precision.raised();
        }
        Ok(())
    }

    /// Multiplies the first equation's part of `vector` by one factor, and the second's by the other.
    fn scale(&self, vector: &mut [T], [first, second]: [T; 2]) {
        let (columns, rows) = vector.split_at_mut(self.weights.len());
        vector::scale(columns, first);
        vector::scale(rows, second);
    }
}

/// A vector holds dx and then dy.
impl<T: Scalar> Preconditioned<T> for AugmentedSystem<'_, T> {
    fn precondition(&mut self, residual: &mut [T]) -> Done {
        self.scale(residual, self.allowed);
        let (g, p) = residual.split_at_mut(self.weights.len());
        self.elimination.solve(g, p)
    }

    fn multiply(&mut self, out: &mut [T], v: &[T]) -> Done {
        let (dx, dy) = v.split_at(self.weights.len());
        let (columns, rows) = out.split_at_mut(dx.len());
        self.products.multiply_both(rows, dx, columns, dy)?;
        let mut curvature: Vec<_> = dx.iter().zip(&self.weights).map(|(&dx, &weight)| dx / weight).collect();
        self.quadratic.add_coupling(&mut curvature, dx)?;
        vector::add_scaled(columns, -T::one(), &curvature);
        self.scale(out, self.allowed.map(T::recip));
        Ok(())
    }
}

impl<T: Scalar> Operator<T> for AugmentedSystem<'_, T> {
    fn residuals(
        &mut self,
        form: &StandardForm<'_, T>,
        x: &[T],
        y: &[T],
        rows: &mut [T],
        columns: &mut [T],
    ) -> Done {
        self.products.residuals(form, x, y, rows, columns)
    }

    fn factor(&mut self, weights: &[T]) -> Done {
        self.weights.copy_from_slice(weights);
        self.factor_from(self.precision.after(self.steps))
    }

    /// Q does not scale with them, so the factor is then only a preconditioner.
    fn scale_weights(&mut self, multiple: T) {
        vector::scale(&mut self.weights, multiple);
    }

    fn solve(&mut self, dx: &mut [T], dy: &mut [T], g: &[T], share: T, p: &[T]) -> Done {
        dx.copy_from_slice(g);
        vector::assign(dy, |i| share * p[i]);
        self.elimination.solve(dx, dy)
    }

    fn refine(
        &mut self,
        dx: &mut [T],
        dy: &mut [T],
        share: T,
        p: &[T],
        accuracy: Accuracy<'_, T>,
    ) -> Result<Refinement<T>, BackendError> {
        let n = dx.len();
        self.allowed = match accuracy.both {
            Some(both) => [both.in_columns, both.in_rows],
            None => [accuracy.rows / T::rounding_error(), accuracy.rows],
        };
        let mut solution = [&*dx, &*dy].concat();
        let mut residual = vector::zeros(solution.len());
        self.multiply(&mut residual, &solution)?;
        let (columns, rows) = residual.split_at_mut(n);
        for (j, entry) in columns.iter_mut().enumerate() {
            *entry = accuracy.both.map_or(T::zero(), |both| both.g[j] / both.in_columns - *entry);
        }
        for (entry, &p) in rows.iter_mut().zip(p) {
            *entry = share * p / self.allowed[1] - *entry;
        }

        let (most_steps, patience) = (self.precision.most_steps(), self.precision.patience());
        self.steps = conjugate_residuals::improve(self, &mut solution, &mut residual, most_steps, patience)?;
        dx.copy_from_slice(&solution[..n]);
        dy.copy_from_slice(&solution[n..]);
        if vector::largest(&residual) <= T::one() {
            Ok(Refinement::Reached)
        } else if self.precision == Precision::Full {
            Ok(Refinement::Missed(self.allowed[1] * vector::largest(&residual[n..])))
        } else {
            self.factor_from(self.precision.raised())?;
            Ok(Refinement::Refactored)
        }
    }

    fn is_well_conditioned(&self) -> bool {
        false
    }

    fn solves_per_factor(&self) -> f64 {
        self.costs.factor / self.costs.solve
    }

    fn work(&self) -> f64 {
        self.costs.iteration()
    }

    fn gram_rows(&self) -> usize {
        0
    }

    fn bytes(&self) -> f64 {
        self.costs.bytes
    }

    fn kind(&self) -> NormalEquations {
        self.elimination.kind()
    }
}
