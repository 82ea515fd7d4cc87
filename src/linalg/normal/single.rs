//! The dense block and a Gram matrix in `f32`: twice the arithmetic rate, and half the memory to read.
//!
//! Each vector is divided by its largest entry on the way in, which keeps it within the range of `f32`.

use std::cell::RefCell;
use std::rc::Rc;

use omega_lp_backend::{Accum, DenseBackend, MatMut, Matrix, Scalar};

use crate::linalg::standard::Block;
use crate::support::dense::{Done, Shorthand};
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// A smaller share of the largest entry is taken as zero, since subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-20;

/// The factor and the products share one copy.
pub(super) type SharedSingle<'a> = Rc<RefCell<Single<'a>>>;

pub(super) struct Single<'a> {
    pub backend: &'a dyn DenseBackend<f32>,
    block: Matrix<f32>,
    /// A Gram matrix, or its factor.
    pub gram: Matrix<f32>,
    per_row: Vec<f32>,
    per_column: Vec<f32>,
    scratch: Vec<f32>,
}

impl<'a> Single<'a> {
    pub(super) fn new<T: Scalar>(backend: &'a dyn DenseBackend<f32>, exact: &Block<'_, T>) -> Self {
        let (d, k) = exact.unscaled().shape();
        let block =
            exact.gather(&Vec::from_iter(0..k), &ThreadsOf(backend), |entry| narrowed(entry.as_f64()));
        Self {
            backend,
            block,
            gram: Matrix::zeros(d, d),
            per_row: vec![0.0; d],
            per_column: vec![0.0; k],
            scratch: Vec::new(),
        }
    }

    /// Forms the lower triangle of the block's Gram matrix, divided by `unit`.
    pub(super) fn form_gram<T: Scalar>(&mut self, weights: &[T], unit: T) -> Done {
        narrow(&mut self.per_column, weights, unit);
        let Self { backend, gram, block, per_column, scratch, .. } = self;
        backend.gram(gram.view_mut(), Accum::Replace, block.view(), per_column, scratch)
    }

    /// Solves with the factor in `gram`, of a matrix that was divided by `unit`.
    pub(super) fn solve<T: Scalar>(&mut self, rhs: &mut [T], unit: T) -> Done {
        let size = normalize(&mut self.per_row, rhs);
        self.backend.solve_cholesky(&self.gram, MatMut::from_column(&mut self.per_row))?;
        widen(rhs, &self.per_row, size / unit);
        Ok(())
    }

    pub(super) fn multiply<T: Scalar>(&mut self, out: &mut [T], x: &[T]) -> Done {
        let size = normalize(&mut self.per_column, x);
        self.backend.multiply(&mut self.per_row, self.block.view(), &self.per_column)?;
        widen(out, &self.per_row, size);
        Ok(())
    }

    pub(super) fn multiply_transposed<T: Scalar>(&mut self, out: &mut [T], y: &[T]) -> Done {
        let size = normalize(&mut self.per_row, y);
        self.backend.multiply(&mut self.per_column, self.block.view().transpose(), &self.per_row)?;
        widen(out, &self.per_column, size);
        Ok(())
    }
}

fn narrow<T: Scalar>(to: &mut [f32], from: &[T], unit: T) {
    let scale = unit.as_f64().recip();
    for (to, from) in to.iter_mut().zip(from) {
        *to = narrowed(from.as_f64() * scale);
    }
}

#[inline]
fn narrowed(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

/// Returns the size that `from` was divided by.
fn normalize<T: Scalar>(to: &mut [f32], from: &[T]) -> T {
    let size = vector::largest(from).max(T::min_positive_value());
    narrow(to, from, size);
    size
}

fn widen<T: Scalar>(to: &mut [T], from: &[f32], unit: T) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = unit * T::of(from.into());
    }
}
