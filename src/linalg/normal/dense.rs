//! A fresh Gram matrix and a dense Cholesky factor for each set of weights.
//!
//! As the weights spread, the work moves from single precision to full precision in two steps.

use std::cell::RefCell;
use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar};

use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use super::regularization::{REGULARIZATION, Regularization, raised_cholesky};
use super::single::{SharedSingle, Single};
use crate::linalg::standard::{Block, Constraints};
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// Below this many flops, a Gram matrix costs less than the refinement that an approximate one needs.
const SINGLE_FROM_FLOPS: f64 = 2e7;
/// A factor in single precision is given up when a pivot has lost all but this share of its diagonal entry.
const FAIR_PIVOT: f32 = 1e-4;
/// A column is light up to this many times the weight that ranks just after the number of rows.
const LIGHT: f64 = 30.0;
/// A factorisation is about this much faster for starting in single precision.
const SINGLE_SPEEDUP: f64 = 1.7;

pub(super) struct Dense<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: Rc<Constraints<'a, T>>,
    pub single: Option<SharedSingle<'a>>,
    /// If the factor is the one in `single`, the weight that its matrix was divided by.
    single_unit: Option<T>,
    /// Empty until it is needed.
    l: Matrix<T>,
    block_weights: Vec<T>,
    light_weights: Vec<T>,
    scratch: Vec<T>,
    regularization: Regularization,
}

impl<'a, T: Scalar> Dense<'a, T> {
    pub(super) fn new(backend: &'a dyn DenseBackend<T>, a: &Rc<Constraints<'a, T>>) -> Self {
        Self {
            backend,
            a: Rc::clone(a),
            single: single_backend(backend, a)
                .map(|single| Rc::new(RefCell::new(Single::new(single, &a.block)))),
            single_unit: None,
            l: Matrix::zeros(0, 0),
            block_weights: vector::zeros(a.block.cols()),
            light_weights: Vec::new(),
            scratch: Vec::new(),
            regularization: Regularization::least(),
        }
    }

    /// The factor, the backend's panels, and what single precision adds.
    pub(super) fn bytes(backend: &dyn DenseBackend<T>, a: &Constraints<'_, T>) -> f64 {
        let d = a.rows() as f64;
        let k = a.block.cols() as f64;
        let own = d * (d + k / 4.0);
        size_of::<T>() as f64 * own
            + single_backend(backend, a).map_or(0.0, |_| size_of::<f32>() as f64 * (own + d * k))
    }

    /// The cost of one factorisation.
    pub(super) fn cost(backend: &dyn DenseBackend<T>, a: &Constraints<'_, T>, cost: &dyn CostModel) -> f64 {
        let d = a.rows();
        let speedup = single_backend(backend, a).map_or(1.0, |_| SINGLE_SPEEDUP);
        (cost.product(d, a.block.cols(), d) / 2.0 + cost.square(d) / 6.0) / speedup + cost.multiply(d, 1)
    }

    fn factor_single(
        &mut self,
        single: &mut Single<'_>,
        weights: &[T],
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        let unit = *self.single_unit.insert(vector::largest(weights));
        self.a.block_weights(&mut self.block_weights, weights);
        single.form_gram(&self.block_weights, unit)?;
        add_sparse_columns(&mut single.gram, &self.a, self.a.sparse_part(weights).iter().map(|&w| w / unit));
        vector::assign(diagonal, |i| unit * T::of(single.gram[(i, i)].into()));
        let factored = is_positive_definite(single.backend.cholesky(single.gram.view_mut()))?;
        let pivot = |i: usize| T::of(f64::from(single.gram[(i, i)].powi(2) / FAIR_PIVOT)) * unit;
        Ok(factored && (0..diagonal.len()).all(|i| pivot(i) >= diagonal[i]))
    }

