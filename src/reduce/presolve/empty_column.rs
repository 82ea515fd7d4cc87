//! A column without entries goes to its cheaper bound. It is undone as a fixed column.

use super::work::Work;
use crate::model::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.matrix.column_length(j) != Some(0) || work.is_curved(j) {
            continue;
        }
        let cost = work.costs[j];
        let bounds = work.column_bounds[j];
        let value = if cost == 0.0 { bounds.clamp(0.0) } else { bounds.cheapest(cost) };
        if value.is_infinite() {
            return Err(work.unbounded(j));
        }
        work.fix(j, value);
    }
    Ok(())
}
