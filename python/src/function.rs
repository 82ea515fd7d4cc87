//! A backend whose multiplication is a Python function.

use std::sync::{Mutex, MutexGuard, PoisonError};

use omega_lp::backend::{Accum, BackendError, validate};
use omega_lp::{DenseBackend, MatMut, MatRef};
use pyo3::prelude::*;

use crate::arrays::{self, MatrixIn};

pub(crate) struct Function {
    /// It returns an aligned float64 matrix of the right shape: the Python half sees to that.
    multiply: Py<PyAny>,
    /// What it raised. It is not called again until this is taken.
    exception: Mutex<Option<PyErr>>,
}

impl Function {
    pub(crate) fn new(multiply: Py<PyAny>) -> Self {
        Self { multiply, exception: Mutex::default() }
    }

    pub(crate) fn exception(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.exception.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl DenseBackend<f64> for Function {
    fn matmul(
        &self,
        mut out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        validate::matmul(&out, a, b)?;
        let raised = || BackendError::Other("the function raised an exception".into());
        if self.exception().is_some() {
            return Err(raised());
        }
        if accum == Accum::Replace {
            out.fill(0.0);
        }
        if [a.rows(), a.cols(), b.cols()].contains(&0) {
            return Ok(());
        }
        // It gets copies, since it may keep or change its arguments.
        let called = Python::attach(|py| {
            let product = self.multiply.bind(py).call1((arrays::copy(py, a)?, arrays::copy(py, b)?))?;
            out.zip_with(arrays::view(&product.extract::<MatrixIn<'_>>()?), |old, new| old + alpha * new);
            Ok(())
        });
        called.map_err(|exception| {
            *self.exception() = Some(exception);
            raised()
        })
    }
}
