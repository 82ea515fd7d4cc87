//! What is tried first, and what is tried next when an attempt ends without a proof.

use super::method::Kind;
use super::{Options, rows};
use crate::engines::interior::Variant;
use crate::engines::path::Guesses;
use crate::linalg::normal::NormalEquations;
use crate::linalg::scaling::Balance;
use crate::model::Problem;
use crate::reduce::formulation::{self, Approach, Side};

/// How often a method that follows the central path may correct its guesses of R and delta.
const MOST_PATHS: u64 = 5;
/// A remedy may solve whichever of the problem and its dual is the larger, up to this many rows.
const AFFORDABLE_ROWS: usize = 1000;

/// All that one attempt may differ in from another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub goal: Goal,
    pub origin: Origin,
    /// Whether to scan the rows, and solve only some of them.
    pub scans: bool,
    pub whitens: bool,
    pub avoids_huge_costs: bool,
    pub presolve: bool,
    pub approach: Approach,
    pub method: Kind,
    pub variant: Variant,
    pub guesses: Guesses,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// An optimum or a ray.
    Optimum,
    /// A ray alone, on behalf of a method that must find its own optimum.
    Ray,
    /// A feasible point or a ray, with no objective in the way.
    Feasibility,
}

/// What an attempt begins from. From anything but nothing, it is made by simplex steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Nothing,
    /// The user's start.
    Start,
    /// The point that came nearest to passing the check.
    BestPoint,
}

struct Remedy {
    name: &'static str,
    symptom: fn(&History) -> bool,
    plan: fn(&History) -> Plan,
}

/// The next attempt is that of the first row whose symptom shows, and whose plan has not been tried.
const REMEDIES: &[Remedy] = &[
    Remedy {
        name: "warm start",
        symptom: |so_far| so_far.has_start,
        plan: |so_far| Plan { origin: Origin::Start, ..so_far.usual },
    },
    Remedy {
        name: "scans",
        symptom: |so_far| so_far.is_long,
        plan: |so_far| Plan { scans: true, ..so_far.usual },
    },
    Remedy { name: "usual", symptom: |so_far| !so_far.has_direction, plan: |so_far| so_far.usual },
    // A direction proves nothing without a feasible point.
    Remedy { name: "feasibility", symptom: |so_far| so_far.has_direction, plan: History::feasibility },
    Remedy {
        name: "whitened",
        symptom: |so_far| so_far.is_nearly_dependent,
        plan: |so_far| Plan { whitens: true, ..so_far.last },
    },
    Remedy {
        name: "huge costs",
        symptom: |so_far| {
            so_far.has_huge_costs
                && so_far.last.goal == Goal::Optimum
                && !so_far.has_tried(|plan| plan.avoids_huge_costs)
        },
        plan: |so_far| Plan { avoids_huge_costs: true, ..so_far.last },
    },
    // One LU of a basis squares no condition number, and from a good point it takes few steps.
    Remedy {
        name: "simplex",
        symptom: |so_far| so_far.predictor_corrector_stalled() && so_far.is_nearly_feasible,
        plan: History::simplex,
    },
    // The plain model diverges or stalls where there is no optimum.
    Remedy {
        name: "homogeneous",
        symptom: History::predictor_corrector_stalled,
        plan: |so_far| Plan { variant: Variant::Homogeneous, ..so_far.last },
    },
    Remedy { name: "simplex", symptom: History::predictor_corrector_stalled, plan: History::simplex },
    // The embedding always has an optimum, so a path cannot prove that the model has none.
    Remedy {
        name: "ray search",
        symptom: |so_far| !so_far.predictor_corrector_stalled() && so_far.guesses.paths == 1,
        plan: |so_far| Plan {
            goal: Goal::Ray,
            method: Kind::PredictorCorrector,
            variant: Variant::Homogeneous,
            ..so_far.last
        },
    },
    Remedy {
        name: "another path",
        symptom: |so_far| (1..MOST_PATHS).contains(&so_far.guesses.paths) && !so_far.guesses.is_futile,
        plan: |so_far| Plan { guesses: so_far.guesses, ..so_far.last },
    },
    Remedy {
        name: "no presolve",
        symptom: History::predictor_corrector_stalled,
        plan: |so_far| so_far.afresh(Approach { drops_loose_bounds: true, ..Approach::USUAL }),
    },
    Remedy {
        name: "plain scaling",
        symptom: History::predictor_corrector_stalled,
        plan: |so_far| so_far.afresh(Approach { balance: Balance::Nothing, ..so_far.primal }),
    },
    Remedy { name: "primal", symptom: |_| true, plan: |so_far| so_far.afresh(so_far.primal) },
    Remedy {
        name: "dual",
        symptom: History::predictor_corrector_stalled,
        plan: |so_far| so_far.afresh(so_far.dual),
    },
    // Infeasibility is easier to prove with no objective in the way.
    Remedy { name: "feasibility", symptom: |_| true, plan: History::feasibility },
];

