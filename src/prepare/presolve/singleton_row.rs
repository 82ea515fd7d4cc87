//! A row with one entry is a bound on that column.

use super::work::{Undo, Unwinding, Work};
use crate::model::Interval;
use crate::standard::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for i in 0..work.row_bounds.len() {
        let Some((j, a)) = (work.row_length(i) == Some(1)).then(|| work.row(i).next()).flatten() else {
            continue;
        };
        let (old, row) = (work.column_bounds[j], work.row_bounds[i]);
        let implied = Interval::new(row.cheapest(a) / a, row.cheapest(-a) / a);
        let mut new = old.intersect(implied);
        if new.is_empty() {
            let nearest = old.clamp(implied.clamp(0.0));
            let shortfall = row.clamp(a * nearest) - a * nearest;
            if !shortfall.is_finite() {
                continue;
            }
            if shortfall.abs() > work.noise(i, (a * nearest).abs()) {
                return Err(work.infeasible(&[(i, shortfall.signum())]));
            }
            new = Interval::new(nearest, nearest);
        }
        let (sets_lower, sets_upper) = (implied.lower > old.lower, implied.upper < old.upper);
        work.records.push(Box::new(Bound {
            row: i,
            column: j,
            entry: a,
            cost: work.costs[j],
            sets_lower,
            sets_upper,
        }));
        work.remove_row(i);
        work.column_bounds[j] = new;
        if new.is_point() {
            work.fix(j, new.lower);
        }
    }
    Ok(())
}

struct Bound {
    row: usize,
    column: usize,
    entry: f64,
    cost: f64,
    sets_lower: bool,
    sets_upper: bool,
}

impl Undo for Bound {
    /// A reduced cost that presses on the row's bound becomes the row's dual.
    fn restore_duals(&self, state: &Unwinding<'_>, y: &mut [f64]) {
        let reduced_cost = state.reduced_cost(self.column, self.cost, y);
        let presses_on_row = if reduced_cost > 0.0 { self.sets_lower } else { self.sets_upper };
        if presses_on_row {
            y[self.row] = reduced_cost / self.entry;
        }
    }
}
