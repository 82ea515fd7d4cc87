//! From a solution in floating point to one that is proved in rational arithmetic.

use super::context::Context;
use super::verdict;
use crate::check::verifier::{self, Numbers};
use crate::check::{self, Evaluation, Residuals};
use crate::engines::exact::{self, ExactAnswer};
use crate::engines::simplex::{self, Allowance};
use crate::engines::{Monitor, Stage};
use crate::model::{LastBasis, Problem, Vertex};
use crate::outcome::{Certificate, Fractions, Solution, Status};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::parallel::{Pool, ThreadsOf};
use crate::support::rationals::Rationals;

/// Where the work is limited, floating-point steps get this part of it. An exact step costs as much as dozens of them.
const FLOATING_PART: u64 = 40;

/// The solution that is proved, starting from `found`. Its status may be another. There is none if the verifier
/// has refused it. Without a limit on the work, the steps count as the user's.
pub(super) fn prove<T>(
    found: &Solution,
    most_work: Option<u64>,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
) -> Result<Option<Solution>, Failure> {
    let problem = context.solve.problem;
    let budget = context.resources.budget;
    // A ray from presolve is often exact as it stands, and then no basis is needed.
    if let Some(Certificate::Infeasibility { ray, .. }) = &found.certificate {
        let proceed = &mut monitor.enter(Stage::Proof);
        let effort = &mut Effort::new(u64::MAX, budget, proceed);
        if let Some(proved) = verified(problem, ExactAnswer::Farkas(Rationals::of(ray)), effort)? {
            return Ok(Some(proved));
        }
    }
    let start = last_basis(found, most_work, context, monitor)?;

    let steps_left = monitor.limits.iterations.saturating_sub(monitor.work.simplex_iterations);
    let most_steps = if most_work.is_some() { u64::MAX } else { steps_left };
    let mut steps = 0;
    let proved = {
        let proceed = &mut monitor.enter(Stage::Proof);
        let effort = &mut Effort::new(most_work.unwrap_or(u64::MAX), budget, proceed);
        match exact::solve(problem, &start, &mut steps, most_steps, effort) {
            Ok(Some(answer)) => verified(problem, answer, effort),
            other => other.map(|_| None),
        }
    };
    match most_work {
        Some(_) => monitor.work.unasked_steps += steps,
        None => monitor.work.simplex_iterations += steps,
    }

    let mut proved = proved?;
    if let Some(Solution { vertex: Some(vertex), warnings, .. }) = &mut proved
        && context.solve.options.ranging
    {
        vertex.ranges = simplex::ranges_of(problem, &vertex.basis, monitor, context.backend_in_f64, budget);
        match &mut vertex.ranges {
            Some(ranges) => ranges.put_in_own_sense(problem),
            None => warnings.push(
                "ranging was stopped or the basis is too ill conditioned, so there are no ranges".into(),
            ),
        }
    }
    Ok(proved)
}

/// That of the solution if it has one. Otherwise simplex steps find one, from its point if it has that.
fn last_basis<T>(
    found: &Solution,
    most_work: Option<u64>,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
) -> Result<LastBasis, Failure> {
    if let Some(basis) = found.basis() {
        return Ok(LastBasis { basis: basis.clone(), ray_variable: None });
    }
    let problem = context.solve.problem;
    let backend = context.backend_in_f64;
    let point = point_of(found, problem, &ThreadsOf(backend));
    let allowance = most_work.map_or(Allowance::Steps, |work| Allowance::Work(work / FLOATING_PART));
    simplex::last_basis(problem, point.as_ref(), &allowance, monitor, backend, context.resources.budget)
}

/// A solution's values and duals as the solver has them, if it has both.
pub(super) fn point_of(solution: &Solution, problem: &Problem<'_>, pool: &dyn Pool) -> Option<Evaluation> {
    solution.residuals?;
    let y = solution.duals.iter().map(|dual| problem.sign * dual).collect();
    Some(check::evaluate(problem, solution.values.clone(), y, &[], pool))
}

