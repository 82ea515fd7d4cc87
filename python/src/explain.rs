//! Conflicts and repairs, as the fields of Python's dataclasses.

use numpy::{PyArray1, ToPyArray};
use omega_lp::{Column, Observer};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::VectorIn;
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
    let model = Model::snapshot(model)?;
    let solver = options.apply(backend.solver.clone())?;
    let find = |observer: &mut dyn Observer| solver.conflict_observed(&model, observer);
    let Some(conflict) = watched(py, model.nonzero_count(), backend, Watch::new(callback, false), find)?
    else {
        return Ok(None);
    };
    let places =
        |columns: &[Column]| PyArray1::from_iter(py, columns.iter().map(|column| column.index() as isize));
    let fields = PyDict::new(py);
    fields
        .set_item("rows", PyArray1::from_iter(py, conflict.rows().iter().map(|row| row.index() as isize)))?;
    fields.set_item("lower", places(conflict.lower()))?;
    fields.set_item("upper", places(conflict.upper()))?;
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
    let model = Model::snapshot(model)?;
    let weights = weights.as_slice()?;
    let solver = options.apply(backend.solver.clone())?;
    let find = |observer: &mut dyn Observer| solver.repair_observed(&model, weights, observer);
    let Some(repair) = watched(py, model.nonzero_count(), backend, Watch::new(callback, false), find)? else {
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
