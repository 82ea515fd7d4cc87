//! What is tried first, and what is tried next when an attempt ends without a claim.
//!
//! The policy is a pure function of the facts and the reports so far.

use super::history::{Facts, History};
use super::plan::{EngineKind, Goal, Plan, Step};
use super::report::{Ending, Report};
use super::share;
use crate::engines::interior::Variant;
use crate::linalg::standard::is_sparse;
use crate::reduce::formulation::{self, Approach, Side};
use crate::reduce::{self, Linearized, Relaxed};

/// How often a method that follows the central path may correct its guesses of R and delta.
const MOST_PATHS: u64 = 5;
/// A remedy may solve the problem although its dual is smaller, up to this many rows.
const AFFORDABLE_ROWS: usize = 1000;
/// A point this near to optimal is a good start for simplex steps.
const NEARLY_OPTIMAL: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub name: &'static str,
    /// The plan, if the rule's symptom shows.
    plan: fn(&History<'_>) -> Option<Plan>,
}

pub(super) const WARM_START: Step =
    Step { name: "warm start", plan: Plan::unreduced(Goal::Optimum, EngineKind::WarmSimplex) };

/// The next attempt is that of the first rule whose symptom shows, and whose plan has not been tried.
pub(super) const RULES: &[Rule] = &[
    Rule { name: WARM_START.name, plan: warm_start },
    Rule { name: "clean-up", plan: clean_up },
    Rule { name: "no factor", plan: no_factor },
    Rule { name: "network", plan: network },
    Rule { name: "scans", plan: scans },
    Rule { name: "usual", plan: usual },
    Rule { name: "least spending", plan: least_spending },
    Rule { name: "unrelaxed", plan: unrelaxed },
    Rule { name: "feasibility", plan: feasibility },
    Rule { name: "simplex", plan: simplex_from_good_point },
    Rule { name: "homogeneous", plan: homogeneous },
    Rule { name: "ray search", plan: linear_ray_from_far_point },
    Rule { name: "simplex", plan: simplex },
    Rule { name: "ray search", plan: ray_search },
    Rule { name: "another path", plan: another_path },
    Rule { name: "no presolve", plan: no_presolve },
    Rule { name: "primal", plan: primal },
    Rule { name: "ray search", plan: linear_ray },
];

/// The next attempt, while there is one.
pub(super) fn next(rules: &[Rule], facts: &Facts<'_>, reports: &[Report]) -> Option<Step> {
    if reports.last().is_some_and(Report::is_final) {
        return None;
    }
    let history = History::new(facts, reports);
    rules.iter().find_map(|rule| {
        let plan = (rule.plan)(&history)?;
        let is_new = !reports.iter().any(|report| report.covers(plan));
        (is_new && facts.allow(plan)).then_some(Step { name: rule.name, plan })
    })
}

fn warm_start(history: &History<'_>) -> Option<Plan> {
    history.facts.has_start.then_some(WARM_START.plan)
}

/// Undoing the reductions has spoilt a vertex, whose basis is still a good start.
fn clean_up(history: &History<'_>) -> Option<Plan> {
    let last = history.reports.last()?;
    let is_spoilt = last.basis.is_some() && !last.reductions.is_empty();
    let may_step = history.facts.may_use_simplex || last.plan.engine == EngineKind::Simplex;
    (is_spoilt && may_step).then_some(Plan::unreduced(last.plan.goal, EngineKind::CleanUp))
}

/// The LU factors of a sparse basis are far smaller than the factor of the normal equations.
fn no_factor(history: &History<'_>) -> Option<Plan> {
    let Facts { problem, may_choose_simplex, .. } = *history.facts;
    let last = history.reports.last().filter(|last| matches!(last.ending, Ending::OutOfMemory(_)))?;
    let plan = Plan { whitens: false, relaxes: None, engine: EngineKind::Simplex, ..last.plan };
    let is_interior = matches!(last.plan.engine, EngineKind::Interior(_));
    (may_choose_simplex && is_interior && is_sparse(problem)).then_some(plan)
}

/// On a network, presolve alone would take longer than the solve.
fn network(history: &History<'_>) -> Option<Plan> {
    let Facts { problem, first, may_choose_simplex, is_path_watched, .. } = *history.facts;
    let is_chosen =
        may_choose_simplex && !is_path_watched && problem.columns.entries() >= share::FEWEST_ENTRIES;
    let may_be_network = || problem.columns.iter().all(|column| column.len() <= 2);
    let plan = Plan::unreduced(Goal::Optimum, EngineKind::Network);
    ((is_chosen || first.engine == EngineKind::Simplex) && may_be_network()).then_some(plan)
}

