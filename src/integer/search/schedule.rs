//! When the search turns to a heuristic. Each has a share of the work, which grows with its successes.

use super::jumps::jump_from_relaxation;
use super::{Role, Runs, Search};
use crate::integer::watch::Stop;

/// The shares without any success. They are up to `REWARD` times as much more.
const DIVING_SHARE: f64 = 0.015;
const NEIGHBORHOOD_SHARE: f64 = 0.03;
const REWARD: f64 = 4.0;
/// Once there is a best point, only one search in this many is near the relaxation alone.
const SEARCHES_PER_RENS: usize = 3;

impl Runs {
    fn is_due(&self, share: f64, all_work: u64) -> bool {
        let success_rate = (1 + self.successes) as f64 / (1 + self.count) as f64;
        (self.work as f64) < share * (1.0 + REWARD * success_rate) * all_work as f64
    }
}

impl Search<'_, '_> {
    pub(super) fn run_heuristics_before_cuts(&mut self) -> Result<(), Stop> {
        if self.role == Role::Main || self.session.incumbent.is_none() {
            jump_from_relaxation(&self.relaxation.values, self.program, &self.domain, self.session)?;
        }
        Ok(())
    }

    pub(super) fn run_heuristics_after_cuts(&mut self) -> Result<(), Stop> {
        self.run_heuristic(|search| &mut search.effort.dives, Self::dive)?;
        if self.session.incumbent.is_none() && self.role == Role::Main {
            self.run_heuristic(|search| &mut search.effort.neighborhoods, Self::search_near_relaxation)?;
        }
        Ok(())
    }

    pub(super) fn run_due_heuristic(&mut self) -> Result<(), Stop> {
        let neighborhoods = &self.effort.neighborhoods;
        if self.effort.dives.is_due(DIVING_SHARE, self.work()) {
            self.run_heuristic(|search| &mut search.effort.dives, Self::dive)
        } else if self.role == Role::Main && neighborhoods.is_due(NEIGHBORHOOD_SHARE, self.work()) {
            let is_rens = self.session.incumbent.is_none()
                || (neighborhoods.count + 1).is_multiple_of(SEARCHES_PER_RENS);
            let search = if is_rens { Self::search_near_relaxation } else { Self::search_near_best_point };
            self.run_heuristic(|search| &mut search.effort.neighborhoods, search)
        } else {
            Ok(())
        }
    }

    fn run_heuristic(
        &mut self,
        runs_of: fn(&mut Self) -> &mut Runs,
        heuristic: fn(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let work_before = self.work();
        let best_before = self.session.watch.objective;
        heuristic(self)?;
        let work = self.work() - work_before;
        let has_succeeded = self.session.watch.objective < best_before;
        let runs = runs_of(self);
        runs.count += 1;
        runs.successes += usize::from(has_succeeded);
        runs.work += work;
        Ok(())
    }
}
