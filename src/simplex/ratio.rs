//! Ratio tests: what ends a move.

use super::Simplex;
use crate::model::BasisStatus;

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

/// Each gives a limit for every entry, with infinite room where there is none: a branch would be a coin's toss.
impl Simplex<'_> {
    /// The limits on moving the variable of the column up, or down if `direction` is -1.
    pub(super) fn primal_limits(&self, direction: f64, least_pivot: f64) -> impl Iterator<Item = Limit> {
        self.column.iter().filter(move |entry| entry.1.abs() > least_pivot).map(move |&(variable, entry)| {
            let bounds = self.bounds[variable];
            let value = self.values[variable];
            let rooms = [bounds.upper - value, value - bounds.lower];
            Limit { variable, room: rooms[usize::from(direction * entry > 0.0)], rate: entry.abs() }
        })
    }

    /// The limits on lowering the reduced cost of the variable of the row, or raising it if `direction` is -1.
    pub(super) fn dual_limits(&self, direction: f64, least_pivot: f64) -> impl Iterator<Item = Limit> {
        self.row.iter().filter(move |entry| entry.1.abs() > least_pivot).map(move |&(variable, entry)| {
            let falls = usize::from(direction * entry > 0.0);
            let is_unlimited = self.statuses[variable] == [BasisStatus::Lower, BasisStatus::Upper][falls];
            let rooms = [[-1.0, 1.0][falls] * self.reduced_costs[variable], f64::INFINITY];
            Limit { variable, room: rooms[usize::from(is_unlimited)], rate: entry.abs() }
        })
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
