//! A free column with one entry can always make its row hold. Both go, and the row's dual is the
//! column's cost per unit of that entry.

use super::substitution::substitute;
use super::work::Work;
use crate::model::{Answer, Interval};

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        let applies = work.matrix.column_length(j) == Some(1)
            && work.column_bounds[j] == Interval::FREE
            && !work.is_curved(j);
        let Some((i, entry)) = applies.then(|| work.matrix.column(j).next()).flatten() else { continue };
        if !work.may_follow_from(i, j) {
            continue;
        }
        let dual = work.costs[j] / entry;
        let mut activities = work.row_bounds[i];
        if dual != 0.0 {
            let side = activities.cheapest(dual);
            if side.is_infinite() {
                return Err(work.unbounded(j));
            }
            activities = Interval::new(side, side);
        }
        substitute(work, i, j, activities);
    }
    Ok(())
}
