//! A free column with one entry can always make its row hold. Both go, and the row's dual is the
//! column's cost per unit of that entry.

use super::work::{ROUNDING, Undo, Unwinding, Work};
use crate::model::Interval;
use crate::standard::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        let applies = work.column_length(j) == Some(1) && work.column_bounds[j] == Interval::FREE;
        let Some((i, entry)) = applies.then(|| work.column(j).next()).flatten() else { continue };
        let (dual, mut activities) = (work.costs[j] / entry, work.row_bounds[i]);
        if dual != 0.0 {
            let side = activities.cheapest(dual);
            if side.is_infinite() {
                return Err(work.unbounded(j));
            }
            activities = Interval::new(side, side);
            work.add_constant(dual * side);
        }
        work.remove_column(j);
        let others: Vec<_> = work.row(i).collect();
        work.remove_row(i);
        for &(k, a) in &others {
            let cost = work.costs[k] - dual * a;
            work.costs[k] = if cost.abs() <= ROUNDING * work.costs[k].abs() { 0.0 } else { cost };
        }
        work.records.push(Box::new(Substituted { row: i, column: j, entry, dual, activities, others }));
    }
    Ok(())
}

struct Substituted {
    row: usize,
    column: usize,
    entry: f64,
    dual: f64,
    activities: Interval,
    others: Vec<(usize, f64)>,
}

impl Undo for Substituted {
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        let rest: f64 = self.others.iter().map(|&(k, a)| a * x[k]).sum();
        let activities = if state.is_ray { self.activities.directions() } else { self.activities };
        x[self.column] = (activities.clamp(rest) - rest) / self.entry;
    }

    fn restore_duals(&self, state: &Unwinding<'_>, y: &mut [f64]) {
        y[self.row] = state.constant(self.dual);
    }
}
