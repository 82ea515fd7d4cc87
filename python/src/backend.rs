//! A backend that was chosen by name, or given as a function.

use std::sync::Arc;

use omega_lp::backend::{Faer, Ndarray, Portable, ShortIntegers, Strassen, conformance};
use omega_lp::{DenseBackend, Solver};
use pyo3::prelude::*;

use crate::error::invalid;
use crate::function::Function;

pub(crate) type Dense = Arc<dyn DenseBackend<f64>>;

#[pyclass(frozen, module = "omega_lp._native")]
pub(crate) struct Backend {
    pub dense: Dense,
    /// With the default options. Its clones share its threads.
    pub solver: Solver,
    function: Option<Arc<Function>>,
}

#[pymethods]
impl Backend {
    #[staticmethod]
    fn named(name: &str, threads: usize) -> PyResult<Self> {
        let faer = Faer::with_threads(threads);
        Ok(match name {
            "faer" => Self {
                dense: Arc::new(ShortIntegers::new(faer)),
                solver: Solver::with_threads(threads),
                function: None,
            },
            "strassen" => Self::new(Arc::new(Strassen::new(faer))),
            "ndarray" => Self::new(Arc::new(Ndarray::new())),
            "portable" => Self::new(Arc::new(Portable)),
            _ => return Err(invalid(format!("there is no backend {name}"))),
        })
    }

    #[staticmethod]
    fn of_function(multiply: Py<PyAny>) -> Self {
        let function = Arc::new(Function::new(multiply));
        Self { function: Some(function.clone()), ..Self::new(function) }
    }

    /// The conformance suite's first failure.
    fn check(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let outcome = py.detach(|| conformance::check(&*self.dense));
        self.reraise()?;
        Ok(outcome.err().map(|failure| failure.to_string()))
    }
}

impl Backend {
    fn new(dense: Dense) -> Self {
        Self { solver: Solver::with_backend(dense.clone()), dense, function: None }
    }

    /// Fails with what the function has raised since the last call. Call it after any use of the backend.
    pub(crate) fn reraise(&self) -> PyResult<()> {
        self.function.as_ref().and_then(|function| function.exception().take()).map_or(Ok(()), Err)
    }
}
