//! The library's errors as Python's.

use std::fmt::Display;
use std::io;

use omega_lp::projection::ProjectionError;
use omega_lp::rows::RowError;
use omega_lp::{ReadError, SolveError};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub(crate) fn invalid(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn of_solve(error: SolveError) -> PyErr {
    match error {
        SolveError::Memory { .. } => PyMemoryError::new_err(error.to_string()),
        SolveError::Backend(_) | SolveError::Stopped(_) | SolveError::Rows(RowError::Backend(_)) => {
            PyRuntimeError::new_err(error.to_string())
        }
        _ => invalid(error),
    }
}

pub(crate) fn of_projection(error: ProjectionError) -> PyErr {
    match error {
        ProjectionError::Backend(_) => PyRuntimeError::new_err(error.to_string()),
        _ => invalid(error),
    }
}

/// A file that could not be opened is an `OSError`, and one with the wrong contents a `ValueError`.
pub(crate) fn of_read(error: ReadError) -> PyErr {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.io_error_kind() {
        None | Some(InvalidData | InvalidInput | UnexpectedEof) => invalid(error),
        Some(kind) => io::Error::new(kind, error.to_string()).into(),
    }
}

pub(crate) fn of_write(error: io::Error) -> PyErr {
    if error.kind() == io::ErrorKind::InvalidInput { invalid(error) } else { error.into() }
}

/// A failed allocation would abort the interpreter, so one that may be too large is tried first.
pub(crate) fn require_memory(rows: usize, columns: usize) -> PyResult<()> {
    Vec::<f64>::new()
        .try_reserve_exact(rows.saturating_mul(columns))
        .map_err(|_| PyMemoryError::new_err(format!("there is no memory for {rows} x {columns} numbers")))
}
