//! From the reports of the attempts to a status and a solution.

use omega_lp_backend::Scalar;

use super::context::Context;
use super::report::{Ending, Report};
use super::search::Search;
use super::{suspicion, vertex};
use crate::check::{self, Checker, Evaluation, Proof};
use crate::engines::Monitor;
use crate::model::{Column, Problem, Row};
use crate::outcome::{Certificate, Route, Solution, Status, Trust};
use crate::support::failure::Failure;
use crate::support::parallel::ThreadsOf;

/// The solution of a problem with a row or column whose own bounds cross, which needs no attempt.
pub(super) fn of_crossed_bounds(problem: &Problem<'_>) -> Option<Solution> {
    let column = problem.column_bounds.iter().position(|bounds| bounds.is_empty()).map(Column);
    let row = problem.row_bounds.iter().position(|bounds| bounds.is_empty()).map(Row);
    let certificate =
        column.map(Certificate::CrossedColumnBounds).or(row.map(Certificate::CrossedRowBounds))?;
    let route = Route { settled_by: Some("presolve"), ..Route::default() };
    Some(Solution {
        certificate: Some(certificate),
        route,
        // Comparing two bounds is a proof in any arithmetic.
        #[cfg(feature = "exact")]
        fractions: Some(Default::default()),
        ..Solution::empty(problem, Status::Infeasible)
    })
}

pub(super) fn of_search<T: Scalar>(
    search: Search,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let reports = &search.reports;
    let attempts = reports.iter().filter(|report| report.ran()).map(Report::label).collect();
    let routes = reports.iter().filter(|report| report.is_on_route()).map(|report| report.route);
    let mut route = routes.fold(Route::default(), Route::followed_by);
    let iterations = reports.iter().map(|report| report.work.iterations).sum();

    let solution = conclude(search, context, monitor, checker)?;
    if !matches!(solution.status, Status::Optimal | Status::Infeasible | Status::Unbounded | Status::Cutoff) {
        route.settled_by = None;
    }
    Ok(Solution { attempts, route, iterations, ..solution })
}

/// The claim that the proofs add up to, or else the best point and the reason for stopping.
fn conclude<T: Scalar>(
    Search { reports, nearest_to_feasible }: Search,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let problem = checker.problem;
    let mut direction = None;
    let mut status = Status::Stalled;
    let trust = suspicion::trust(&reports, context);
    for mut report in reports {
        match std::mem::replace(&mut report.ending, Ending::Stalled) {
            Ending::Proved(Proof::Farkas(ray)) => return Ok(Solution { trust, ..infeasible(problem, ray) }),
            Ending::Proved(Proof::Cutoff(bound)) => return Ok(Solution::cut_off(problem, bound)),
            Ending::Proved(Proof::Direction(ray)) => direction = Some(ray),
            // Beside a direction, any feasible point proves that the model is unbounded.
            Ending::Proved(Proof::Optimum(point)) => {
                return match direction {
                    Some(ray) => Ok(Solution { trust, ..unbounded(problem, point, ray) }),
                    None => vertex::optimal_solution(point, report, trust, context, monitor, checker),
                };
            }
            Ending::Stopped(reason) => status = reason,
            _ => {}
        }
    }
    let best = checker.best.get_or_insert_with(|| {
        let nearest_zero = || problem.column_bounds.iter().map(|bounds| bounds.clamp(0.0)).collect();
        let x = nearest_to_feasible.map_or_else(nearest_zero, |point| point.x);
        check::evaluate(problem, x, vec![0.0; problem.shape().0], &[], &ThreadsOf(context.backend_in_f64))
    });
    let trust = if status == Status::Stalled { Trust::Uncertain } else { Trust::Full };
    Ok(Solution { trust, ..Solution::at(problem, status, best.clone()) })
}

fn unbounded(problem: &Problem<'_>, feasible: Evaluation, ray: Vec<f64>) -> Solution {
    Solution {
        values: feasible.x,
        activities: feasible.activities,
        certificate: Some(Certificate::Unboundedness { ray }),
        ..Solution::empty(problem, Status::Unbounded)
    }
}

/// A row weighs as its multiplier times its largest coefficient, which does not depend on its scale.
pub(super) fn infeasible(problem: &Problem<'_>, ray: Vec<f64>) -> Solution {
    let sizes = problem.row_sizes();
    let weight = |Row(i): Row| ray[i].abs() * if sizes[i] > 0.0 { sizes[i] } else { 1.0 };
    let mut rows: Vec<_> = (0..ray.len()).filter(|&i| ray[i] != 0.0).map(Row).collect();
    rows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let certificate = Some(Certificate::Infeasibility { ray, rows });
    Solution { certificate, ..Solution::empty(problem, Status::Infeasible) }
}
