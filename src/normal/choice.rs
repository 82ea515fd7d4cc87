//! Choosing how to solve with `A W A'`: the cheapest candidate that fits in memory.

use std::rc::Rc;

use omega_lp_backend::Scalar;

use super::bordered::{Bordered, Layout, Split};
use super::dense::Dense;
use super::factorization::{Factorization, NormalEquations, Products};
use super::maintained::Maintained;
use super::products::BlockProducts;
use super::sparse::Sparse;
use crate::standard::Constraints;
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// Up to this many rows a dense factor costs less than analysing a sparse one.
const ALWAYS_DENSE_ROWS: usize = 32;
/// An iteration makes about this many solves.
const SOLVES: f64 = 4.0;

pub(super) struct Choice<'a, T> {
    pub factorization: Box<dyn Factorization<T> + 'a>,
    pub products: Box<dyn Products<T> + 'a>,
    pub solves_per_factor: f64,
    pub gram_rows: usize,
    pub bytes: f64,
}

struct Candidate<'a, T> {
    kind: Kind<'a, T>,
    factor_cost: f64,
    solve_cost: f64,
    bytes: f64,
}

enum Kind<'a, T> {
    Dense,
    Bordered(Layout),
    Maintained,
    Sparse(Box<Sparse<'a, T>>),
}

pub(super) fn choose<'a, T: Scalar>(
    wanted: NormalEquations,
    a: &Rc<Constraints<'a, T>>,
    resources: Resources<'a, T>,
) -> Result<Choice<'a, T>, Failure> {
    let mut candidates = candidates(wanted, a, resources)?;
    let cost = |candidate: &Candidate<'a, T>| candidate.factor_cost + SOLVES * candidate.solve_cost;
    candidates.sort_by(|first, second| cost(first).total_cmp(&cost(second)));
    let least_bytes = candidates.iter().map(|candidate| candidate.bytes).fold(f64::INFINITY, f64::min);
    match candidates.into_iter().find(|candidate| resources.budget.claim(candidate.bytes).is_ok()) {
        Some(candidate) => Ok(build(candidate, a, resources)),
        None => Err(resources.budget.shortfall(least_bytes).into()),
    }
}

fn candidates<'a, T: Scalar>(
    wanted: NormalEquations,
    a: &Rc<Constraints<'a, T>>,
    Resources { dense: backend, sparse, cost, budget }: Resources<'_, T>,
) -> Result<Vec<Candidate<'a, T>>, Failure> {
    let d = a.rows();
    let per_entry = cost.multiply(1000, 1) / 1e6;
    // A solve reads the matrix twice and the factor twice, and works through some vectors.
    let reads = d * a.block.cols() + 6 * a.sparse.entries() + 20 * a.cols();
    let solve_cost = |factor_entries: usize| per_entry * (reads + 2 * factor_entries) as f64;
    let pairs: f64 = a.sparse.iter().map(|column| (column.len() as f64).powi(2)).sum();
    let dense = Candidate {
        kind: Kind::Dense,
        factor_cost: Dense::cost(backend, a, cost) + per_entry * pairs,
        solve_cost: solve_cost(d * d / 2),
        bytes: Dense::bytes(backend, a),
    };
    let maintained = Candidate {
        kind: Kind::Maintained,
        factor_cost: Maintained::cost(a, cost),
        bytes: Maintained::bytes(a),
        ..dense
    };
    let bordered = || {
        let layout = Layout::find(a)?;
        let (k, n) = layout.shape();
        Some(Candidate {
            factor_cost: Bordered::<T>::cost(&layout, cost),
            solve_cost: per_entry * (2 * k * n + k * k + 40 * a.cols()) as f64,
            bytes: Bordered::<T>::bytes(&layout),
            kind: Kind::Bordered(layout),
        })
    };
    let analyze = |backend| {
        Sparse::analyze(backend, a, budget).map(|sparse| Candidate {
            factor_cost: sparse.cost(cost),
            solve_cost: solve_cost(2 * sparse.entries()),
            bytes: sparse.bytes(),
            kind: Kind::Sparse(Box::new(sparse)),
        })
    };

    match (wanted, sparse) {
        (NormalEquations::Sparse, Some(backend)) => return Ok(vec![analyze(backend)?]),
        (NormalEquations::Maintained, _) => return Ok(vec![maintained]),
        _ => {}
    }
    let mut candidates = Vec::from_iter((d > ALWAYS_DENSE_ROWS).then(bordered).flatten());
    if wanted == NormalEquations::Auto {
        // Beside a dense border or a wide block, a sparse factor is not worth its analysis.
        let has_border =
            candidates.iter().any(|c| c.factor_cost < dense.factor_cost && budget.claim(c.bytes).is_ok());
        let may_be_sparse = d > ALWAYS_DENSE_ROWS && 2 * a.block.cols() < d && !has_border;
        match sparse.filter(|_| may_be_sparse).map(analyze) {
            Some(Err(Failure::Memory(_))) if budget.claim(dense.bytes).is_ok() => {}
            analyzed => candidates.extend(analyzed.transpose()?),
        }
        candidates.extend((maintained.factor_cost < dense.factor_cost).then_some(maintained));
    }
    candidates.push(dense);
    Ok(candidates)
}

fn build<'a, T: Scalar>(
    candidate: Candidate<'a, T>,
    a: &Rc<Constraints<'a, T>>,
    resources: Resources<'a, T>,
) -> Choice<'a, T> {
    let backend = resources.dense;
    let block = |single| Box::new(BlockProducts::new(backend, a, single));
    let solves_per_factor = candidate.factor_cost / candidate.solve_cost;
    let choice = |factorization: Box<dyn Factorization<T> + 'a>, products: Box<dyn Products<T> + 'a>| {
        Choice { factorization, products, solves_per_factor, gram_rows: 0, bytes: candidate.bytes }
    };
    match candidate.kind {
        Kind::Dense => {
            let dense = Box::new(Dense::new(backend, a));
            let products = block(dense.single.clone());
            Choice { gram_rows: a.rows(), ..choice(dense, products) }
        }
        Kind::Bordered(layout) => {
            let gram_rows = layout.shape().0;
            let split = Rc::new(Split::new(backend, a, layout));
            Choice { gram_rows, ..choice(Box::new(Bordered::new(Rc::clone(&split))), Box::new(split)) }
        }
        Kind::Maintained => Choice {
            solves_per_factor: Maintained::<T>::SOLVES_PER_FACTOR,
            ..choice(Box::new(Maintained::new(backend, a)), block(None))
        },
        Kind::Sparse(factorization) => choice(factorization, block(None)),
    }
}
