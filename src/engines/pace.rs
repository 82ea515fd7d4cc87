//! The pace of a race between two threads: the leader counts its work, and grants its rival a share of that.
//!
//! The rival wins if it ends within all that the leader would ever have granted. So counts decide, and no clock.
//! Work is counted in entries of a matrix, as a product with a vector reads them.

use std::ops::ControlFlow;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Few interior solves take fewer iterations, so the rival's share of these is granted at once.
const FEWEST_ITERATIONS: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Terms {
    /// What an iteration is taken to cost until its factor has been analysed.
    pub least_work: f64,
    /// There is no race unless the rival's share of the first iterations comes to this.
    pub least_grant: f64,
    /// Up to this much work, an iteration runs on one thread.
    pub serial_work: f64,
    /// The rival's share of such work, and of the rest.
    pub serial_share: f64,
    pub parallel_share: f64,
    /// Whether the rival may work beyond its grant while the leader analyses its factor, on one thread.
    pub may_run_ahead: bool,
    /// Whether the leader waits while the rival works, as there is one thread for both.
    pub takes_turns: bool,
}

impl Terms {
    pub(crate) fn is_worth_a_race(&self, iteration_work: f64) -> bool {
        FEWEST_ITERATIONS * self.share_of(iteration_work) >= self.least_grant
    }

    fn share_of(&self, iteration_work: f64) -> f64 {
        self.serial_share * iteration_work.min(self.serial_work) + self.parallel_share_of(iteration_work)
    }

    fn parallel_share_of(&self, iteration_work: f64) -> f64 {
        self.parallel_share * (iteration_work - self.serial_work).max(0.0)
    }
}

#[derive(Default)]
struct Track {
    standing: Mutex<Standing>,
    changed: Condvar,
}

#[derive(Default)]
struct Standing {
    granted: u64,
    may_run_ahead: bool,
    is_called_off: bool,
    /// The rival's work so far, and how much of it the leader is waiting for.
    reached: u64,
    awaited: Option<u64>,
    has_answer: bool,
    has_ended: bool,
}

/// The leader's end. Dropping it calls the rival off.
pub(crate) struct Lead {
    track: Arc<Track>,
    pub(super) terms: Terms,
    /// The rival's share of one iteration, and of all the work so far.
    per_iteration: f64,
    earned: f64,
    /// Its share of the first iterations, as far as those need all the threads.
    pub(super) head_start: u64,
}

/// The rival's end. Dropping it ends its run.
pub(crate) struct Chase {
    track: Arc<Track>,
}

pub(crate) fn pace(terms: Terms) -> (Lead, Chase) {
    let track = Arc::new(Track::default());
    let mut lead = Lead { track: Arc::clone(&track), terms, per_iteration: 0.0, earned: 0.0, head_start: 0 };
    lead.expect(terms.least_work);
    track.standing().may_run_ahead = terms.may_run_ahead && lead.per_iteration > 0.0;
    (lead, Chase { track })
}

impl Track {
    fn standing(&self) -> MutexGuard<'_, Standing> {
        self.standing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Standing)) {
        change(&mut self.standing());
        self.changed.notify_all();
    }
}

impl Lead {
    /// Says what each iteration will cost.
    pub(super) fn expect(&mut self, iteration_work: f64) {
        self.track.standing().may_run_ahead = false;
        if self.terms.is_worth_a_race(iteration_work) {
            self.per_iteration = self.terms.share_of(iteration_work);
            self.head_start = (FEWEST_ITERATIONS * self.terms.parallel_share_of(iteration_work)) as u64;
            self.grant(FEWEST_ITERATIONS * self.per_iteration);
        }
    }

    pub(super) fn count_iteration(&mut self) {
        self.earned += self.per_iteration;
        self.grant(self.earned);
    }

    pub(super) fn count_steps(&mut self, work: u64) {
        if self.per_iteration > 0.0 {
            self.earned += self.terms.serial_share * work as f64;
            self.grant(self.earned);
        }
    }

    fn grant(&self, work: f64) {
        self.track.change(|standing| standing.granted = standing.granted.max(work as u64));
    }

    pub(super) fn granted(&self) -> u64 {
        self.track.standing().granted
    }

    /// Whether the rival is known to have won.
    pub(super) fn is_overtaken(&self) -> bool {
        let standing = self.track.standing();
        standing.has_answer && standing.reached <= standing.granted
    }

    /// Waits for the rival to end or to need more than `work`, and says whether it did so in time.
    pub(super) fn wait(&self, work: u64, patience: Duration) -> bool {
        let mut standing = self.track.standing();
        standing.awaited = Some(work);
        let is_behind = |standing: &mut Standing| !standing.has_ended && standing.reached <= work;
        let waited = self.track.changed.wait_timeout_while(standing, patience, is_behind);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }
}

impl Drop for Lead {
    fn drop(&mut self) {
        self.track.change(|standing| standing.is_called_off = true);
    }
}

impl Chase {
    /// Waits until this much work in all is granted. `Break` says that the race is over.
    pub(crate) fn ask_for(&self, work: u64) -> ControlFlow<()> {
        let mut standing = self.track.standing();
        standing.reached = standing.reached.max(work);
        if standing.awaited.is_some_and(|awaited| work > awaited) {
            standing.awaited = None;
            self.track.changed.notify_all();
        }
        let is_held = |standing: &mut Standing| {
            work > standing.granted && !standing.may_run_ahead && !standing.is_called_off
        };
        let standing =
            self.track.changed.wait_while(standing, is_held).unwrap_or_else(PoisonError::into_inner);
        if standing.is_called_off { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn finish(self) {
        self.track.standing().has_answer = true;
    }
}

impl Drop for Chase {
    fn drop(&mut self) {
        self.track.change(|standing| standing.has_ended = true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rival_that_ran_ahead_wins_only_when_the_leader_has_earned_its_work() {
        let (mut lead, chase) = pace(Terms {
            least_work: 10.0,
            least_grant: 1.0,
            serial_work: 10.0,
            serial_share: 0.5,
            parallel_share: 0.1,
            may_run_ahead: true,
            takes_turns: false,
        });
        assert!(chase.ask_for(100).is_continue());
        chase.finish();
        for _ in 0..20 {
            assert!(!lead.is_overtaken());
            lead.count_iteration();
        }
        assert!(lead.is_overtaken());
    }
}
