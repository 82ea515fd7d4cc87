//! A column whose bounds follow from its rows is as good as free, so an equation can be solved for it.
//!
//! So can an inequality that alone stops the column from moving against its cost, as that one is tight.

use super::substitution;
use super::work::{ROUNDING, Work};
use crate::model::{Answer, Interval};

/// Longer columns and rows seldom qualify, and would take most of the time.
const LONGEST_COLUMN: u32 = 8;
const LONGEST_ROW: u32 = 64;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.must_stop_at(j) {
            break;
        }
        if !work.matrix.column_length(j).is_some_and(|length| (1..=LONGEST_COLUMN).contains(&length)) {
            continue;
        }
        if tight_rows(work, j).next().is_none() || !is_implied(work, j, 1.0) || !is_implied(work, j, -1.0) {
            continue;
        }
        let pivots =
            tight_rows(work, j).filter_map(|(i, level)| Some((substitution::growth(work, i, j)?, i, level)));
        if let Some((..=0, i, level)) = pivots.min_by_key(|&(growth, ..)| growth) {
            substitution::substitute(work, i, j, Interval::new(level, level));
        }
    }
    Ok(())
}

/// The short rows that some optimum holds at a known activity if the column is free, each with that activity.
fn tight_rows(work: &Work<'_>, j: usize) -> impl Iterator<Item = (usize, f64)> {
    let only_stop = move |pull: f64| {
        let ends = work.matrix.column(j).map(|(i, a)| (i, work.row_bounds[i].cheapest(pull * a)));
        let mut stops = ends.filter(|(_, end)| end.is_finite());
        stops.next().filter(|&(i, _)| stops.next().is_none() && !work.row_bounds[i].is_point())
    };
    let rows = work.matrix.column(j).map(|(i, _)| (i, work.row_bounds[i]));
    let equations = rows.filter(|(_, bounds)| bounds.is_point()).map(|(i, bounds)| (i, bounds.lower));
    let pulls = [1.0, -1.0].into_iter().filter(move |pull| pull * work.costs[j] >= 0.0);
    equations.chain(pulls.filter_map(only_stop)).filter(|&(i, _)| is_short(work, i))
}

/// Whether a row implies the column's lower bound, for `side` 1, or its upper one, for -1.
fn is_implied(work: &Work<'_>, j: usize, side: f64) -> bool {
    let own = work.column_bounds[j].cheapest(side);
    let implies = |(i, a): (usize, f64)| {
        let finite = |value: f64| value.is_finite().then_some(value);
        let others = work.matrix.row(i).filter(|&(k, _)| k != j);
        let mut terms = others.map(|(k, b)| b * work.column_bounds[k].cheapest(-side * a * b));
        let room = terms
            .try_fold(finite(work.row_bounds[i].cheapest(side * a))?, |room, term| finite(room - term))?;
        Some(side * (room / a - own) >= -ROUNDING * own.abs())
    };
    own.is_infinite()
        || work.matrix.column(j).any(|entry| is_short(work, entry.0) && implies(entry) == Some(true))
}

fn is_short(work: &Work<'_>, i: usize) -> bool {
    work.matrix.row_length(i) <= Some(LONGEST_ROW)
}
