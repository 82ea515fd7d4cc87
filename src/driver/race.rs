//! The simplex method beside the interior one, on a thread of its own and with a share of that one's work.

use std::thread;

use omega_lp_backend::{Portable, Scalar};

use super::context::Context;
use super::report::{Ending, Report};
use super::trial::Trial;
use crate::check::Checker;
use crate::engines::simplex::{Allowance, Origin, SimplexEngine};
use crate::engines::{self, Chase, Engine, Monitor, Terms};
use crate::model::Problem;
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// Runs `leader` on this thread and the simplex method on another, and returns the winner's report.
pub(super) fn race<'p, T: Scalar>(
    trial: Trial<'_, 'p>,
    terms: Terms,
    rival_bytes: f64,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'p>,
    leader: impl FnOnce(&mut Monitor<'_>, &mut Checker<'p>) -> Result<Report, Failure>,
) -> Result<Report, Failure> {
    let (lead, chase) = engines::pace(terms);
    let rival = Rival {
        trial: trial.by_simplex("simplex race"),
        problem: checker.problem,
        tolerance: context.solve.options.tolerance,
        wants_vertex: context.solve.wants_vertex(),
        budget: Budget::new(rival_bytes as u64, 0),
    };
    thread::scope(|scope| {
        let Ok(rival) = thread::Builder::new().spawn_scoped(scope, move || rival.run(chase)) else {
            return leader(monitor, checker);
        };
        let mut leading = monitor.leading(lead);
        if terms.takes_turns {
            leading.wait_for_rival();
        }
        let own = leader(&mut leading, checker)?;
        if !own.was_called_off() {
            leading.wait_for_rival();
        }
        let is_overtaken = leading.is_overtaken();
        // This calls the rival off.
        leading.lead = None;
        let Monitor { work, stop, .. } = leading;

        match rival.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            // How far the leader had come depends on the clock, so nothing of its work is kept.
            Some(report) if is_overtaken => {
                monitor.work.unasked_steps += report.work.unasked_steps;
                checker.forget();
                Ok(report)
            }
            _ => {
                monitor.work = work;
                monitor.stop = stop;
                Ok(own)
            }
        }
    })
}

struct Rival<'a, 'p> {
    trial: Trial<'a, 'p>,
    /// The user's.
    problem: &'p Problem<'p>,
    tolerance: f64,
    wants_vertex: bool,
    budget: Budget,
}

impl Rival<'_, '_> {
    /// Its report, if it has a proof. It is on the portable backend, as the leader may hold all the other's threads.
    fn run(self, chase: Chase) -> Option<Report> {
        chase.ask_for(1).continue_value()?;
        let mut checker = Checker::new(self.problem, self.tolerance, &Portable, self.budget);
        let mut engine = SimplexEngine {
            origin: Origin::Nothing,
            allowance: Allowance::Granted(&chase),
            needs_unique_optimum: !self.wants_vertex,
            finds_ranges: false,
            mending: None,
            backend: &Portable,
            budget: self.budget,
        };
        let report = self.trial.run(&mut Monitor::unlimited(), &mut checker, |task| engine.run(task)).ok()?;
        if !matches!(report.ending, Ending::Proved(_)) {
            return None;
        }
        chase.finish();
        Some(report)
    }
}
