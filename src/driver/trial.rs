//! Running an engine on a reduced problem, and reporting on it in the user's terms.

use super::plan::{EngineKind, Plan, Step};
use super::referee::Referee;
use super::report::{Ending, Report};
use crate::check::{Checker, Proof};
use crate::engines::{Exit, Monitor, Task};
use crate::model::{Basis, Vertex};
use crate::reduce::Stack;
use crate::support::failure::Failure;

/// A step whose reductions are made.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a, 'p> {
    pub step: Step,
    pub stack: &'a Stack<'p>,
    pub earlier: &'a [Report],
}

impl<'p> Trial<'_, 'p> {
    /// The same problem for the simplex method.
    pub(super) fn by_simplex(self, name: &'static str) -> Self {
        let plan = Plan { engine: EngineKind::Simplex, ..self.step.plan };
        Self { step: Step { name, plan }, ..self }
    }

    pub(super) fn run(
        self,
        monitor: &mut Monitor<'_>,
        checker: &mut Checker<'p>,
        engine: impl FnOnce(&mut Task<'_, '_>) -> Result<Exit, Failure>,
    ) -> Result<Report, Failure> {
        let Self { step: Step { name, plan }, stack, earlier } = self;
        let work_before = monitor.work;
        let mut referee = Referee::new(plan, stack, checker, earlier);
        let mut task = Task::new(stack.problem(), monitor, &mut referee);
        let exit = engine(&mut task);

        let Task { route, least_error, basic_point, ranges, signs, .. } = task;
        let approach = referee.approach;
        let accepted = referee.accepted.take();
        let ending = referee.ending(exit, monitor)?;
        let is_optimal = matches!(ending, Ending::Proved(Proof::Optimum(_)));
        let undone = basic_point.map(|point| stack.undo_basis(point));
        let mut basis = undone.map(|point| Basis::new(point.columns, point.rows));
        let vertex = basis.take_if(|_| is_optimal && stack.is_empty()).map(|basis| Vertex { basis, ranges });
        Ok(Report {
            name,
            plan,
            reductions: stack.kinds(),
            approach,
            route,
            work: monitor.work.since(work_before),
            ending,
            least_error,
            next_guesses: None,
            vertex,
            signs,
            basis,
            reduced_optimum: accepted.filter(|_| is_optimal),
        })
    }
}
