//! Choosing how to solve with `A W A'`: the cheapest candidate that fits in memory.

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, Proceed, Scalar};

use super::bordered::{Bordered, Layout, Split};
use super::dense::Dense;
use super::factorization::{Factorization, NormalEquations, Products};
use super::maintained::Maintained;
use super::products::BlockProducts;
use super::sparse::{Analyzed, Sparse};
use crate::linalg::standard::Constraints;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::resources::Resources;

/// Up to this many rows a dense factor costs less than analysing a sparse one.
pub(super) const ALWAYS_DENSE_ROWS: usize = 32;
/// An iteration makes about this many solves.
pub(super) const SOLVES: f64 = 4.0;
/// An iteration is cheap up to this many times its passes over the matrix, and dear from this many.
const CHEAP: f64 = 1.5;
const DEAR: f64 = 4.0;
/// A better ordering may make a sparse factor up to this many times smaller and cheaper.
const RESCUE: f64 = 3.0;

pub(super) struct Choice<'a, T> {
    pub factorization: Box<dyn Factorization<T> + 'a>,
    pub products: Box<dyn Products<T> + 'a>,
    pub solves_per_factor: f64,
    pub work: f64,
    pub gram_rows: usize,
    pub bytes: f64,
}

/// The ways to solve with one matrix, from the cheapest.
pub(crate) struct Candidates<'a, T> {
    a: Rc<Constraints<'a, T>>,
    resources: Resources<'a, T>,
    list: Vec<Candidate<T>>,
}

struct Candidate<T> {
    kind: Kind<T>,
    factor_cost: f64,
    solve_cost: f64,
    bytes: f64,
}

enum Kind<T> {
    Dense,
    Bordered(Layout),
    Maintained,
    Sparse(Box<Analyzed<T>>),
    /// A sparse factor whose analysis ran out of memory.
    TooLarge,
}

impl<'a, T: Scalar> Candidates<'a, T> {
    pub(crate) fn new(
        wanted: NormalEquations,
        a: &Rc<Constraints<'a, T>>,
        resources: Resources<'a, T>,
        proceed: Proceed<'_>,
    ) -> Result<Self, Failure> {
        let mut list = candidates(wanted, a, resources, proceed)?;
        list.sort_by(|first, second| first.cost().total_cmp(&second.cost()));
        Ok(Self { a: Rc::clone(a), resources, list })
    }

    pub(super) fn rows(&self) -> usize {
        self.a.rows()
    }

    pub(super) fn cols(&self) -> usize {
        self.a.cols()
    }

    /// The cost of an iteration by the cheapest that fits, or infinity.
    pub(crate) fn cost(&self) -> f64 {
        self.list
            .iter()
            .find(|candidate| candidate.fits(self.resources.budget))
            .map_or(f64::INFINITY, Candidate::cost)
    }

    /// Whether the matrix is sparse, but an iteration takes far longer than its passes over it.
    pub(crate) fn is_dear_for_its_entries(&self) -> bool {
        let is_sparse = |candidate: &Candidate<T>| matches!(candidate.kind, Kind::Sparse(_) | Kind::TooLarge);
        self.list.iter().any(is_sparse)
            && self.cost() > DEAR * SOLVES * solve_cost(&self.a, 0, &**self.resources.cost)
    }

    pub(super) fn choose(mut self, proceed: Proceed<'_>) -> Result<Choice<'a, T>, Failure> {
        let Resources { budget, cost, .. } = self.resources;
        if let Some(place) = self.list.iter().position(|candidate| matches!(candidate.kind, Kind::Sparse(_)))
            && self.list[place].bytes <= RESCUE * budget.room()
            && self.list[place].cost() <= RESCUE * self.cost()
            && let Kind::Sparse(mut analyzed) = self.list.remove(place).kind
        {
            analyzed.improve_ordering(proceed)?;
            self.list.push(Candidate::sparse(&self.a, analyzed, &**cost));
            self.list.sort_by(|first, second| first.cost().total_cmp(&second.cost()));
        }
        let least_bytes = self.list.iter().map(|candidate| candidate.bytes).fold(f64::INFINITY, f64::min);
        match self.list.into_iter().find(|candidate| candidate.fits(budget)) {
            Some(candidate) => Ok(build(candidate, &self.a, self.resources)?),
            None => Err(budget.shortfall(least_bytes).into()),
        }
    }
}

impl<T: Scalar> Candidate<T> {
    fn sparse(a: &Constraints<'_, T>, analyzed: Box<Analyzed<T>>, cost: &dyn CostModel) -> Self {
        Self {
            factor_cost: analyzed.cost(cost),
            solve_cost: solve_cost(a, 2 * analyzed.entries(), cost),
            bytes: analyzed.bytes(),
            kind: Kind::Sparse(analyzed),
        }
    }

