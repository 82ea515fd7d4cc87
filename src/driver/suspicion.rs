//! Which claims get a closer look than the check gives them. The others, on well-conditioned models, pay nothing.

use super::context::Context;
use super::plan::{EngineKind, Goal};
use super::policy::WARM_START;
use super::report::{Ending, Report};
use crate::check::{self, Evaluation, Proof};
use crate::model::{Problem, leftovers};
use crate::outcome::Trust;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Line;
use crate::support::vector;

/// Nearly dependent columns with bounds keep a point from being inside them. So do many harmless things, so that
/// counts only in a dense model of at most this many entries, where a closer look takes under a millisecond.
const FEW_ENTRIES: usize = 10_000;

/// How far the claim that the reports add up to is trusted, before any closer look.
pub(super) fn trust<T>(reports: &[Report], context: &Context<'_, T>) -> Trust {
    // A network amplifies no error, and the solves of a series have no time for a second look.
    let is_spared = |last: &Report| last.plan.engine == EngineKind::Network || last.name == WARM_START.name;
    if !context.solve.may_look_closer() || reports.last().is_some_and(is_spared) {
        return Trust::Full;
    }
    let problem = context.solve.problem;
    let (m, n) = problem.shape();
    let pool = &ThreadsOf(context.backend_in_f64);
    let trust_in = |report: &Report| match &report.ending {
        Ending::Proved(Proof::Optimum(point)) if report.plan.goal == Goal::Optimum => {
            trust_in_optimum(point, reports, problem)
        }
        Ending::Proved(Proof::Farkas(y))
            if has_many_zeros(problem) && is_unrounded(problem, |i, _| y[i] != 0.0) =>
        {
            let sums = check::evaluate(&problem.without_objective(), vec![0.0; n], y.clone(), &[], pool);
            trust_in_ray(y, &sums.reduced_costs, reports)
        }
        Ending::Proved(Proof::Direction(x))
            if has_many_zeros(problem) && is_unrounded(problem, |_, j| x[j] != 0.0) =>
        {
            let sums = check::evaluate(problem, x.clone(), vec![0.0; m], &[], pool);
            trust_in_ray(x, &sums.activities, reports)
        }
        _ => Trust::Full,
    };
    reports.iter().map(trust_in).min().unwrap_or(Trust::Full)
}

fn trust_in_optimum(point: &Evaluation, reports: &[Report], problem: &Problem<'_>) -> Trust {
    let has_failed = |report: &Report| {
        matches!(report.ending, Ending::Stalled | Ending::BrokeDown) && !report.is_relaxed()
    };
    let took_remedy = reports.iter().any(has_failed);
    let is_sparse = has_many_zeros(problem);
    let is_small_and_dense = !is_sparse && problem.columns.entries() <= FEW_ENTRIES;
    if is_sparse && (took_remedy || check::has_faint_coefficients(problem)) {
        Trust::Fragile
    } else if took_remedy || point.chain(problem).is_some() || is_small_and_dense && !point.is_inside {
        Trust::Suspect
    } else {
        Trust::Full
    }
}

/// A chain shows in a ray's entries, in its sums, or in how its entries near the largest.
fn trust_in_ray(entries: &[f64], sums: &[f64], reports: &[Report]) -> Trust {
    // The plain interior method stalls on most models that have a ray, but the homogeneous one should not.
    let took_crossover = reports.iter().any(|report| report.plan.engine == EngineKind::Crossover);
    let largest = vector::largest(entries);
    let has_chain = check::fall_like_chain(entries.iter().copied())
        || check::fall_like_chain(sums.iter().copied())
        || check::fall_like_chain(entries.iter().map(|entry| largest - entry.abs()));
    if took_crossover || has_chain { Trust::Fragile } else { Trust::Full }
}

/// Whether no coefficient that a ray uses, by its row and column, has been rounded. A checked ray is exact for some
/// other rounding, so only then is there more to prove.
fn is_unrounded(problem: &Problem<'_>, is_used: impl Fn(usize, usize) -> bool) -> bool {
    let mut columns = problem.columns.iter().enumerate();
    columns.all(|(j, line)| line.iter().all(|(i, a)| !is_used(i, j) || leftovers::rounding_in(a) == 0.0))
}

/// Whether the model is sparse in the sense that matters here, as a spline fit is although some of its columns are
/// long. Columns of one or two entries, such as slacks and deviations, do not make a dense block sparse. Nor do rows
/// of one entry.
fn has_many_zeros(problem: &Problem<'_>) -> bool {
    let is_long = |line: Line<'_, f64>| line.len() > 2;
    let long_columns = problem.columns.iter().filter(|&line| is_long(line)).count();
    let row_lengths = problem.columns.count_by_index(problem.shape().0, is_long);
    let rows = || row_lengths.iter().map(|&len| len as usize).filter(|&len| len > 1);
    let entries: usize = rows().sum();
    2 * entries < rows().count().saturating_mul(long_columns).max(problem.columns.entries())
}
