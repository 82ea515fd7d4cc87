//! Ratio tests: what ends a move.

use super::Simplex;
use crate::model::{BasisStatus, Interval};
use crate::support::vector::larger;

/// A value or a reduced cost that a move takes towards its bound.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub variable: usize,
    /// Its distance from the bound, which is negative if it is already beyond.
    pub room: f64,
    /// How fast the move uses that up. It is the size of the pivot.
    pub rate: f64,
}

impl Limit {
    /// The length of the move that it allows.
    pub(super) fn step(self) -> f64 {
        self.room.max(0.0) / self.rate
    }
}

/// Each gives a limit for every entry, with infinite room where there is none. They choose by arithmetic, as a
/// branch would be a coin's toss.
impl Simplex<'_> {
    /// The limits on moving the variable of the column up, or down if `direction` is -1.
    pub(super) fn primal_limits(&self, direction: f64, least_pivot: f64) -> impl Iterator<Item = Limit> {
        self.column.iter().filter(move |entry| entry.1.abs() > least_pivot).map(move |&(variable, entry)| {
            let Interval { lower, upper } = self.bounds[variable];
            let rise = 1.0_f64.copysign(-direction * entry);
            let value = self.values[variable];
            let room = larger(rise * (upper - value), rise * (lower - value));
            Limit { variable, room, rate: entry.abs() }
        })
    }

    /// The limits on lowering the reduced cost of the variable of the row, or raising it if `direction` is -1.
    pub(super) fn dual_limits(&self, direction: f64, least_pivot: f64) -> impl Iterator<Item = Limit> {
        self.row.iter().filter(move |entry| entry.1.abs() > least_pivot).map(move |&(variable, entry)| {
            let fall = 1.0_f64.copysign(direction * entry);
            let room = larger(fall * self.reduced_costs[variable], fall * open_end(self.statuses[variable]));
            Limit { variable, room, rate: entry.abs() }
        })
    }
}

/// The infinity that a reduced cost may go towards, negated, or NaN if it must stay at zero.
#[inline]
fn open_end(status: BasisStatus) -> f64 {
    match status {
        BasisStatus::Lower => f64::NEG_INFINITY,
        BasisStatus::Upper => f64::INFINITY,
        BasisStatus::Basic | BasisStatus::Zero => f64::NAN,
    }
}

/// The ratio test of Harris (1973): the largest pivot among the limits that a move may reach, if it may pass each
/// by `tolerance`. There is none if the move can go all of `length`.
pub(super) fn first_limit(limits: impl Iterator<Item = Limit>, tolerance: f64, length: f64) -> Option<Limit> {
    let mut reach = length.min(f64::MAX.sqrt());
    let mut is_limited = false;
    let mut near = Vec::new();
    for limit in limits {
        if limit.room <= reach * limit.rate {
            // What is beyond the tolerance already still gets a little room, or it alone would choose the pivot.
            let step = (limit.room + tolerance).max(0.1 * tolerance) / limit.rate;
            is_limited |= step < reach;
            reach = reach.min(step);
            near.push(limit);
        }
    }
    near.into_iter()
        .filter(|limit| is_limited && limit.step() <= reach)
        .max_by(|a, b| a.rate.total_cmp(&b.rate))
}
