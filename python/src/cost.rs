//! Cost models, and the schedules that follow from them.

use std::sync::Arc;

use numpy::ToPyArray;
use omega_lp::backend::cost::{self, ClassicalCost, CostModel, ExponentCost, MeasuredCost};
use pyo3::prelude::*;

use crate::arrays::VectorOut;
use crate::backend::Backend;
use crate::error::{invalid, require_memory};

#[pyclass(frozen, from_py_object, module = "omega_lp._native")]
#[derive(Clone)]
pub(crate) struct Cost(pub Arc<dyn CostModel>);

#[pymethods]
impl Cost {
    #[staticmethod]
    fn classical(flops_per_second: f64, entries_per_second: f64) -> PyResult<Self> {
        Ok(Self(Arc::new(ClassicalCost::new(flops_per_second, entries_per_second).map_err(invalid)?)))
    }

    #[staticmethod]
    fn exponent(omega: f64, alpha: f64) -> PyResult<Self> {
        Ok(Self(Arc::new(ExponentCost::new(omega, alpha).map_err(invalid)?)))
    }

    #[staticmethod]
    fn measured(size: usize, timings: Vec<(usize, f64)>, square: f64) -> PyResult<Self> {
        Ok(Self(Arc::new(MeasuredCost::from_timings(size, &timings, square).map_err(invalid)?)))
    }

    /// The last two arguments of `measured`.
    #[staticmethod]
    fn measure(py: Python<'_>, backend: &Backend, size: usize) -> PyResult<(Vec<(usize, f64)>, f64)> {
        let measured = py.detach(|| MeasuredCost::measure(&*backend.dense, size));
        backend.reraise()?;
        let measured = measured.map_err(invalid)?;
        Ok((measured.timings().to_vec(), measured.square_seconds()))
    }

    fn multiply(&self, n: usize, k: usize) -> f64 {
        self.0.multiply(n, k)
    }

    fn square(&self, n: usize) -> f64 {
        self.0.square(n)
    }

    fn product(&self, m: usize, k: usize, n: usize) -> f64 {
        self.0.product(m, k, n)
    }

    fn schedule(&self, n: usize, movement: f64, batch_threshold: Option<usize>) -> PyResult<Schedule> {
        require_memory(n, 1)?;
        Ok(Schedule(match batch_threshold {
            Some(threshold) => cost::Schedule::new(&*self.0, n, threshold),
            None => cost::Schedule::optimal(&*self.0, n, movement),
        }))
    }
}

#[pyclass(frozen, module = "omega_lp._native")]
pub(crate) struct Schedule(pub cost::Schedule);

#[pymethods]
impl Schedule {
    /// k*, the weights g_i, the bound on an update, and the cost of a query.
    fn figures<'py>(&self, py: Python<'py>, movement: f64) -> (usize, VectorOut<'py>, f64, f64) {
        let Self(schedule) = self;
        let weights = schedule.potential_weights().to_pyarray(py);
        (schedule.batch_threshold(), weights, schedule.update_bound(movement), schedule.query_cost())
    }
}
