//! A fresh Gram matrix and a dense Cholesky factor for each set of weights.
//!
//! As the weights spread, the work moves from single precision to full precision in two steps.

use std::cell::RefCell;
use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar};

use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use super::regularization::{
    REGULARIZATION, Regularization, is_positive_definite, pivots_keep, raised_cholesky,
};
use super::single::{RoundedCopy, Single, SingleFactor};
use crate::linalg::standard::{Block, Constraints};
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// A pivot that has kept this share of its diagonal entry shows that its row is well apart from those before it.
const FAIR_PIVOT: f64 = 1e-4;
/// A column is light up to this many times the weight that ranks just after the number of rows.
const LIGHT: f64 = 30.0;

struct InSingle<'a, T> {
    /// The products share it.
    copy: Rc<RefCell<RoundedCopy<'a>>>,
    factor: SingleFactor<'a, T>,
}

pub(super) struct Dense<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: Rc<Constraints<'a, T>>,
    single: Option<InSingle<'a, T>>,
    /// Whether the last factor is the one in `single`, and not `l`.
    is_single: bool,
    /// The lower triangle of a matrix that is added to the Gram matrix, or else empty.
    pub addend: Matrix<T>,
    /// Empty until it is needed.
    l: Matrix<T>,
    block_weights: Vec<T>,
    light_weights: Vec<T>,
    scratch: Vec<T>,
    regularization: Regularization,
}

impl<'a, T: Scalar> Dense<'a, T> {
    pub(super) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &Rc<Constraints<'a, T>>,
    ) -> Result<Self, BackendError> {
        let mut single = None;
        if let Some(offer) = Single::of(backend, a.rows(), a.block.cols()) {
            let copy = Rc::new(RefCell::new(RoundedCopy::new(offer, &a.block)?));
            single = Some(InSingle { copy, factor: SingleFactor::new(offer, a.rows()) });
        }
        Ok(Self {
            backend,
            a: Rc::clone(a),
            single,
            is_single: false,
            addend: Matrix::zeros(0, 0),
            l: Matrix::zeros(0, 0),
            block_weights: vector::zeros(a.block.cols()),
            light_weights: Vec::new(),
            scratch: Vec::new(),
            regularization: Regularization::least(),
        })
    }

    pub(super) fn rounded_copy(&self) -> Option<Rc<RefCell<RoundedCopy<'a>>>> {
        self.single.as_ref().map(|single| Rc::clone(&single.copy))
    }

    /// The factor, the backend's panels, and what single precision adds.
    pub(super) fn bytes(backend: &dyn DenseBackend<T>, a: &Constraints<'_, T>) -> f64 {
        let d = a.rows() as f64;
        let k = a.block.cols() as f64;
        let own = d * (d + k / 4.0);
        size_of::<T>() as f64 * own
            + Single::of(backend, a.rows(), a.block.cols())
                .map_or(0.0, |_| size_of::<f32>() as f64 * (own + d * k))
    }

    /// The cost of one factorisation.
    pub(super) fn cost(backend: &dyn DenseBackend<T>, a: &Constraints<'_, T>, cost: &dyn CostModel) -> f64 {
        let d = a.rows();
        let speedup = Single::of(backend, d, a.block.cols()).map_or(1.0, |_| Single::<T>::SPEEDUP);
        (cost.product(d, a.block.cols(), d) / 2.0 + cost.square(d) / 6.0) / speedup + cost.multiply(d, 1)
    }

    fn factor_single(&mut self, weights: &[T], diagonal: &mut [T]) -> Result<bool, BackendError> {
        let Some(InSingle { copy, factor }) = &mut self.single else { return Ok(false) };
        let unit = vector::largest(weights);
        self.a.block_weights(&mut self.block_weights, weights);
        copy.borrow_mut().gram(factor, &self.block_weights, unit)?;
        add_sparse_columns(
            &mut factor.matrix,
            &self.a,
            self.a.sparse_part(weights).iter().map(|&w| w / unit),
        );
        add_lower(&mut factor.matrix, unit.recip(), &self.addend);
        factor.factor(diagonal)
    }

    /// Forms the Gram matrix in `l`. At mixed precision, the light columns' share comes from `single`.
    fn form_gram(&mut self, weights: &[T], precision: Precision) -> Done {
        self.a.block_weights(&mut self.block_weights, weights);
        if self.l.rows() != self.a.rows() {
            self.l = Matrix::zeros(self.a.rows(), self.a.rows());
        }
        let sparse_weights = self.a.sparse_part(weights);
        let has_light = precision == Precision::Mixed && self.take_light_columns(sparse_weights)?;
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
            if let Some(InSingle { factor, .. }) = self.single.as_ref().filter(|_| has_light) {
                let light = &factor.matrix.column(j)[j..];
                for (entry, &light) in column.iter_mut().zip(light) {
                    *entry += factor.unit * T::of(light.into());
                }
            }
        }
        add_sparse_columns(&mut self.l, &self.a, sparse_weights.iter().copied());
        add_lower(&mut self.l, T::one(), &self.addend);
        Ok(())
    }

    /// Moves the light columns from `block_weights` to the Gram matrix of `single`, unless none can be told.
    fn take_light_columns(&mut self, sparse_weights: &[T]) -> Result<bool, BackendError> {
        let Some(InSingle { copy, factor }) = &mut self.single else { return Ok(false) };
        let light = &mut self.light_weights;
        let d = self.a.rows();
        light.clear();
        light.extend(self.block_weights.iter().chain(sparse_weights));
        if light.len() <= d {
            return Ok(false);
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
        copy.borrow_mut().gram(factor, light, heaviest)?;
        Ok(true)
    }
}

fn add_lower<T: Scalar, U: Scalar>(gram: &mut Matrix<U>, factor: T, addend: &Matrix<T>) {
    for j in 0..addend.cols() {
        for (entry, &term) in gram.column_mut(j)[j..].iter_mut().zip(&addend.column(j)[j..]) {
            *entry += U::of((factor * term).as_f64());
        }
    }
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

impl<T: Scalar> Factorization<T> for Dense<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        self.is_single = precision == Precision::Single;
        match precision {
            Precision::Single => self.factor_single(weights, diagonal),
            Precision::Mixed if self.single.is_some() => {
                self.form_gram(weights, precision)?;
                let share = T::of(REGULARIZATION) * T::rounding_error();
                is_positive_definite(raised_cholesky(self.backend, &mut self.l, diagonal, share))
            }
            Precision::Full => loop {
                self.form_gram(weights, precision)?;
                if self.regularization.try_cholesky(self.backend, &mut self.l, diagonal)? {
                    return Ok(true);
                }
            },
            _ => Ok(false),
        }
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        match self.single.as_mut().filter(|_| self.is_single) {
            Some(single) => single.factor.solve(rhs),
            None => self.backend.solve_cholesky(&self.l, MatMut::from_column(rhs)),
        }
    }

    fn has_fair_pivots(&self, diagonal: &[T]) -> bool {
        match self.single.as_ref().filter(|_| self.is_single) {
            Some(InSingle { factor, .. }) => pivots_keep(FAIR_PIVOT, &factor.matrix, factor.unit, diagonal),
            None => pivots_keep(FAIR_PIVOT, &self.l, T::one(), diagonal),
        }
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
