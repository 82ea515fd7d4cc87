//! A row without entries holds or cannot. Its dual is zero, so there is nothing to undo.

use super::work::Work;
use crate::model::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for i in 0..work.row_bounds.len() {
        if work.matrix.row_length(i) != Some(0) {
            continue;
        }
        let shortfall = work.row_bounds[i].clamp(0.0);
        if shortfall.abs() > work.noise(i, 0.0) {
            return Err(work.infeasible(&[(i, shortfall.signum())]));
        }
        work.matrix.remove_row(i);
    }
    Ok(())
}
