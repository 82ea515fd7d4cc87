//! What the user has asked of a solve.

use std::sync::Arc;

use omega_lp_backend::cost::CostModel;

use super::method::{Kind, Method};
use crate::engines::Limits;
use crate::engines::scans::{Request, ScanOptions, Subsolver};
use crate::linalg::normal::NormalEquations;
use crate::outcome::SolveError;

/// The methods of [`Solver`](crate::Solver) say what each one means.
#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub method: Method,
    pub normal_equations: NormalEquations,
    pub tolerance: f64,
    pub limits: Limits,
    pub max_memory: u64,
    pub gap: f64,
    pub max_nodes: u64,
    pub seed: u64,
    pub presolve: bool,
    pub vertex: bool,
    pub ranging: bool,
    pub exact: bool,
    /// False for a solve on behalf of another, whose answer is not the user's.
    pub is_final: bool,
    pub may_scan: bool,
    pub may_use_simplex: bool,
    pub cost_model: Option<Arc<dyn CostModel>>,
}

impl Options {
    pub(crate) fn validate(&self) -> Result<(), SolveError> {
        let is_in_range = 0.0 < self.tolerance && self.tolerance < 1.0;
        SolveError::require(is_in_range, "the tolerance must lie between 0 and 1")?;
        SolveError::require(self.gap >= 0.0, "the gap must be 0 or more")?;
        if let Kind::Stochastic(parameters) | Kind::ShortStep(parameters) = self.method.0 {
            for (holds, rule) in parameters.rules() {
                SolveError::require(holds, rule)?;
            }
        }
        Ok(())
    }

    /// Fails on what has no meaning for a quadratic objective, and cannot be passed over with a warning.
    pub(crate) fn validate_for_quadratic(&self) -> Result<(), SolveError> {
        let refusal = |what: &str| format!("{what} needs a linear objective, and this one is quadratic");
        let is_default = self.method == Method::predictor_corrector();
        SolveError::require(is_default, &refusal(&format!("the method {}", self.method)))?;
        SolveError::require(
            self.normal_equations != NormalEquations::Maintained,
            &refusal("a maintained inverse"),
        )?;
        SolveError::require(!self.exact, &refusal("an exact answer"))
    }

    /// Whether the simplex method may take the place of the default one.
    pub(super) fn may_choose_simplex(&self) -> bool {
        self.may_use_simplex
            && self.method == Method::predictor_corrector()
            && self.normal_equations == NormalEquations::Auto
    }

    /// Whether simplex steps alone may solve a model.
    pub(crate) fn allows_simplex(&self) -> bool {
        self.may_choose_simplex() || self.method == Method::simplex()
    }

    pub(crate) fn for_scans(&self, subsolver: Arc<dyn Subsolver>) -> ScanOptions {
        let Self { tolerance, limits, max_memory, vertex, seed, .. } = *self;
        let request = Request { tolerance, limits, max_memory, vertex };
        ScanOptions { subsolver, request, seed, held_rows: None, max_scans: None }
    }
}