/// The solution of an answer, if the verifier accepts it.
fn verified(
    problem: &Problem<'_>,
    answer: ExactAnswer,
    effort: &mut Effort<'_>,
) -> Result<Option<Solution>, Failure> {
    Ok(match answer {
        ExactAnswer::Optimum { x, y, basis } => {
            let primal = Numbers::primal(problem, x, effort)?;
            let dual = Numbers::dual(problem, y, effort)?;
            let verdict = verifier::verify_optimum(problem, &primal, &dual);
            let vertex = Some(Vertex { basis, ranges: None });
            verdict.ok().map(|()| Solution { vertex, ..optimal(problem, primal, dual) })
        }
        ExactAnswer::Farkas(y) => {
            let ray = Numbers::dual(&problem.without_objective(), y, effort)?;
            verifier::verify_infeasible(problem, &ray)
                .ok()
                .map(|()| infeasible(problem, ray.rows.normalized()))
        }
        ExactAnswer::Unbounded { x, direction } => {
            let point = Numbers::primal(problem, x, effort)?;
            let direction = Numbers::primal(problem, direction, effort)?;
            let verdict = verifier::verify_unbounded(problem, &point, &direction);
            verdict.ok().map(|()| unbounded(problem, point, direction.columns.normalized()))
        }
    })
}

fn optimal(problem: &Problem<'_>, primal: Numbers, dual: Numbers) -> Solution {
    let residuals = Some(Residuals { primal: 0.0, dual: 0.0, gap: 0.0 });
    let solution = Solution { residuals, ..Solution::empty(problem, Status::Optimal) };
    with_fractions(solution, Fractions::of_optimum(problem, primal, dual))
}

fn infeasible(problem: &Problem<'_>, ray: Rationals) -> Solution {
    let solution = verdict::infeasible(problem, ray.all_rounded());
    with_fractions(solution, Fractions { ray: Some(ray), ..Fractions::default() })
}

fn unbounded(problem: &Problem<'_>, point: Numbers, ray: Rationals) -> Solution {
    let certificate = Some(Certificate::Unboundedness { ray: ray.all_rounded() });
    let solution = Solution { certificate, ..Solution::empty(problem, Status::Unbounded) };
    with_fractions(solution, Fractions { primal: Some(point), ray: Some(ray), ..Fractions::default() })
}

/// The solution with these fractions, and with the nearest `f64` to each.
fn with_fractions(mut solution: Solution, fractions: Fractions) -> Solution {
    solution.objective = fractions.objective.as_ref().map(|objective| objective.rounded(0));
    if let Some(primal) = &fractions.primal {
        solution.values = primal.columns.all_rounded();
        solution.activities = primal.rows.all_rounded();
    }
    if let Some(dual) = &fractions.dual {
        solution.reduced_costs = dual.columns.all_rounded();
        solution.duals = dual.rows.all_rounded();
    }
    Solution { fractions: Some(fractions.into()), ..solution }
}

/// The solution that the user has asked to have proved. If the proof does not end, nothing is claimed.
pub(super) fn insist<T>(
    found: Solution,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
) -> Result<Solution, Failure> {
    if matches!(found.status, Status::TimeLimit | Status::IterationLimit | Status::Interrupted) {
        return Ok(found);
    }
    let status = match prove(&found, None, context, monitor) {
        Ok(Some(proved)) => return Ok(proved.after(found, exact::NAME)),
        Ok(None) => Status::Stalled,
        Err(Failure::Stopped) => monitor.stop.unwrap_or(Status::IterationLimit),
        Err(failure) => return Err(failure),
    };
    let mut solution = Solution { status, certificate: None, vertex: None, ..found };
    solution.route.settled_by = None;
    solution
        .warnings
        .push(format!("the exact proof did not finish; in floating point the status was {}", found.status));
    Ok(solution)
}
