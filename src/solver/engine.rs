//! A solver's backends, with their scalar type hidden.

use std::any::Any;
use std::sync::Arc;
use std::time::Instant;

use omega_lp_backend::{BackendError, DenseBackend, Portable, Scalar, SparseBackend};

use super::attempts::History;
use super::monitor::Monitor;
use super::pipeline::Pipeline;
use super::solution::Route;
use super::{Observer, Solution, SolveError, Solver, Start, verdict};
use crate::linalg::normal::NormalEquations;
use crate::model::{Model, Problem};
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::resources::Resources;

pub(super) trait Engine: Send + Sync {
    fn backend_name(&self) -> &str;

    /// The dense backend if it works in `f64`, and otherwise the portable one.
    fn backend_in_f64(&self) -> &dyn DenseBackend<f64>;

    fn solve(
        &self,
        model: &Model,
        problem: &Problem<'_>,
        solver: &Solver,
        start: Option<Start<'_>>,
        observer: Option<&mut (dyn Observer + '_)>,
        started: Instant,
    ) -> Result<Solution, SolveError>;
}

pub(super) struct Backends<T> {
    pub dense: Box<dyn DenseBackend<T>>,
    pub sparse: Option<Arc<dyn SparseBackend<T>>>,
    /// Whether `NormalEquations::Auto` may take work away from the dense backend.
    pub may_choose_sparse: bool,
}

impl<T: Scalar> Engine for Backends<T> {
    fn backend_name(&self) -> &str {
        self.dense.name()
    }

    fn backend_in_f64(&self) -> &dyn DenseBackend<f64> {
        let in_f64 = (&self.dense as &dyn Any).downcast_ref::<Box<dyn DenseBackend<f64>>>();
        in_f64.map_or(&Portable as &dyn DenseBackend<f64>, Box::as_ref)
    }

    fn solve(
        &self,
        model: &Model,
        problem: &Problem<'_>,
        solver: &Solver,
        start: Option<Start<'_>>,
        mut observer: Option<&mut (dyn Observer + '_)>,
        started: Instant,
    ) -> Result<Solution, SolveError> {
        let options = &solver.options;
        let demands_sparse = options.normal_equations == NormalEquations::Sparse;
        SolveError::require(
            !demands_sparse || self.sparse.is_some(),
            "sparse normal equations need a sparse backend: add the feature faer, or give one to Solver::with_backends",
        )?;
        let dense = &*self.dense;
        let sparse = self.sparse.as_deref().filter(|_| demands_sparse || self.may_choose_sparse);
        let cost = options.cost_model.clone().unwrap_or_else(|| dense.cost_model());
        let resources = Resources {
            dense,
            sparse,
            cost: &cost,
            budget: Budget::new(options.max_memory, problem.columns.bytes()),
        };

        let mut result = None;
        let mut run = || {
            let observer = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer);
            let mut pipeline = Pipeline {
                solver,
                resources,
                monitor: Monitor::new(options, observer, started),
                backend_in_f64: self.backend_in_f64(),
                start,
                vertex: None,
                history: History::new(problem, options, start.is_some()),
                route: Route::default(),
                attempts: Vec::new(),
            };
            result = Some(verdict::reach(model, problem, &mut pipeline).map(|solution| {
                let Pipeline {
                    monitor: Monitor { iterations, simplex_iterations, .. }, route, attempts, ..
                } = pipeline;
                Solution {
                    iterations,
                    simplex_iterations,
                    time: started.elapsed(),
                    route,
                    attempts,
                    ..solution
                }
            }));
        };
        // From one of the backend's own threads, handing work to another takes far less time.
        if parallel::share(&ThreadsOf(dense), problem.columns.entries()) > 1 {
            dense.join(&mut run, &mut || {});
        } else {
            run();
        }
        Ok(result.ok_or_else(|| BackendError::Other("its join did not run a task".into()))??)
    }
}
