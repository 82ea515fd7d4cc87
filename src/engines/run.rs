//! The loop that the interior-point methods share: report a point, offer what it may prove, and iterate.

use std::ops::ControlFlow;

use super::{Iteration, Task};
use crate::linalg::normal::NormalEquations;
use crate::model::Answer;
use crate::reduce::formulation::Formulation;
use crate::support::failure::Failure;

/// A method at some point on its way through one standard form.
pub(crate) trait Run {
    /// The figures of the current point, in the standard form's terms.
    fn iteration(&self) -> Iteration;

    /// Something that the current point may prove. Each call gives another, the cheapest first.
    fn next_candidate(&mut self) -> Result<Option<Answer>, Failure>;

    /// A point to show. Asking for it does not change the run.
    fn shown_point(&mut self) -> Result<Answer, Failure> {
        self.best_point()
    }

    /// Whether the point looks optimal, with a gap that is below the rounding of its objective.
    fn is_past_rounding(&self) -> bool {
        false
    }

    /// Makes one iteration, unless that has stopped being of use.
    fn iterate(&mut self) -> Result<Outcome, Failure>;

    /// The best point so far, for when the run ends without a proof.
    fn best_point(&mut self) -> Result<Answer, Failure>;

    /// What the last iteration solved with, if the method leaves that to its user's choice.
    fn normal_equations(&self) -> Option<NormalEquations> {
        None
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Advanced,
    Stalled,
}

/// Iterates to the end. If no answer is accepted by then, the run's best point is offered too.
pub(super) fn drive<T>(
    run: &mut dyn Run,
    formulation: &Formulation<'_, T>,
    task: &mut Task<'_, '_>,
) -> Result<(), Failure> {
    let wants_more = iterate(run, formulation, task);
    let is_best_point_wanted = match &wants_more {
        Ok(wants_more) => wants_more.is_continue(),
        Err(failure) => failure.is_numerical(),
    };
    if is_best_point_wanted {
        _ = task.supervisor.offer(formulation.undo(run.best_point()?));
    }
    wants_more.map(|_| ())
}

/// Returns the supervisor's last word: `Continue` if it still wants an answer.
fn iterate<T>(
    run: &mut dyn Run,
    formulation: &Formulation<'_, T>,
    task: &mut Task<'_, '_>,
) -> Result<ControlFlow<()>, Failure> {
    let mut earlier_error = f64::INFINITY;
    loop {
        task.route.normal_equations = run.normal_equations();
        let mut may_go_on = report(run, formulation, task)?.is_continue();
        while let Some(candidate) = run.next_candidate()? {
            if task.supervisor.offer(formulation.undo(candidate)).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        // Past rounding, only the small rows of a badly scaled model can still gain, and the check would see that.
        if run.is_past_rounding() {
            let error = task.supervisor.last_error();
            may_go_on &= error < earlier_error;
            earlier_error = error;
        }
        if !may_go_on {
            return Ok(ControlFlow::Continue(()));
        }
        match run.iterate()? {
            Outcome::Advanced => task.monitor.work.iterations += 1,
            Outcome::Stalled => return Ok(ControlFlow::Continue(())),
        }
        if run.normal_equations() == Some(NormalEquations::Maintained) {
            task.route.maintained_iterations += 1;
        }
    }
}

/// Shows the current point to the monitor, in the user's terms.
fn report<T>(
    run: &mut dyn Run,
    formulation: &Formulation<'_, T>,
    task: &mut Task<'_, '_>,
) -> Result<ControlFlow<()>, Failure> {
    if task.monitor.wants_values()
        && let Some(observer) = &mut task.monitor.observer
        && let Answer::Point { x, .. } = task.supervisor.undo(formulation.undo(run.shown_point()?))
    {
        observer.observe_values(&x);
    }
    let mut iteration = run.iteration();
    let error = iteration.primal_residual.max(iteration.dual_residual).max(iteration.gap);
    task.least_error = task.least_error.min(error);
    iteration.objective = formulation.objective(iteration.objective);
    if formulation.is_dual() {
        std::mem::swap(&mut iteration.primal_residual, &mut iteration.dual_residual);
    }
    Ok(task.monitor.report(iteration))
}
