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

impl Simplex<'_> {
    /// The limits on moving the variable of the column up, or down if `direction` is -1.
    pub(super) fn primal_limits(
        &self,
        direction: f64,
        least_pivot: f64,
    ) -> impl Iterator<Item = Limit> + Clone {
        let limits = self.column.iter().map(move |&(variable, entry)| {
            let bounds = self.bounds[variable];
            let value = self.values[variable];
            let room = if direction * entry > 0.0 { value - bounds.lower } else { bounds.upper - value };
            Limit { variable, room, rate: entry.abs() }
        });
        limits.filter(move |limit| limit.rate > least_pivot && limit.room < f64::INFINITY)
    }

    /// The limits on lowering the reduced cost of the variable of the row, or raising it if `direction` is -1.
    pub(super) fn dual_limits(
        &self,
        direction: f64,
        least_pivot: f64,
    ) -> impl Iterator<Item = Limit> + Clone {
        self.row.iter().filter_map(move |&(variable, entry)| {
            let falls = direction * entry > 0.0;
            let unlimited = if falls { BasisStatus::Upper } else { BasisStatus::Lower };
            (entry.abs() > least_pivot && self.statuses[variable] != unlimited).then(|| {
                let reduced_cost = self.reduced_costs[variable];
                Limit { variable, room: if falls { reduced_cost } else { -reduced_cost }, rate: entry.abs() }
            })
        })
    }
}

/// The two passes of Harris (1973): the largest pivot among the limits that a move may reach, if it may pass each
/// by `tolerance`. There is none if the move can go all of `length`.
pub(super) fn first_limit(
    limits: impl Iterator<Item = Limit> + Clone,
    tolerance: f64,
    length: f64,
) -> Option<Limit> {
    // What is beyond the tolerance already still gets a little room, or it alone would choose the pivot.
    let reach = limits.clone().fold(f64::INFINITY, |reach, limit| {
        let room = (limit.room + tolerance).max(0.1 * tolerance);
        if room < reach * limit.rate { room / limit.rate } else { reach }
    });
    if reach >= length {
        return None;
    }
    let reached = limits.filter(|limit| limit.room <= reach * limit.rate * (1.0 + 4.0 * f64::EPSILON));
    reached.max_by(|a, b| a.rate.total_cmp(&b.rate))
}