    /// Forms the Gram matrix in `l`. With `single`, the light columns' share comes from there.
    fn form_gram(&mut self, weights: &[T], mut single: Option<&mut Single<'_>>) -> Done {
        self.a.block_weights(&mut self.block_weights, weights);
        if self.l.rows() != self.a.rows() {
            self.l = Matrix::zeros(self.a.rows(), self.a.rows());
        }
        let sparse_weights = self.a.sparse_part(weights);
        let light_unit = single
            .as_deref_mut()
            .map(|single| self.take_light_columns(single, sparse_weights))
            .transpose()?;
        let Block { row_scales, column_scales, .. } = &self.a.block;
        for (weight, &scale) in self.block_weights.iter_mut().zip(column_scales) {
            *weight *= scale * scale;
        }
        let unscaled = self.a.block.unscaled();
        self.backend.gram(
            self.l.view_mut(),
            Accum::Replace,
            unscaled,
            &self.block_weights,
            &mut self.scratch,
        )?;
        for (j, &scale) in row_scales.iter().enumerate() {
            let column = &mut self.l.column_mut(j)[j..];
            for (entry, &other) in column.iter_mut().zip(&row_scales[j..]) {
                *entry *= scale * other;
            }
            if let Some((single, unit)) = single.as_ref().zip(light_unit.flatten()) {
                let light = &single.gram.column(j)[j..];
                for (entry, &light) in column.iter_mut().zip(light) {
                    *entry += unit * T::of(light.into());
                }
            }
        }
        add_sparse_columns(&mut self.l, &self.a, sparse_weights.iter().copied());
        Ok(())
    }

    /// Moves the light columns from `block_weights` to the Gram matrix of `single`, and returns its unit.
    fn take_light_columns(
        &mut self,
        single: &mut Single<'_>,
        sparse_weights: &[T],
    ) -> Result<Option<T>, BackendError> {
        let light = &mut self.light_weights;
        let d = self.a.rows();
        light.clear();
        light.extend(self.block_weights.iter().chain(sparse_weights));
        if light.len() <= d {
            return Ok(None);
        }
        let heaviest =
            T::of(LIGHT) * *light.select_nth_unstable_by(d, |a, b| b.as_f64().total_cmp(&a.as_f64())).1;
        light.clear();
        for weight in &mut self.block_weights {
            if *weight <= heaviest {
                light.push(*weight);
                *weight = T::zero();
            } else {
                light.push(T::zero());
            }
        }
        single.form_gram(light, heaviest).map(|()| Some(heaviest))
    }
}

fn single_backend<'a, T: Scalar>(
    backend: &'a dyn DenseBackend<T>,
    a: &Constraints<'_, T>,
) -> Option<&'a dyn DenseBackend<f32>> {
    let flops = (a.rows() as f64).powi(2) * a.block.cols() as f64;
    backend
        .single_precision()
        .filter(|_| flops >= SINGLE_FROM_FLOPS && T::rounding_error().as_f64() < f32::EPSILON.into())
}

fn add_sparse_columns<T: Scalar, U: Scalar>(
    gram: &mut Matrix<U>,
    a: &Constraints<'_, T>,
    weights: impl Iterator<Item = T>,
) {
    for (column, weight) in a.sparse.iter().zip(weights) {
        for (k, (j, a)) in column.iter().enumerate() {
            let target = gram.column_mut(j);
            let below = column.indices[k..].iter().zip(&column.values[k..]);
            for (&i, &b) in below {
                target[i as usize] += U::from(weight * a * b).unwrap_or_else(U::nan);
            }
        }
    }
}

fn is_positive_definite(cholesky: Done) -> Result<bool, BackendError> {
    match cholesky {
        Err(BackendError::NotPositiveDefinite { .. }) => Ok(false),
        result => result.map(|()| true),
    }
}

impl<T: Scalar> Factorization<T> for Dense<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        self.single_unit = None;
        match (precision, self.single.clone()) {
            (Precision::Single, Some(single)) => {
                self.factor_single(&mut single.borrow_mut(), weights, diagonal)
            }
            (Precision::Mixed, Some(single)) => {
                self.form_gram(weights, Some(&mut single.borrow_mut()))?;
                let share = T::of(REGULARIZATION) * T::rounding_error();
                is_positive_definite(raised_cholesky(self.backend, &mut self.l, diagonal, share))
            }
            (Precision::Full, _) => loop {
                self.form_gram(weights, None)?;
                if self.regularization.try_cholesky(self.backend, &mut self.l, diagonal)? {
                    return Ok(true);
                }
            },
            _ => Ok(false),
        }
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        match self.single.as_ref().zip(self.single_unit) {
            Some((single, unit)) => single.borrow_mut().solve(rhs, unit),
            None => self.backend.solve_cholesky(&self.l, MatMut::from_column(rhs)),
        }
    }

    fn has_fair_pivots(&self, diagonal: &[T]) -> bool {
        let is_fair = |i: usize| self.l[(i, i)].powi(2) >= T::of(FAIR_PIVOT.into()) * diagonal[i];
        self.single_unit.is_some() || (0..diagonal.len()).all(is_fair)
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
