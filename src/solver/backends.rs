//! A solver's backends, with their scalar type hidden.

use std::any::Any;
use std::sync::Arc;

use omega_lp_backend::{BackendError, DenseBackend, Portable, Scalar, SparseBackend};

use crate::check;
use crate::driver::{self, Solve, WarmState};
use crate::engines::Observer;
use crate::linalg::normal::NormalEquations;
use crate::model::ModelError;
use crate::outcome::{Solution, SolveError};
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::resources::Resources;

pub(super) trait AnyScalar: Send + Sync {
    fn backend_name(&self) -> &str;

    /// The dense backend if it works in `f64`, and otherwise the portable one.
    fn backend_in_f64(&self) -> &dyn DenseBackend<f64>;

    fn solve(
        &self,
        solve: &Solve<'_>,
        warm: Option<&mut WarmState>,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<Solution, SolveError>;
}

pub(super) struct Backends<T> {
    pub dense: Box<dyn DenseBackend<T>>,
    pub sparse: Option<Arc<dyn SparseBackend<T>>>,
    /// Whether `NormalEquations::Auto` may take work away from the dense backend.
    pub may_choose_sparse: bool,
}

impl<T: Scalar> AnyScalar for Backends<T> {
    fn backend_name(&self) -> &str {
        self.dense.name()
    }

    fn backend_in_f64(&self) -> &dyn DenseBackend<f64> {
        let in_f64 = (&self.dense as &dyn Any).downcast_ref::<Box<dyn DenseBackend<f64>>>();
        in_f64.map_or(&Portable as &dyn DenseBackend<f64>, Box::as_ref)
    }

    fn solve(
        &self,
        solve: &Solve<'_>,
        mut warm: Option<&mut WarmState>,
        mut observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<Solution, SolveError> {
        let Solve { problem, options, .. } = *solve;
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
            budget: Budget::new(options.max_memory, problem.bytes()),
        };
        if !check::is_convex(problem, self.backend_in_f64(), resources.budget)? {
            return Err(ModelError::NotConvex.into());
        }

        let mut result = None;
        let mut run = || {
            let observer = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer);
            result =
                Some(driver::solve(solve, resources, self.backend_in_f64(), warm.as_deref_mut(), observer));
        };
        // From one of the backend's own threads, handing work to another takes far less time.
        if parallel::share(&ThreadsOf(dense), problem.entries()) > 1 {
            dense.join(&mut run, &mut || {});
        } else {
            run();
        }
        Ok(result.ok_or_else(|| BackendError::Other("its join did not run a task".into()))??)
    }
}
