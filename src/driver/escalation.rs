//! What becomes of a solution that is not fully trusted: a proof, if that is affordable.
//!
//! The user has not asked to be taken at face value. So the proof decides only what the rounding of the model's own
//! numbers has not decided.

use super::context::{Context, Solve};
use super::method::Kind;
use super::proof;
use crate::check::{Chain, Checker};
use crate::engines::{Monitor, exact};
use crate::model::{Answer, Problem, leftovers};
use crate::outcome::{Certificate, Solution, Status, Trust};
use crate::support::failure::Failure;
use crate::support::parallel::SERIAL;

/// The work of a proof that nobody has asked for: two or three seconds.
const AFFORDABLE: u64 = 2_000_000_000;
/// It is begun only if that is likely to pay for this many solves with a basis.
const FEWEST_SOLVES: u64 = 10;
/// A solve has about as many digits as the basis has rows, and each digit takes this much work for each entry.
const WORK_PER_DIGIT: u64 = 20;

pub(super) fn is_due(solution: &Solution, solve: &Solve<'_>) -> bool {
    if solution.trust == Trust::Full || !solve.may_look_closer() {
        return false;
    }
    // The methods that follow the central path leave their optimum to no other.
    let follows_path = matches!(solve.options.method.0, Kind::Stochastic(_) | Kind::ShortStep(_));
    let (m, n) = solve.problem.shape();
    let digit_work = WORK_PER_DIGIT * (solve.problem.columns.entries() + m + n) as u64;
    let is_affordable = digit_work.saturating_mul(m.min(n) as u64) <= AFFORDABLE / FEWEST_SOLVES;
    is_affordable && !(follows_path && solution.status == Status::Stalled)
}

/// The proved solution if it refutes the one that was found. Otherwise that one, with the trust that it now has.
pub(super) fn escalate<T>(
    found: Solution,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Solution, Failure> {
    let mut proved = match proof::prove(&found, Some(AFFORDABLE), context, monitor) {
        Ok(Some(proved)) => proved,
        Err(fault @ Failure::Backend(_)) if !fault.is_numerical() => return Err(fault),
        _ => return Ok(Solution { trust: Trust::Uncertain, ..found }),
    };
    let is_confirmed = proved.status == found.status && difference(&proved, &found, context.solve) == 0.0;
    let lacks_vertex =
        found.status == Status::Optimal && context.solve.wants_vertex() && found.vertex.is_none();
    if is_confirmed && !lacks_vertex {
        return Ok(Solution { trust: Trust::Full, ..found });
    }
    if !is_beyond_rounding(&proved, &found, context.solve, checker) {
        let trust = if proved.status == Status::Optimal { Trust::Uncertain } else { found.trust };
        return Ok(Solution { trust, ..found });
    }
    // The proof is of the model with those bounds taken as equal.
    if leftovers::has_crossed_bounds(context.solve.model) {
        proved.fractions = None;
    }
    Ok(proved.after(found, exact::NAME))
}

/// Between the objectives, beyond the tolerance. It is zero if either has none.
fn difference(proved: &Solution, found: &Solution, solve: &Solve<'_>) -> f64 {
    let Some((exact, rough)) = proved.objective.zip(found.objective) else { return 0.0 };
    let beyond = (exact - rough).abs() - solve.options.tolerance * (1.0 + exact.abs());
    if beyond <= 0.0 { 0.0 } else { beyond }
}

/// Whether the proved answer would stand if the model's numbers had been rounded otherwise.
fn is_beyond_rounding(
    proved: &Solution,
    found: &Solution,
    solve: &Solve<'_>,
    checker: &mut Checker<'_>,
) -> bool {
    match &proved.certificate {
        Some(Certificate::Infeasibility { ray, .. }) => {
            let ray = || Answer::Farkas(ray.clone());
            found.status == Status::Stalled
                && checker.check(ray()).is_some()
                && !checker.is_narrow_conflict(ray())
        }
        Some(Certificate::Unboundedness { ray }) => checker.check(Answer::Direction(ray.clone())).is_some(),
        _ => is_optimum_beyond_rounding(proved, found, solve),
    }
}

fn is_optimum_beyond_rounding(proved: &Solution, found: &Solution, solve: &Solve<'_>) -> bool {
    let problem = solve.problem;
    let numbers = [&proved.values, &proved.duals, &proved.activities, &proved.reduced_costs];
    if !numbers.into_iter().flatten().chain(&proved.objective).all(|number| number.is_finite()) {
        return false;
    }
    let difference = difference(proved, found, solve);
    // A point that has lost a chain in the tolerance is no answer for any rounding.
    let has_lost_chain = || {
        proof::point_of(found, problem, SERIAL).and_then(|point| point.chain(problem)) == Some(Chain::Gentle)
    };
    difference == 0.0 || difference > effect_of_rounding(problem, proved) || has_lost_chain()
}

/// How far the rounding of the model's numbers may have moved an optimum, to first order.
fn effect_of_rounding(problem: &Problem<'_>, optimum: &Solution) -> f64 {
    let Solution { values, duals, activities, reduced_costs, .. } = optimum;
    let mut effect = 0.0;
    for (j, line) in problem.columns.iter().enumerate() {
        let of_entries: f64 = line.iter().map(|(i, a)| leftovers::rounding_in(a) * duals[i].abs()).sum();
        effect += (leftovers::rounding_in(problem.costs[j]) + of_entries) * values[j].abs();
    }
    // What has a price is at a bound.
    for (&bound, price) in values.iter().zip(reduced_costs).chain(activities.iter().zip(duals)) {
        effect += leftovers::rounding_in(bound) * price.abs();
    }
    effect
}
