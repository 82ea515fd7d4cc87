//! The share that the simplex method gets of an attempt by the interior one. Counts decide it, and no clock.

use omega_lp_backend::Scalar;
use omega_lp_backend::cost::CostModel;

use super::context::Context;
use super::plan::{EngineKind, Goal};
use super::report::Report;
use super::trial::Trial;
use crate::engines::{Terms, simplex};
use crate::linalg::normal::cost_per_entry;
use crate::linalg::standard::is_sparse;
use crate::model::Problem;
use crate::reduce::formulation::side;

/// A smaller model takes a fraction of a millisecond by either method.
pub(super) const FEWEST_ENTRIES: usize = 500;
/// Up to this many rows the simplex method is mostly the faster way to a vertex.
const FEW_ROWS: usize = 300;
/// Where the simplex method goes first, it gives up after the work of the passes of this many iterations.
const FIRST_ITERATIONS: f64 = 60.0;
/// The same for a closer look at a suspect answer.
const CLOSER_LOOK_ITERATIONS: f64 = 10.0;
/// A new thread may take milliseconds to get a core, so a race is for more work than this.
const LEAST_GRANT: f64 = 3e7;
/// A rival needs at least this many times the work of setting up, which cannot be stopped.
const SETUPS_PER_GRANT: f64 = 4.0;
/// The rival's work as a share of the leader's, on a thread that would be idle.
const IDLE_SHARE_FOR_VERTEX: f64 = 0.8;
const IDLE_SHARE: f64 = 0.1;
/// The same where the rival takes time from the leader.
const TAKEN_SHARE_FOR_VERTEX: f64 = 0.1;
const TAKEN_SHARE: f64 = 0.01;
/// A second thread does little for an iteration of less work than this.
const SERIAL_WORK: f64 = 1e7;
/// The rival may have this share of the memory that is left, and this many times what it needs without fill.
const MEMORY_SHARE: f64 = 1.0 / 16.0;
const MEMORY_FOR_FILL: f64 = 8.0;

pub(super) enum Share {
    Nothing,
    /// It goes first and alone, for this much work.
    First(u64),
    /// It runs beside the interior method, in this much memory.
    Beside {
        terms: Terms,
        bytes: f64,
    },
}

pub(super) fn share<T: Scalar>(trial: Trial<'_, '_>, context: &Context<'_, T>) -> Share {
    let Context { solve, resources, .. } = *context;
    let plan = trial.step.plan;
    let problem = trial.stack.problem();
    let was_cold = |report: &Report| report.ran() && report.plan.engine != EngineKind::WarmSimplex;
    let is_first = plan.goal == Goal::Optimum && !trial.earlier.iter().any(was_cold);
    let is_open = solve.options.may_choose_simplex()
        && !solve.problem.is_quadratic()
        && matches!(plan.engine, EngineKind::Interior(_))
        && solve.problem.columns.entries() >= FEWEST_ENTRIES;
    let has_few_rows = problem.shape().0 <= FEW_ROWS;
    if !is_first || !is_open || has_few_rows && !solve.wants_vertex() || !is_sparse(problem) {
        return Share::Nothing;
    }
    if has_few_rows {
        return Share::First(first_allowance(problem));
    }
    let least_bytes = simplex::least_bytes(problem);
    let bytes = (MEMORY_SHARE * trial.stack.budget().left() as f64).min(MEMORY_FOR_FILL * least_bytes);
    let terms = terms(problem, solve.wants_vertex(), resources.dense.threads());
    let most_work = terms.least_work + dense_factor_work(problem.shape().0, &**resources.cost);
    if bytes < least_bytes || !terms.is_worth_a_race(most_work) {
        return Share::Nothing;
    }
    Share::Beside { terms, bytes }
}

/// The work that the simplex method gets where it goes first.
pub(super) fn first_allowance(problem: &Problem<'_>) -> u64 {
    (FIRST_ITERATIONS * passes_work(problem)) as u64
}

/// The work that it gets for finding a vertex, where only a suspicion asks for one.
pub(super) fn closer_look_allowance(problem: &Problem<'_>) -> u64 {
    (CLOSER_LOOK_ITERATIONS * passes_work(problem)) as u64 + simplex::TRIFLING_WORK
}

/// A thread that would be idle lets the rival work for about as long as the leader does. Any other share is taken
/// from the leader. Without a vertex the rival's answer is seldom of use, as few optima are unique.
fn terms(problem: &Problem<'_>, wants_vertex: bool, threads: usize) -> Terms {
    let idle_share = if wants_vertex { IDLE_SHARE_FOR_VERTEX } else { IDLE_SHARE };
    let taken_share = if wants_vertex { TAKEN_SHARE_FOR_VERTEX } else { TAKEN_SHARE };
    let least_work = passes_work(problem) + side::fewest_pairs(problem) as f64;
    let (m, n) = problem.shape();
    let setting_up = simplex::setting_up_work(problem.columns.entries(), m + n) as f64;
    Terms {
        least_work,
        least_grant: LEAST_GRANT.max(SETUPS_PER_GRANT * setting_up),
        serial_work: least_work.max(SERIAL_WORK),
        serial_share: if threads > 1 { idle_share } else { 2.0 * taken_share },
        parallel_share: taken_share,
        may_run_ahead: wants_vertex && threads > 1,
        takes_turns: threads == 1,
    }
}

/// What an iteration costs beside its factor: the passes over the matrix and the vectors.
fn passes_work(problem: &Problem<'_>) -> f64 {
    let (m, n) = problem.shape();
    (24 * problem.columns.entries() + 80 * (m + n)) as f64
}

/// What a dense factor and its solves add to an iteration.
fn dense_factor_work(rows: usize, cost: &dyn CostModel) -> f64 {
    cost.square(rows) / 6.0 / cost_per_entry(cost) + 4.0 * (rows as f64).powi(2)
}
