//! The maintained projection.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{IntoPyArray, ToPyArray};
use omega_lp::projection::{ColumnId, ProjectionError, Storage};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::arrays::{self, MatrixIn, MatrixOut, VectorIn, VectorOut};
use crate::backend::{Backend, Dense};
use crate::cost::Schedule;
use crate::error::{invalid, of_projection, require_memory};
use crate::options::ProjectionSettings;

type Inner = omega_lp::Projection<f64, Dense>;

#[pyclass(frozen, module = "omega_lp._native")]
pub(crate) struct Projection {
    state: Mutex<State>,
    backend: Py<Backend>,
}

/// Python names a column by a number of its own, which survives pickling as a `ColumnId` does not.
struct State {
    projection: Inner,
    ids: HashMap<i64, ColumnId>,
    numbers: HashMap<ColumnId, i64>,
}

impl State {
    fn name(&mut self, ids: Vec<ColumnId>, numbers: Vec<i64>) {
        for (id, number) in ids.into_iter().zip(numbers) {
            self.ids.insert(number, id);
            self.numbers.insert(id, number);
        }
    }

    fn id(&self, number: i64) -> PyResult<ColumnId> {
        self.ids.get(&number).copied().ok_or_else(|| invalid(format!("no column has the id {number}")))
    }
}

#[pymethods]
impl Projection {
    #[new]
    fn new(
        a: MatrixIn<'_>,
        weights: VectorIn<'_>,
        numbers: Vec<i64>,
        backend: Bound<'_, Backend>,
        settings: ProjectionSettings,
    ) -> PyResult<Self> {
        let (a, weights, dense) = (arrays::view(&a), weights.as_slice()?, backend.get().dense.clone());
        let order = if settings.storage == "explicit" { a.cols() } else { a.rows().min(a.cols()) };
        require_memory(order, order)?;
        let options = settings.build()?;
        let built = backend.py().detach(|| options.build(dense, a, weights));
        backend.get().reraise()?;
        let mut state =
            State { projection: built.map_err(of_projection)?, ids: HashMap::new(), numbers: HashMap::new() };
        state.name(state.projection.ids().to_vec(), numbers);
        Ok(Self { state: Mutex::new(state), backend: backend.unbind() })
    }

    fn update(&self, py: Python<'_>, weights: VectorIn<'_>) -> PyResult<(usize, usize, bool)> {
        let weights = weights.as_slice()?;
        let update = self.run(py, |projection| projection.update(weights))?;
        Ok((update.batch_rank, update.stale, update.rebuilt))
    }

    fn reset(&self, py: Python<'_>, weights: VectorIn<'_>) -> PyResult<()> {
        let weights = weights.as_slice()?;
        self.run(py, |projection| projection.reset(weights))
    }

    fn insert(
        &self,
        py: Python<'_>,
        columns: MatrixIn<'_>,
        weights: VectorIn<'_>,
        numbers: Vec<i64>,
    ) -> PyResult<()> {
        let (columns, weights) = (arrays::view(&columns), weights.as_slice()?);
        self.change(py, |state| {
            let ids = state.projection.insert_many(columns, weights).map_err(of_projection)?;
            state.name(ids, numbers);
            Ok(())
        })
    }

    fn delete(&self, py: Python<'_>, numbers: Vec<i64>) -> PyResult<()> {
        self.change(py, |state| {
            let ids: Vec<_> = numbers.iter().map(|&number| state.id(number)).collect::<PyResult<_>>()?;
            state.projection.delete_many(&ids).map_err(of_projection)?;
            for (id, number) in ids.iter().zip(&numbers) {
                state.ids.remove(number);
                state.numbers.remove(id);
            }
            Ok(())
        })
    }

    fn query_projection<'py>(&self, py: Python<'py>, h: VectorIn<'_>) -> PyResult<VectorOut<'py>> {
        let h = h.as_slice()?;
        Ok(self.run(py, |projection| projection.query_projection(h))?.into_pyarray(py))
    }

