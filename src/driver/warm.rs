//! The first attempt on a model that has been solved before.

use super::context::Context;
use super::plan::Step;
use super::policy;
use super::report::Report;
use super::trial::Trial;
use crate::check::{Checker, Examination};
use crate::engines::simplex::{Kept, Tableau, TableauEngine, WarmEngine};
use crate::engines::{Engine, Monitor};
use crate::model::{Basis, Problem, Renumbering};
use crate::reduce::Stack;
use crate::support::failure::Failure;

/// What the solves of one model hand on to each other.
#[derive(Clone, Default)]
pub(crate) struct WarmState {
    /// Where the next solve starts. Without one it starts from nothing.
    pub basis: Option<Basis>,
    /// In the model's own sense.
    pub cutoff: Option<f64>,
    pub step_limit: Option<u64>,
    kept: Option<Kept>,
    /// That of the last warm start, with the shape that the model had, while no entry has changed.
    examination: Option<(Examination, (usize, usize))>,
}

impl WarmState {
    /// Forgets all but the cutoff and the limit.
    pub(crate) fn clear(&mut self) {
        *self = Self { cutoff: self.cutoff, step_limit: self.step_limit, ..Self::default() };
    }

    pub(crate) fn note_change(&mut self, row: usize, column: usize) {
        self.examination = None;
        if let Some(kept) = &mut self.kept {
            kept.note_change(row, column);
        }
        self.kept.take_if(|kept| kept.is_outgrown());
    }

    pub(crate) fn renumber(&mut self, places: &Renumbering) {
        self.examination = None;
        if let Some(basis) = &mut self.basis {
            basis.renumber(places);
        }
        if let Some(kept) = &mut self.kept {
            kept.renumber(places);
        }
    }

    pub(super) fn take_examination(&mut self, problem: &Problem<'_>) -> Option<Examination> {
        let (examination, shape) = self.examination.take()?;
        (shape == problem.shape()).then_some(examination)
    }

    /// Simplex steps from the basis or, on a thin model without one, from nothing.
    pub(super) fn attempt<T>(
        &mut self,
        context: &Context<'_, T>,
        monitor: &mut Monitor<'_>,
        checker: &mut Checker<'_>,
    ) -> Result<Option<Report>, Failure> {
        let problem = checker.problem;
        let options = context.solve.options;
        let budget = context.resources.budget;
        let stack = Stack::new(problem, budget);
        let trial = Trial { step: policy::WARM_START, stack: &stack, earlier: &[] };
        let Some(basis) = &mut self.basis else {
            // An observer of values, and a limit, were set with interior iterations in mind.
            let expects_iterations = monitor.wants_values() || options.limits.iterations < u64::MAX;
            let is_allowed = options.may_choose_simplex() && !options.ranging && !expects_iterations;
            if !is_allowed || !Tableau::excels_at(problem) {
                return Ok(None);
            }
            let mut basis = Basis::EMPTY;
            let mut engine = TableauEngine { basis: &mut basis, budget };
            let trial = Trial { step: Step { name: "tableau", ..trial.step }, ..trial };
            return trial.run(monitor, checker, |task| engine.run(task)).map(Some);
        };

        checker.cutoff = self.cutoff.filter(|_| !options.exact).map(|cutoff| problem.sign * cutoff);
        let mut engine = WarmEngine {
            basis,
            kept: &mut self.kept,
            cutoff: checker.cutoff,
            gives_up: self.step_limit.is_none(),
            finds_ranges: options.ranging,
            backend: context.backend_in_f64,
            budget,
        };
        let report = trial.run(monitor, checker, |task| engine.run(task))?;
        if report.is_final() {
            self.examination = Some((checker.examination.clone(), problem.shape()));
        } else {
            // The scaling or the factor may be to blame, and the attempts that follow need their memory.
            self.kept = None;
            // Those drop redundant vectors, and which are redundant depends on the costs and bounds too.
            checker.examination = Examination::new(problem);
        }
        Ok(Some(report))
    }
}
