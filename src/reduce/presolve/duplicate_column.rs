//! A column that is a multiple of another, in its cost too, only widens that one's bounds.
//!
//! This joins the halves of a split free variable, which would otherwise drift to infinity together.

use super::undo::{Undo, Unwinding};
use super::work::Work;
use crate::model::{Answer, BasicPoint, BasisStatus, Interval};
use crate::support::{fingerprint, vector};

/// This many entries tell columns apart, so a dense one need not be read whole.
const SAMPLED: usize = 16;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    let print = |j: usize| {
        let entries = work.matrix.sample(j, SAMPLED).chain([(work.row_bounds.len(), work.costs[j])]);
        let sums = entries.fold([0.0; 2], |sums, (i, a)| {
            [sums[0] + a * vector::scatter(2 * i), sums[1] + a * vector::scatter(2 * i + 1)]
        });
        (fingerprint::fingerprint(sums[0], sums[1]), j)
    };
    let prints = work
        .matrix
        .columns()
        .filter(|&j| work.matrix.column_length(j) > Some(0) && !work.is_curved(j) && !work.is_whole(j))
        .map(print)
        .collect();
    fingerprint::merge_alike(prints, 0.0, |kept, other| {
        let Some(ratio) = multiple(work, kept, other) else { return false };
        let bounds = [kept, other].map(|j| work.column_bounds[j]);
        work.column_bounds[kept] = bounds[0].plus(bounds[1].times(ratio));
        work.matrix.remove_column(other);
        work.records.push(Box::new(Joined { kept, other, ratio, bounds }));
        true
    });
    Ok(())
}

fn multiple(work: &Work<'_>, kept: usize, other: usize) -> Option<f64> {
    let costs = (work.costs[kept], work.costs[other]);
    let is_alike = work.matrix.column_length(kept) == work.matrix.column_length(other);
    is_alike.then(|| {
        fingerprint::multiple(
            fingerprint::aligned(work.matrix.column(kept), work.matrix.column(other)).chain([costs]),
            f64::EPSILON,
        )
    })?
}

/// The kept column stands for itself plus `ratio` times the other.
struct Joined {
    kept: usize,
    other: usize,
    ratio: f64,
    bounds: [Interval; 2],
}

impl Undo for Joined {
    /// The other column stays as near to zero as the kept one's bounds allow.
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        let [own, other] = self.bounds.map(|bounds| if state.is_ray { bounds.directions() } else { bounds });
        let total = x[self.kept];
        let resting = other.clamp(0.0);
        let wanted = total - self.ratio * resting;
        x[self.kept] = own.clamp(wanted);
        x[self.other] = if x[self.kept] == wanted { resting } else { (total - x[self.kept]) / self.ratio };
    }

    /// At a bound, both columns are at one. If their sum is basic, only one of them may be.
    fn restore_basis(&self, _: &Unwinding<'_>, point: &mut BasicPoint) {
        let [own, other] = self.bounds;
        let total = point.x[self.kept];
        let status = point.columns[self.kept];
        let side = match status {
            BasisStatus::Lower | BasisStatus::Upper => status.times(self.ratio),
            BasisStatus::Basic | BasisStatus::Zero => BasisStatus::nearest(other, 0.0),
        };
        let wanted = total - self.ratio * side.value_in(other);
        point.x[self.kept] = own.clamp(wanted);
        point.x[self.other] = (total - point.x[self.kept]) / self.ratio;
        point.columns[self.other] = side;
        if status == BasisStatus::Basic && point.x[self.kept] != wanted {
            point.columns[self.other] = BasisStatus::Basic;
            point.columns[self.kept] = BasisStatus::nearest(own, point.x[self.kept]);
        }
    }
}
