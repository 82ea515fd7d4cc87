//! Propagation by the learned conflicts.

use super::conflicts::Condition;
use super::end::End;
use super::{Domain, Empty, Reason};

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
