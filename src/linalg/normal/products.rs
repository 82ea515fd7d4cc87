//! Products with a matrix as the standard form holds it: a dense block and sparse columns.

use std::cell::RefCell;
use std::rc::Rc;

use omega_lp_backend::{BackendError, DenseBackend, Scalar};

use super::factorization::Products;
use super::precision::Precision;
use super::single::RoundedCopy;
use crate::linalg::standard::Constraints;
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

pub(crate) struct BlockProducts<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: Rc<Constraints<'a, T>>,
    single: Option<Rc<RefCell<RoundedCopy<'a>>>>,
    /// Scratch space with an entry for each column of the block.
    values: Vec<T>,
    inner: Vec<T>,
    weights: Vec<T>,
    /// And with one for each row.
    scaled_y: Vec<T>,
}

impl<T: Scalar> Products<T> for BlockProducts<'_, T> {
    fn multiply(&mut self, out: &mut [T], x: &[T], precision: Precision) -> Done {
        self.merge(x);
        match self.single.as_ref().filter(|_| precision == Precision::Single) {
            Some(single) => single.borrow_mut().multiply(out, &self.values)?,
            None => {
                vector::scale_each(&mut self.values, &self.a.block.column_scales);
                self.backend.multiply(out, self.a.block.unscaled(), &self.values)?;
                vector::scale_each(out, &self.a.block.row_scales);
            }
        }
        for (column, &x) in self.a.sparse.iter().zip(self.a.sparse_part(x)) {
            column.add_to(out, x);
        }
        Ok(())
    }

    fn multiply_transposed(&mut self, out: &mut [T], y: &[T], precision: Precision) -> Done {
        match self.single.as_ref().filter(|_| precision == Precision::Single) {
            Some(single) => single.borrow_mut().multiply_transposed(&mut self.inner, y)?,
            None => {
                vector::assign(&mut self.scaled_y, |i| y[i] * self.a.block.row_scales[i]);
                self.backend.multiply(
                    &mut self.inner,
                    self.a.block.unscaled().transpose(),
                    &self.scaled_y,
                )?;
                vector::scale_each(&mut self.inner, &self.a.block.column_scales);
            }
        }
        self.spread(out);
        let sparse = &mut out[self.a.members.len()..];
        for (column, out) in self.a.sparse.iter().zip(sparse) {
            *out = column.dot(y);
        }
        Ok(())
    }

    fn multiply_both(&mut self, ax: &mut [T], x: &[T], aty: &mut [T], y: &[T]) -> Done {
        self.merge(x);
        self.weights.fill(T::zero());
        self.fused(ax, aty, y, self.a.sparse_part(x), |x, _| x)
    }

    fn normal_product(&mut self, out: &mut [T], weighted: &mut [T], y: &[T], weights: &[T]) -> Done {
        self.values.fill(T::zero());
        self.a.block_weights(&mut self.weights, weights);
        self.fused(out, weighted, y, self.a.sparse_part(weights), |weight, inner| weight * inner)?;
        vector::scale_each(weighted, weights);
        Ok(())
    }
}

impl<'a, T: Scalar> BlockProducts<'a, T> {
    pub(super) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &Rc<Constraints<'a, T>>,
        single: Option<Rc<RefCell<RoundedCopy<'a>>>>,
    ) -> Self {
        let zeros = || vector::zeros(a.block.cols());
        Self {
            backend,
            a: Rc::clone(a),
            single,
            values: zeros(),
            inner: zeros(),
            weights: zeros(),
            scaled_y: vector::zeros(a.rows()),
        }
    }

    pub(crate) fn exact(backend: &'a dyn DenseBackend<T>, a: &Rc<Constraints<'a, T>>) -> Self {
        Self::new(backend, a, None)
    }

    /// `b - A x`
    pub(crate) fn remainders(&mut self, b: &[T], x: &[T]) -> Result<Vec<T>, BackendError> {
        let mut out = vector::zeros(b.len());
        if vector::largest(x) > T::zero() {
            self.multiply(&mut out, x, Precision::Full)?;
        }
        for (out, &b) in out.iter_mut().zip(b) {
            *out = b - *out;
        }
        Ok(out)
    }

    /// `c - A'y`
    pub(crate) fn reduced_costs(&mut self, c: &[T], y: &[T]) -> Result<Vec<T>, BackendError> {
        let mut out = vector::zeros(c.len());
        if vector::largest(y) > T::zero() {
            self.multiply_transposed(&mut out, y, Precision::Full)?;
        }
        for (out, &c) in out.iter_mut().zip(c) {
            *out = c - *out;
        }
        Ok(out)
    }

    /// Both products in one pass. A sparse column is added with `factor(its entry of sparse, its product with y)`.
    fn fused(
        &mut self,
        out: &mut [T],
        inner: &mut [T],
        y: &[T],
        sparse: &[T],
        factor: impl Fn(T, T) -> T,
    ) -> Done {
        let block = &self.a.block;
        vector::assign(&mut self.scaled_y, |i| y[i] * block.row_scales[i]);
        vector::scale_each(&mut self.values, &block.column_scales);
        for (weight, &scale) in self.weights.iter_mut().zip(&block.column_scales) {
            *weight *= scale * scale;
        }
        self.backend.normal_product(
            out,
            &mut self.inner,
            block.unscaled(),
            &self.scaled_y,
            &self.weights,
            &self.values,
        )?;
        vector::scale_each(out, &block.row_scales);
        vector::scale_each(&mut self.inner, &block.column_scales);
        self.spread(inner);
        for ((column, inner), &given) in
            self.a.sparse.iter().zip(&mut inner[self.a.members.len()..]).zip(sparse)
        {
            *inner = column.dot(y);
            column.add_to(out, factor(given, *inner));
        }
        Ok(())
    }

    fn merge(&mut self, x: &[T]) {
        self.values.fill(T::zero());
        for (&(k, multiple), &x) in self.a.members.iter().zip(x) {
            self.values[k] += multiple * x;
        }
    }

    fn spread(&self, out: &mut [T]) {
        for (&(k, multiple), out) in self.a.members.iter().zip(out) {
            *out = multiple * self.inner[k];
        }
    }
}
