//! Leaving out the few inequalities that would hide the structure of a tall model.
//!
//! A fit has a few dense columns, and short ones for the residual of each row. Folding, the dual and the scans all rely
//! on that. One budget across the residuals spoils it, and so does a far bound on each of them, or on each row.
//! An answer without those is an answer with them if it respects them, which the final check sees to.

use std::borrow::Cow;

use super::{Reduced, Reduction, ReductionKind};
use crate::linalg::standard::is_dense;
use crate::model::{Answer, BasicPoint, BasisStatus, Interval, Problem};
use crate::support::memory::Budget;
use crate::support::vector;

/// A model is tall from this many rows for each column that is not short. With fewer rows in all than the second
/// figure, its structure saves no time that anyone would notice.
const ROWS_PER_LONG_COLUMN: usize = 10;
const FEWEST_ROWS: usize = 500;
/// The two rows of an absolute value, and a few budgets.
const SHORT: usize = 6;
/// A bound is far from this many times the largest target on.
const FAR: f64 = 30.0;

/// What the problem without its budgets is to minimise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Relaxed {
    Objective,
    /// The use of the budgets. If the least is too much, the duals prove that the problem is infeasible.
    Spending,
}

/// The inequalities of a tall problem that go across its short columns.
pub(crate) fn budgets(problem: &Problem<'_>) -> Vec<usize> {
    let m = problem.shape().0;
    let short_entries = problem.columns.count_by_index(m, |line| line.len() <= SHORT);
    (0..m).filter(|&i| !problem.row_bounds[i].is_point() && is_dense(short_entries[i] as usize, m)).collect()
}

/// The tall problem without its budgets and its far bounds, if it has any and there is room for a copy of it.
pub(crate) fn relax(problem: &Problem<'_>, aim: Relaxed, memory: Budget) -> Option<Reduced> {
    if !is_tall(problem) {
        return None;
    }
    let m = problem.shape().0;
    let budgets = budgets(problem);
    let rows: Vec<_> = (0..m).filter(|i| budgets.binary_search(i).is_err()).collect();
    let mut row_bounds = vector::pick(&problem.row_bounds, &rows);
    let target = |bounds: &Interval| bounds.lower.abs().min(bounds.upper.abs());
    let far = FAR * row_bounds.iter().map(target).filter(|size| size.is_finite()).fold(0.0, f64::max);
    let mut column_bounds = problem.column_bounds.to_vec();
    let mut dropped = 0;
    for bounds in &mut row_bounds {
        dropped += drop_beyond(bounds, far);
    }
    for (bounds, line) in
        column_bounds.iter_mut().zip(problem.columns.iter()).filter(|(_, line)| line.len() <= SHORT)
    {
        dropped += drop_beyond(bounds, far / vector::largest(line.values));
    }
    if budgets.is_empty() && !is_dense(dropped, m) {
        return None;
    }

    let budget = memory.claim_early(problem.columns.bytes() as f64).ok()?;
    let mut relaxed = Problem {
        costs: problem.costs.clone(),
        quadratic: problem.quadratic.clone(),
        columns: Cow::Owned(problem.columns_in_rows(&rows)),
        column_bounds: Cow::Owned(column_bounds),
        row_bounds: Cow::Owned(row_bounds),
        ..*problem
    };
    let mut multipliers = None;
    if aim == Relaxed::Spending {
        let mut y = vec![0.0; m];
        for i in budgets {
            y[i] = if problem.row_bounds[i].upper.is_finite() { -1.0 } else { 1.0 };
        }
        relaxed.costs = problem.columns.iter().map(|line| -line.dot(&y)).collect();
        relaxed.quadratic = None;
        multipliers = Some(y);
    }
    Some(Reduced { problem: relaxed, reduction: Box::new(Relaxation { rows, multipliers }), budget })
}

/// Whether the long columns are few, and dense on the whole.
fn is_tall(problem: &Problem<'_>) -> bool {
    let m = problem.shape().0;
    let lengths: Vec<_> = problem.columns.iter().map(|line| line.len()).filter(|&len| len > SHORT).collect();
    m >= FEWEST_ROWS.max(ROWS_PER_LONG_COLUMN * lengths.len())
        && is_dense(lengths.iter().sum(), lengths.len() * m)
}

/// Opens the ends that are farther than `far` out from zero, and returns how many there were.
fn drop_beyond(bounds: &mut Interval, far: f64) -> usize {
    let mut dropped = 0;
    for (end, side) in [(&mut bounds.lower, -1.0), (&mut bounds.upper, 1.0)] {
        if far > 0.0 && end.is_finite() && side * *end > far {
            *end = side * f64::INFINITY;
            dropped += 1;
        }
    }
    dropped
}

struct Relaxation {
    /// The original row of each that is left.
    rows: Vec<usize>,
    /// Those of the budgets in a ray, if the spending is minimised.
    multipliers: Option<Vec<f64>>,
}

impl Reduction for Relaxation {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Relaxation
    }

    /// The least spending takes the place of the whole objective.
    fn preserves_quadratic(&self) -> bool {
        self.multipliers.is_none()
    }

    fn undo(&self, original: &Problem<'_>, mut answer: Answer) -> Answer {
        if let Answer::Point { y, .. } | Answer::Farkas(y) = &mut answer {
            *y = vector::spread(y, &self.rows, original.shape().0);
        }
        match (answer, &self.multipliers) {
            (Answer::Point { mut y, .. }, Some(multipliers)) => {
                vector::add_scaled(&mut y, 1.0, multipliers);
                Answer::Farkas(y)
            }
            (answer, _) => answer,
        }
    }

    fn undo_basis(&self, original: &Problem<'_>, point: BasicPoint) -> BasicPoint {
        let m = original.shape().0;
        let rows = vector::spread_over(BasisStatus::Basic, &point.rows, &self.rows, m);
        BasicPoint { y: vector::spread(&point.y, &self.rows, m), rows, ..point }
    }
}
