//! Learned conflicts: sets of bounds on integer columns that no better point satisfies together.
//!
//! Two bounds of each are watched, as in SAT solvers, so a conflict costs nothing while both of those are open.

use super::end::End;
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
    pub(super) fn holds(self, bounds: &[Interval]) -> bool {
        self.end.limit_in(bounds) <= self.limit
    }

    /// What holds for an integer column if this does not.
    #[inline]
    pub(super) fn negation(self) -> Self {
        Self { end: self.end.opposite(), limit: -self.limit - 1.0 }
    }
}

pub(super) struct Conflict {
    /// The first two are watched.
    pub conditions: Vec<Condition>,
    /// How many conflicts had been learned when it last implied anything.
    pub last_used: u64,
}

pub(super) struct Conflicts {
    pub all: Vec<Conflict>,
    /// For each end, the conflicts that watch it, each with the limit at which it wakes.
    pub watchers: Vec<Vec<(usize, f64)>>,
    /// The negations of the conflicts that have one condition.
    pub facts: Vec<Condition>,
    /// The newest may imply something without any change.
    pub fresh: Vec<usize>,
    /// The watchers have seen this much of the trail.
    pub seen: usize,
    pub learned: u64,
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

    pub(super) fn is_full(&self) -> bool {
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
