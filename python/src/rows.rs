//! A solve whose scans Python runs. Scans and summaries cross as bytes, so that any scheduler can carry them.

use std::ops::ControlFlow;

use numpy::ToPyArray;
use omega_lp::Observer;
use omega_lp::rows::{self, Block, Loss, Progress, RowError, RowSolver, Scan, Summary};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyDict, PyTuple};

use crate::arrays::{MatrixIn, VectorIn, view};
use crate::backend::Backend;
use crate::error::of_solve;
use crate::model::Model;
use crate::options::SolverOptions;
use crate::solution::certificate;
use crate::watch::Watch;

#[derive(FromPyObject)]
pub(crate) enum Slopes<'py> {
    Each(VectorIn<'py>, VectorIn<'py>),
    Same(f64, f64),
}

#[derive(FromPyObject)]
pub(crate) struct BlockIn<'py> {
    features: MatrixIn<'py>,
    targets: VectorIn<'py>,
    slopes: Slopes<'py>,
    weights: Option<VectorIn<'py>>,
    intercept: bool,
    first_row: Option<u64>,
}

impl BlockIn<'_> {
    fn borrow(&self) -> PyResult<Block<'_>> {
        let (features, targets) = (view(&self.features), self.targets.as_slice()?);
        let mut block = match &self.slopes {
            Slopes::Each(lower, upper) => {
                Block::with_slopes(features, targets, lower.as_slice()?, upper.as_slice()?)
            }
            Slopes::Same(lower, upper) => Block::new(features, targets, Loss::new(*lower, *upper)),
        };
        if let Some(weights) = &self.weights {
            block = block.weights(weights.as_slice()?);
        }
        Ok(self.first_row.into_iter().fold(block.intercept(self.intercept), Block::starting_at))
    }
}

#[pyfunction]
pub(crate) fn scan_block(
    py: Python<'_>,
    scan: &[u8],
    index: usize,
    block: BlockIn<'_>,
    backend: &Backend,
) -> PyResult<Vec<u8>> {
    let block = block.borrow()?;
    let summary = py.detach(|| Ok(Scan::from_bytes(scan)?.run(index, block, &*backend.dense)?.to_bytes()));
    backend.reraise()?;
    summary.map_err(of_rows)
}

#[pyfunction]
pub(crate) fn merge_summaries(
    py: Python<'_>,
    scan: &[u8],
    summaries: Vec<PyBackedBytes>,
) -> PyResult<Vec<u8>> {
    py.detach(|| merged(&Scan::from_bytes(scan)?, &summaries).map(|summary| summary.to_bytes()))
        .map_err(of_rows)
}

fn merged(scan: &Scan, summaries: &[PyBackedBytes]) -> Result<Summary, RowError> {
    let mut all = scan.empty_summary();
    summaries.iter().try_for_each(|bytes| all.merge(Summary::from_bytes(bytes)?))?;
    Ok(all)
}

fn of_rows(error: RowError) -> PyErr {
    of_solve(error.into())
}

#[pyclass(module = "omega_lp._native")]
pub(crate) struct RowSearch {
    search: rows::RowSearch,
    backend: Py<Backend>,
}

#[pymethods]
impl RowSearch {
    #[new]
    fn new(
        model: &Bound<'_, Model>,
        backend: Py<Backend>,
        options: SolverOptions,
        shape: (usize, usize),
        held_rows: Option<usize>,
        max_scans: Option<u64>,
    ) -> PyResult<Self> {
        let solver = RowSolver::new(options.apply(backend.get().solver.clone())?);
        let solver = held_rows.into_iter().fold(solver, RowSolver::held_rows);
        let solver = max_scans.into_iter().fold(solver, RowSolver::max_scans);
        let (features, blocks) = shape;
        let search = solver.start(&*Model::snapshot(model)?, features, blocks).map_err(of_solve)?;
        Ok(Self { search, backend })
    }

    fn scan(&self) -> Option<Vec<u8>> {
        self.search.scan().map(Scan::to_bytes)
    }

    fn advance(&mut self, py: Python<'_>, summaries: Vec<PyBackedBytes>) -> PyResult<()> {
        let search = &mut self.search;
        let mut run = |observer: &mut dyn Observer| {
            let Some(scan) = search.scan() else { return Ok(()) };
            let mut forward = |progress: &Progress| {
                progress.iteration.map_or(ControlFlow::Continue(()), |iteration| observer.observe(&iteration))
            };
            search.advance_observed(merged(scan, &summaries)?, &mut forward)
        };
        let stays_here = self.backend.get().dense.threads() == 1;
        let mut watch = Watch::new(None, false);
        let outcome = py.detach(|| if stays_here { Ok(run(&mut watch)) } else { watch.beside(run) })?;
        self.backend.get().reraise()?;
        watch.reraise()?;
        outcome.map_err(of_solve)
    }

    fn solution<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let solution = self.search.solution();
        let conflict = solution.conflict().iter().map(|&(at, multiplier)| (at.block, at.row, multiplier));
        let fields = PyDict::new(py);
        fields.set_item("status", solution.status().to_string())?;
        fields.set_item("objective", solution.objective())?;
        fields.set_item("values", solution.values().to_pyarray(py))?;
        fields.set_item("duals", solution.duals().to_pyarray(py))?;
        fields.set_item("reduced_costs", solution.reduced_costs().to_pyarray(py))?;
        fields.set_item("residuals", solution.residuals().map(|all| (all.primal, all.dual, all.gap)))?;
        fields.set_item(
            "certificate",
            solution.certificate().map(|proof| certificate(py, proof)).transpose()?,
        )?;
        fields.set_item("conflict", conflict.collect::<Vec<_>>())?;
        fields.set_item("warnings", PyTuple::new(py, solution.warnings())?)?;
        fields.set_item("scans", solution.scans())?;
        fields.set_item("rows", solution.rows())?;
        fields.set_item("held_rows", solution.held_rows())?;
        fields.set_item("iterations", solution.iterations())?;
        fields.set_item("seconds", solution.time().as_secs_f64())?;
        Ok(fields)
    }
}
