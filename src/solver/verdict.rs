//! Attempts until one gives a proof, and from proofs to a status and a solution.

use omega_lp_backend::Scalar;

use super::attempts::Goal;
use super::pipeline::{Ending, Pipeline, stall_on_breakdown};
use super::{Certificate, Solution, Status, diagnosis};
use crate::check::{self, Checker, Evaluation, Proof};
use crate::model::{Column, Model, Problem, Row};
use crate::reduce::huge_costs;
use crate::support::failure::Failure;
use crate::support::parallel::ThreadsOf;

/// The method's vectors, and the copies of the answer, in bytes for each row and column.
const BYTES_PER_LINE: f64 = 500.0;

/// A best point with rows this near to holding is a good start for simplex steps.
const NEARLY_FEASIBLE: f64 = 1e-3;

/// The solution, but for the figures that the pipeline keeps. `model` gives the names.
pub(super) fn reach<T: Scalar>(
    model: &Model,
    problem: &Problem<'_>,
    pipeline: &mut Pipeline<'_, T>,
) -> Result<Solution, Failure> {
    if let Some(certificate) = crossed_bounds(problem) {
        pipeline.route.settled_by = Some("presolve");
        return Ok(Solution {
            certificate: Some(certificate),
            ..Solution::empty(problem, Status::Infeasible)
        });
    }
    let (m, n) = problem.shape();
    pipeline.resources.budget = pipeline.resources.budget.claim_early(BYTES_PER_LINE * (m + n) as f64)?;
    let mut checker = Checker::new(problem, pipeline.monitor.options.tolerance, pipeline.backend_in_f64);
    let mut solution = search(&mut checker, pipeline)?;

    let dependences = checker.dependences();
    solution
        .warnings
        .extend(dependences.iter().map(|found| diagnosis::near_dependence(model, problem, found)));
    match (solution.status, &checker.best) {
        (Status::Optimal | Status::Unbounded, _) => {
            solution.warnings.extend(diagnosis::leftovers(
                model,
                problem,
                &solution.values,
                &solution.activities,
            ));
        }
        (Status::Stalled, Some(best)) => {
            solution.message = Some(diagnosis::stall(model, problem, best, dependences.first()))
        }
        _ => {}
    }
    Ok(solution)
}

/// Makes attempts until one gives a proof, the solve is stopped, or there is none left.
fn search<T: Scalar>(
    optimality: &mut Checker<'_>,
    pipeline: &mut Pipeline<'_, T>,
) -> Result<Solution, Failure> {
    let problem = optimality.problem;
    let without_objective = problem.without_objective();
    let mut feasibility =
        Checker::new(&without_objective, pipeline.monitor.options.tolerance, pipeline.backend_in_f64);
    let mut direction = None;
    let mut status = Status::Stalled;
    while let Some((name, plan)) = pipeline.history.next() {
        let route = pipeline.route;
        let ending = match plan.goal {
            Goal::Feasibility => pipeline.attempt(plan, &mut feasibility),
            Goal::Optimum | Goal::Ray => pipeline.attempt(plan, optimality),
        };
        let ending = match stall_on_breakdown(ending) {
            Ok(Ending::Skipped) => continue,
            // A remedy that does not fit is no reason to lose the point that there is.
            Err(Failure::Memory(_)) if optimality.best.is_some() || direction.is_some() => continue,
            Err(Failure::Stopped) => Ending::Stopped(pipeline.monitor.stop.ok_or(Failure::Stopped)?),
            ending => ending?,
        };
        pipeline.attempts.push(name);
        if plan.goal == Goal::Feasibility && !matches!(ending, Ending::Proved(Proof::Farkas(_))) {
            pipeline.route = route;
        }
        match ending {
            Ending::Proved(Proof::Farkas(ray)) => return Ok(infeasible(problem, ray)),
            Ending::Proved(Proof::Direction(ray)) => direction = Some(ray),
            Ending::Proved(Proof::Optimum(point)) if plan.goal != Goal::Feasibility => {
                return pipeline.optimum(point, optimality);
            }
            Ending::Proved(Proof::Optimum(point)) => {
                let Some(ray) = direction else {
                    feasibility.best = Some(point);
                    break;
                };
                let certificate = Some(Certificate::Unboundedness { ray });
                let empty = Solution::empty(problem, Status::Unbounded);
                return Ok(Solution { values: point.x, activities: point.activities, certificate, ..empty });
            }
            Ending::Stopped(reason) => {
                status = reason;
                break;
            }
            Ending::Stalled | Ending::Skipped => {
                pipeline.history.has_huge_costs = huge_costs::threshold(problem).is_some();
                let is_near = |best: &Evaluation| best.residuals.primal <= NEARLY_FEASIBLE;
                pipeline.history.is_nearly_feasible = optimality.best.as_ref().is_some_and(is_near);
            }
        }
        pipeline.history.has_direction = direction.is_some();
    }

    pipeline.route.settled_by = None;
    let point = optimality.best.get_or_insert_with(|| {
        let nearest_zero = || problem.column_bounds.iter().map(|bounds| bounds.clamp(0.0)).collect();
        let x = feasibility.best.map_or_else(nearest_zero, |feasible| feasible.x);
        check::evaluate(problem, x, vec![0.0; problem.shape().0], &[], &ThreadsOf(pipeline.backend_in_f64))
    });
    Ok(Solution::at(problem, status, point.clone()))
}

fn crossed_bounds(problem: &Problem<'_>) -> Option<Certificate> {
    let column = problem.column_bounds.iter().position(|bounds| bounds.is_empty()).map(Column);
    let row = problem.row_bounds.iter().position(|bounds| bounds.is_empty()).map(Row);
    column.map(Certificate::CrossedColumnBounds).or(row.map(Certificate::CrossedRowBounds))
}

/// A row weighs as its multiplier times its largest coefficient, which does not depend on its scale.
fn infeasible(problem: &Problem<'_>, ray: Vec<f64>) -> Solution {
    let mut sizes = vec![0.0_f64; ray.len()];
    for line in problem.columns.iter() {
        line.update(&mut sizes, |size, a| size.max(a.abs()));
    }
    let weight = |Row(i): Row| ray[i].abs() * if sizes[i] > 0.0 { sizes[i] } else { 1.0 };
    let mut rows: Vec<_> = (0..ray.len()).filter(|&i| ray[i] != 0.0).map(Row).collect();
    rows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let certificate = Some(Certificate::Infeasibility { ray, rows });
    Solution { certificate, ..Solution::empty(problem, Status::Infeasible) }
}
