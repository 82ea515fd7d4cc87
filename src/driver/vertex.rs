//! From a checked optimum to its solution, by way of a vertex if one was asked for or the optimum is suspect.

use omega_lp_backend::Scalar;

use super::attempt::attempt;
use super::context::{Context, Solve};
use super::plan::{CLOSER_LOOK, EngineKind, Goal, Plan, Step};
use super::report::{Ending, Report};
use crate::check::{self, Checker, Evaluation, Proof};
use crate::engines::Monitor;
use crate::model::{Basis, BasisStatus, Interval, Problem, Signs, Vertex};
use crate::outcome::{Solution, Status, Trust};
use crate::support::failure::Failure;

/// The solution at `point`, which the attempt of `report` has found. If a vertex was asked for and can be had, it is
/// at a vertex as good. A suspect point gives way to a vertex that refutes it.
pub(super) fn optimal_solution<T: Scalar>(
    mut point: Evaluation,
    mut report: Report,
    trust: Trust,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let Solve { problem, options, .. } = *context.solve;
    let wants_vertex = context.solve.wants_vertex();
    let is_from_nothing = matches!(report.plan.engine, EngineKind::Simplex | EngineKind::Network);
    let mut warnings = Vec::new();
    let mut trust = trust_after(report.signs, trust);
    if let Some(vertex) = &report.vertex {
        report.basis = Some(vertex.basis.clone());
    }
    let mut vertex = report.vertex.take().filter(|_| wants_vertex || !is_from_nothing);
    vertex.take_if(|vertex| is_from_nothing && options.ranging && vertex.ranges.is_none());

    if vertex.is_none() && wants_vertex
        || trust < Trust::Full && matches!(report.signs, Signs::Unknown | Signs::HoldUpToRounding)
    {
        checker.best = Some(point.clone());
        let last = find_vertex(report, trust, context, monitor, checker)?;
        match last.ending {
            Ending::Proved(Proof::Optimum(at_vertex)) => {
                // Each of the two may be off by the tolerance.
                let allowed = 2.0 * options.tolerance * check::objective_size(problem, &point.x, 0.0).1;
                let loss = at_vertex.objective - point.objective;
                let agrees = loss.abs() <= allowed;
                trust = trust_after(last.signs, if agrees { trust } else { Trust::Uncertain });
                if loss > allowed && trust == Trust::Uncertain {
                    warnings.push(
                        "crossover found only a worse vertex, so the answer is the interior optimum".into(),
                    );
                } else if wants_vertex || !agrees {
                    point = at_vertex;
                    vertex = last.vertex;
                }
            }
            ending => {
                if trust < Trust::Full && matches!(ending, Ending::Stalled | Ending::Proved(_)) {
                    trust = Trust::Uncertain;
                }
                warnings.push(why_no_vertex(&ending));
            }
        }
        warnings.retain(|_| wants_vertex && vertex.is_none());
    }

    if let Some(Vertex { basis, ranges }) = &mut vertex {
        settle_on(basis, problem, &mut point);
        if let Some(ranges) = ranges {
            ranges.put_in_own_sense(problem);
        } else if options.ranging {
            warnings.push("ranging was stopped, so there are no ranges".into());
        }
    }
    Ok(Solution { vertex, warnings, trust, ..Solution::at(problem, Status::Optimal, point) })
}

fn trust_after(signs: Signs, before: Trust) -> Trust {
    match signs {
        Signs::Hold if before >= Trust::Suspect => Trust::Full,
        Signs::Hold => Trust::Fragile,
        Signs::Unknown | Signs::HoldUpToRounding => before,
        Signs::Inconclusive => before.min(Trust::Suspect),
        Signs::InDoubt => Trust::Uncertain,
    }
}

/// Steps on the user's model from the report's basis or, failing that, from the checker's best point.
fn find_vertex<T: Scalar>(
    mut report: Report,
    trust: Trust,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Report, Failure> {
    if let Some(status) = monitor.stop.take() {
        return Ok(Report { ending: Ending::Stopped(status), ..report });
    }
    let name = if trust == Trust::Full { "crossover" } else { CLOSER_LOOK };
    for engine in [EngineKind::CleanUp, EngineKind::Crossover] {
        let step = Step { name, plan: Plan::unreduced(Goal::Optimum, engine) };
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
