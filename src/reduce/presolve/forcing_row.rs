//! The columns' bounds limit a row's activity. A row that always holds is redundant; one that holds
//! only at a limit forces every column to a bound.

use super::undo::{Snapshot, Undo, Unwinding};
use super::work::Work;
use crate::model::{Answer, BasicPoint, BasisStatus, Interval};

/// In a dense model every row is soon unlimited both ways, so that is looked for ever less often among this many first columns.
const EARLY_LOOK: usize = 64;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    // Removing columns only narrows these, so they find every row that was a candidate at the start.
    let limits = activity_limits(work);
    let rows = work.row_bounds.clone();
    for (i, (limit, row)) in limits.into_iter().zip(rows).enumerate() {
        let near = |limit: f64, bound: f64| limit.is_finite() && limit >= bound - work.noise(i, limit.abs());
        let is_candidate =
            row.intersect(limit) == limit || near(limit.lower, row.upper) || near(-limit.upper, -row.lower);
        if is_candidate && work.matrix.row_length(i).is_some_and(|length| length > 0) {
            examine(work, i)?;
        }
    }
    Ok(())
}

fn activity_limits(work: &Work<'_>) -> Vec<Interval> {
    let mut limits = vec![Interval::new(0.0, 0.0); work.row_bounds.len()];
    for (count, j) in work.matrix.columns().enumerate() {
        let bounds = work.column_bounds[j];
        work.matrix.update(j, &mut limits, |sum, a| sum.plus(bounds.times(a)));
        if count <= EARLY_LOOK
            && count.is_power_of_two()
            && limits.iter().all(|&limit| limit == Interval::FREE)
        {
            break;
        }
    }
    limits
}

fn examine(work: &mut Work<'_>, i: usize) -> Result<(), Answer> {
    let row = work.row_bounds[i];
    let mut is_redundant = true;
    // With `side` 1 this looks at the greatest activity, and with -1 at the least.
    for side in [1.0, -1.0] {
        let extreme = |(j, a): (usize, f64)| a * work.column_bounds[j].cheapest(-side * a);
        let (limit, terms) = work
            .matrix
            .row(i)
            .map(extreme)
            .fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        is_redundant &= side * limit <= side * row.cheapest(-side);
        let room = side * (limit - row.cheapest(side));
        if !room.is_finite() || room > work.noise(i, terms) {
            continue;
        }
        if room < -work.noise(i, terms) {
            return Err(work.infeasible(&[(i, side)]));
        }
        let entries: Vec<_> = work.matrix.row(i).map(|(j, a)| (work.snapshot(j), a)).collect();
        work.matrix.remove_row(i);
        let forced: Vec<_> = entries.iter().map(|(snapshot, a)| (snapshot.column, *a)).collect();
        work.records.push(Box::new(Forced { row: i, side, entries }));
        for (j, a) in forced {
            work.fix(j, work.column_bounds[j].cheapest(-side * a));
        }
        return Ok(());
    }
    if is_redundant {
        work.matrix.remove_row(i);
    }
    Ok(())
}

struct Forced {
    row: usize,
    side: f64,
    /// Each column with its entry in the row.
    entries: Vec<(Snapshot, f64)>,
}

impl Undo for Forced {
    /// The smallest dual that makes every column press on the bound that it was forced to.
    fn restore_duals(&self, state: &Unwinding<'_>, y: &mut [f64]) {
        let needed = self.entries.iter().map(|(column, a)| self.side * state.reduced_cost(column, y) / a);
        y[self.row] = self.side * needed.fold(0.0, f64::max);
    }

    /// The column that needs that dual is left with no reduced cost, and is basic in the row's place.
    fn restore_basis(&self, state: &Unwinding<'_>, point: &mut BasicPoint) {
        let mut dual = 0.0;
        let mut basic = None;
        for (column, a) in &self.entries {
            point.columns[column.column] = BasisStatus::Upper.times(self.side * a);
            let needed = self.side * state.reduced_cost(column, &point.y) / a;
            if needed > dual {
                dual = needed;
                basic = Some(column.column);
            }
        }
        if let Some(j) = basic {
            point.y[self.row] = self.side * dual;
            point.columns[j] = BasisStatus::Basic;
            point.rows[self.row] = BasisStatus::Lower.times(self.side);
        }
    }
}
