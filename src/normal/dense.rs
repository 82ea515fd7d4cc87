//! A fresh Gram matrix and a dense Cholesky factor for each set of weights.

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar};

use super::NormalEquations;
use super::factorization::{Factorization, Fidelity, REGULARIZATION, fill_empty_rows};
use crate::standard::Constraints;
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// Below this many flops, a Gram matrix costs less than the refinement that an approximate one needs.
const APPROXIMATE_FROM_FLOPS: f64 = 2e7;
/// An approximate Gram matrix is given up when a pivot is within this many of its epsilons of zero.
const SMALLEST_APPROXIMATE_PIVOT: f64 = 30.0;
/// After a failure the regularisation grows by this factor, and after a success it shrinks by its root.
const REGULARIZATION_STEP: f64 = 16.0;

pub(super) struct Dense<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: &'a Constraints<T>,
    l: Matrix<T>,
    block_weights: Vec<T>,
    scratch: Vec<T>,
    approximate: bool,
    regularization: f64,
}

impl<'a, T: Scalar> Dense<'a, T> {
    pub(super) fn new(backend: &'a dyn DenseBackend<T>, a: &'a Constraints<T>) -> Self {
        let (l, block_weights) = (Matrix::zeros(a.rows(), a.rows()), vector::zeros(a.block.cols()));
        let approximate = Self::starts_approximate(backend, a);
        Self {
            backend,
            a,
            l,
            block_weights,
            scratch: Vec::new(),
            approximate,
            regularization: REGULARIZATION,
        }
    }

    fn starts_approximate(backend: &dyn DenseBackend<T>, a: &Constraints<T>) -> bool {
        let flops = (a.rows() as f64).powi(2) * a.block.cols() as f64;
        flops >= APPROXIMATE_FROM_FLOPS && backend.approximate_gram_epsilon() > T::epsilon()
    }

    /// The factor, and the backend's scratch space for a Gram matrix.
    pub(super) fn bytes(a: &Constraints<T>) -> f64 {
        let d = a.rows() as f64;
        size_of::<T>() as f64 * (d * d + if a.block.cols() > 0 { d * (d / 2.0 + 512.0) } else { 0.0 })
    }

    /// The cost of one factorisation.
    pub(super) fn cost(backend: &dyn DenseBackend<T>, a: &Constraints<T>, cost: &dyn CostModel) -> f64 {
        let (d, speedup) = (a.rows(), if Self::starts_approximate(backend, a) { 2.0 } else { 1.0 });
        cost.product(d, a.block.cols(), d) / (2.0 * speedup) + cost.square(d) / 6.0 + cost.multiply(d, 1)
    }

    fn form_gram(&mut self, weights: &[T], diagonal: &mut [T]) -> Done {
        let gram = if self.approximate { DenseBackend::approximate_gram } else { DenseBackend::gram };
        self.a.block_weights(&mut self.block_weights, weights);
        gram(
            self.backend,
            self.l.view_mut(),
            Accum::Replace,
            self.a.block.view(),
            &self.block_weights,
            &mut self.scratch,
        )?;
        for (column, &weight) in self.a.sparse.iter().zip(self.a.sparse_part(weights)) {
            for (k, (j, a)) in column.iter().enumerate() {
                let target = self.l.column_mut(j);
                column.iter().skip(k).for_each(|(i, b)| target[i] += weight * a * b);
            }
        }
        vector::assign(diagonal, |i| self.l[(i, i)]);
        fill_empty_rows(diagonal);
        let raised = T::one() + T::of(self.regularization) * T::epsilon();
        diagonal.iter().enumerate().for_each(|(i, &entry)| self.l[(i, i)] = raised * entry);
        Ok(())
    }

    fn has_lost_a_pivot(&self, diagonal: &[T]) -> bool {
        let smallest = T::of(SMALLEST_APPROXIMATE_PIVOT) * self.backend.approximate_gram_epsilon();
        diagonal.iter().enumerate().any(|(i, &entry)| self.l[(i, i)].powi(2) < smallest * entry)
    }
}

impl<T: Scalar> Factorization<T> for Dense<'_, T> {
    fn factor(&mut self, weights: &[T], diagonal: &mut [T]) -> Done {
        loop {
            self.form_gram(weights, diagonal)?;
            let can_raise = self.regularization * T::epsilon().as_f64() < 1.0;
            match self.backend.cholesky(self.l.view_mut()) {
                Ok(()) if self.approximate && self.has_lost_a_pivot(diagonal) => self.approximate = false,
                Err(BackendError::NotPositiveDefinite { .. }) if self.approximate => self.approximate = false,
                Err(BackendError::NotPositiveDefinite { .. }) if can_raise => {
                    self.regularization *= REGULARIZATION_STEP
                }
                result => {
                    self.regularization =
                        REGULARIZATION.max(self.regularization / REGULARIZATION_STEP.sqrt());
                    return result;
                }
            }
        }
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        self.backend.solve_cholesky(&self.l, MatMut::from_column(rhs))
    }

    fn fidelity(&self) -> Fidelity {
        if self.approximate { Fidelity::Close } else { Fidelity::Exact }
    }

    fn sharpen(&mut self) {
        self.approximate = false;
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
