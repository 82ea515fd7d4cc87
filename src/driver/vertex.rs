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

/// The best that is known of the optimum.
pub(super) struct Optimum {
    pub point: Evaluation,
    pub vertex: Option<Vertex>,
    pub trust: Trust,
    /// Why the way to a vertex has failed, if it has.
    pub failure: Option<String>,
}

/// The solution at `point`, which the attempt of `report` has found. If a vertex was asked for and can be had, it is
/// at a vertex as good. A point that is not fully trusted gives way to a vertex that refutes it.
pub(super) fn optimal_solution<T: Scalar>(
    point: Evaluation,
    mut report: Report,
    trust: Trust,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let Solve { problem, options, .. } = *context.solve;
    let wants_vertex = context.solve.wants_vertex();
    let is_from_nothing = matches!(report.plan.engine, EngineKind::Simplex | EngineKind::Network);
    if let Some(vertex) = &report.vertex {
        report.basis = Some(vertex.basis.clone());
    }
    let mut vertex = report.vertex.take().filter(|_| wants_vertex || !is_from_nothing);
    vertex.take_if(|vertex| is_from_nothing && options.ranging && vertex.ranges.is_none());
    let mut optimum = Optimum { point, vertex, trust: trust_after(report.signs, trust), failure: None };

    let is_refined = !matches!(report.signs, Signs::Unknown | Signs::HoldUpToRounding);
    let needs_closer_look = optimum.trust < Trust::Full && !is_refined;
    if needs_closer_look || wants_vertex && optimum.vertex.is_none() {
        checker.best = Some(optimum.point.clone());
        let last = find_vertex(report, optimum.trust, context, monitor, checker)?;
        if let Ending::Stopped(status) = last.ending {
            monitor.stop = Some(status);
        }
        optimum.learn_from(last, context.solve);
    }

    let Optimum { mut point, mut vertex, trust, failure } = optimum;
    let mut warnings = Vec::new();
    if let Some(Vertex { basis, ranges }) = &mut vertex {
        settle_on(basis, problem, &mut point);
        if let Some(ranges) = ranges {
            ranges.put_in_own_sense(problem);
        } else if options.ranging {
            warnings.push("ranging was stopped, so there are no ranges".into());
        }
    } else if wants_vertex && let Some(cause) = failure {
        warnings.push(format!("crossover {cause}, so the answer is the interior optimum"));
    }
    Ok(Solution { vertex, warnings, trust, ..Solution::at(problem, Status::Optimal, point) })
}

impl Optimum {
    /// From the report of the steps to a vertex. One with a worse objective is taken only if its signs hold, which
    /// shows that the point was not feasible.
    pub(super) fn learn_from(&mut self, report: Report, solve: &Solve<'_>) {
        let Ending::Proved(Proof::Optimum(at_vertex)) = report.ending else {
            if self.trust < Trust::Full && matches!(report.ending, Ending::Stalled | Ending::Proved(_)) {
                self.trust = Trust::Uncertain;
            }
            self.failure = Some(why_no_vertex(&report.ending));
            return;
        };
        // Each of the two may be off by the tolerance.
        let (_, size) = check::objective_size(solve.problem, &self.point.x, 0.0);
        let allowed = 2.0 * solve.options.tolerance * size;
        let loss = at_vertex.objective - self.point.objective;
        let agrees = loss.abs() <= allowed;
        self.trust = trust_after(report.signs, if agrees { self.trust } else { Trust::Uncertain });
        if loss > allowed && self.trust == Trust::Uncertain {
            self.failure = Some("found only a worse vertex".into());
        } else if solve.wants_vertex() || !agrees {
            self.point = at_vertex;
            self.vertex = report.vertex;
        }
    }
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
    match ending {
        Ending::Stopped(status) => format!("was stopped ({status})"),
        Ending::OutOfMemory(_) => "needs more memory than the limit".into(),
        _ => "found no vertex that passes the check".into(),
    }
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
