//! Moving a bound onto a column from a row that implies it.

use super::undo::{Snapshot, Undo, Unwinding};
use super::work::Work;
use crate::model::Interval;

/// Narrows column `j` to `new`, for which row `i` answers with the bounds `implied`.
pub(super) fn narrow(work: &mut Work<'_>, i: usize, j: usize, implied: Interval, new: Interval) {
    let old = std::mem::replace(&mut work.column_bounds[j], new);
    let sets_lower = implied.lower > old.lower;
    let sets_upper = implied.upper < old.upper;
    if sets_lower || sets_upper {
        let column = work.snapshot(j);
        let entry = work.matrix.get(i, j);
        work.records.push(Box::new(Bound { row: i, column, entry, sets_lower, sets_upper }));
    }
}

struct Bound {
    row: usize,
    column: Snapshot,
    entry: f64,
    sets_lower: bool,
    sets_upper: bool,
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
}
