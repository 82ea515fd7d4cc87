//! An equation with two entries makes one column a function of the other, which takes over its bounds.

use super::bound::{self, Source};
use super::substitution;
use super::work::Work;
use crate::model::{Answer, Interval};

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for i in 0..work.row_bounds.len() {
        if work.must_stop_at(i) {
            break;
        }
        if work.matrix.row_length(i) != Some(2) || !work.row_bounds[i].is_point() {
            continue;
        }
        let mut entries: Vec<_> = work.matrix.row(i).collect();
        // The shorter column is the less work to move.
        entries.sort_by_key(|&(j, _)| work.matrix.column_length(j));
        let mut choices = [[entries[0], entries[1]], [entries[1], entries[0]]].into_iter();
        let is_stable = |[(j, _), _]: &[(usize, f64); 2]| substitution::growth(work, i, *j).is_some();
        let Some([(gone, a), (kept, b)]) = choices.find(is_stable) else { continue };

        let rest = work.row_bounds[i].plus(work.column_bounds[gone].times(-a));
        let implied = work.implied_bounds(kept, b, rest, work.noise(i, work.row_bounds[i].lower.abs()));
        let new = work.column_bounds[kept].intersect(implied);
        // Bounds that cross, or meet but for rounding, make it a forcing row.
        if !new.is_empty() && !is_sliver(work, i, new, b) {
            bound::narrow(work, i, kept, Source::Column(gone, a), implied, new);
            substitution::substitute(work, i, gone, work.row_bounds[i]);
        }
    }
    Ok(())
}

fn is_sliver(work: &Work<'_>, i: usize, bounds: Interval, entry: f64) -> bool {
    let terms = work.row_bounds[i].lower.abs() + (entry * bounds.clamp(0.0)).abs();
    entry.abs() * (bounds.upper - bounds.lower) <= work.noise(i, terms)
}