    fn cost(&self) -> f64 {
        self.factor_cost + SOLVES * self.solve_cost
    }

    fn fits(&self, budget: Budget) -> bool {
        !matches!(self.kind, Kind::TooLarge) && budget.claim(self.bytes).is_ok()
    }
}

/// The cost of reading one entry of a matrix, as a product with a vector does.
pub(crate) fn cost_per_entry(cost: &dyn CostModel) -> f64 {
    cost.multiply(1000, 1) / 1e6
}

/// A solve reads the matrix twice and the factor twice, and works through some vectors.
pub(super) fn solve_cost<T: Scalar>(
    a: &Constraints<'_, T>,
    factor_entries: usize,
    cost: &dyn CostModel,
) -> f64 {
    let reads = a.rows() * a.block.cols() + 6 * a.sparse.entries() + 20 * a.cols();
    cost_per_entry(cost) * (reads + 2 * factor_entries) as f64
}

fn candidates<T: Scalar>(
    wanted: NormalEquations,
    a: &Rc<Constraints<'_, T>>,
    Resources { dense: backend, sparse, cost, budget }: Resources<'_, T>,
    proceed: Proceed<'_>,
) -> Result<Vec<Candidate<T>>, Failure> {
    let d = a.rows();
    let per_entry = cost_per_entry(&**cost);
    let pairs: f64 = a.sparse.iter().map(|column| (column.len() as f64).powi(2)).sum();
    let dense = Candidate {
        kind: Kind::Dense,
        factor_cost: Dense::cost(backend, a, cost) + per_entry * pairs,
        solve_cost: solve_cost(a, d * d / 2, &**cost),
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
            bytes: Bordered::<T>::bytes(backend, &layout),
            kind: Kind::Bordered(layout),
        })
    };
    let mut analyze = |backend| match Analyzed::new(backend, a, budget, proceed) {
        Ok(analyzed) => Ok(Candidate::sparse(a, Box::new(analyzed), &**cost)),
        Err(Failure::Memory(shortfall)) => Ok(Candidate {
            kind: Kind::TooLarge,
            factor_cost: f64::INFINITY,
            solve_cost: f64::INFINITY,
            bytes: shortfall.beyond(budget),
        }),
        Err(failure) => Err(failure),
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
        // Nor is it where the passes over the matrix, which it would not save, are most of an iteration.
        let is_factor_cheap = dense.cost() <= CHEAP * SOLVES * solve_cost(a, 0, &**cost);
        let may_be_sparse =
            d > ALWAYS_DENSE_ROWS && 2 * a.block.cols() < d && !has_border && !is_factor_cheap;
        candidates.extend(sparse.filter(|_| may_be_sparse).map(analyze).transpose()?);
        if maintained.factor_cost < dense.factor_cost {
            candidates.push(maintained);
        }
    }
    candidates.push(dense);
    Ok(candidates)
}

fn build<'a, T: Scalar>(
    candidate: Candidate<T>,
    a: &Rc<Constraints<'a, T>>,
    resources: Resources<'a, T>,
) -> Result<Choice<'a, T>, BackendError> {
    let backend = resources.dense;
    let block = |single| Box::new(BlockProducts::new(backend, a, single));
    let solves_per_factor = candidate.factor_cost / candidate.solve_cost;
    let work = candidate.cost() / cost_per_entry(&**resources.cost);
    let choice = |factorization: Box<dyn Factorization<T> + 'a>, products: Box<dyn Products<T> + 'a>| {
        Choice { factorization, products, solves_per_factor, work, gram_rows: 0, bytes: candidate.bytes }
    };
    Ok(match candidate.kind {
        Kind::Dense => {
            let dense = Box::new(Dense::new(backend, a)?);
            let products = block(dense.rounded_copy());
            Choice { gram_rows: a.rows(), ..choice(dense, products) }
        }
        Kind::Bordered(layout) => {
            let gram_rows = layout.shape().0;
            let split = Rc::new(Split::new(backend, a, layout)?);
            Choice { gram_rows, ..choice(Box::new(Bordered::new(Rc::clone(&split))), Box::new(split)) }
        }
        Kind::Maintained => Choice {
            solves_per_factor: Maintained::<T>::SOLVES_PER_FACTOR,
            ..choice(Box::new(Maintained::new(backend, a)), block(None))
        },
        Kind::Sparse(analyzed) => choice(Box::new(Sparse::new(backend, a, *analyzed)), block(None)),
        Kind::TooLarge => unreachable!("it never fits"),
    })
}
