//! A dense factor of the coupled columns, and then one of the rows.
//!
//! With C for the coupled columns of A, U for the others, and `L L' = W^-1 + Q` on the first, the rows' matrix is
//! `U W U' + (L^-1 C')' (L^-1 C')`. It suits a dense Q with few rows, as in a portfolio or a kernel machine.

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar, Triangle};

use super::system::Costs;
use crate::linalg::normal::choice::{cost_per_entry, solve_cost};
use crate::linalg::normal::dense::Dense;
use crate::linalg::normal::factorization::{Elimination, Factorization, NormalEquations, Products};
use crate::linalg::normal::precision::Precision;
use crate::linalg::normal::products::BlockProducts;
use crate::linalg::normal::regularization::{BLOCK_REGULARIZATION, Regularization, is_positive_definite};
use crate::linalg::normal::single::Single;
use crate::linalg::standard::{Constraints, Coupling, Quadratic};
use crate::support::dense::{Done, Shorthand};
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

pub(super) struct ColumnsFirst<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    quadratic: Rc<Quadratic<'a, T>>,
    products: BlockProducts<'a, T>,
    /// C, and `L^-1 C'`.
    coupled_columns: Matrix<T>,
    solved: Matrix<T>,
    /// The diagonal of Q's block, with an entry for each column.
    curvatures: Vec<T>,
    /// They are zero for the coupled columns.
    weights: Vec<T>,
    /// These bring the diagonal of `W^-1 + Q` to ones.
    scales: Vec<T>,
    /// L, while the precision is single.
    single: Option<(&'a dyn DenseBackend<f32>, Matrix<f32>)>,
    l: Matrix<T>,
    regularization: Regularization,
    rows: Dense<'a, T>,
    per_column: Vec<T>,
    per_row: Vec<T>,
}

impl<'a, T: Scalar> ColumnsFirst<'a, T> {
    pub(super) fn costs(
        backend: &dyn DenseBackend<T>,
        a: &Constraints<'_, T>,
        quadratic: &Quadratic<'_, T>,
        cost: &dyn CostModel,
    ) -> Costs {
        let (d, k) = (a.rows(), quadratic.coupled.len());
        let of_columns = cost.square(k) / 6.0 + cost.product(k, k, d) / 2.0 + cost.product(d, k, d) / 2.0;
        Costs {
            factor: (of_columns + Dense::cost(backend, a, cost)) / cost_per_entry(cost) + (k * k) as f64,
            solve: solve_cost(a, (d + k).pow(2) / 2, cost) / cost_per_entry(cost),
            bytes: Dense::bytes(backend, a) + size_of::<T>() as f64 * ((d + k) as f64).powi(2),
        }
    }

    pub(super) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &Rc<Constraints<'a, T>>,
        quadratic: &Rc<Quadratic<'a, T>>,
    ) -> Result<Self, BackendError> {
        let (d, k) = (a.rows(), quadratic.coupled.len());
        let mut rows = Dense::new(backend, a)?;
        rows.addend = Matrix::zeros(d, d);
        Ok(Self {
            backend,
            quadratic: Rc::clone(quadratic),
            products: BlockProducts::exact(backend, a),
            coupled_columns: a.gather(&Vec::from_iter(0..d), &quadratic.coupled, &ThreadsOf(backend)),
            solved: Matrix::zeros(k, d),
            curvatures: quadratic.coupled_diagonal(),
            weights: vector::zeros(a.cols()),
            scales: vector::zeros(k),
            single: Single::of(backend, k, k / 3).map(|offer| (offer.floats, Matrix::zeros(k, k))),
            l: Matrix::zeros(0, 0),
            regularization: Regularization::least(),
            rows,
            per_column: vector::zeros(a.cols()),
            per_row: vector::zeros(d),
        })
    }

    fn factor_columns(&mut self, precision: Precision) -> Result<bool, BackendError> {
        let block = &self.quadratic.block;
        if precision == Precision::Single {
            let Some((floats, l)) = &mut self.single else { return Ok(false) };
            write_scaled(l, block, &self.scales);
            return is_positive_definite(floats.cholesky(l.view_mut()));
        }
        self.single = None;
        let order = self.scales.len();
        if self.l.rows() != order {
            self.l = Matrix::zeros(order, order);
        }
        loop {
            write_scaled(&mut self.l, block, &self.scales);
            if self.regularization.try_cholesky(self.backend, &mut self.l, &mut self.per_column[..order])? {
                return Ok(true);
            }
        }
    }

    /// Solves with L, or with its transpose for the upper triangle, for each column of `rhs`.
    fn substitute(&self, triangle: Triangle, rhs: &mut [T]) -> Done {
        let Some((floats, l)) = &self.single else { return substitute(self.backend, &self.l, triangle, rhs) };
        let mut narrow: Vec<f32> = vector::convert(rhs);
        substitute(*floats, l, triangle, &mut narrow)?;
        rhs.copy_from_slice(&vector::convert(&narrow));
        Ok(())
    }
}

