//! One solve.

use omega_lp::{Observer, Solution, SolveError, Start, Status};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::VectorIn;
use crate::backend::Backend;
use crate::error::of_solve;
use crate::model::Model;
use crate::options::SolverOptions;
use crate::solution::{self, Codes};
use crate::watch::Watch;

/// The library keeps a model with fewer entries than this on the calling thread, and so do we: starting a
/// thread would be much of the time of its solve.
const SMALL: usize = 200_000;

#[derive(FromPyObject)]
pub(crate) enum StartIn<'py> {
    Basis(Codes),
    Point(VectorIn<'py>, VectorIn<'py>),
}

/// No other thread may use `model` meanwhile. `is_series` says that more solves of it may follow.
#[pyfunction]
pub(crate) fn solve<'py>(
    mut model: PyRefMut<'py, Model>,
    backend: &Backend,
    options: SolverOptions,
    start: Option<StartIn<'py>>,
    callback: Option<Py<PyAny>>,
    wants_values: bool,
    is_series: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let py = model.py();
    let Model(warm) = &mut *model;
    let is_linear = !warm.model().is_quadratic() && warm.model().integer_columns().len() == 0;
    let begins_series = is_series && options.vertex && is_linear;
    let solver = options.apply(backend.solver.clone())?;
    let entries = warm.model().nonzero_count() + warm.model().quadratic_entries().take(SMALL).count();
    let watch = Watch::new(callback, wants_values);
    let mut interrupted_search = None;
    let watched = |run: &mut (dyn FnMut(&mut dyn Observer) -> Result<Solution, SolveError> + Send)| {
        watched(py, entries, backend, watch, |observer| {
            let solution = run(observer)?;
            if solution.status() == Status::Interrupted && solution.nodes().is_some() {
                interrupted_search = Some(solution.clone());
            }
            Ok(solution)
        })
    };
    let outcome = match &start {
        None if begins_series => {
            warm.set_solver(solver);
            warm.clear_basis();
            watched(&mut |observer| warm.solve_observed(observer))
        }
        None => watched(&mut |observer| solver.solve_observed(warm.model(), observer)),
        Some(StartIn::Point(values, duals)) => {
            let start = Start::Point { values: values.as_slice()?, duals: duals.as_slice()? };
            watched(&mut |observer| solver.solve_from_observed(warm.model(), start, observer))
        }
        // Unlike a warm solver, this warns that the basis is not used.
        Some(StartIn::Basis(codes)) if !is_linear => {
            let basis = solution::decode(codes);
            watched(&mut |observer| solver.solve_from_observed(warm.model(), &basis, observer))
        }
        Some(StartIn::Basis(codes)) => {
            warm.set_solver(solver);
            warm.set_basis(solution::decode(codes)).map_err(of_solve)?;
            watched(&mut |observer| warm.solve_observed(observer))
        }
    };
    // A search may have taken hours, so Ctrl-C must not lose its best point.
    if let (Err(error), Some(best)) = (&outcome, interrupted_search)
        && error.is_instance_of::<PyKeyboardInterrupt>(py)
    {
        error.value(py).setattr("_fields", solution::fields(py, &best, warm.model())?)?;
    }
    solution::fields(py, &outcome?, warm.model())
}

/// Runs solves of a model with so many `entries`, while the interpreter is released.
pub(crate) fn watched<R: Send>(
    py: Python<'_>,
    entries: usize,
    backend: &Backend,
    mut watch: Watch,
    run: impl FnOnce(&mut dyn Observer) -> Result<R, SolveError> + Send,
) -> PyResult<R> {
    let stays_here = entries < SMALL || backend.dense.threads() == 1;
    let outcome = py.detach(|| if stays_here { Ok(run(&mut watch)) } else { watch.beside(run) })?;
    backend.reraise()?;
    watch.reraise()?;
    outcome.map_err(of_solve)
}
