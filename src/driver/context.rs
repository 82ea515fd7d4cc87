//! What stays the same through all the attempts of one solve.

use std::sync::Arc;
use std::time::Instant;

use omega_lp_backend::DenseBackend;

use super::method::Method;
use super::options::Options;
use crate::engines::scans::Subsolver;
use crate::model::{Model, Problem};
use crate::outcome::Start;
use crate::support::resources::Resources;

/// One call of a solver.
pub(crate) struct Solve<'a> {
    /// The model gives the names of the problem's rows and columns.
    pub model: &'a Model,
    pub problem: &'a Problem<'a>,
    pub options: &'a Options,
    pub start: Option<Start<'a>>,
    pub started: Instant,
    pub subsolver: Arc<dyn Subsolver>,
}

impl Solve<'_> {
    /// A quadratic objective seldom has its optimum at a vertex.
    pub(super) fn wants_vertex(&self) -> bool {
        self.asks_for_vertex() && !self.problem.is_quadratic()
    }

    pub(super) fn asks_for_vertex(&self) -> bool {
        let Options { vertex, ranging, exact, method, .. } = *self.options;
        vertex || ranging || exact || method == Method::simplex() || self.start.is_some()
    }

    /// Whether a suspect claim may be followed by simplex steps. A proof that was asked for makes those needless.
    pub(super) fn may_look_closer(&self) -> bool {
        let Options { is_final, exact, may_use_simplex, .. } = *self.options;
        is_final && !exact && !self.problem.is_quadratic() && (may_use_simplex || self.wants_vertex())
    }
}

/// A solve, and what it has to work with.
pub(super) struct Context<'a, T> {
    pub solve: &'a Solve<'a>,
    pub resources: Resources<'a, T>,
    /// The dense backend if it works in `f64`, and otherwise the portable one.
    pub backend_in_f64: &'a dyn DenseBackend<f64>,
}
