//! Conflicts and repairs, as the fields of Python's dataclasses.

use numpy::ToPyArray;
use omega_lp::{Observer, SolveError, Solver};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{VectorIn, places};
use crate::backend::Backend;
use crate::model::Model;
use crate::options::SolverOptions;
use crate::solve::watched;
use crate::watch::Watch;

#[pyfunction]
pub(crate) fn conflict<'py>(
    model: &Bound<'py, Model>,
    backend: &Backend,
    options: SolverOptions,
    callback: Option<Py<PyAny>>,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let py = model.py();
    let Some(conflict) = search(model, backend, options, callback, Solver::conflict_observed)? else {
        return Ok(None);
    };
    let fields = PyDict::new(py);
    fields.set_item("rows", places(py, conflict.rows().iter().map(|row| row.index())))?;
    fields.set_item("lower", places(py, conflict.lower().iter().map(|column| column.index())))?;
    fields.set_item("upper", places(py, conflict.upper().iter().map(|column| column.index())))?;
    fields.set_item("irreducible", conflict.is_irreducible())?;
    fields.set_item("model", Model::holding(conflict.model().clone())?)?;
    fields.set_item("_report", conflict.to_string())?;
    Ok(Some(fields))
}

#[pyfunction]
pub(crate) fn repair<'py>(
    model: &Bound<'py, Model>,
    weights: VectorIn<'py>,
    backend: &Backend,
    options: SolverOptions,
    callback: Option<Py<PyAny>>,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let py = model.py();
    let weights = weights.as_slice()?;
    let Some(repair) = search(model, backend, options, callback, |solver, model, observer| {
        solver.repair_observed(model, weights, observer)
    })?
    else {
        return Ok(None);
    };
    let fields = PyDict::new(py);
    fields.set_item("total", repair.total())?;
    fields.set_item("rows", repair.rows().to_pyarray(py))?;
    fields.set_item("values", repair.values().to_pyarray(py))?;
    fields.set_item("activities", repair.activities().to_pyarray(py))?;
    fields.set_item("warnings", repair.warnings())?;
    fields.set_item("_report", repair.to_string())?;
    Ok(Some(fields))
}

/// Runs `find` on the model as it is now, while Ctrl-C and the callback are heeded.
fn search<R: Send>(
    model: &Bound<'_, Model>,
    backend: &Backend,
    options: SolverOptions,
    callback: Option<Py<PyAny>>,
    find: impl FnOnce(&Solver, &omega_lp::Model, &mut dyn Observer) -> Result<R, SolveError> + Send,
) -> PyResult<R> {
    let snapshot = Model::snapshot(model)?;
    let solver = options.apply(backend.solver.clone())?;
    let watch = Watch::new(callback, false);
    watched(model.py(), snapshot.nonzero_count(), backend, watch, |observer| {
        find(&solver, &snapshot, observer)
    })
}
