//! A batch of models.

use numpy::ndarray::Axis;
use numpy::{PyReadonlyArray3, ToPyArray};
use omega_lp::backend::from_ndarray;
use omega_lp::{Batch, Coefficients, Sense, Solutions, Status};
use pyo3::prelude::*;

use crate::arrays::{Part, VectorIn, VectorOut};
use crate::backend::Backend;
use crate::error::of_solve;
use crate::options::SolverOptions;
use crate::watch;

#[derive(FromPyObject)]
pub(crate) enum Matrices<'py> {
    Stacked(PyReadonlyArray3<'py, f64>),
    Listed(Vec<Part<'py>>),
}

/// The attributes of Python's `_Arrays`. Each vector is flat.
#[derive(FromPyObject)]
pub(crate) struct Arrays<'py> {
    count: usize,
    maximize: bool,
    c: VectorIn<'py>,
    a: Matrices<'py>,
    row_lower: VectorIn<'py>,
    row_upper: VectorIn<'py>,
    lower: VectorIn<'py>,
    upper: VectorIn<'py>,
}

/// It reaches Python as a dict.
#[derive(IntoPyObject)]
pub(crate) struct Results<'py> {
    /// Each with the place of its model.
    not_optimal: Vec<(usize, String)>,
    errors: Vec<(usize, String)>,
    objectives: VectorOut<'py>,
    values: VectorOut<'py>,
    duals: VectorOut<'py>,
}

#[pyfunction]
pub(crate) fn solve_many<'py>(
    py: Python<'py>,
    arrays: Arrays<'py>,
    backend: &Backend,
    options: SolverOptions,
) -> PyResult<Results<'py>> {
    let solver = options.apply(backend.solver.clone())?;
    let matrices: Vec<_> = match &arrays.a {
        Matrices::Stacked(stack) => {
            let stack = stack.as_array();
            let matrix = |k| Coefficients::Dense(from_ndarray(stack.index_axis_move(Axis(0), k)));
            (0..stack.len_of(Axis(0))).map(matrix).collect()
        }
        Matrices::Listed(parts) => parts.iter().map(Part::coefficients).collect::<PyResult<_>>()?,
    };
    let sense = if arrays.maximize { Sense::Maximize } else { Sense::Minimize };
    let batch = Batch::new(arrays.count, sense, arrays.c.as_slice()?, &matrices)
        .row_lower(arrays.row_lower.as_slice()?)
        .row_upper(arrays.row_upper.as_slice()?)
        .lower(arrays.lower.as_slice()?)
        .upper(arrays.upper.as_slice()?);
    let outcome = py.detach(|| watch::until_signal(|stop| solver.solve_many_until(&batch, stop)));
    backend.reraise()?;
    Ok(results(py, &outcome?.map_err(of_solve)?))
}

fn results<'py>(py: Python<'py>, solutions: &Solutions) -> Results<'py> {
    let mut not_optimal = Vec::new();
    let mut errors = Vec::new();
    for (place, status) in solutions.statuses().iter().enumerate() {
        match status {
            Ok(Status::Optimal) => {}
            Ok(status) => not_optimal.push((place, status.to_string())),
            Err(error) => errors.push((place, error.to_string())),
        }
    }
    Results {
        not_optimal,
        errors,
        objectives: solutions.objectives().to_pyarray(py),
        values: solutions.values().to_pyarray(py),
        duals: solutions.duals().to_pyarray(py),
    }
}
