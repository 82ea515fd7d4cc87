//! Removing rows and columns whose part in the answer is plain.
//!
//! Each rule has a file. So has each kind of step that several rules take, with the record that undoes it.

mod bound;
mod dependent_equation;
mod dominated_column;
mod dominated_row;
mod doubleton_equation;
mod duplicate_column;
mod duplicate_row;
mod empty_column;
mod empty_row;
mod fixed_column;
mod forcing_row;
mod free_singleton;
mod implied_free;
mod matrix;
mod singleton_row;
mod slack_column;
mod sparsity;
mod substitution;
#[cfg(test)]
mod tests;
mod undo;
mod work;

use omega_lp_backend::Proceed;

use sparsity::is_sparse;
use undo::{Undo, unwind, unwind_basis, unwind_values};
use work::Work;

use super::{Reduced, Reduction, ReductionKind};
use crate::model::{Answer, BasicPoint, BasisStatus, Problem};
use crate::support::memory::{Budget, Shortfall};
use crate::support::vector::{spread, spread_over};

/// Each round reads the whole matrix, so they end when one removes less than this share of what is left.
const WORTHWHILE_SHARE: usize = 500;
const MOST_ROUNDS: usize = 30;
/// A copy of the matrix by rows, and at worst two more in edited lines and one in records.
const SPARSE_BYTES_PER_ENTRY: f64 = 100.0;

/// A rule removes what it can, or ends presolve with a ray.
type Rule = fn(&mut Work<'_>) -> Result<(), Answer>;

/// These cost a dense model little, and change no entry of the matrix.
const RULES: &[Rule] = &[
    fixed_column::apply,
    singleton_row::apply,
    forcing_row::apply,
    dominated_column::apply,
    free_singleton::apply,
    duplicate_row::apply,
    duplicate_column::apply,
    empty_column::apply,
    empty_row::apply,
];

/// These read the matrix by rows, and find little where it is dense.
const SPARSE_RULES: &[Rule] =
    &[doubleton_equation::apply, implied_free::apply, slack_column::apply, dominated_row::apply];

/// What the rules have made of a problem.
pub(crate) enum Presolved {
    Unchanged,
    /// It may have no rows and no columns.
    Smaller(Box<Reduced>),
    /// They found that there is no optimum.
    Ray(Answer),
}

/// Applies the rules until little changes, or `proceed` says to stop.
pub(crate) fn presolve<'a>(
    problem: &'a Problem<'a>,
    budget: Budget,
    proceed: Proceed<'_>,
) -> Result<Presolved, Shortfall> {
    let has_room = |bytes: f64| budget.claim_early(bytes * problem.columns.entries() as f64).is_ok();
    // Without room for a copy of the matrix, the solve may still fit, or can say how much it needs.
    if !has_room((size_of::<f64>() + size_of::<u32>()) as f64) {
        return Ok(Presolved::Unchanged);
    }
    let mut work = Work::new(problem, proceed);
    if let Err(ray) = reduce(&mut work, &|| has_room(SPARSE_BYTES_PER_ENTRY)) {
        return Ok(Presolved::Ray(unwind(problem, &work.records, ray)));
    }
    remainder(problem, work, budget)
}

/// [`presolve`], where some columns take only whole values and have whole bounds. The caller has seen to the memory.
///
/// There is no result if nothing was removed, or if a rule found that there is no optimum. That may be due to rounding,
/// and with whole columns its ray could not be checked.
pub(crate) fn presolve_keeping_whole<'a>(
    problem: &'a Problem<'a>,
    whole_columns: &[bool],
    proceed: Proceed<'_>,
) -> Option<(Problem<'static>, Postsolve)> {
    let mut work = Work::new(problem, proceed);
    work.whole_columns = whole_columns;
    reduce(&mut work, &|| true).ok()?;
    work.widen_noisy_rows();
    let postsolve = Postsolve::of(&mut work);
    (postsolve.shape() != problem.shape()).then(|| (work.into_remainder(), postsolve))
}

/// What is left of the problem after the work.
fn remainder(problem: &Problem<'_>, mut work: Work<'_>, budget: Budget) -> Result<Presolved, Shortfall> {
    let postsolve = Postsolve::of(&mut work);
    let shape = postsolve.shape();
    if shape == problem.shape() && shape != (0, 0) {
        return Ok(Presolved::Unchanged);
    }
    let smaller = work.into_remainder();
    let budget = budget.claim_early(smaller.bytes() as f64)?;
    Ok(Presolved::Smaller(Box::new(Reduced { problem: smaller, reduction: Box::new(postsolve), budget })))
}

fn reduce(work: &mut Work<'_>, has_room_to_edit: &dyn Fn() -> bool) -> Result<(), Answer> {
    repeat(work, RULES)?;
    if is_sparse(work) && has_room_to_edit() {
        repeat(work, &[SPARSE_RULES, RULES].concat())?;
        if !work.must_stop() {
            dependent_equation::apply(work)?;
        }
    }
    Ok(())
}

fn repeat(work: &mut Work<'_>, rules: &[Rule]) -> Result<(), Answer> {
    for _ in 0..MOST_ROUNDS {
        let before = work.size();
        for rule in rules {
            if work.must_stop() {
                return Ok(());
            }
            rule(work)?;
        }
        if before - work.size() <= before / WORTHWHILE_SHARE {
            break;
        }
    }
    Ok(())
}

/// The rows and columns that are left, and the records of the rules that removed the others.
pub(crate) struct Postsolve {
    rows: Vec<usize>,
    pub columns: Vec<usize>,
    records: Vec<Box<dyn Undo>>,
}

impl Postsolve {
    fn of(work: &mut Work<'_>) -> Self {
        Self {
            rows: work.matrix.rows().collect(),
            columns: work.matrix.columns().collect(),
            records: std::mem::take(&mut work.records),
        }
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    /// Turns values of the smaller problem into those of `original`.
    pub(crate) fn restore_values(&self, original: &Problem<'_>, x: &[f64]) -> Vec<f64> {
        let mut x = spread(x, &self.columns, original.shape().1);
        unwind_values(original, &self.records, &mut x);
        x
    }
}

impl Reduction for Postsolve {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Presolve
    }

    /// Each rule leaves alone the columns that are [curved](Work::is_curved), or fixes them.
    fn preserves_quadratic(&self) -> bool {
        true
    }

    fn undo(&self, original: &Problem<'_>, answer: Answer) -> Answer {
        let (m, n) = original.shape();
        let answer = match answer {
            Answer::Point { x, y } => {
                Answer::Point { x: spread(&x, &self.columns, n), y: spread(&y, &self.rows, m) }
            }
            Answer::Direction(x) => Answer::Direction(spread(&x, &self.columns, n)),
            Answer::Farkas(y) => Answer::Farkas(spread(&y, &self.rows, m)),
        };
        unwind(original, &self.records, answer)
    }

    fn undo_basis(&self, original: &Problem<'_>, point: BasicPoint) -> BasicPoint {
        let (m, n) = original.shape();
        let point = BasicPoint {
            x: spread(&point.x, &self.columns, n),
            y: spread(&point.y, &self.rows, m),
            columns: spread_over(BasisStatus::Lower, &point.columns, &self.columns, n),
            rows: spread_over(BasisStatus::Basic, &point.rows, &self.rows, m),
        };
        unwind_basis(original, &self.records, point)
    }
}
