//! What each way to solve with `A W A'` provides.

use std::fmt;

use omega_lp_backend::{BackendError, Scalar};

use super::precision::Precision;
use crate::linalg::standard::StandardForm;
use crate::support::dense::Done;
use crate::support::vector;

/// How the predictor-corrector method solves the normal equations, the linear system with the matrix `A W A'`, at each
/// iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum NormalEquations {
    /// Use whichever of the other options the cost model predicts to be cheapest.
    #[default]
    Auto,
    /// Compute a new Gram matrix and Cholesky factorisation on the dense backend at each iteration. Small groups of
    /// rows with few entries, such as `-t <= x <= t`, are eliminated first.
    Dense,
    /// Precondition with a [`Projection`](crate::Projection), which refreshes only the weights that have become stale.
    /// If that stops converging, the solver switches to computing a new factorisation.
    Maintained,
    /// Use a sparse factorisation with a fill-reducing ordering.
    Sparse,
}

impl fmt::Display for NormalEquations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Dense => "dense",
            Self::Maintained => "maintained",
            Self::Sparse => "sparse",
        })
    }
}

/// One way to solve with `A W A'`, for a matrix A that it was made for.
pub(super) trait Factorization<T> {
    /// Factors with these weights, and writes the diagonal of `A W A'`. False, which is never the answer
    /// at full precision, says that it does not have this precision or that it is not enough.
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError>;

    /// Overwrites the first entries of `rhs`, one for each row, with about `y = (A W A')^-1 rhs`. It overwrites
    /// the others with the products of y and the `outside_columns`.
    fn solve(&mut self, rhs: &mut [T]) -> Done;

    /// The columns whose products with y are unknowns of the factored system. Only those products meet the rows'
    /// equations: one that is computed from y has its error, times the column's weight.
    fn outside_columns(&self) -> &[usize] {
        &[]
    }

    /// Whether it knows that every pivot has kept a fair share of its entry on the diagonal.
    fn has_fair_pivots(&self, _diagonal: &[T]) -> bool {
        false
    }

    fn kind(&self) -> NormalEquations;
}

/// One way to solve both of the [`Operator`](super::Operator)'s equations at once, to a few digits.
pub(super) trait Elimination<T> {
    /// Factors with these weights. False is as for a [`Factorization`].
    fn factor(&mut self, weights: &[T], precision: Precision) -> Result<bool, BackendError>;

    /// Overwrites g with about dx, and p with about dy.
    fn solve(&mut self, g: &mut [T], p: &mut [T]) -> Done;

    fn kind(&self) -> NormalEquations;
}

/// Products with A. Those with a `precision` may be as rough as a factor of that precision.
pub(super) trait Products<T: Scalar> {
    /// `out = A x`
    fn multiply(&mut self, out: &mut [T], x: &[T], precision: Precision) -> Done;

    /// `out = A' y`
    fn multiply_transposed(&mut self, out: &mut [T], y: &[T], precision: Precision) -> Done;

    /// `ax = A x` and `aty = A' y`.
    fn multiply_both(&mut self, ax: &mut [T], x: &[T], aty: &mut [T], y: &[T]) -> Done {
        self.multiply(ax, x, Precision::Full)?;
        self.multiply_transposed(aty, y, Precision::Full)
    }

    /// `rows = b - A x` and `columns = c - A'y`.
    fn residuals(
        &mut self,
        form: &StandardForm<'_, T>,
        x: &[T],
        y: &[T],
        rows: &mut [T],
        columns: &mut [T],
    ) -> Done {
        self.multiply_both(rows, x, columns, y)?;
        for (residual, &b) in rows.iter_mut().zip(&form.b) {
            *residual = b - *residual;
        }
        for (residual, &c) in columns.iter_mut().zip(&form.c) {
            *residual = c - *residual;
        }
        Ok(())
    }

    /// `weighted = W A' y` and `out = A W A' y`.
    fn normal_product(&mut self, out: &mut [T], weighted: &mut [T], y: &[T], weights: &[T]) -> Done {
        self.multiply_transposed(weighted, y, Precision::Full)?;
        vector::scale_each(weighted, weights);
        self.multiply(out, weighted, Precision::Full)
    }
}
