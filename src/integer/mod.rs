//! Branch and cut, for a model with integer columns.
//!
//! The search runs on presolved programs, and offers its points to the [`Session`], which checks them on the user's
//! model. A node is closed only by propagation, or by a [`Proof`](proof::Proof) that allows for rounding error.
//!
//! The shares of work, the choice of cuts and the rules for branching and plunging come from sweeps over MIPLIB 3 and
//! generated models of 23 kinds. There, a change within a factor of two is mostly lost in the noise.

mod cuts;
mod domain;
mod heuristics;
mod inequality;
mod presolve;
mod program;
mod proof;
mod pseudocosts;
mod relaxation;
mod search;
mod session;
#[cfg(test)]
mod tests;
mod watch;
mod whole;

use crate::check::Residuals;
use crate::driver::Solve;
use crate::engines::Observer;
use crate::engines::simplex::least_bytes;
use crate::model::{Interval, ModelError, Problem};
use crate::outcome::{Route, Solution, SolveError, Start, Status};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use search::{Ending, Role, branch_and_cut};
use session::Session;
use watch::{Stop, Watch};

const NAME: &str = "branch and cut";

/// Presolved programs, their copies by rows, cuts and the heuristics' own searches take this many times the memory of
/// one simplex method.
const COPIES: f64 = 6.0;
/// The search for the values that a start lacks may take this many nodes.
const NODES_FOR_START: u64 = 500;

const NO_VERTEX: &str = "the model has integer variables, so the solution has no basis or ranges, and a starting basis is ignored";
const UNUSED_START: &str = "the start did not lead to a feasible point";
const NO_WHOLE_POINT: &str =
    "the relaxation is feasible, but no feasible point has integer values in all the integer variables";
const UNSETTLED: &str = "rounding error has left some nodes unsolved. Give the variables finite bounds, and make the largest coefficients smaller";

