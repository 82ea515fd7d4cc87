//! All that one attempt may differ in from another.

use crate::engines::interior::Variant;
use crate::engines::path::{Guesses, PathParameters};
use crate::reduce::formulation::Approach;
use crate::reduce::{Linearized, Relaxed};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub goal: Goal,
    /// Whether to leave a quadratic objective for a linear program that has its rays.
    pub linearizes: Option<Linearized>,
    /// Whether to whiten the dependent rows or columns that are known.
    pub whitens: bool,
    /// Whether to leave out the inequalities that hide a tall model's structure.
    pub relaxes: Option<Relaxed>,
    /// Whether to fold absolute values and apply the presolve rules.
    pub presolves: bool,
    pub engine: EngineKind,
    /// The standard form, for an engine that needs one.
    pub approach: Approach,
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

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum EngineKind {
    Interior(Variant),
    Path {
        parameters: PathParameters,
        is_stochastic: bool,
        guesses: Guesses,
    },
    Scans,
    /// Simplex steps from nothing.
    Simplex,
    /// The same, if the problem is a network.
    Network,
    /// Simplex steps from the basis that an attempt on a reduced problem has left.
    CleanUp,
    /// Simplex steps from the user's start.
    WarmSimplex,
    /// Crossover and simplex steps from the point that has come nearest to passing the check.
    Crossover,
}

impl Plan {
    /// The engine on the user's own model.
    pub(super) const fn unreduced(goal: Goal, engine: EngineKind) -> Self {
        Self {
            goal,
            linearizes: None,
            whitens: false,
            relaxes: None,
            presolves: false,
            engine,
            approach: Approach::USUAL,
        }
    }
}

/// The name of the steps to a vertex from an optimum that is not fully trusted.
pub(super) const CLOSER_LOOK: &str = "closer look";

/// A plan, with the name of the rule that made it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub name: &'static str,
    pub plan: Plan,
}
