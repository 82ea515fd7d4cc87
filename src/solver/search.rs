//! The search for a proof: presolve, standard form and a method, and other ways when those stall.

use omega_lp_backend::Scalar;

use super::judge::{Judge, Proof, Record};
use super::method::{Kind, Method};
use crate::methods::central_path::Follower;
use crate::methods::{Halt, predictor_corrector};
use crate::model::Problem;
use crate::prepare::{self, Approach, Balance, Presolved, Side};
use crate::standard::Answer;
use crate::standard::StandardForm;
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// How often a method that follows the central path may correct its guesses of R and delta.
const MOST_PATHS: usize = 5;
/// A retry may solve whichever of the problem and its dual is the larger, up to this many rows.
const AFFORDABLE_ROWS: usize = 1000;
/// The method's vectors, and the copies of the answer, in bytes for each row and column.
const BYTES_PER_LINE: f64 = 500.0;

#[derive(Clone, Copy, PartialEq)]
struct Plan {
    presolve: bool,
    approach: Approach,
}

/// The first plan, and others that differ from it in whatever may have made it stall.
fn plans(method: Method, presolve: bool, problem: &Problem<'_>) -> Vec<Plan> {
    let (rows, dual_rows) = (problem.shape().0, prepare::dual_rows(problem));
    let usual = Approach { balance: Balance::GeometricMeans, side: Side::Easier, drops_loose_bounds: false };
    let on = |side: Side, rows: usize, others: usize| {
        if (1..=others.max(AFFORDABLE_ROWS)).contains(&rows) { Approach { side, ..usual } } else { usual }
    };
    let (direct, dual) = (on(Side::Primal, rows, dual_rows), on(Side::Dual, dual_rows, rows));
    let relaxed = Approach { drops_loose_bounds: true, ..usual };
    let approaches = match method.0 {
        Kind::PredictorCorrector => {
            vec![usual, relaxed, Approach { balance: Balance::Nothing, ..direct }, direct, dual]
        }
        // A loose bound would set the scale of the whole embedding.
        Kind::Stochastic(_) | Kind::ShortStep(_) => vec![relaxed, direct],
    };
    let plan = |(index, approach)| Plan { presolve: presolve && index == 0, approach };
    approaches.into_iter().enumerate().map(plan).collect()
}

/// Returns the proof that settles `problem`, unless the solve stopped or stalled.
pub(super) fn search<T: Scalar>(
    problem: &Problem<'_>,
    method: Method,
    mut resources: Resources<'_, T>,
    record: &mut Record<'_, '_>,
) -> Result<Option<Proof>, Failure> {
    let (m, n) = problem.shape();
    resources.budget = resources.budget.claim_early(BYTES_PER_LINE * (m + n) as f64)?;
    let mut tried = Vec::new();
    for (index, plan) in plans(method, record.options.presolve, problem).into_iter().enumerate() {
        match shrug_off_breakdown(attempt(problem, (plan, &mut tried), method, resources, record)) {
            Ok(()) => {}
            Err(Halt::Settled | Halt::Stopped) => break,
            // A retry that does not fit is no reason to lose the point that there is.
            Err(Halt::Failed(Failure::Memory(_))) if index > 0 && record.best.is_some() => {}
            Err(Halt::Failed(failure)) => return Err(failure),
        }
    }
    Ok(record.proof.take())
}

/// A breakdown by rounding error is just a stall.
fn shrug_off_breakdown(ending: Result<(), Halt>) -> Result<(), Halt> {
    match ending {
        Err(Halt::Failed(failure)) if failure.is_numerical() => Ok(()),
        ending => ending,
    }
}

/// A plan that comes to the same as one of those `tried` is not run again.
fn attempt<T: Scalar>(
    problem: &Problem<'_>,
    (plan, tried): (Plan, &mut Vec<Plan>),
    method: Method,
    mut resources: Resources<'_, T>,
    record: &mut Record<'_, '_>,
) -> Result<(), Halt> {
    record.route.settled_by = Some("presolve");
    // Without room for presolve, the solve may still fit, or can say how much it needs.
    let has_room = || resources.budget.claim_early(prepare::presolve_bytes(problem)).is_ok();
    let presolved = match (plan.presolve && has_room()).then(|| prepare::presolve(problem)) {
        None => Presolved::unchanged(problem),
        Some(Ok(presolved)) => presolved,
        Some(Err(ray)) => return record.examine(problem, ray, true),
    };
    if presolved.problem().shape() == (0, 0) {
        return record.examine(problem, presolved.undo(Answer::Point { x: Vec::new(), y: Vec::new() }), true);
    }
    resources.budget = resources.budget.claim_early(presolved.bytes() as f64)?;
    let (form, recovery, approach) =
        prepare::standardize(presolved.problem(), plan.approach, resources.dense, &mut resources.budget)?;
    let taken = Plan { presolve: presolved.problem().shape() != problem.shape(), approach };
    if tried.contains(&taken) {
        return Ok(());
    }
    tried.push(taken);
    record.route.dualized = recovery.is_dual();

    let seed = record.options.seed;
    let mut judge = Judge { record, problem, presolved: &presolved, recovery: &recovery, wants_points: true };
    match method.0 {
        Kind::PredictorCorrector => predictor_corrector(&form, resources, &mut judge),
        Kind::Stochastic(parameters) => {
            follow(Follower::new(parameters, Some(seed)), method, &form, resources, &mut judge)
        }
        Kind::ShortStep(parameters) => {
            follow(Follower::new(parameters, None), method, &form, resources, &mut judge)
        }
    }
}

fn predictor_corrector<T: Scalar>(
    form: &StandardForm<T>,
    resources: Resources<'_, T>,
    judge: &mut Judge<'_, '_, '_>,
) -> Result<(), Halt> {
    judge.record.route.settled_by = Some(Method::predictor_corrector().name());
    let options = judge.record.options;
    predictor_corrector::solve(form, (options.normal_equations, resources), options.tolerance, judge)
}

/// The embedding always has an optimum, so a path cannot prove that the model has none. When the first
/// one fails, predictor-corrector looks for a ray before more paths are tried.
fn follow<T: Scalar>(
    mut follower: Follower,
    method: Method,
    form: &StandardForm<T>,
    resources: Resources<'_, T>,
    judge: &mut Judge<'_, '_, '_>,
) -> Result<(), Halt> {
    for path in 0..MOST_PATHS {
        (judge.record.route.settled_by, judge.wants_points) = (Some(method.name()), true);
        shrug_off_breakdown(follower.run(form, resources, judge.record.options.tolerance, judge))?;
        if path == 0 {
            judge.wants_points = false;
            match predictor_corrector(form, resources, judge) {
                Err(Halt::Settled) if judge.record.proof.is_none() => {}
                ending => shrug_off_breakdown(ending)?,
            }
        }
    }
    Ok(())
}
