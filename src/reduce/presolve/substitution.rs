//! Solving a row for one of its columns, and putting that in the column's place everywhere else.
//!
//! It is one step of Gaussian elimination. The rules that use it see to it that the column's bounds hold.

use super::undo::{Snapshot, Undo, Unwinding};
use super::work::{ROUNDING, Work};
use crate::model::{BasicPoint, BasisStatus, Interval};

/// A pivot is at least this share of the largest entry in its row or in its column.
const THRESHOLD: f64 = 0.01;
/// An entry that cancels to less than this share of itself, but not to zero, has too few digits left.
const CANCELLATION: f64 = 1e-4;

/// How many entries the matrix gains by this pivot, or nothing if the step would lose digits, change the quadratic
/// part or leave a whole column a fraction.
pub(super) fn growth(work: &Work<'_>, i: usize, j: usize) -> Option<i64> {
    if work.is_curved(j) || !work.may_follow_from(i, j) {
        return None;
    }
    let row = work.matrix.row(i);
    let column = work.matrix.column(j);
    let pivot = work.matrix.get(i, j);
    let is_modest = |(_, a): (usize, f64)| THRESHOLD * a.abs() <= pivot.abs();
    if !(row.clone().all(is_modest) || column.clone().all(is_modest)) {
        return None;
    }
    let mut growth = 1 - i64::from(work.matrix.row_length(i)? + work.matrix.column_length(j)?);
    for (r, below) in column.filter(|&(r, _)| r != i) {
        for (k, beside) in row.clone().filter(|&(k, _)| k != j) {
            let old = work.matrix.get(r, k);
            match difference(old, below / pivot * beside) {
                0.0 if old != 0.0 => growth -= 1,
                new if !new.is_normal() || new.abs() < CANCELLATION * old.abs() => return None,
                _ => growth += i64::from(old == 0.0),
            }
        }
    }
    Some(growth)
}

/// Removes row `i` and column `j`. The row is held to `activities`, which is one point unless the column
/// has no cost and no other entry.
pub(super) fn substitute(work: &mut Work<'_>, i: usize, j: usize, activities: Interval) {
    debug_assert!(!work.is_curved(j));
    let pivot = work.matrix.get(i, j);
    let level = activities.clamp(0.0);
    let others: Box<[_]> = work.matrix.row(i).filter(|&(k, _)| k != j).collect();
    let column = work.snapshot(j);
    let side = BasisStatus::nearest(work.row_bounds[i], level);
    work.matrix.remove_row(i);
    for (r, below) in work.matrix.column(j).collect::<Vec<_>>() {
        for &(k, beside) in &others {
            work.matrix.set(r, k, difference(work.matrix.get(r, k), below / pivot * beside));
        }
        work.matrix.set(r, j, 0.0);
        work.subtract_from_bounds(r, below / pivot, i, level);
    }
    work.matrix.remove_column(j);
    for &(k, beside) in &others {
        work.subtract_from_cost(k, beside / pivot, j);
    }
    work.constant += column.cost / pivot * level;
    work.records.push(Box::new(Substituted { row: i, column, pivot, activities, side, others }));
}

/// `old - change`, or zero if only rounding error is left.
pub(super) fn difference(old: f64, change: f64) -> f64 {
    if (old - change).abs() <= ROUNDING * old.abs() { 0.0 } else { old - change }
}

struct Substituted {
    row: usize,
    column: Snapshot,
    pivot: f64,
    activities: Interval,
    /// The row's bound that is among those.
    side: BasisStatus,
    others: Box<[(usize, f64)]>,
}

impl Undo for Substituted {
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        let rest = state.sum(self.others.iter().map(|&(k, a)| a * x[k]));
        let activities = if state.is_ray { self.activities.directions() } else { self.activities };
        x[self.column.column] = (activities.clamp(rest) - rest) / self.pivot;
    }

    /// The row's dual leaves the column no reduced cost.
    fn restore_duals(&self, state: &Unwinding<'_>, y: &mut [f64]) {
        y[self.row] = state.reduced_cost(&self.column, y) / self.pivot;
    }

    /// The column is basic in the row's place, unless the row has no bound to be at.
    fn restore_basis(&self, state: &Unwinding<'_>, point: &mut BasicPoint) {
        if self.side == BasisStatus::Zero {
            point.columns[self.column.column] = BasisStatus::Zero;
            return;
        }
        let rest = state.sum(self.others.iter().map(|&(k, a)| a * point.x[k]));
        point.x[self.column.column] = (self.side.value_in(self.activities) - rest) / self.pivot;
        self.restore_duals(state, &mut point.y);
        point.columns[self.column.column] = BasisStatus::Basic;
        point.rows[self.row] = self.side;
    }
}