pub(crate) fn solve(
    solve: &Solve<'_>,
    observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Solution, SolveError> {
    let Solve { model, problem, options, started, .. } = *solve;
    if problem.is_quadratic() {
        return Err(ModelError::QuadraticWithIntegers.into());
    }
    SolveError::require(
        !options.exact,
        "an exact answer needs continuous variables, and this model has integer ones",
    )?;
    let is_integer: Vec<_> = model.columns().map(|column| model.is_integer(column)).collect();
    let budget = Budget::new(options.max_memory, problem.bytes()).claim(COPIES * least_bytes(problem));
    let feasibility = problem.without_objective();
    let watch =
        Watch::new(options, observer.map(|observer| observer as &mut dyn Observer), started, problem.sign);
    let mut session =
        Session::new(problem, &is_integer, &*solve.subsolver, budget.map_err(Failure::from)?, watch);
    let mut warnings = Vec::new();
    if options.vertex || options.ranging || matches!(solve.start, Some(Start::Basis(_))) {
        warnings.push(NO_VERTEX.into());
    }
    let solution = match settle(&mut session, &feasibility, solve.start, &mut warnings) {
        Ok(solution) => solution,
        Err(Stop::Asked) => best_so_far(&session, session.watch.reason.unwrap_or(Status::Interrupted)),
        Err(Stop::Failed(error)) => return Err(error),
    };
    let Watch { nodes, iterations, steps, .. } = session.watch;
    let is_claim = matches!(solution.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
    Ok(Solution {
        nodes: Some(nodes),
        iterations,
        simplex_iterations: steps,
        route: Route { settled_by: is_claim.then_some(NAME), ..Route::default() },
        attempts: vec![NAME],
        warnings,
        time: started.elapsed(),
        ..solution
    })
}

fn settle<'a>(
    session: &mut Session<'a>,
    feasibility: &'a Problem<'a>,
    start: Option<Start<'_>>,
    warnings: &mut Vec<String>,
) -> Result<Solution, Stop> {
    if let Some(Start::Point { values, .. }) = start {
        take_start(session, values)?;
        if session.incumbent.is_none() {
            warnings.push(UNUSED_START.into());
        }
    }
    let Ending::Bound(bound) = branch_and_cut(session.program(), Role::Main, session)? else {
        return settle_unbounded(session, feasibility);
    };
    let watch = &mut session.watch;
    watch.bound = watch.bound.max(bound);
    if watch.bound == f64::INFINITY && session.incumbent.is_none() {
        infeasible(session)
    } else if watch.bound >= watch.good_enough() {
        // The claim stands even if a limit prevents this.
        if let Err(Stop::Failed(error)) = session.polish() {
            return Err(error.into());
        }
        Ok(best_so_far(session, Status::Optimal))
    } else {
        Ok(best_so_far(session, Status::Stalled))
    }
}

/// Holds the integer columns at the values that the start has, and searches for the rest.
fn take_start(session: &mut Session<'_>, values: &[f64]) -> Result<(), Stop> {
    let program = session.program();
    if values.len() == program.columns() && values.iter().all(|value| value.is_finite()) {
        return session.offer_to_model(values.to_vec());
    }
    let mut bounds = program.problem.column_bounds.to_vec();
    for (j, value) in
        values.iter().enumerate().filter(|&(j, value)| program.is_integer[j] && value.is_finite())
    {
        bounds[j] = bounds[j].intersect(Interval::new(value.round(), value.round()));
    }
    let role = Role::Heuristic { most_nodes: NODES_FOR_START, most_work: u64::MAX };
    branch_and_cut(program.with_bounds(bounds), role, session).map(drop)
}

/// If the relaxation is unbounded, so is the model, as soon as it has any whole point (Meyer, 1974).
fn settle_unbounded<'a>(session: &mut Session<'a>, feasibility: &'a Problem<'a>) -> Result<Solution, Stop> {
    let relaxed = session.solve_linear(session.problem, None)?;
    match relaxed.status {
        Status::Infeasible => return infeasible(session),
        Status::Unbounded => {}
        _ => return Ok(best_so_far(session, Status::Stalled)),
    }
    session.watch.is_unbounded = true;
    if session.incumbent.is_none() {
        session.problem = feasibility;
        let ending = branch_and_cut(session.program(), Role::Main, session);
        // With a point, it no longer matters how that search has ended.
        if session.incumbent.is_none() {
            let has_no_point = ending? == Ending::Bound(f64::INFINITY);
            return if has_no_point {
                infeasible(session)
            } else {
                Ok(best_so_far(session, Status::Stalled))
            };
        }
    }
    let point = best_so_far(session, Status::Unbounded);
    Ok(Solution { objective: None, residuals: None, certificate: relaxed.certificate, ..point })
}

/// It has a certificate if even the relaxation is infeasible.
fn infeasible(session: &mut Session<'_>) -> Result<Solution, Stop> {
    let relaxed = session.solve_linear(&session.problem.without_objective(), None)?;
    let message = (relaxed.status == Status::Optimal).then(|| NO_WHOLE_POINT.into());
    session.watch.is_unbounded = false;
    session.watch.bound = f64::INFINITY;
    Ok(Solution { certificate: relaxed.certificate, message, ..best_so_far(session, Status::Infeasible) })
}

fn best_so_far(session: &Session<'_>, status: Status) -> Solution {
    let Session { problem, watch, .. } = session;
    let mut solution = Solution::empty(problem, status);
    solution.bound = Some(problem.in_own_sense(watch.overall_bound()));
    solution.message = (status == Status::Stalled).then(|| UNSETTLED.into());
    if let Some(point) = &session.incumbent {
        solution.objective = Some(problem.in_own_sense(point.objective));
        solution.values.clone_from(&point.x);
        solution.activities.clone_from(&point.activities);
        solution.residuals =
            Some(Residuals { primal: point.residuals.primal, dual: f64::NAN, gap: watch.gap() });
    }
    solution
}
