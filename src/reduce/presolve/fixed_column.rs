//! A column whose bounds meet has that value. `Work::fix` records the way back.

use super::work::Work;
use crate::model::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.matrix.column_length(j).is_some() && work.column_bounds[j].is_point() {
            work.fix(j, work.column_bounds[j].lower);
        }
    }
    Ok(())
}
