//! Building, reading, changing and checking a model.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use numpy::{IntoPyArray, PyArray1};
use omega_lp::{Column, Row, Sense, Solver, WarmSolver};
use pyo3::prelude::*;

use crate::arrays::{CompressedOut, Compressor, Part, VectorIn, VectorOut};
use crate::error::invalid;
use crate::solution::{self, Codes};

type Bounds<'py> = (VectorIn<'py>, VectorIn<'py>);
type Places<'py> = VectorIn<'py, isize>;
type Entries<'py> = (Places<'py>, VectorIn<'py>);

/// A solve works on a loan, so a change from another thread copies the model and leaves the solve alone.
#[pyclass(module = "omega_lp._native")]
pub(crate) struct Model(pub WarmSolver);

#[pymethods]
impl Model {
    #[new]
    fn new(
        py: Python<'_>,
        costs: VectorIn<'_>,
        parts: Vec<Part<'_>>,
        row_bounds: Bounds<'_>,
        column_bounds: Bounds<'_>,
    ) -> PyResult<Self> {
        let (costs, rows, columns) = (costs.as_slice()?, ranges(&row_bounds)?, ranges(&column_bounds)?);
        let parts: Vec<_> = parts.iter().map(Part::coefficients).collect::<PyResult<_>>()?;
        let model = py.detach(|| omega_lp::Model::from_stack(Sense::Minimize, costs, columns, &parts, rows));
        Self::holding(model.map_err(invalid)?)
    }

    fn copy(&mut self) -> PyResult<Self> {
        Self::holding(self.0.snapshot())
    }

    /// A copy that takes with it all that was kept from earlier solves.
    fn lend(&mut self) -> PyResult<Self> {
        let copy = self.copy()?;
        Ok(std::mem::replace(self, copy))
    }

    /// Takes back what the loan has kept, unless the model has changed meanwhile.
    fn take_back(&mut self, loan: &mut Self) {
        if std::ptr::eq(self.0.model(), loan.0.model()) {
            std::mem::swap(self, loan);
        }
    }

