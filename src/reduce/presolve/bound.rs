//! Moving a bound onto a column from a row that implies it.

use super::undo::{Snapshot, Undo, Unwinding};
use super::work::Work;
use crate::model::{BasicPoint, BasisStatus, Interval};

/// Whose bounds a row passes on.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// Its own.
    Row,
    /// Those of its only other column, which has this entry.
    Column(usize, f64),
}

/// Narrows column `j` to `new`, for which row `i` answers with the bounds `implied`.
pub(super) fn narrow(
    work: &mut Work<'_>,
    i: usize,
    j: usize,
    source: Source,
    implied: Interval,
    new: Interval,
) {
    let old = std::mem::replace(&mut work.column_bounds[j], new);
    let sets_lower = implied.lower > old.lower;
    let sets_upper = implied.upper < old.upper;
    if sets_lower || sets_upper {
        let column = work.snapshot(j);
        let entry = work.matrix.get(i, j);
        let fixes = new.is_point();
        work.records.push(Box::new(Bound { row: i, column, entry, source, sets_lower, sets_upper, fixes }));
    }
}

struct Bound {
    row: usize,
    column: Snapshot,
    entry: f64,
    source: Source,
    sets_lower: bool,
    sets_upper: bool,
    fixes: bool,
}

impl Undo for Bound {
    /// A reduced cost that presses on the row's bound goes to the row's dual.
    fn restore_duals(&self, state: &Unwinding<'_>, y: &mut [f64]) {
        let reduced_cost = state.reduced_cost(&self.column, y);
        let presses_on_row = if reduced_cost > 0.0 { self.sets_lower } else { self.sets_upper };
        if presses_on_row {
            y[self.row] = state.sum([y[self.row], reduced_cost / self.entry]);
        }
    }

    /// A column that rests on the row's bound is basic, and the source of that bound is not.
    fn restore_basis(&self, state: &Unwinding<'_>, point: &mut BasicPoint) {
        let j = self.column.column;
        let reduced_cost = state.reduced_cost(&self.column, &point.y);
        if self.fixes && point.columns[j] != BasisStatus::Basic {
            point.columns[j] = BasisStatus::pressed_by(reduced_cost);
        }
        let side = point.columns[j];
        if side == BasisStatus::Lower && self.sets_lower || side == BasisStatus::Upper && self.sets_upper {
            point.y[self.row] += reduced_cost / self.entry;
            point.columns[j] = BasisStatus::Basic;
            match self.source {
                Source::Row => point.rows[self.row] = side.times(self.entry),
                Source::Column(other, entry) => point.columns[other] = side.times(-self.entry / entry),
            }
        }
    }
}
