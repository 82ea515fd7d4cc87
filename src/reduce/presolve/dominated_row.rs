//! A row that is a multiple of another, but for terms that the columns' bounds keep small, may follow
//! from that one. Its dual is then zero, so there is nothing to undo.

use super::substitution::difference;
use super::work::{ROUNDING, Work};
use crate::model::{Answer, Interval};
use crate::support::sparse::side_by_side;

/// Only rows up to this length are compared, and only through columns up to this length.
const LONGEST_ROW: u32 = 32;
const LONGEST_COLUMN: u32 = 16;
/// A row is compared with those that share one of its shortest columns, of which this many are tried.
const COLUMNS_TRIED: usize = 2;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    let mut shared = Vec::new();
    for i in 0..work.row_bounds.len() {
        if work.must_stop_at(i) {
            break;
        }
        if work.row_bounds[i].is_point() || !is_short(work, i) {
            continue;
        }
        let length = |&(j, _): &(usize, f64)| work.matrix.column_length(j).unwrap_or(0);
        shared.clear();
        shared.extend(work.matrix.row(i).filter(|entry| (2..=LONGEST_COLUMN).contains(&length(entry))));
        shared.sort_by_key(length);
        let is_dominated = shared.iter().take(COLUMNS_TRIED).any(|&(j, a)| {
            work.matrix.column(j).any(|(k, b)| k != i && is_short(work, k) && follows(work, i, k, a / b))
        });
        if is_dominated {
            work.matrix.remove_row(i);
        }
    }
    Ok(())
}

/// Whether row `i` holds wherever row `k` and the columns' bounds do. It is `ratio` times that row, plus a rest.
fn follows(work: &Work<'_>, i: usize, k: usize, ratio: f64) -> bool {
    let holds = |side: f64| {
        let bound = work.row_bounds[i].cheapest(side);
        let mut least = ratio * work.row_bounds[k].cheapest(side * ratio);
        let mut entries = side_by_side(work.matrix.row(i), work.matrix.row(k));
        while least.is_finite() && bound.is_finite() {
            let Some((j, a, b)) = entries.next() else {
                return side * (least - bound) >= -ROUNDING * bound.abs();
            };
            let rest = difference(a, ratio * b);
            least += if rest == 0.0 { 0.0 } else { rest * work.column_bounds[j].cheapest(side * rest) };
        }
        bound.is_infinite()
    };
    work.row_bounds[k] != Interval::FREE && ratio.is_normal() && holds(1.0) && holds(-1.0)
}

fn is_short(work: &Work<'_>, i: usize) -> bool {
    work.matrix.row_length(i).is_some_and(|length| length <= LONGEST_ROW)
}