    /// The one that the last solve has left.
    fn basis(&self) -> Option<Codes> {
        self.0.basis().map(solution::encode)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.model().row_count(), self.0.model().column_count())
    }

    #[getter]
    fn nonzero_count(&self) -> usize {
        self.0.model().nonzero_count()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.model().name()
    }

    #[setter]
    fn set_name(&mut self, name: String) {
        self.0.set_name(name);
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.0.model().sense() == Sense::Maximize
    }

    #[setter]
    fn set_maximize(&mut self, maximize: bool) {
        self.0.set_sense(if maximize { Sense::Maximize } else { Sense::Minimize });
    }

    #[getter]
    fn constant(&self) -> f64 {
        self.0.model().constant()
    }

    #[setter]
    fn set_constant(&mut self, constant: f64) -> PyResult<()> {
        self.0.set_constant(constant).map_err(invalid)
    }

    fn costs<'py>(&self, py: Python<'py>) -> VectorOut<'py> {
        PyArray1::from_iter(py, self.0.model().columns().map(|column| self.0.model().cost(column)))
    }

    fn column_bounds<'py>(&self, py: Python<'py>) -> (VectorOut<'py>, VectorOut<'py>) {
        ends(py, self.0.model().columns().map(|column| self.0.model().column_bounds(column)))
    }

    fn row_bounds<'py>(&self, py: Python<'py>) -> (VectorOut<'py>, VectorOut<'py>) {
        ends(py, self.0.model().rows().map(|row| self.0.model().row_bounds(row)))
    }

    fn column_names(&self) -> Vec<String> {
        self.0.model().columns().map(|column| self.0.model().column_name(column).into_owned()).collect()
    }

    fn row_names(&self) -> Vec<String> {
        self.0.model().rows().map(|row| self.0.model().row_name(row).into_owned()).collect()
    }

    fn coefficient(&self, row: usize, column: usize) -> PyResult<f64> {
        Ok(self.0.model().coefficient(self.row(row)?, self.column(column)?))
    }

    /// The starts, indices and values of the compressed columns.
    fn compressed<'py>(&self, py: Python<'py>) -> PyResult<CompressedOut<'py>> {
        let model = self.0.model();
        let mut entries = Compressor::default();
        model
            .for_each_coefficient(|row, column, value| entries.push(row.index(), column, value))
            .map_err(invalid)?;
        Ok(entries.finish(py, model.column_count()))
    }

    /// The same for Q.
    fn compressed_quadratic<'py>(&self, py: Python<'py>) -> CompressedOut<'py> {
        let model = self.0.model();
        let mut entries = Compressor::default();
        for (row, column, value) in model.quadratic_entries() {
            entries.push(row.index(), column, value);
        }
        entries.finish(py, model.column_count())
    }

    #[getter]
    fn is_quadratic(&self) -> bool {
        self.0.model().is_quadratic()
    }

    fn set_quadratic(&mut self, q: Option<Part<'_>>) -> PyResult<()> {
        match q {
            Some(q) => self.0.set_quadratic(q.coefficients()?).map_err(invalid),
            None => self.0.set_quadratic_terms([]).map_err(invalid),
        }
    }

    fn integer_mask<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.model().columns().map(|column| self.0.model().is_integer(column)))
    }

    #[getter]
    fn integer_count(&self) -> usize {
        self.0.model().integer_columns().len()
    }

    fn set_integer_mask(&mut self, mask: VectorIn<'_, bool>) -> PyResult<()> {
        for (column, &is_integer) in mask.as_slice()?.iter().enumerate() {
            self.set_integer(column, is_integer)?;
        }
        Ok(())
    }

    fn set_integer(&mut self, column: usize, is_integer: bool) -> PyResult<()> {
        self.0.set_integer(self.column(column)?, is_integer).map_err(invalid)
    }

    fn set_costs(&mut self, costs: VectorIn<'_>) -> PyResult<()> {
        for (column, &cost) in costs.as_slice()?.iter().enumerate() {
            self.set_cost(column, cost)?;
        }
        Ok(())
    }

    fn set_all_column_bounds(&mut self, bounds: Bounds<'_>) -> PyResult<()> {
        for (column, range) in ranges(&bounds)?.enumerate() {
            self.set_column_bounds(column, *range.start(), *range.end())?;
        }
        Ok(())
    }

    fn set_all_row_bounds(&mut self, bounds: Bounds<'_>) -> PyResult<()> {
        for (row, range) in ranges(&bounds)?.enumerate() {
            self.set_row_bounds(row, *range.start(), *range.end())?;
        }
        Ok(())
    }

    fn set_column_names(&mut self, first: usize, names: Vec<String>) -> PyResult<()> {
        for (column, name) in (first..).zip(names) {
            self.0.set_column_name(self.column(column)?, name).map_err(invalid)?;
        }
        Ok(())
    }

    fn set_row_names(&mut self, first: usize, names: Vec<String>) -> PyResult<()> {
        for (row, name) in (first..).zip(names) {
            self.0.set_row_name(self.row(row)?, name).map_err(invalid)?;
        }
        Ok(())
    }

    fn set_cost(&mut self, column: usize, cost: f64) -> PyResult<()> {
        self.0.set_cost(self.column(column)?, cost).map_err(invalid)
    }

    fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64) -> PyResult<()> {
        self.0.set_column_bounds(self.column(column)?, lower..=upper).map_err(invalid)
    }

    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> PyResult<()> {
        self.0.set_row_bounds(self.row(row)?, lower..=upper).map_err(invalid)
    }

    fn set_coefficient(&mut self, row: usize, column: usize, value: f64) -> PyResult<()> {
        self.0.set_coefficient(self.row(row)?, self.column(column)?, value).map_err(invalid)
    }

    fn add_column(&mut self, cost: f64, lower: f64, upper: f64, entries: Entries<'_>) -> PyResult<usize> {
        let entries = self.rows(&entries.0)?.into_iter().zip(entries.1.as_slice()?.iter().copied());
        Ok(self.0.add_column(cost, lower..=upper, entries).map_err(invalid)?.index())
    }

    fn add_row(&mut self, lower: f64, upper: f64, entries: Entries<'_>) -> PyResult<usize> {
        let entries = self.columns(&entries.0)?.into_iter().zip(entries.1.as_slice()?.iter().copied());
        Ok(self.0.add_row(lower..=upper, entries).map_err(invalid)?.index())
    }

    fn remove_rows(&mut self, rows: Places<'_>) -> PyResult<()> {
        self.0.remove_rows(self.rows(&rows)?).map_err(invalid)
    }

    fn remove_columns(&mut self, columns: Places<'_>) -> PyResult<()> {
        self.0.remove_columns(self.columns(&columns)?).map_err(invalid)
    }

    fn check(&self, values: VectorIn<'_>, duals: VectorIn<'_>) -> PyResult<(f64, f64, f64)> {
        let residuals = self.0.model().check(values.as_slice()?, duals.as_slice()?).map_err(invalid)?;
        Ok((residuals.primal, residuals.dual, residuals.gap))
    }

    fn check_infeasibility(&self, ray: VectorIn<'_>) -> PyResult<f64> {
        self.0.model().check_infeasibility(ray.as_slice()?).map_err(invalid)
    }

    fn check_unboundedness(&self, ray: VectorIn<'_>) -> PyResult<f64> {
        self.0.model().check_unboundedness(ray.as_slice()?).map_err(invalid)
    }
}

impl Model {
    pub(crate) fn holding(model: impl Into<Arc<omega_lp::Model>>) -> PyResult<Self> {
        // Each solve brings its own solver, and this one never runs.
        static IDLE: LazyLock<Solver> = LazyLock::new(|| Solver::with_threads(1));
        Ok(Self(WarmSolver::new(IDLE.clone(), model).map_err(invalid)?))
    }

    /// The model for use without the interpreter, during which Python may change its own.
    pub(crate) fn snapshot(model: &Bound<'_, Self>) -> PyResult<Arc<omega_lp::Model>> {
        Ok(model.try_borrow_mut()?.0.snapshot())
    }

    fn columns(&self, places: &Places<'_>) -> PyResult<Vec<Column>> {
        places.as_slice()?.iter().map(|&place| self.column(place as usize)).collect()
    }

    fn rows(&self, places: &Places<'_>) -> PyResult<Vec<Row>> {
        places.as_slice()?.iter().map(|&place| self.row(place as usize)).collect()
    }

    fn column(&self, index: usize) -> PyResult<Column> {
        self.0.model().column(index).ok_or_else(|| invalid(format!("there is no column {index}")))
    }

    fn row(&self, index: usize) -> PyResult<Row> {
        self.0.model().row(index).ok_or_else(|| invalid(format!("there is no row {index}")))
    }
}

fn ranges<'a>(
    (lower, upper): &'a Bounds<'_>,
) -> PyResult<impl Iterator<Item = RangeInclusive<f64>> + use<'a>> {
    Ok(lower.as_slice()?.iter().zip(upper.as_slice()?).map(|(&lower, &upper)| lower..=upper))
}

fn ends(py: Python<'_>, ranges: impl Iterator<Item = RangeInclusive<f64>>) -> (VectorOut<'_>, VectorOut<'_>) {
    let (lower, upper): (Vec<_>, Vec<_>) = ranges.map(RangeInclusive::into_inner).unzip();
    (lower.into_pyarray(py), upper.into_pyarray(py))
}
