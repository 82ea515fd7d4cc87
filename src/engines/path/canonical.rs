//! A standard form as the paper states a program: `Ax = b`, `x >= 0`, and independent rows.
//!
//! A bounded column is shifted to its bound, a second bound adds a row, and a free column is split.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use super::embedding::Program;
use crate::linalg::least_squares::Gram;
use crate::linalg::standard::StandardForm;
use crate::model::{Answer, Interval};
use crate::support::vector;

pub(super) struct Canonical<T> {
    a: Matrix<T>,
    b: Vec<T>,
    c: Vec<T>,
    pub constant: f64,
    /// The largest entry of the solution of `Ax = b` with the least norm.
    pub size: f64,
    /// The form's values are `origin`, plus each part's value with its sign.
    origin: Vec<f64>,
    parts: Vec<(usize, f64)>,
    /// The rows that were kept, and how many of all rows are the form's own.
    rows: Vec<usize>,
    own_rows: usize,
}

/// The numbers of rows and columns.
pub(super) fn shape<T>(form: &StandardForm<'_, T>) -> (usize, usize) {
    let rows = form.b.len();
    let bounds = &form.bounds;
    let count = |finite_ends: usize| {
        bounds
            .iter()
            .filter(|b| usize::from(b.lower.is_finite()) + usize::from(b.upper.is_finite()) == finite_ends)
            .count()
    };
    (rows + count(2), bounds.len() + count(2) + count(0))
}

impl<T: Scalar> Canonical<T> {
    pub(super) fn new(
        form: &StandardForm<'_, T>,
        backend: &dyn DenseBackend<T>,
    ) -> Result<Self, BackendError> {
        let own_rows = form.b.len();
        let mut b = form.b.clone();
        let mut parts = Vec::new();
        let mut origin = Vec::new();
        let mut limited = Vec::new();
        for (j, bounds) in form.bounds.iter().enumerate() {
            let Interval { lower, upper } = *bounds;
            let (nearer, sign) = if lower.abs() <= upper.abs() { (lower, 1.0) } else { (upper, -1.0) };
            origin.push(if nearer.is_finite() { nearer } else { 0.0 });
            form.a.add_column(&mut b, T::of(-origin[j]), j);
            if (upper - lower).is_finite() {
                limited.push((parts.len(), upper - lower));
            }
            parts.push((j, sign));
            if nearer.is_infinite() {
                parts.push((j, -sign));
            }
        }

        let (d, n) = shape(form);
        let mut a = Matrix::zeros(d, n);
        let mut c = vector::zeros(n);
        for (k, &(j, sign)) in parts.iter().enumerate() {
            form.a.add_column(&mut a.column_mut(k)[..own_rows], T::of(sign), j);
            c[k] = T::of(sign) * form.c[j];
        }
        for (extra, &(k, width)) in limited.iter().enumerate() {
            a[(own_rows + extra, k)] = T::one();
            a[(own_rows + extra, parts.len() + extra)] = T::one();
            b.push(T::of(width));
        }

        let (rows, size) = independent_rows(backend, &a, &b)?;
        if rows.len() < d {
            a = Matrix::from_fn(rows.len(), n, |i, j| a[(rows[i], j)]);
            b = rows.iter().map(|&i| b[i]).collect();
        }
        let constant = form.constant + origin.iter().zip(&form.c).map(|(x, c)| x * c.as_f64()).sum::<f64>();
        Ok(Self { a, b, c, constant, size, origin, parts, rows, own_rows })
    }

    pub(super) fn program(&self) -> Program<'_, T> {
        Program { a: self.a.view(), b: &self.b, c: &self.c }
    }

    /// The point in the standard form's terms.
    pub(super) fn undo(&self, values: &[T], duals: &[T]) -> Answer {
        let mut x = self.origin.clone();
        let mut y = vec![0.0; self.own_rows];
        for (&(j, sign), value) in self.parts.iter().zip(values) {
            x[j] += sign * value.as_f64();
        }
        for (&i, dual) in self.rows.iter().zip(duals).filter(|&(&i, _)| i < self.own_rows) {
            y[i] = dual.as_f64();
        }
        Answer::Point { x, y }
    }
}

/// The rows that do not depend on earlier ones, and the size of the least-norm solution.
///
/// `A A'` is factored with its diagonal raised by two different amounts. The pivot of a dependent
/// row is in proportion to that amount, and any other pivot hardly changes.
fn independent_rows<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<T>,
    b: &[T],
) -> Result<(Vec<usize>, f64), BackendError> {
    const RATIO: f64 = 16.0;
    let gram = Gram::new(backend, a.view().transpose())?;
    let factor = |raise: T| gram.clone().with_ridge(raise).factor();
    let mut raise = T::of(RATIO) * T::rounding_error();
    let low = loop {
        match factor(raise) {
            Err(BackendError::NotPositiveDefinite { .. }) if raise < T::rounding_error().sqrt() => {
                raise *= T::of(RATIO)
            }
            result => break result?,
        }
    };
    let high = factor(T::of(RATIO) * raise)?;
    let is_independent = |&i: &usize| (high.l[(i, i)] / low.l[(i, i)]).powi(2) < T::of(RATIO.sqrt());
    let rows = (0..a.rows()).filter(is_independent).collect();

    let mut x = vector::zeros(a.cols());
    high.project(&mut x, b, 1)?;
    Ok((rows, vector::largest(&x).as_f64()))
}
