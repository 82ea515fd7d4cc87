//! A column with one entry and no cost is a slack. It only widens the bounds of its row, which other rules can use.

use super::undo::{Undo, Unwinding};
use super::work::Work;
use crate::model::{Answer, BasicPoint, BasisStatus, Interval};

/// The way back keeps the row's entries, so many slacks of a longer row would take memory with their square.
const LONGEST_ROW: u32 = 200;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.must_stop_at(j) {
            break;
        }
        let applies = work.matrix.column_length(j) == Some(1) && work.costs[j] == 0.0 && !work.is_curved(j);
        let Some((i, entry)) = applies.then(|| work.matrix.column(j).next()).flatten() else { continue };
        if work.matrix.row_length(i) > Some(LONGEST_ROW) || !work.may_follow_from(i, j) {
            continue;
        }
        let row_bounds = work.row_bounds[i];
        let bounds = work.column_bounds[j];
        work.matrix.remove_column(j);
        work.widen_row(i, bounds.times(-entry));
        let others = work.matrix.row(i).collect();
        work.records.push(Box::new(Slack { row: i, column: j, entry, row_bounds, bounds, others }));
    }
    Ok(())
}

struct Slack {
    row: usize,
    column: usize,
    entry: f64,
    row_bounds: Interval,
    bounds: Interval,
    others: Box<[(usize, f64)]>,
}

impl Slack {
    fn rest(&self, state: &Unwinding<'_>, x: &[f64]) -> f64 {
        state.sum(self.others.iter().map(|&(k, a)| a * x[k]))
    }
}

impl Undo for Slack {
    /// The slack stays as near to zero as the row allows.
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        let [row_bounds, bounds] = [self.row_bounds, self.bounds]
            .map(|bounds| if state.is_ray { bounds.directions() } else { bounds });
        let allowed = row_bounds.shifted(-self.rest(state, x)).times(self.entry.recip());
        x[self.column] = bounds.clamp(allowed.clamp(bounds.clamp(0.0)));
    }

    /// At a bound of the wider row, the row and the slack are each at one. Otherwise one of them is basic.
    fn restore_basis(&self, state: &Unwinding<'_>, point: &mut BasicPoint) {
        let status = point.rows[self.row];
        let side = match status {
            BasisStatus::Lower | BasisStatus::Upper => status.times(-self.entry),
            BasisStatus::Basic | BasisStatus::Zero => BasisStatus::nearest(self.bounds, 0.0),
        };
        point.columns[self.column] = side;
        point.x[self.column] = side.value_in(self.bounds);
        let activity = self.rest(state, &point.x) + self.entry * point.x[self.column];
        let allowed = self.row_bounds.clamp(activity);
        if status == BasisStatus::Basic && (allowed != activity || self.row_bounds.is_point()) {
            point.rows[self.row] = BasisStatus::nearest(self.row_bounds, allowed);
            point.columns[self.column] = BasisStatus::Basic;
            point.x[self.column] += (allowed - activity) / self.entry;
        }
    }
}
