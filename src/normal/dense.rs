//! A fresh Gram matrix and a dense Cholesky factor for each set of weights.
//!
//! As the weights spread, the work moves from single precision to full precision in two steps.

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar};

use super::NormalEquations;
use super::factorization::{Factorization, Fidelity, REGULARIZATION, Regularization, raised_cholesky};
use super::operator::RoughProducts;
use super::single::Single;
use crate::standard::Constraints;
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// Below this many flops, a Gram matrix costs less than the refinement that an approximate one needs.
const SINGLE_FROM_FLOPS: f64 = 2e7;
/// A factor in single precision is given up when a pivot has lost all but this share of its diagonal entry.
const SMALLEST_SINGLE_PIVOT: f32 = 1e-4;
/// A column is light up to this many times the weight that ranks just after the number of rows.
const LIGHT: f64 = 30.0;
/// A factorisation is about this much faster for starting in single precision.
const SINGLE_SPEEDUP: f64 = 1.7;

enum Precision<'a, T> {
    /// Everything in `f32`, divided by this largest weight.
    Single(Single<'a>, T),
    /// The heavy columns decide the condition, and the light ones stay in `f32`.
    Mixed(Single<'a>),
    Full,
}

pub(super) struct Dense<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: &'a Constraints<T>,
    precision: Precision<'a, T>,
    /// Empty until it is needed.
    l: Matrix<T>,
    block_weights: Vec<T>,
    light_weights: Vec<T>,
    scratch: Vec<T>,
    regularization: Regularization,
}

impl<'a, T: Scalar> Dense<'a, T> {
    pub(super) fn new(backend: &'a dyn DenseBackend<T>, a: &'a Constraints<T>) -> Self {
        let single = single_backend(backend, a)
            .map(|single| Precision::Single(Single::new(single, &a.block), T::one()));
        Self {
            backend,
            a,
            precision: single.unwrap_or(Precision::Full),
            l: Matrix::zeros(0, 0),
            block_weights: vector::zeros(a.block.cols()),
            light_weights: Vec::new(),
            scratch: Vec::new(),
            regularization: Regularization::least(),
        }
    }

    /// The factor, the backend's panels, and what single precision adds.
    pub(super) fn bytes(backend: &dyn DenseBackend<T>, a: &Constraints<T>) -> f64 {
        let (d, k) = (a.rows() as f64, a.block.cols() as f64);
        let own = d * (d + k / 4.0);
        size_of::<T>() as f64 * own
            + single_backend(backend, a).map_or(0.0, |_| size_of::<f32>() as f64 * (own + d * k))
    }

    /// The cost of one factorisation.
    pub(super) fn cost(backend: &dyn DenseBackend<T>, a: &Constraints<T>, cost: &dyn CostModel) -> f64 {
        let (d, speedup) = (a.rows(), single_backend(backend, a).map_or(1.0, |_| SINGLE_SPEEDUP));
        (cost.product(d, a.block.cols(), d) / 2.0 + cost.square(d) / 6.0) / speedup + cost.multiply(d, 1)
    }

    /// Returns whether the factor is good enough to use.
    fn try_factor(&mut self, weights: &[T], diagonal: &mut [T]) -> Result<bool, BackendError> {
        let (a, sparse_weights) = (self.a, self.a.sparse_part(weights));
        a.block_weights(&mut self.block_weights, weights);
        if let Precision::Single(single, unit) = &mut self.precision {
            *unit = vector::largest(weights);
            single.form_gram(&self.block_weights, *unit)?;
            add_sparse_columns(&mut single.gram, a, sparse_weights.iter().map(|&weight| weight / *unit));
            vector::assign(diagonal, |i| *unit * T::of(single.gram[(i, i)].into()));
            let factored = is_positive_definite(single.backend.cholesky(single.gram.view_mut()))?;
            let kept = |i: usize| {
                T::of(f64::from(single.gram[(i, i)].powi(2) / SMALLEST_SINGLE_PIVOT)) * *unit >= diagonal[i]
            };
            return Ok(factored && (0..diagonal.len()).all(kept));
        }

        if self.l.rows() != a.rows() {
            self.l = Matrix::zeros(a.rows(), a.rows());
        }
        let accum = self.add_light_columns(sparse_weights)?;
        self.backend.gram(
            self.l.view_mut(),
            accum,
            a.block.view(),
            &self.block_weights,
            &mut self.scratch,
        )?;
        add_sparse_columns(&mut self.l, a, sparse_weights.iter().copied());
        match self.precision {
            Precision::Full => self.regularization.try_cholesky(self.backend, &mut self.l, diagonal),
            _ => is_positive_definite(raised_cholesky(
                self.backend,
                &mut self.l,
                diagonal,
                T::of(REGULARIZATION) * T::epsilon(),
            )),
        }
    }

