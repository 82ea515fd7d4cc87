//! Learned conflicts: sets of bounds on integer columns that no better point satisfies together.
//!
//! Two bounds of each are watched, as in SAT solvers, so a conflict costs nothing while both of those are open.

use super::{Domain, Empty, End, Reason};
use crate::model::Interval;

/// More conflicts would close more nodes, and slow down each of them by as much.
const MOST_CONFLICTS: usize = 500;

/// That an end's limit is this or less.
#[derive(Debug, Clone, Copy)]
pub(super) struct Condition {
    pub end: End,
    pub limit: f64,
}

impl Condition {
    #[inline]
    fn holds(self, bounds: &[Interval]) -> bool {
        self.end.limit_in(bounds) <= self.limit
    }

    /// What holds for an integer column if this does not.
    #[inline]
    fn negation(self) -> Self {
        Self { end: self.end.opposite(), limit: -self.limit - 1.0 }
    }
}

pub(super) struct Conflict {
    /// The first two are watched.
    pub conditions: Vec<Condition>,
    /// How many conflicts had been learned when it last implied anything.
    last_used: u64,
}

pub(super) struct Conflicts {
    pub all: Vec<Conflict>,
    /// For each end, the conflicts that watch it, each with the limit at which it wakes.
    watchers: Vec<Vec<(usize, f64)>>,
    /// The negations of the conflicts that have one condition.
    facts: Vec<Condition>,
    /// The newest may imply something without any change.
    fresh: Vec<usize>,
    /// The watchers have seen this much of the trail.
    pub seen: usize,
    learned: u64,
}

impl Conflicts {
    pub(super) fn new(columns: usize) -> Self {
        Self {
            all: Vec::new(),
            watchers: vec![Vec::new(); 2 * columns],
            facts: Vec::new(),
            fresh: Vec::new(),
            seen: 0,
            learned: 0,
        }
    }

    /// The conditions that came last on the trail must come first, as they are the first to be undone.
    pub(super) fn add(&mut self, conditions: Vec<Condition>) {
        self.learned += 1;
        match conditions[..] {
            [] => {}
            [only] => self.facts.push(only.negation()),
            _ => {
                self.fresh.push(self.all.len());
                self.all.push(Conflict { conditions, last_used: self.learned });
                self.watch(self.all.len() - 1);
            }
        }
    }

    fn watch(&mut self, k: usize) {
        for condition in &self.all[k].conditions[..2] {
            self.watchers[condition.end.index()].push((k, condition.limit));
        }
    }

    fn is_full(&self) -> bool {
        self.all.len() > MOST_CONFLICTS
    }

    /// If there are too many, keeps the half that was used last. No change on the trail may name one.
    pub(super) fn forget_idle(&mut self) {
        if !self.is_full() {
            return;
        }
        self.all.sort_by_key(|conflict| std::cmp::Reverse(conflict.last_used));
        self.all.truncate(MOST_CONFLICTS / 2);
        self.fresh.clear();
        for watchers in &mut self.watchers {
            watchers.clear();
        }
        for k in 0..self.all.len() {
            self.watch(k);
        }
    }
}

impl Domain<'_> {
    /// Whether the conflicts have something for the root: a bound, or too many of them.
    pub(in crate::integer) fn has_news_for_root(&self) -> bool {
        !self.conflicts.facts.is_empty() || self.conflicts.is_full()
    }

    /// Applies the bounds that have been learned. The domain must be at the root.
    pub(in crate::integer) fn apply_facts(&mut self) -> Result<(), Empty> {
        for fact in std::mem::take(&mut self.conflicts.facts) {
            if fact.negation().holds(&self.bounds) {
                return Err(Empty);
            }
            self.lower_limit(fact.end, fact.limit, Reason::Given);
        }
        Ok(())
    }

    pub(super) fn propagate_conflicts(&mut self) -> Result<(), Empty> {
        while let Some(k) = self.conflicts.fresh.pop() {
            if self.conflicts.all[k].conditions[1..].iter().all(|condition| condition.holds(&self.bounds)) {
                self.deny_first(k)?;
            }
        }
        while let Some(&change) = self.trail.get(self.conflicts.seen) {
            self.conflicts.seen += 1;
            let mut place = 0;
            while let Some(&(k, limit)) = self.conflicts.watchers[change.end.index()].get(place) {
                self.work += 1;
                if (change.new..change.old).contains(&limit) && self.watch_another(k, change.end)? {
                    self.conflicts.watchers[change.end.index()].swap_remove(place);
                } else {
                    place += 1;
                }
            }
        }
        Ok(())
    }

    /// The watched condition on `end` has come to hold. It says whether an open one has taken its place.
    fn watch_another(&mut self, k: usize, end: End) -> Result<bool, Empty> {
        let conditions = &mut self.conflicts.all[k].conditions;
        if conditions[0].end == end {
            conditions.swap(0, 1);
        }
        self.work += 10;
        if conditions[0].negation().holds(&self.bounds) {
            return Ok(false);
        }
        self.work += conditions.len() as u64;
        let Some(open) = (2..conditions.len()).find(|&place| !conditions[place].holds(&self.bounds)) else {
            return self.deny_first(k).map(|()| false);
        };
        conditions.swap(1, open);
        self.conflicts.watchers[conditions[1].end.index()].push((k, conditions[1].limit));
        Ok(true)
    }

    /// All other conditions of the conflict hold.
    fn deny_first(&mut self, k: usize) -> Result<(), Empty> {
        let conflict = &mut self.conflicts.all[k];
        conflict.last_used = self.conflicts.learned;
        let first = conflict.conditions[0];
        if first.holds(&self.bounds) {
            return self.fail(Reason::Conflict(k));
        }
        let Condition { end, limit } = first.negation();
        self.lower_limit(end, limit, Reason::Conflict(k));
        Ok(())
    }
}