/// The lower triangle of the block times its scales, with a little more than ones on the diagonal.
fn write_scaled<T: Scalar, U: Scalar>(out: &mut Matrix<U>, block: &Coupling<T>, scales: &[T]) {
    // Products of smaller entries could be subnormal, which is slow.
    let negligible = U::rounding_error().as_f64().powf(1.5);
    for (k, &scale) in scales.iter().enumerate() {
        let column = out.column_mut(k);
        column[k..].fill(U::zero());
        block.visit_lower(k, |i, entry| {
            let entry = (entry * scales[i] * scale).as_f64();
            column[i] = U::of(if entry.abs() < negligible { 0.0 } else { entry });
        });
        column[k] = U::of(1.0 + BLOCK_REGULARIZATION * T::rounding_error().as_f64());
    }
}

fn substitute<U: Scalar>(
    backend: &dyn DenseBackend<U>,
    l: &Matrix<U>,
    triangle: Triangle,
    rhs: &mut [U],
) -> Done {
    let count = rhs.len() / l.rows().max(1);
    let factor = if triangle.is_upper() { l.view().transpose() } else { l.view() };
    backend.solve_triangular(factor, triangle, MatMut::from_column_major(rhs, l.rows(), count)?)
}

impl<T: Scalar> Elimination<T> for ColumnsFirst<'_, T> {
    fn factor(&mut self, weights: &[T], precision: Precision) -> Result<bool, BackendError> {
        if precision == Precision::Mixed {
            return Ok(false);
        }
        self.weights.copy_from_slice(weights);
        for (scale, &j) in self.scales.iter_mut().zip(&self.quadratic.coupled) {
            *scale = (weights[j].recip() + self.curvatures[j].max(T::zero())).sqrt().recip();
            self.weights[j] = T::zero();
        }
        if !self.factor_columns(precision)? {
            return Ok(false);
        }

        let mut solved = std::mem::replace(&mut self.solved, Matrix::zeros(0, 0));
        for i in 0..solved.cols() {
            vector::assign(solved.column_mut(i), |k| self.coupled_columns[(i, k)] * self.scales[k]);
        }
        self.substitute(Triangle::Lower, solved.as_mut_slice())?;
        let addend = self.rows.addend.view_mut();
        self.backend.matmul_lower(
            addend,
            Accum::Replace,
            T::one(),
            solved.view().transpose(),
            solved.view(),
        )?;
        self.solved = solved;
        self.rows.factor(&self.weights, Precision::Full, &mut self.per_row)
    }

    fn solve(&mut self, g: &mut [T], p: &mut [T]) -> Done {
        let coupled = &self.quadratic.coupled;
        let mut own: Vec<_> = coupled.iter().zip(&self.scales).map(|(&j, &scale)| -scale * g[j]).collect();
        self.substitute(Triangle::Lower, &mut own)?;
        vector::assign(&mut self.per_column, |j| self.weights[j] * g[j]);
        self.products.multiply(&mut self.per_row, &self.per_column, Precision::Full)?;
        vector::add_scaled(p, T::one(), &self.per_row);
        self.backend.multiply_add(p, -T::one(), self.solved.view().transpose(), &own)?;

        self.rows.solve(p)?;

        self.backend.multiply_add(&mut own, T::one(), self.solved.view(), p)?;
        self.substitute(Triangle::Upper, &mut own)?;
        self.products.multiply_transposed(&mut self.per_column, p, Precision::Full)?;
        for (j, g) in g.iter_mut().enumerate() {
            *g = self.weights[j] * (self.per_column[j] - *g);
        }
        for (k, &j) in coupled.iter().enumerate() {
            g[j] = self.scales[k] * own[k];
        }
        Ok(())
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
