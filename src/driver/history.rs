//! What the policy knows: the facts from before the first attempt, and what the reports add up to.

use super::method::Kind;
use super::options::Options;
use super::plan::{EngineKind, Goal, Plan};
use super::report::Report;
use crate::engines::interior::Variant;
use crate::engines::path::Guesses;
use crate::engines::scans;
use crate::linalg::normal::NormalEquations;
use crate::model::Problem;
use crate::reduce::Relaxed;
use crate::reduce::formulation::Approach;

pub(super) struct Facts<'a> {
    pub problem: &'a Problem<'a>,
    /// The plan that the options ask for.
    pub first: Plan,
    pub has_start: bool,
    pub may_use_simplex: bool,
    /// Whether the simplex method may take the place of the interior one.
    pub may_choose_simplex: bool,
    /// Whether an observer follows the values of the interior iterates.
    pub is_path_watched: bool,
    /// Whether the options allow scans, and there are rows or columns enough for them to be worth a closer look.
    pub may_scan: bool,
}

impl<'a> Facts<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        options: &Options,
        has_start: bool,
        is_path_watched: bool,
    ) -> Self {
        let guesses = Guesses::FIRST;
        let engine = match options.method.0 {
            Kind::PredictorCorrector => EngineKind::Interior(Variant::Plain),
            Kind::Stochastic(parameters) => EngineKind::Path { parameters, is_stochastic: true, guesses },
            Kind::ShortStep(parameters) => EngineKind::Path { parameters, is_stochastic: false, guesses },
            Kind::Simplex => EngineKind::Simplex,
        };
        let follows_path = matches!(engine, EngineKind::Path { .. });
        let has_interior = engine != EngineKind::Simplex;
        let first = Plan {
            goal: Goal::Optimum,
            linearizes: None,
            whitens: has_interior,
            relaxes: (options.presolve && has_interior).then_some(Relaxed::Objective),
            presolves: options.presolve,
            engine,
            // A loose bound would set the scale of a path's whole embedding.
            approach: Approach { drops_loose_bounds: follows_path, ..Approach::USUAL },
        };
        let (m, n) = problem.shape();
        let may_scan = options.may_scan
            && matches!(engine, EngineKind::Interior(_))
            && options.normal_equations == NormalEquations::Auto
            && m.max(n) >= scans::FEWEST_ROWS;
        let may_use_simplex = options.may_use_simplex || options.vertex || options.ranging || options.exact;
        let may_choose_simplex = options.may_choose_simplex();
        Self { problem, first, has_start, may_use_simplex, may_choose_simplex, is_path_watched, may_scan }
    }

    /// Whether the plan's engine can take the problem that it would get. Only one takes a quadratic objective.
    pub(super) fn allow(&self, plan: Plan) -> bool {
        let is_linear =
            !self.problem.is_quadratic() || plan.goal == Goal::Feasibility || plan.linearizes.is_some();
        is_linear || matches!(plan.engine, EngineKind::Interior(_))
    }
}

pub(super) struct History<'a> {
    pub facts: &'a Facts<'a>,
    pub reports: &'a [Report],
    /// What a remedy changes: the last plan of an interior-point method, other than a ray search.
    pub base: Plan,
    /// What the last path has taught, while the goal has stayed the same.
    pub next_guesses: Option<Guesses>,
}

impl<'a> History<'a> {
    pub(super) fn new(facts: &'a Facts<'a>, reports: &'a [Report]) -> Self {
        let mut base = facts.first;
        let mut next_guesses = None;
        for report in reports {
            if report.plan.goal == Goal::Ray {
                continue;
            }
            if report.plan.goal != base.goal {
                base = report.plan;
                next_guesses = None;
            }
            base = report.taken().unwrap_or(base);
            next_guesses = report.next_guesses.or(next_guesses);
        }
        Self { facts, reports, base, next_guesses }
    }

    pub(super) fn has_direction(&self) -> bool {
        self.reports.iter().any(Report::found_direction)
    }

    /// The first plan that has left out some inequalities, in vain.
    pub(super) fn relaxed(&self) -> Option<Plan> {
        self.reports.iter().find(|report| report.ran() && report.is_relaxed()).map(|report| report.plan)
    }

    /// How near to optimal any attempt at the current goal has come.
    pub(super) fn least_error(&self) -> f64 {
        let reports =
            self.reports.iter().filter(|report| report.plan.goal == self.base.goal && !report.is_relaxed());
        reports.map(|report| report.least_error).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn is_interior(&self) -> bool {
        matches!(self.base.engine, EngineKind::Interior(_))
    }

    /// The base plan from its beginning, without presolve and on another standard form.
    pub(super) fn afresh(&self, approach: Approach) -> Plan {
        let engine =
            if self.is_interior() { EngineKind::Interior(Variant::Plain) } else { self.facts.first.engine };
        Plan { relaxes: None, presolves: false, engine, approach, ..self.base }
    }
}