    fn query_projection_many<'py>(&self, py: Python<'py>, h: MatrixIn<'_>) -> PyResult<MatrixOut<'py>> {
        let h = arrays::view(&h);
        arrays::copy(py, self.run(py, |projection| projection.query_projection_many(h))?.view())
    }

    fn query_inverse<'py>(&self, py: Python<'py>, h: VectorIn<'_>) -> PyResult<VectorOut<'py>> {
        let h = h.as_slice()?;
        Ok(self.run(py, |projection| projection.query_inverse(h))?.into_pyarray(py))
    }

    fn query_inverse_many<'py>(&self, py: Python<'py>, h: MatrixIn<'_>) -> PyResult<MatrixOut<'py>> {
        let h = arrays::view(&h);
        arrays::copy(py, self.run(py, |projection| projection.query_inverse_many(h))?.view())
    }

    fn leverage_scores<'py>(&self, py: Python<'py>) -> PyResult<VectorOut<'py>> {
        Ok(self.run(py, Inner::leverage_scores)?.into_pyarray(py))
    }

    fn log_determinant(&self, py: Python<'_>) -> PyResult<f64> {
        self.run(py, Inner::log_determinant)
    }

    fn output_projection<'py>(&self, py: Python<'py>) -> PyResult<MatrixOut<'py>> {
        let (_, n) = self.shape(py);
        require_memory(n, n)?;
        arrays::copy(py, self.run(py, Inner::output_projection)?.view())
    }

    fn output_inverse<'py>(&self, py: Python<'py>) -> PyResult<MatrixOut<'py>> {
        arrays::copy(py, self.run(py, Inner::output_inverse)?.view())
    }

    fn shape(&self, py: Python<'_>) -> (usize, usize) {
        self.lock(py).projection.matrix().shape()
    }

    fn matrix<'py>(&self, py: Python<'py>) -> PyResult<MatrixOut<'py>> {
        arrays::copy(py, self.lock(py).projection.matrix())
    }

    fn numbers<'py>(&self, py: Python<'py>) -> VectorOut<'py, i64> {
        let state = self.lock(py);
        state.projection.ids().iter().map(|id| state.numbers[id]).collect::<Vec<_>>().into_pyarray(py)
    }

    fn position(&self, py: Python<'_>, number: i64) -> PyResult<Option<usize>> {
        let state = self.lock(py);
        Ok(state.projection.position(state.id(number)?))
    }

    fn weights<'py>(&self, py: Python<'py>) -> VectorOut<'py> {
        self.lock(py).projection.weights().to_pyarray(py)
    }

    fn approximate_weights<'py>(&self, py: Python<'py>) -> VectorOut<'py> {
        self.lock(py).projection.approximate_weights().to_pyarray(py)
    }

    fn stored_weights<'py>(&self, py: Python<'py>) -> VectorOut<'py> {
        self.lock(py).projection.stored_weights().to_pyarray(py)
    }

    fn tolerance(&self, py: Python<'_>) -> f64 {
        self.lock(py).projection.tolerance()
    }

    fn is_explicit(&self, py: Python<'_>) -> bool {
        self.lock(py).projection.storage() == Storage::Explicit
    }

    fn schedule(&self, py: Python<'_>) -> Schedule {
        Schedule(self.lock(py).projection.schedule().clone())
    }

    fn potential(&self, py: Python<'_>) -> f64 {
        self.lock(py).projection.potential()
    }

    fn statistics(&self, py: Python<'_>) -> (u64, u64, u64, usize, u64, u64) {
        let counts = self.lock(py).projection.statistics();
        (
            counts.updates,
            counts.batches,
            counts.total_rank,
            counts.largest_rank,
            counts.rebuilds,
            counts.probes,
        )
    }
}

impl Projection {
    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, State> {
        self.state.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    /// Does `work` without the interpreter, while other threads wait for their turn.
    fn change<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut State) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let state = &mut *self.lock(py);
        let outcome = py.detach(|| work(state));
        self.backend.get().reraise().and(outcome)
    }

    fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Inner) -> Result<R, ProjectionError> + Send,
    ) -> PyResult<R> {
        self.change(py, |state| work(&mut state.projection).map_err(of_projection))
    }
}
