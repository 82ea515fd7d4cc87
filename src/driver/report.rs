//! What an attempt did, and why it ended.

use super::plan::{Goal, Plan};
use crate::check::Proof;
use crate::engines::Work;
use crate::engines::path::Guesses;
use crate::model::{Answer, Basis, Signs, Vertex};
use crate::outcome::{Route, Status};
use crate::reduce::ReductionKind;
use crate::reduce::formulation::Approach;
use crate::support::memory::Shortfall;

#[derive(Debug)]
pub(super) struct Report {
    pub name: &'static str,
    pub plan: Plan,
    /// Those that changed the problem, in their order.
    pub reductions: Vec<ReductionKind>,
    /// The standard form that the engine chose, if it got that far.
    pub approach: Option<Approach>,
    pub route: Route,
    pub work: Work,
    pub ending: Ending,
    /// How near to optimal the engine's best iterate was, by its own measures.
    pub least_error: f64,
    pub next_guesses: Option<Guesses>,
    /// The basis of an optimum that the engine found on the user's own model.
    pub vertex: Option<Vertex>,
    pub signs: Signs,
    /// The engine's last basis, with the reductions undone. It is a start for simplex steps.
    pub basis: Option<Basis>,
    /// The optimum as the engine gave it, before the reductions were undone.
    pub reduced_optimum: Option<Answer>,
}

#[derive(Debug)]
pub(super) enum Ending {
    Proved(Proof),
    /// A limit was reached, or the observer said to stop.
    Stopped(Status),
    /// The engine had nothing better to offer.
    Stalled,
    /// Rounding error made a factorisation fail.
    BrokeDown,
    /// The engine does not suit the problem.
    Declined,
    /// The plan came to the same as an earlier one.
    Repeated,
    /// The first factor has led to dependent rows or columns. The same plan is to begin again, and whiten them.
    NeedsWhitening,
    OutOfMemory(Shortfall),
    /// The simplex method has won the race.
    Overtaken,
}

impl Report {
    /// Whether the attempt ran, rather than being called off.
    pub(super) fn ran(&self) -> bool {
        matches!(self.ending, Ending::Proved(_) | Ending::Stopped(_) | Ending::Stalled | Ending::BrokeDown)
    }

    /// Whether the clock or the observer ended it, so that nothing more may be waited for.
    pub(super) fn was_called_off(&self) -> bool {
        matches!(self.ending, Ending::Stopped(Status::TimeLimit | Status::Interrupted))
    }

    /// How [`Solution::attempts`](crate::Solution::attempts) lists it.
    pub(super) fn label(&self) -> &'static str {
        let is_whitened = self.reductions.contains(&ReductionKind::Whitening);
        if self.name == "usual" && is_whitened { "whitened" } else { self.name }
    }

    pub(super) fn is_relaxed(&self) -> bool {
        self.reductions.contains(&ReductionKind::Relaxation)
    }

    pub(super) fn found_direction(&self) -> bool {
        matches!(self.ending, Ending::Proved(Proof::Direction(_)))
    }

    /// Whether no other attempt is to follow.
    pub(super) fn is_final(&self) -> bool {
        matches!(self.ending, Ending::Proved(_) | Ending::Stopped(_)) && !self.found_direction()
    }

    /// Whether the attempt is on the way to the claim. The search for a feasible point beside a direction is not.
    pub(super) fn is_on_route(&self) -> bool {
        let proves_infeasible = matches!(self.ending, Ending::Proved(Proof::Farkas(_)));
        self.ran() && (self.plan.goal != Goal::Feasibility || proves_infeasible)
    }

    /// What the plan came to, once the engine had chosen its standard form.
    pub(super) fn taken(&self) -> Option<Plan> {
        self.approach.map(|approach| as_taken(self.plan, &self.reductions, approach))
    }

    /// Whether the attempt was planned as `plan`, or came to it.
    pub(super) fn covers(&self, plan: Plan) -> bool {
        !matches!(self.ending, Ending::NeedsWhitening) && (self.plan == plan || self.taken() == Some(plan))
    }
}

/// A plan without the options that made no difference.
pub(super) fn as_taken(plan: Plan, reductions: &[ReductionKind], approach: Approach) -> Plan {
    let presolves =
        reductions.contains(&ReductionKind::Folding) || reductions.contains(&ReductionKind::Presolve);
    let relaxes = plan.relaxes.filter(|_| reductions.contains(&ReductionKind::Relaxation));
    Plan { relaxes, presolves, approach, ..plan }
}
