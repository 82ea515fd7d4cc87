//! Choosing how to solve with `A W A'`, by predicted cost.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{DenseBackend, Scalar, SparseBackend};

use super::bordered::{Bordered, Layout, Split};
use super::dense::Dense;
use super::factorization::Factorization;
use super::maintained::Maintained;
use super::sparse::Sparse;
use crate::standard::Constraints;
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// Up to this many rows a dense factor costs less than analysing a sparse one.
const ALWAYS_DENSE_ROWS: usize = 32;

/// How predictor-corrector solves with `A W A'` at each iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum NormalEquations {
    /// Whichever of the others the cost model predicts to be cheapest.
    #[default]
    Auto,
    /// A fresh Gram matrix and Cholesky factor on the dense backend. Small groups of short rows, such as
    /// `-t <= x <= t`, are eliminated first.
    Dense,
    /// A [`Projection`](crate::Projection) that refreshes only stale weights, as a preconditioner.
    /// If it stops converging, a fresh factor takes over.
    Maintained,
    /// A sparse factor with a fill-reducing ordering.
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

/// What a method has to work with.
#[derive(Clone, Copy)]
pub(crate) struct Resources<'a, T> {
    pub dense: &'a dyn DenseBackend<T>,
    pub sparse: Option<&'a dyn SparseBackend<T>>,
    pub cost: &'a Arc<dyn CostModel>,
    pub budget: Budget,
}

pub(super) struct Choice<'a, T> {
    pub factorization: Box<dyn Factorization<T> + 'a>,
    /// How many solves cost as much as factoring.
    pub solves_per_factor: f64,
    pub split: Option<Rc<Split<'a, T>>>,
}

impl<'a, T: Scalar> Choice<'a, T> {
    fn of(factorization: impl Factorization<T> + 'a, solves_per_factor: f64) -> Self {
        Self { factorization: Box::new(factorization), solves_per_factor, split: None }
    }
}

pub(super) fn choose<'a, T: Scalar>(
    wanted: NormalEquations,
    a: &'a Constraints<T>,
    resources: Resources<'a, T>,
) -> Result<Choice<'a, T>, Failure> {
    let (Resources { dense: backend, budget, .. }, cost) = (resources, &**resources.cost);
    let (d, is_auto) = (a.rows(), wanted == NormalEquations::Auto);
    let per_entry = cost.multiply(1000, 1) / 1e6;
    // A solve reads the matrix twice and the factor twice, and works through some vectors.
    let solve_cost = |factor_entries: usize| {
        per_entry
            * (a.block.as_slice().len() + 2 * factor_entries + 6 * a.sparse.entries() + 20 * a.cols()) as f64
    };
    let pairs: f64 = a.sparse.iter().map(|column| (column.len() as f64).powi(2)).sum();
    let (dense_cost, dense_solve) =
        (Dense::cost(backend, a, cost) + per_entry * pairs, solve_cost(d * d / 2));

    // Its border is dense, so a sparse factor would be no cheaper.
    let may_be_bordered = d > ALWAYS_DENSE_ROWS && (is_auto || wanted == NormalEquations::Dense);
    if let Some(layout) = may_be_bordered.then(|| Layout::find(a)).flatten() {
        let ((k, n), factor) = (layout.shape(), Bordered::<T>::cost(&layout, cost));
        let bytes = Bordered::<T>::bytes(&layout);
        // A border that is far from full can take more memory than the whole Gram matrix.
        if factor < dense_cost && (bytes < Dense::bytes(backend, a) || budget.claim(bytes).is_ok()) {
            budget.claim(bytes)?;
            let (split, solve) = (
                Rc::new(Split::new(backend, a, layout)),
                per_entry * (2 * k * n + k * k + 40 * a.cols()) as f64,
            );
            return Ok(Choice {
                split: Some(Rc::clone(&split)),
                ..Choice::of(Bordered::new(split), factor / solve)
            });
        }
    }
    let may_be_sparse = d > ALWAYS_DENSE_ROWS && 2 * a.block.cols() < d;
    if let Some(sparse) =
        resources.sparse.filter(|_| wanted == NormalEquations::Sparse || (is_auto && may_be_sparse))
    {
        const SOLVES_PER_FACTOR: f64 = 4.0;
        let dense_fits = is_auto && budget.claim(Dense::bytes(backend, a)).is_ok();
        match Sparse::analyze(sparse, a, budget) {
            Err(Failure::Memory(_)) if dense_fits => {}
            analyzed => {
                let sparse = analyzed?;
                let (factor, solve) = (sparse.cost(cost), solve_cost(2 * sparse.entries()));
                let is_cheaper =
                    factor + SOLVES_PER_FACTOR * solve < dense_cost + SOLVES_PER_FACTOR * dense_solve;
                if !dense_fits || (is_cheaper && sparse.claim_memory().is_ok()) {
                    sparse.claim_memory()?;
                    return Ok(Choice::of(sparse, factor / solve));
                }
            }
        }
    }
    let maintained_is_cheaper =
        || Maintained::cost(a, cost) < dense_cost && budget.claim(Maintained::bytes(a)).is_ok();
    if wanted == NormalEquations::Maintained || (is_auto && maintained_is_cheaper()) {
        budget.claim(Maintained::bytes(a))?;
        return Ok(Choice::of(Maintained::new(backend, a), Maintained::<T>::SOLVES_PER_FACTOR));
    }
    budget.claim(Dense::bytes(backend, a))?;
    Ok(Choice::of(Dense::new(backend, a), dense_cost / dense_solve))
}
