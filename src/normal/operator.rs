use std::rc::Rc;

use omega_lp_backend::{DenseBackend, Scalar};

use super::bordered::Split;
use crate::standard::Constraints;
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// Products with the dense block, to a few digits.
pub(super) trait RoughProducts<T> {
    fn multiply(&mut self, out: &mut [T], x: &[T]) -> Done;
    fn multiply_transposed(&mut self, out: &mut [T], y: &[T]) -> Done;
}

type Rough<'r, T> = Option<&'r mut dyn RoughProducts<T>>;

/// Products with the constraint matrix.
pub(crate) struct Operator<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: &'a Constraints<T>,
    /// The same matrix in a form that is faster to read, if it has one.
    split: Option<Rc<Split<'a, T>>>,
    /// Scratch space with an entry for each column of the block.
    values: Vec<T>,
    inner: Vec<T>,
    weights: Vec<T>,
}

impl<'a, T: Scalar> Operator<'a, T> {
    pub(super) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &'a Constraints<T>,
        split: Option<Rc<Split<'a, T>>>,
    ) -> Self {
        let zeros = || vector::zeros(a.block.cols());
        Self { backend, a, split, values: zeros(), inner: zeros(), weights: zeros() }
    }

    /// `out = A x`
    pub(super) fn multiply(&mut self, out: &mut [T], x: &[T], rough: Rough<'_, T>) -> Done {
        if let Some(split) = &self.split {
            return split.multiply(out, x);
        }
        self.merge(x);
        match rough {
            Some(rough) => rough.multiply(out, &self.values)?,
            None => self.backend.multiply(out, self.a.block.view(), &self.values)?,
        }
        self.a.sparse.iter().zip(self.a.sparse_part(x)).for_each(|(column, &x)| column.add_to(out, x));
        Ok(())
    }

    /// `out = A' y`
    pub(super) fn multiply_transposed(&mut self, out: &mut [T], y: &[T], rough: Rough<'_, T>) -> Done {
        if let Some(split) = &self.split {
            return split.multiply_transposed(out, y);
        }
        match rough {
            Some(rough) => rough.multiply_transposed(&mut self.inner, y)?,
            None => self.backend.multiply(&mut self.inner, self.a.block.view().transpose(), y)?,
        }
        self.spread(out);
        let sparse = &mut out[self.a.members.len()..];
        self.a.sparse.iter().zip(sparse).for_each(|(column, out)| *out = column.dot(y));
        Ok(())
    }

    /// `ax = A x` and `aty = A' y`, in one pass.
    pub(crate) fn multiply_both(&mut self, ax: &mut [T], x: &[T], aty: &mut [T], y: &[T]) -> Done {
        if let Some(split) = &self.split {
            return split.multiply(ax, x).and_then(|()| split.multiply_transposed(aty, y));
        }
        self.merge(x);
        self.weights.fill(T::zero());
        self.fused(ax, aty, y, self.a.sparse_part(x), |x, _| x)
    }

    /// `inner = A' y` and `out = A W A' y`, in one pass.
    pub(crate) fn normal_product(&mut self, out: &mut [T], inner: &mut [T], y: &[T], weights: &[T]) -> Done {
        if let Some(split) = &self.split {
            split.multiply_transposed(inner, y)?;
            self.values.clear();
            self.values.extend(inner.iter().zip(weights).map(|(&inner, &weight)| weight * inner));
            return split.multiply(out, &self.values);
        }
        self.values.fill(T::zero());
        self.a.block_weights(&mut self.weights, weights);
        self.fused(out, inner, y, self.a.sparse_part(weights), |weight, inner| weight * inner)
    }

    fn fused(
        &mut self,
        out: &mut [T],
        inner: &mut [T],
        y: &[T],
        sparse: &[T],
        factor: impl Fn(T, T) -> T,
    ) -> Done {
        self.backend.normal_product(
            out,
            &mut self.inner,
            self.a.block.view(),
            y,
            &self.weights,
            &self.values,
        )?;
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
        self.a.members.iter().zip(x).for_each(|(&(k, multiple), &x)| self.values[k] += multiple * x);
    }

    fn spread(&self, out: &mut [T]) {
        self.a.members.iter().zip(out).for_each(|(&(k, multiple), out)| *out = multiple * self.inner[k]);
    }
}
