//! A row with one entry is a bound on that column.

use super::bound::{self, Source};
use super::work::Work;
use crate::model::{Answer, Interval};

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for i in 0..work.row_bounds.len() {
        let Some((j, a)) =
            (work.matrix.row_length(i) == Some(1)).then(|| work.matrix.row(i).next()).flatten()
        else {
            continue;
        };
        let old = work.column_bounds[j];
        let row = work.row_bounds[i];
        let implied = work.implied_bounds(j, a, row, work.noise(i, 0.0));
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
        bound::narrow(work, i, j, Source::Row, implied, new);
        work.matrix.remove_row(i);
        if new.is_point() {
            work.fix(j, new.lower);
        }
    }
    Ok(())
}