fn scans(history: &History<'_>) -> Option<Plan> {
    let Facts { first, may_scan, .. } = *history.facts;
    may_scan.then_some(Plan { engine: EngineKind::Scans, ..first })
}

fn usual(history: &History<'_>) -> Option<Plan> {
    (!history.has_direction() && history.relaxed().is_none()).then_some(history.facts.first)
}

/// A budget that the optimum breaks may be one that no point can keep.
fn least_spending(history: &History<'_>) -> Option<Plan> {
    let plan = Plan { relaxes: Some(Relaxed::Spending), ..history.relaxed()? };
    (!reduce::budgets(history.facts.problem).is_empty()).then_some(plan)
}

/// What was left out limits the optimum.
fn unrelaxed(history: &History<'_>) -> Option<Plan> {
    let plan = Plan { relaxes: None, ..history.facts.first };
    (!history.has_direction() && history.relaxed().is_some()).then_some(plan)
}

/// A direction proves nothing without a feasible point.
fn feasibility(history: &History<'_>) -> Option<Plan> {
    let engine = match history.facts.first.engine {
        EngineKind::Simplex => EngineKind::Simplex,
        _ => EngineKind::Interior(Variant::Plain),
    };
    let plan = Plan {
        goal: Goal::Feasibility,
        relaxes: None,
        engine,
        approach: Approach::USUAL,
        ..history.facts.first
    };
    history.has_direction().then_some(plan)
}

/// From a good point it takes few steps.
fn simplex_from_good_point(history: &History<'_>) -> Option<Plan> {
    simplex(history).filter(|_| history.least_error() <= NEARLY_OPTIMAL)
}

fn linear_ray_from_far_point(history: &History<'_>) -> Option<Plan> {
    linear_ray(history).filter(|_| history.least_error() > NEARLY_OPTIMAL)
}

/// The rays of a quadratic program are those of two linear ones, which every engine can search.
fn linear_ray(history: &History<'_>) -> Option<Plan> {
    let Facts { problem, first, may_use_simplex, .. } = *history.facts;
    if !problem.is_quadratic() || history.has_direction() {
        return None;
    }
    let engines = [EngineKind::Interior(Variant::Homogeneous), EngineKind::Simplex];
    for &engine in &engines[..1 + usize::from(may_use_simplex)] {
        for ray in [Linearized::Farkas, Linearized::Direction] {
            let plan = Plan { goal: Goal::Ray, linearizes: Some(ray), relaxes: None, engine, ..first };
            if !history.reports.iter().any(|report| report.covers(plan)) {
                return Some(plan);
            }
        }
    }
    None
}

/// The plain model diverges or stalls where there is no optimum.
fn homogeneous(history: &History<'_>) -> Option<Plan> {
    let engine = EngineKind::Interior(Variant::Homogeneous);
    history.is_interior().then_some(Plan { engine, ..history.base })
}

/// The LU factors of a basis do not square its condition number, as the normal equations do.
fn simplex(history: &History<'_>) -> Option<Plan> {
    let plan = Plan::unreduced(history.base.goal, EngineKind::Crossover);
    (history.facts.may_use_simplex && history.is_interior()).then_some(plan)
}

/// The embedding always has an optimum, so a path cannot prove that the model has none.
fn ray_search(history: &History<'_>) -> Option<Plan> {
    let engine = EngineKind::Interior(Variant::Homogeneous);
    (history.next_guesses?.paths == 1).then_some(Plan { goal: Goal::Ray, engine, ..history.base })
}

fn another_path(history: &History<'_>) -> Option<Plan> {
    let guesses = history.next_guesses?;
    let EngineKind::Path { parameters, is_stochastic, .. } = history.base.engine else { return None };
    let engine = EngineKind::Path { parameters, is_stochastic, guesses };
    (guesses.paths < MOST_PATHS && !guesses.is_futile).then_some(Plan { engine, ..history.base })
}

fn no_presolve(history: &History<'_>) -> Option<Plan> {
    if history.facts.first.engine == EngineKind::Simplex {
        return Some(Plan::unreduced(history.base.goal, EngineKind::Simplex));
    }
    history.is_interior().then_some(history.afresh(Approach { drops_loose_bounds: true, ..Approach::USUAL }))
}

/// The problem itself with all its bounds, where that is affordable.
fn primal(history: &History<'_>) -> Option<Plan> {
    let problem = history.facts.problem;
    let most_rows = formulation::dual_rows(problem).max(AFFORDABLE_ROWS);
    let side = if (1..=most_rows).contains(&problem.shape().0) { Side::Primal } else { Side::Easier };
    let has_standard_form = history.facts.first.engine != EngineKind::Simplex;
    has_standard_form.then_some(history.afresh(Approach { side, ..Approach::USUAL }))
}
