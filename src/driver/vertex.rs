//! From a proved optimum to its solution, by way of a vertex if one was asked for.

use omega_lp_backend::Scalar;

use super::attempt::attempt;
use super::context::{Context, Solve};
use super::plan::{EngineKind, Goal, Plan, Step};
use super::report::{Ending, Report};
use crate::check::{Checker, Evaluation, Proof};
use crate::engines::Monitor;
use crate::model::{Basis, BasisStatus, Interval, Problem, Vertex};
use crate::outcome::{Solution, Status};
use crate::support::failure::Failure;

/// The solution at `point`, which the attempt of `report` has found. If a vertex was asked for and can be had, it is
/// at a vertex as good.
pub(super) fn optimal_solution<T: Scalar>(
    mut point: Evaluation,
    mut report: Report,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let Solve { problem, options, .. } = *context.solve;
    let wants_vertex = context.solve.wants_vertex();
    let is_from_nothing = matches!(report.plan.engine, EngineKind::Simplex | EngineKind::Network);
    let mut warnings = Vec::new();
    let mut vertex = report.vertex.take().filter(|_| wants_vertex || !is_from_nothing);
    if is_from_nothing
        && let Some(unranged) = vertex.take_if(|vertex| options.ranging && vertex.ranges.is_none())
    {
        report.basis = Some(unranged.basis);
    }
    if vertex.is_none() && wants_vertex {
        checker.best = Some(point.clone());
        let last = find_vertex(report, context, monitor, checker)?;
        vertex = last.vertex;
        match last.ending {
            Ending::Proved(Proof::Optimum(at_vertex)) => point = at_vertex,
            ending => warnings.push(why_no_vertex(&ending)),
        }
    }

    if let Some(Vertex { basis, ranges }) = &mut vertex {
        settle_on(basis, problem, &mut point);
        if let Some(ranges) = ranges {
            ranges.put_in_own_sense(problem);
        } else if options.ranging {
            warnings.push("ranging was stopped, so there are no ranges".into());
        }
    }
    Ok(Solution { vertex, warnings, ..Solution::at(problem, Status::Optimal, point) })
}

/// Steps on the user's model from the report's basis or, failing that, from the checker's best point.
fn find_vertex<T: Scalar>(
    mut report: Report,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Report, Failure> {
    if let Some(status) = monitor.stop.take() {
        return Ok(Report { ending: Ending::Stopped(status), ..report });
    }
    for engine in [EngineKind::CleanUp, EngineKind::Crossover] {
        let step = Step { name: "crossover", plan: Plan::unreduced(Goal::Optimum, engine) };
        report = attempt(step, context, monitor, checker, &[report], &mut None)?;
        if report.is_final() {
            break;
        }
    }
    Ok(report)
}

fn why_no_vertex(ending: &Ending) -> String {
    let cause = match ending {
        Ending::Stopped(status) => format!("was stopped ({status})"),
        Ending::OutOfMemory(_) => "needs more memory than the limit".into(),
        _ => "found no vertex that passes the check".into(),
    };
    format!("crossover {cause}, so the answer is the interior optimum")
}

/// Makes exact what the basis says, where the point has it only up to the rounding of a sum.
fn settle_on(basis: &Basis, problem: &Problem<'_>, point: &mut Evaluation) {
    for (reduced_cost, status) in point.reduced_costs.iter_mut().zip(basis.columns()) {
        if *status == BasisStatus::Basic {
            *reduced_cost = 0.0;
        }
    }
    for ((activity, status), bounds) in
        point.activities.iter_mut().zip(basis.rows()).zip(&*problem.row_bounds)
    {
        let Interval { lower, upper } = *bounds;
        match status {
            BasisStatus::Lower => *activity = lower,
            BasisStatus::Upper => *activity = upper,
            BasisStatus::Basic | BasisStatus::Zero => {}
        }
    }
}
