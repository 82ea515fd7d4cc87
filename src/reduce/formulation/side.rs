//! Choosing between a sparse problem and its dual, by the factor that each would have.

use omega_lp_backend::{Proceed, Scalar};

use crate::linalg::normal::{Candidates, NormalEquations};
use crate::model::{Interval, Problem};
use crate::reduce::formulation::{self, Approach, Formulation, Side};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// A longer column would be kept outside the product, so its entries count only as often as this.
const LONGEST: usize = 40;
/// The other side is taken if an iteration is this many times cheaper, as the first was chosen to need few of them.
const REQUIRED_GAIN: f64 = 2.0;
/// More free columns cost the method digits, and can cost it several times the iterations.
const REQUIRED_GAIN_WITH_FREE_COLUMNS: f64 = 8.0;

/// One side in standard form, the ways to solve with its matrix, and what is left to do so.
pub(crate) struct Weighed<'a, T> {
    pub formulation: Formulation<'a, T>,
    pub candidates: Candidates<'a, T>,
    pub resources: Resources<'a, T>,
}

impl<T: Scalar> Weighed<'_, T> {
    fn beats(&self, other: &Self) -> bool {
        let has_more_free = self.free_columns() > other.free_columns();
        let gain = if has_more_free { REQUIRED_GAIN_WITH_FREE_COLUMNS } else { REQUIRED_GAIN };
        gain * self.candidates.cost() < other.candidates.cost()
    }

    fn free_columns(&self) -> usize {
        self.formulation.form.bounds.iter().filter(|&&bounds| bounds == Interval::FREE).count()
    }
}

/// The side that `approach` asks for. If that is left open, and the side that the shape suggests has a dear
/// sparse factor, the other is weighed too.
pub(crate) fn cheaper<'a, T: Scalar>(
    problem: &'a Problem<'a>,
    approach: Approach,
    wanted: NormalEquations,
    resources: Resources<'a, T>,
    proceed: Proceed<'_>,
) -> Result<Weighed<'a, T>, Failure> {
    let mut weigh = |approach: Approach, mut resources: Resources<'a, T>| {
        Failure::unless(proceed())?;
        let formulation = formulation::formulate(problem, approach, resources.dense, &mut resources.budget)?;
        let candidates = Candidates::new(wanted, &formulation.form.a, resources, proceed)?;
        Ok::<_, Failure>(Weighed { formulation, candidates, resources })
    };
    let first = weigh(approach, resources)?;
    let side = if first.formulation.is_dual() { Side::Primal } else { Side::Dual };
    if approach.side != Side::Easier
        || !first.candidates.is_dear_for_its_entries()
        || !is_promising(problem, side)
    {
        return Ok(first);
    }
    match weigh(Approach { side, ..approach }, resources) {
        Ok(second) if second.beats(&first) => Ok(second),
        Ok(_) | Err(Failure::Memory(_)) => Ok(first),
        Err(failure) => Err(failure),
    }
}

/// Whether the matrix to factor is made of fewer products on this side than on the other.
fn is_promising(problem: &Problem<'_>, side: Side) -> bool {
    let (primal, dual) = pairs_by_side(problem);
    if side == Side::Dual { 0 < dual && dual < primal } else { primal < dual }
}

/// The products of two entries that make up the matrix to factor, on the side that has fewer.
pub(crate) fn fewest_pairs(problem: &Problem<'_>) -> usize {
    let (primal, dual) = pairs_by_side(problem);
    primal.min(dual)
}

fn pairs_by_side(problem: &Problem<'_>) -> (usize, usize) {
    let pairs = |length: usize| length * length.min(LONGEST);
    let primal = problem.columns.iter().map(|column| pairs(column.len())).sum();
    let row_lengths = problem.columns.count_by_index(problem.shape().0, |column| column.len() != 1);
    (primal, row_lengths.into_iter().map(|length| pairs(length as usize)).sum())
}
