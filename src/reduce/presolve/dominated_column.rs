//! A column that no row stops from moving against its cost goes to its bound. It is undone as a
//! fixed column: the rows' duals can only give its reduced cost the sign of its cost.

use super::work::Work;
use crate::model::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.matrix.column_length(j).is_none() || work.is_curved(j) {
            continue;
        }
        let cost = work.costs[j];
        let bounds = work.column_bounds[j];
        // Without a cost, a column is moved only to the bound nearest to zero, never to a loose one.
        let pull = match bounds.clamp(0.0) {
            _ if cost != 0.0 => cost,
            nearest if nearest == bounds.lower => 1.0,
            nearest if nearest == bounds.upper => -1.0,
            _ => continue,
        };
        if work.matrix.column(j).any(|(i, a)| work.row_bounds[i].cheapest(a * pull.signum()).is_finite()) {
            continue;
        }
        match bounds.cheapest(pull) {
            value if value.is_finite() => work.fix(j, value),
            _ => return Err(work.unbounded(j)),
        }
    }
    Ok(())
}
