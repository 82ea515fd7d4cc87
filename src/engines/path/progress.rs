//! Whether a path is still getting anywhere.

use super::parameters::Constants;

/// t must fall by a factor of e within this many times the steps that it should take.
const PATIENCE: f64 = 10.0;
/// A classical step that cannot centre the point costs dozens of factorisations, and shows that
/// rounding error has won.
const MOST_FAILED_CENTERINGS: usize = 3;

pub(super) struct Progress {
    /// The value that t must fall to next, and the steps that are left for that.
    goal: f64,
    steps_left: u64,
    steps_for_each_goal: u64,
    failed_centerings: usize,
}

impl Progress {
    pub(super) fn new(constants: &Constants) -> Self {
        // A step also centres, so a tight limit on it leaves t only a part of that.
        let fall = constants.fall(constants.epsilon).min(constants.step_limit / 4.0);
        let steps = (PATIENCE / fall).ceil() as u64;
        Self { goal: 1.0, steps_left: steps, steps_for_each_goal: steps, failed_centerings: 0 }
    }

    pub(super) fn note_step(&mut self, t: f64) {
        self.steps_left = self.steps_left.saturating_sub(1);
        if t <= self.goal {
            self.goal = t / std::f64::consts::E;
            self.steps_left = self.steps_for_each_goal;
        }
    }

    pub(super) fn note_failed_centering(&mut self) {
        self.failed_centerings += 1;
    }

    pub(super) fn has_stalled(&self) -> bool {
        self.steps_left == 0 || self.failed_centerings >= MOST_FAILED_CENTERINGS
    }
}

#[cfg(test)]
mod tests {
    use super::super::PathParameters;
    use super::*;

    #[test]
    fn a_crawl_is_a_stall_and_a_slow_pace_is_none() {
        let constants = PathParameters::practical().constants(900);
        let stalls_at = |share: f64| {
            let mut progress = Progress::new(&constants);
            (1..10_000).find(|&step| {
                progress.note_step((1.0 - share * constants.fall(constants.epsilon)).powi(step));
                progress.has_stalled()
            })
        };
        assert_eq!(stalls_at(0.2), None);
        assert!(stalls_at(0.05).is_some_and(|step| step < 1000));
    }
}