    /// In mixed precision, starts the Gram matrix with the light columns and takes them out of `block_weights`.
    fn add_light_columns(&mut self, sparse_weights: &[T]) -> Result<Accum, BackendError> {
        let Precision::Mixed(single) = &mut self.precision else { return Ok(Accum::Replace) };
        let (light, d) = (&mut self.light_weights, self.a.rows());
        light.clear();
        light.extend(self.block_weights.iter().chain(sparse_weights));
        if light.len() <= d {
            return Ok(Accum::Replace);
        }
        let heaviest =
            T::of(LIGHT) * *light.select_nth_unstable_by(d, |a, b| b.as_f64().total_cmp(&a.as_f64())).1;
        light.clear();
        let take_if_light = |weight: &mut T| {
            if *weight <= heaviest { std::mem::replace(weight, T::zero()) } else { T::zero() }
        };
        light.extend(self.block_weights.iter_mut().map(take_if_light));
        single.form_gram(light, heaviest)?;
        for j in 0..d {
            let part = MatRef::from_column(&single.gram.column(j)[j..]);
            MatMut::from_column(&mut self.l.column_mut(j)[j..])
                .zip_with(part, |_, entry| heaviest * T::of(entry.into()));
        }
        Ok(Accum::Add)
    }
}

fn single_backend<'a, T: Scalar>(
    backend: &'a dyn DenseBackend<T>,
    a: &Constraints<T>,
) -> Option<&'a dyn DenseBackend<f32>> {
    let flops = (a.rows() as f64).powi(2) * a.block.cols() as f64;
    backend
        .single_precision()
        .filter(|_| flops >= SINGLE_FROM_FLOPS && T::epsilon().as_f64() < f32::EPSILON.into())
}

fn add_sparse_columns<T: Scalar, U: Scalar>(
    gram: &mut Matrix<U>,
    a: &Constraints<T>,
    weights: impl Iterator<Item = T>,
) {
    for (column, weight) in a.sparse.iter().zip(weights) {
        for (k, (j, a)) in column.iter().enumerate() {
            let (target, below) = (gram.column_mut(j), column.indices[k..].iter().zip(&column.values[k..]));
            below.for_each(|(&i, &b)| target[i as usize] += U::from(weight * a * b).unwrap_or_else(U::nan));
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
    fn factor(&mut self, weights: &[T], diagonal: &mut [T]) -> Done {
        while !self.try_factor(weights, diagonal)? {
            self.sharpen();
        }
        Ok(())
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        match &mut self.precision {
            Precision::Single(single, unit) => single.solve(rhs, *unit),
            _ => self.backend.solve_cholesky(&self.l, MatMut::from_column(rhs)),
        }
    }

    fn fidelity(&self) -> Fidelity {
        if matches!(self.precision, Precision::Full) { Fidelity::Exact } else { Fidelity::Close }
    }

    fn single_block(&mut self) -> Option<&mut dyn RoughProducts<T>> {
        if let Precision::Single(single, _) = &mut self.precision { Some(single) } else { None }
    }

    fn sharpen(&mut self) {
        if let Precision::Single(single, _) = std::mem::replace(&mut self.precision, Precision::Full) {
            self.precision = Precision::Mixed(single);
        }
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