/// The attempts so far, and how they ended.
pub(super) struct History {
    pub has_direction: bool,
    /// Whether the last attempt found columns or rows that it did not whiten.
    pub is_nearly_dependent: bool,
    pub has_huge_costs: bool,
    pub is_nearly_feasible: bool,
    /// What the last path has taught, if the last attempt followed one.
    pub guesses: Guesses,
    has_start: bool,
    /// Whether there are rows or columns enough for scans to be worth a closer look.
    is_long: bool,
    tried: Vec<Plan>,
    usual: Plan,
    /// The last plan that ran, other than a ray search or one that avoids huge costs.
    last: Plan,
    /// The approaches that ask for each side, where that is affordable.
    primal: Approach,
    dual: Approach,
}

impl History {
    pub(super) fn new(problem: &Problem<'_>, options: &Options, has_start: bool) -> Self {
        let method = options.method.0;
        let usual = Plan {
            goal: Goal::Optimum,
            origin: Origin::Nothing,
            scans: false,
            whitens: false,
            avoids_huge_costs: false,
            presolve: options.presolve,
            // A loose bound would set the scale of a path's whole embedding.
            approach: Approach { drops_loose_bounds: method != Kind::PredictorCorrector, ..Approach::USUAL },
            method,
            variant: Variant::Plain,
            guesses: Guesses::FIRST,
        };
        let on = |side: Side, rows: usize, others: usize| {
            let is_affordable = (1..=others.max(AFFORDABLE_ROWS)).contains(&rows);
            Approach { side: if is_affordable { side } else { Side::Easier }, ..Approach::USUAL }
        };
        let primal = on(Side::Primal, problem.shape().0, formulation::dual_rows(problem));
        let dual = on(Side::Dual, formulation::dual_rows(problem), problem.shape().0);
        Self {
            has_direction: false,
            is_nearly_dependent: false,
            has_huge_costs: false,
            is_nearly_feasible: false,
            has_start,
            is_long: options.may_scan
                && method == Kind::PredictorCorrector
                && options.normal_equations == NormalEquations::Auto
                && problem.shape().0.max(problem.shape().1) >= rows::FEWEST_ROWS,
            guesses: Guesses::FIRST,
            tried: Vec::new(),
            usual,
            last: usual,
            primal,
            dual,
        }
    }

    /// The next attempt's name and plan, while there is one.
    pub(super) fn next(&mut self) -> Option<(&'static str, Plan)> {
        let is_new = |remedy: &&Remedy| !self.tried.contains(&(remedy.plan)(self));
        let remedy = REMEDIES.iter().filter(|remedy| (remedy.symptom)(self)).find(is_new)?;
        let plan = (remedy.plan)(self);
        self.tried.push(plan);
        self.is_nearly_dependent = false;
        if plan.goal == Goal::Feasibility && self.last.goal != Goal::Feasibility {
            self.last = plan;
            self.guesses = Guesses::FIRST;
        }
        Some((remedy.name, plan))
    }

    /// Records what the current plan has come to, without the options that made no difference.
    /// False says that this has run before.
    pub(super) fn admit(&mut self, taken: Plan) -> bool {
        if self.tried[..self.tried.len() - 1].contains(&taken) {
            return false;
        }
        self.tried.push(taken);
        if taken.goal != Goal::Ray && !taken.avoids_huge_costs {
            self.last = taken;
        }
        true
    }

    fn has_tried(&self, kind: impl Fn(&Plan) -> bool) -> bool {
        self.tried.iter().any(kind)
    }

    fn predictor_corrector_stalled(&self) -> bool {
        self.last.method == Kind::PredictorCorrector
    }

    fn afresh(&self, approach: Approach) -> Plan {
        Plan { presolve: false, approach, variant: Variant::Plain, guesses: Guesses::FIRST, ..self.last }
    }

    fn simplex(&self) -> Plan {
        Plan { origin: Origin::BestPoint, goal: self.last.goal, ..self.usual }
    }

    fn feasibility(&self) -> Plan {
        Plan {
            goal: Goal::Feasibility,
            method: Kind::PredictorCorrector,
            approach: Approach::USUAL,
            ..self.usual
        }
    }
}
