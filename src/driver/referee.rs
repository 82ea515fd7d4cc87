//! Taking an engine's answers back to the user's model, and saying why its attempt ended.

use std::ops::ControlFlow;

use omega_lp_backend::Proceed;

use super::plan::{Goal, Plan};
use super::report::{self, Ending, Report};
use crate::check::{Checker, Proof};
use crate::engines::{Exit, Monitor, Supervisor};
use crate::linalg::dependence::Axis;
use crate::model::Answer;
use crate::outcome::Status;
use crate::reduce::formulation::Approach;
use crate::reduce::{ReductionKind, Stack};
use crate::support::failure::Failure;

pub(super) struct Referee<'a, 'p> {
    plan: Plan,
    stack: &'a Stack<'p>,
    checker: &'a mut Checker<'p>,
    earlier: &'a [Report],
    /// The standard form that the engine has chosen, unless it was a repeat.
    pub approach: Option<Approach>,
    /// The answer to the reduced problem that was accepted.
    pub accepted: Option<Answer>,
    /// Why the engine was told to stop, if it was.
    ruling: Option<Ending>,
}

impl<'a, 'p> Referee<'a, 'p> {
    pub(super) fn new(
        plan: Plan,
        stack: &'a Stack<'p>,
        checker: &'a mut Checker<'p>,
        earlier: &'a [Report],
    ) -> Self {
        Self { plan, stack, checker, earlier, approach: None, accepted: None, ruling: None }
    }

    /// From how the engine returned, and the monitor's reason to stop. Only a fault of the backend is an error.
    pub(super) fn ending(
        self,
        exit: Result<Exit, Failure>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Ending, Failure> {
        let stop = monitor.stop.take();
        if let Some(ending) = self.ruling {
            // An observer need not ask twice to be spared a crossover or a proof.
            if matches!(ending, Ending::Proved(Proof::Optimum(_))) {
                monitor.stop = stop.filter(|&status| status == Status::Interrupted);
            }
            return Ok(ending);
        }
        match (exit, stop) {
            (Err(Failure::Memory(shortfall)), _) => Ok(Ending::OutOfMemory(shortfall)),
            (Err(fault @ Failure::Backend(_)), _) if !fault.is_numerical() => Err(fault),
            (_, Some(status)) => Ok(Ending::Stopped(status)),
            _ if monitor.is_overtaken() => Ok(Ending::Overtaken),
            (Err(Failure::Stopped), None) => Err(Failure::Stopped),
            (Err(Failure::Backend(_)), None) => Ok(Ending::BrokeDown),
            (Ok(Exit::Finished), None) => Ok(Ending::Stalled),
            (Ok(Exit::Declined), None) => Ok(Ending::Declined),
        }
    }

    fn rule(&mut self, ending: Ending) -> ControlFlow<()> {
        self.ruling = Some(ending);
        ControlFlow::Break(())
    }
}

impl Supervisor for Referee<'_, '_> {
    fn approve(
        &mut self,
        approach: Approach,
        independent: Option<Axis>,
        proceed: Proceed<'_>,
    ) -> Result<ControlFlow<()>, Failure> {
        let taken = report::as_taken(self.plan, &self.stack.kinds(), approach);
        if self.earlier.iter().any(|report| report.covers(taken)) {
            return Ok(self.rule(Ending::Repeated));
        }
        self.approach = Some(approach);
        if let Some(axis) = independent {
            self.checker.examination.trust(axis);
        }
        self.checker.examine(|_| true, proceed)?;
        if !self.stack.kinds().contains(&ReductionKind::Whitening) && !self.checker.dependences().is_empty() {
            return Ok(self.rule(Ending::NeedsWhitening));
        }
        Ok(ControlFlow::Continue(()))
    }

    fn offer(&mut self, answer: Answer) -> ControlFlow<()> {
        // An engine that comes near an optimum will find no ray.
        if self.plan.goal == Goal::Ray && matches!(answer, Answer::Point { .. }) {
            return ControlFlow::Break(());
        }
        let reduced = (!self.stack.is_empty()).then(|| answer.clone());
        let Some(proof) = self.checker.check(self.stack.undo(answer)) else {
            return ControlFlow::Continue(());
        };
        self.accepted = reduced;
        self.rule(Ending::Proved(proof))
    }

    fn offer_bound(&mut self, duals: Vec<f64>) -> ControlFlow<()> {
        match self.checker.check_bound(duals) {
            Some(proof) => self.rule(Ending::Proved(proof)),
            None => ControlFlow::Continue(()),
        }
    }

    fn last_error(&self) -> f64 {
        self.checker.last_error
    }

    fn keep(&mut self, point: Answer) {
        self.checker.check(self.stack.undo(point));
    }

    fn undo(&self, answer: Answer) -> Answer {
        self.stack.undo(answer)
    }
}
