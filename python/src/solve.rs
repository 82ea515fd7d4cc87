//! One solve.

use omega_lp::{Observer, Start};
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
const SMALL: usize = 50_000;

#[derive(FromPyObject)]
pub(crate) enum StartIn<'py> {
    Point(VectorIn<'py>, VectorIn<'py>),
    Basis(Codes),
}

#[pyfunction]
pub(crate) fn solve<'py>(
    model: &Bound<'py, Model>,
    backend: &Backend,
    options: SolverOptions,
    start: Option<StartIn<'py>>,
    callback: Option<Py<PyAny>>,
    wants_values: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let py = model.py();
    let model = Model::snapshot(model)?;
    let solver = options.apply(backend.solver.clone())?;
    let basis;
    let start = match &start {
        None => None,
        Some(StartIn::Point(values, duals)) => {
            Some(Start::Point { values: values.as_slice()?, duals: duals.as_slice()? })
        }
        Some(StartIn::Basis(codes)) => {
            basis = solution::decode(codes)?;
            Some(Start::Basis(&basis))
        }
    };
    let run = |observer: &mut dyn Observer| match start {
        Some(start) => solver.solve_from_observed(&model, start, observer),
        None => solver.solve_observed(&model, observer),
    };

    let stays_here = model.nonzero_count() < SMALL || backend.dense.threads() == 1;
    let mut watch = Watch::new(callback, wants_values);
    let outcome = py.detach(|| if stays_here { Ok(run(&mut watch)) } else { watch.beside(run) })?;
    backend.reraise()?;
    watch.reraise()?;
    solution::fields(py, &outcome.map_err(of_solve)?, &model)
}
