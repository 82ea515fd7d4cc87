//! A row that is a multiple of another only narrows that one's bounds.

use super::sparsity::is_sparse;
use super::undo::{Undo, Unwinding};
use super::work::Work;
use crate::linalg::standard::is_dense;
use crate::model::{Answer, BasicPoint, BasisStatus, Interval};
use crate::support::{fingerprint, vector};

/// In a dense model this many columns tell the rows apart, so the others need not be read.
const EARLY_LOOK: usize = 20;
/// So many of them are the last ones. Only those tell apart the two rows of `-t <= a'x - b <= t`.
const FROM_THE_END: usize = 4;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    let mut result = Ok(());
    fingerprint::merge_alike(fingerprints(work), 0.0, |kept, other| {
        let Some(ratio) = multiple(work, kept, other).filter(|_| result.is_ok()) else { return false };
        result = merge(work, kept, other, ratio);
        true
    });
    result
}

fn fingerprints(work: &Work<'_>) -> Vec<(f64, usize)> {
    let prints = |sums: &[[f64; 2]]| -> Vec<_> {
        let rows = work.matrix.rows().filter(|&i| work.matrix.row_length(i) > Some(1));
        rows.map(|i| (fingerprint::fingerprint(sums[i][0], sums[i][1]), i)).collect()
    };
    let harmless = harmless_repeats(work);
    let mut sums = vec![[0.0; 2]; work.row_bounds.len()];
    let mut columns = Vec::from_iter(work.matrix.columns());
    let last = FROM_THE_END.min(columns.len());
    columns.rotate_right(last);
    for (count, j) in columns.into_iter().enumerate() {
        let first = vector::scatter(2 * j);
        let second = vector::scatter(2 * j + 1);
        work.matrix.update(j, &mut sums, |sum, a| [sum[0] + first * a, sum[1] + second * a]);
        if count == EARLY_LOOK
            && work.matrix.rows().all(|i| sums[i] != [0.0; 2])
            && fingerprint::repeats(prints(&sums)) <= harmless
        {
            return Vec::new();
        }
    }
    Some(prints(&sums))
        .filter(|prints| harmless == 0 || fingerprint::repeats(prints.clone()) > harmless)
        .unwrap_or_default()
}

/// Measured data repeats some samples. In a large, tall, dense model, those cost less than the two copies of
/// the matrix that would remove them.
fn harmless_repeats(work: &Work<'_>) -> usize {
    const LARGE: usize = 200_000;
    const ROWS_PER_REPEAT: usize = 8;
    const ROWS_PER_COLUMN: usize = 10;
    let rows = work.row_bounds.len();
    let lengths =
        work.matrix.columns().filter_map(|j| work.matrix.column_length(j)).map(|length| length as usize);
    let dense: Vec<_> = lengths.filter(|&length| is_dense(length, rows)).collect();
    let is_large_and_dense =
        dense.iter().sum::<usize>() >= LARGE && dense.len() * ROWS_PER_COLUMN <= rows && !is_sparse(work);
    if is_large_and_dense { rows / ROWS_PER_REPEAT } else { 0 }
}

fn multiple(work: &Work<'_>, kept: usize, other: usize) -> Option<f64> {
    if work.matrix.row_length(kept) != work.matrix.row_length(other) {
        return None;
    }
    fingerprint::multiple(fingerprint::aligned(work.matrix.row(kept), work.matrix.row(other)), f64::EPSILON)
}

/// Row `other` is `ratio` times row `kept`.
fn merge(work: &mut Work<'_>, kept: usize, other: usize, ratio: f64) -> Result<(), Answer> {
    let old = work.row_bounds[kept];
    let implied = work.row_bounds[other].times(ratio.recip());
    let mut new = old.intersect(implied);
    let sets_lower = implied.lower > old.lower;
    let sets_upper = implied.upper < old.upper;
    let nearest = old.clamp(if sets_lower { implied.lower } else { implied.upper });
    let noise = work.noise(kept, nearest.abs()) + work.noise(other, 0.0) / ratio.abs();
    if new.lower - new.upper > noise {
        let side = if sets_lower { 1.0 } else { -1.0 };
        return Err(work.infeasible(&[(kept, -side), (other, side / ratio)]));
    }
    if nearest.is_finite() && new.upper - new.lower <= noise {
        new = Interval::new(nearest, nearest);
    }
    work.row_bounds[kept] = new;
    work.matrix.remove_row(other);
    work.records.push(Box::new(Merged { kept, other, ratio, sets_lower, sets_upper, fixes: new.is_point() }));
    Ok(())
}

struct Merged {
    kept: usize,
    other: usize,
    ratio: f64,
    sets_lower: bool,
    sets_upper: bool,
    fixes: bool,
}

impl Undo for Merged {
    /// The dual goes to the row whose bound it presses on.
    fn restore_duals(&self, _: &Unwinding<'_>, y: &mut [f64]) {
        let presses_on_other = if y[self.kept] > 0.0 { self.sets_lower } else { self.sets_upper };
        if presses_on_other {
            y[self.other] = std::mem::take(&mut y[self.kept]) / self.ratio;
        }
    }

    fn restore_basis(&self, _: &Unwinding<'_>, point: &mut BasicPoint) {
        if self.fixes && point.rows[self.kept] != BasisStatus::Basic {
            point.rows[self.kept] = BasisStatus::pressed_by(point.y[self.kept]);
        }
        let side = point.rows[self.kept];
        if side == BasisStatus::Lower && self.sets_lower || side == BasisStatus::Upper && self.sets_upper {
            point.y[self.other] = std::mem::take(&mut point.y[self.kept]) / self.ratio;
            point.rows[self.other] = side.times(self.ratio);
            point.rows[self.kept] = BasisStatus::Basic;
        }
    }
}
