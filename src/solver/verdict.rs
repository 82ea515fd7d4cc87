//! From proofs to a status and a solution.

use omega_lp_backend::Scalar;

use super::judge::{Proof, Record};
use super::search::search;
use super::{Certificate, Method, Solution, Status};
use crate::check::{self, Evaluation};
use crate::model::{Column, Problem, Row};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

pub(super) fn reach<T: Scalar>(
    problem: &Problem<'_>,
    resources: Resources<'_, T>,
    mut record: Record<'_, '_>,
) -> Result<Solution, Failure> {
    let crossed_column = problem.column_bounds.iter().position(|bounds| bounds.is_empty()).map(Column);
    let crossed_row = problem.row_bounds.iter().position(|bounds| bounds.is_empty()).map(Row);
    if let Some(certificate) = crossed_column
        .map(Certificate::CrossedColumnBounds)
        .or(crossed_row.map(Certificate::CrossedRowBounds))
    {
        record.route.settled_by = Some("presolve");
        return Ok(Solution { certificate: Some(certificate), ..bare(problem, Status::Infeasible, &record) });
    }

    let direction = match search(problem, record.options.method, resources, &mut record)? {
        Some(Proof::Optimum(point)) => return Ok(with_point(problem, Status::Optimal, point, &record)),
        Some(Proof::Farkas(ray)) => return Ok(infeasible(problem, ray, &record)),
        Some(Proof::Direction(ray)) => Some(ray),
        None => None,
    };

    // A direction proves nothing without a feasible point. And after a stall, infeasibility is easier
    // to prove with no objective in the way.
    let best = record.best.take();
    if direction.is_some() || record.stop == Status::Stalled {
        let route = record.route;
        match (
            search(&problem.without_objective(), Method::predictor_corrector(), resources, &mut record)?,
            direction,
        ) {
            (Some(Proof::Farkas(ray)), _) => return Ok(infeasible(problem, ray, &record)),
            (Some(Proof::Optimum(point)), Some(ray)) => {
                let solution = Solution { route, ..bare(problem, Status::Unbounded, &record) };
                let certificate = Some(Certificate::Unboundedness { ray });
                return Ok(Solution {
                    values: point.x,
                    activities: point.activities,
                    certificate,
                    ..solution
                });
            }
            _ => record.route = route,
        }
    }

    record.route.settled_by = None;
    let point = best.unwrap_or_else(|| {
        let nearest_zero = || problem.column_bounds.iter().map(|bounds| bounds.clamp(0.0)).collect();
        let x = record.best.take().map_or_else(nearest_zero, |feasible| feasible.x);
        check::evaluate(problem, x, vec![0.0; problem.shape().0], record.pool)
    });
    Ok(with_point(problem, record.stop, point, &record))
}

fn bare(problem: &Problem<'_>, status: Status, record: &Record<'_, '_>) -> Solution {
    let (m, n) = problem.shape();
    Solution {
        status,
        objective: None,
        values: vec![f64::NAN; n],
        activities: vec![f64::NAN; m],
        duals: vec![f64::NAN; m],
        reduced_costs: vec![f64::NAN; n],
        residuals: None,
        certificate: None,
        iterations: record.iterations,
        time: record.started.elapsed(),
        route: record.route,
    }
}

fn with_point(problem: &Problem<'_>, status: Status, point: Evaluation, record: &Record<'_, '_>) -> Solution {
    // Adding zero turns -0 into 0.
    let in_own_sense = |value: f64| problem.sign * value + 0.0;
    Solution {
        objective: Some(in_own_sense(point.objective)),
        values: point.x,
        activities: point.activities,
        duals: point.y.into_iter().map(in_own_sense).collect(),
        reduced_costs: point.reduced_costs.into_iter().map(in_own_sense).collect(),
        residuals: Some(point.residuals),
        ..bare(problem, status, record)
    }
}

/// A row weighs as its multiplier times its largest coefficient, which does not depend on its scale.
fn infeasible(problem: &Problem<'_>, ray: Vec<f64>, record: &Record<'_, '_>) -> Solution {
    let mut sizes = vec![0.0_f64; ray.len()];
    problem.columns.iter().for_each(|line| line.update(&mut sizes, |size, a| size.max(a.abs())));
    let weight = |Row(i): Row| ray[i].abs() * if sizes[i] > 0.0 { sizes[i] } else { 1.0 };
    let mut rows: Vec<_> = (0..ray.len()).filter(|&i| ray[i] != 0.0).map(Row).collect();
    rows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    Solution {
        certificate: Some(Certificate::Infeasibility { ray, rows }),
        ..bare(problem, Status::Infeasible, record)
    }
}
