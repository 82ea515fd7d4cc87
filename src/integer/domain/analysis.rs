//! Conflict analysis (Achterberg, 2007): from a failure to a few bounds that would cause it at any node.
//!
//! The changes that the failure needs are replaced by their own reasons, from the last one back, until only one is
//! left of the last decision's level, and none of a continuous column.

use std::collections::BTreeSet;

use super::conflicts::Condition;
use super::end::End;
use super::sides::Side;
use super::{Change, Domain, Reason};
use crate::model::LENIENCE;

/// A long conflict seldom applies again. It may have a few conditions, and one more for every few integer columns.
const SHORT_CONFLICT: usize = 20;
const COLUMNS_PER_CONDITION: usize = 10;

/// Places on the trail.
type Needed = BTreeSet<usize>;

/// A change that raises the least value of a sum by `weight` for each unit.
struct Cause {
    place: usize,
    weight: f64,
    /// What the sum would lose at the root's bound.
    loss: f64,
}

impl Domain<'_> {
    /// Learns from the failure of the last propagation, and returns the columns of the conflict.
    pub(in crate::integer) fn learn_from_failure(&mut self) -> Vec<usize> {
        let Some(reason) = self.failure.take() else { return Vec::new() };
        let mut needed = Needed::new();
        self.explain(reason, self.trail.len(), &mut needed);
        self.learn(needed)
    }

    /// Learns from a sum of these terms whose least value is `surplus` too high.
    pub(in crate::integer) fn learn_from_sum(
        &mut self,
        terms: impl Iterator<Item = (usize, f64)>,
        surplus: f64,
    ) -> Vec<usize> {
        let causes =
            terms.filter_map(|(j, a)| self.cause(End::cheapest(j, a), a.abs(), self.trail.len())).collect();
        let mut needed = Needed::new();
        self.keep_needed(causes, surplus, &mut needed);
        self.learn(needed)
    }

    fn learn(&mut self, mut needed: Needed) -> Vec<usize> {
        let longest = SHORT_CONFLICT + self.program.integer_columns.len() / COLUMNS_PER_CONDITION;
        let last = needed.last().map_or(0, |place| place + 1);
        let level =
            self.trail[..last].iter().rposition(|change| change.reason == Reason::Decision).unwrap_or(0);
        let mut conditions: Vec<Condition> = Vec::new();
        while let Some(place) = needed.pop_last() {
            let Change { end, new, reason, .. } = self.trail[place];
            if conditions.iter().any(|kept| kept.end == end) {
                continue;
            }
            self.work += 50;
            let has_reason = matches!(reason, Reason::Side(_) | Reason::Conflict(_));
            let shares_level = needed.last().is_some_and(|&earlier| earlier >= level);
            if has_reason && (shares_level || !self.program.is_integer[end.column()]) {
                self.explain(reason, place, &mut needed);
            } else if self.program.is_integer[end.column()] && conditions.len() < longest {
                conditions.push(Condition { end, limit: new });
            } else {
                return Vec::new();
            }
        }
        let columns = conditions.iter().map(|condition| condition.end.column()).collect();
        self.conflicts.add(conditions);
        columns
    }

    /// Adds the earlier changes through which `reason` made the one at `place`, or failed if there is none.
    fn explain(&mut self, reason: Reason, place: usize, needed: &mut Needed) {
        let made = self.trail.get(place).copied();
        match reason {
            Reason::Side(k) => self.explain_side(k, made, place, needed),
            Reason::Conflict(k) => {
                for condition in &self.conflicts.all[k].conditions {
                    if made.is_none_or(|made| made.end != condition.end.opposite()) {
                        let made_it_hold = |&earlier: &usize| {
                            let Change { old, new, .. } = self.trail[earlier];
                            (new..old).contains(&condition.limit)
                        };
                        needed.extend(self.history(condition.end, place).find(made_it_hold));
                    }
                }
            }
            Reason::Decision | Reason::Given => {}
        }
    }

    fn explain_side(&mut self, k: usize, made: Option<Change>, place: usize, needed: &mut Needed) {
        let Side { limit, unit, .. } = self.sides.all[k];
        let mut causes = Vec::new();
        let mut surplus = -limit;
        let mut size = limit.abs() + unit;
        for (j, a) in self.sides.terms(k).iter() {
            let end = End::cheapest(j, a);
            let mut term = -a.abs() * end.limit_in(&self.root_bounds);
            if let Some(made) = made.filter(|made| made.end == end.opposite()) {
                // The side fails at the first value beyond the limit that it made.
                term = a.abs() * (made.new + f64::from(self.program.is_integer[j]));
            } else if let Some(cause) = self.cause(end, a.abs(), place) {
                term = -a.abs() * self.trail[cause.place].new;
                causes.push(cause);
            }
            surplus += term;
            size += term.abs();
        }
        self.work += 4 * self.sides.terms(k).len() as u64;
        self.keep_needed(causes, surplus - LENIENCE * size, needed);
    }

    /// The places of an end's changes before `place`, from the last one back.
    fn history(&self, end: End, place: usize) -> impl Iterator<Item = usize> {
        let changes =
            std::iter::successors(self.latest[end.index()], |&later| self.trail[later as usize].previous);
        changes.map(|earlier| earlier as usize).skip_while(move |&earlier| earlier >= place)
    }

    fn cause(&self, end: End, weight: f64, before: usize) -> Option<Cause> {
        let place = self.history(end, before).next()?;
        Some(Cause {
            place,
            weight,
            loss: weight * (end.limit_in(&self.root_bounds) - self.trail[place].new),
        })
    }

    /// Spends the `surplus` on dropping the slightest causes, and then on taking earlier changes for the others.
    fn keep_needed(&self, mut causes: Vec<Cause>, mut surplus: f64, needed: &mut Needed) {
        causes.retain(|cause| !needed.contains(&cause.place));
        causes.sort_unstable_by(|a, b| a.loss.total_cmp(&b.loss).then(b.place.cmp(&a.place)));
        for Cause { mut place, weight, loss } in causes {
            // The losses are rounded too.
            if (1.0 + LENIENCE) * loss < surplus {
                surplus -= (1.0 + LENIENCE) * loss;
                continue;
            }
            while let Change { old, new, previous: Some(earlier), .. } = self.trail[place]
                && (1.0 + LENIENCE) * weight * (old - new) < surplus
            {
                surplus -= (1.0 + LENIENCE) * weight * (old - new);
                place = earlier as usize;
            }
            needed.insert(place);
        }
    }
}
