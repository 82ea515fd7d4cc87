//! Building, reading, changing and checking a model.

use std::ops::RangeInclusive;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use omega_lp::{Column, Row, Sense};
use pyo3::prelude::*;

use crate::arrays::{Part, VectorIn, VectorOut};
use crate::error::invalid;

type Bounds<'py> = (VectorIn<'py>, VectorIn<'py>);

/// A solve holds its own reference, so a change from another thread copies the model and leaves the solve alone.
#[pyclass(module = "omega_lp._native")]
pub(crate) struct Model(pub Arc<omega_lp::Model>);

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
        Ok(Self(Arc::new(model.map_err(invalid)?)))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.row_count(), self.0.column_count())
    }

    #[getter]
    fn nonzero_count(&self) -> usize {
        self.0.nonzero_count()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[setter]
    fn set_name(&mut self, name: String) {
        self.change().set_name(name);
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.0.sense() == Sense::Maximize
    }

    #[setter]
    fn set_maximize(&mut self, maximize: bool) {
        self.change().set_sense(if maximize { Sense::Maximize } else { Sense::Minimize });
    }

    #[getter]
    fn constant(&self) -> f64 {
        self.0.constant()
    }

    #[setter]
    fn set_constant(&mut self, constant: f64) {
        self.change().set_constant(constant);
    }

    fn costs<'py>(&self, py: Python<'py>) -> VectorOut<'py> {
        PyArray1::from_iter(py, self.0.columns().map(|column| self.0.cost(column)))
    }

    fn column_bounds<'py>(&self, py: Python<'py>) -> (VectorOut<'py>, VectorOut<'py>) {
        ends(py, self.0.columns().map(|column| self.0.column_bounds(column)))
    }

    fn row_bounds<'py>(&self, py: Python<'py>) -> (VectorOut<'py>, VectorOut<'py>) {
        ends(py, self.0.rows().map(|row| self.0.row_bounds(row)))
    }

    fn column_names(&self) -> Vec<String> {
        self.0.columns().map(|column| self.0.column_name(column).into_owned()).collect()
    }

    fn row_names(&self) -> Vec<String> {
        self.0.rows().map(|row| self.0.row_name(row).into_owned()).collect()
    }

    fn coefficient(&self, row: usize, column: usize) -> PyResult<f64> {
        Ok(self.0.coefficient(self.row(row)?, self.column(column)?))
    }

    /// The starts, indices and values of the compressed columns.
    fn compressed<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(VectorOut<'py, usize>, VectorOut<'py, u32>, VectorOut<'py>)> {
        let (mut starts, mut indices, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let visited = self.0.for_each_coefficient(|row, column, value| {
            starts.resize(column.index() + 1, values.len());
            indices.push(row.index() as u32);
            values.push(value);
        });
        visited.map_err(invalid)?;
        starts.resize(self.0.column_count() + 1, values.len());
        Ok((starts.into_pyarray(py), indices.into_pyarray(py), values.into_pyarray(py)))
    }

    fn set_costs(&mut self, first: usize, costs: VectorIn<'_>) -> PyResult<()> {
        let model = self.change();
        model
            .columns()
            .skip(first)
            .zip(costs.as_slice()?)
            .for_each(|(column, &cost)| model.set_cost(column, cost));
        Ok(())
    }

    fn set_column_bounds(&mut self, first: usize, bounds: Bounds<'_>) -> PyResult<()> {
        let model = self.change();
        model
            .columns()
            .skip(first)
            .zip(ranges(&bounds)?)
            .for_each(|(column, range)| model.set_column_bounds(column, range));
        Ok(())
    }

    fn set_row_bounds(&mut self, first: usize, bounds: Bounds<'_>) -> PyResult<()> {
        let model = self.change();
        model
            .rows()
            .skip(first)
            .zip(ranges(&bounds)?)
            .for_each(|(row, range)| model.set_row_bounds(row, range));
        Ok(())
    }

    fn set_column_names(&mut self, first: usize, names: Vec<String>) {
        let model = self.change();
        model.columns().skip(first).zip(names).for_each(|(column, name)| model.set_column_name(column, name));
    }

    fn set_row_names(&mut self, first: usize, names: Vec<String>) {
        let model = self.change();
        model.rows().skip(first).zip(names).for_each(|(row, name)| model.set_row_name(row, name));
    }

    fn set_coefficient(&mut self, row: usize, column: usize, value: f64) -> PyResult<()> {
        let (row, column) = (self.row(row)?, self.column(column)?);
        self.change().set_coefficient(row, column, value);
        Ok(())
    }

    fn add_column(
        &mut self,
        cost: f64,
        lower: f64,
        upper: f64,
        entries: Vec<(usize, f64)>,
    ) -> PyResult<usize> {
        let entries = entries.into_iter().map(|(row, value)| Ok((self.row(row)?, value)));
        let entries: Vec<_> = entries.collect::<PyResult<_>>()?;
        Ok(self.change().add_column_with_entries(cost, lower..=upper, entries).index())
    }

    fn add_row(&mut self, lower: f64, upper: f64, entries: Vec<(usize, f64)>) -> PyResult<usize> {
        let entries = entries.into_iter().map(|(column, value)| Ok((self.column(column)?, value)));
        let entries: Vec<_> = entries.collect::<PyResult<_>>()?;
        Ok(self.change().add_row(lower..=upper, entries).index())
    }

    fn check(&self, values: VectorIn<'_>, duals: VectorIn<'_>) -> PyResult<(f64, f64, f64)> {
        let residuals = self.0.check(values.as_slice()?, duals.as_slice()?).map_err(invalid)?;
        Ok((residuals.primal, residuals.dual, residuals.gap))
    }

    fn check_infeasibility(&self, ray: VectorIn<'_>) -> PyResult<f64> {
        self.0.check_infeasibility(ray.as_slice()?).map_err(invalid)
    }

    fn check_unboundedness(&self, ray: VectorIn<'_>) -> PyResult<f64> {
        self.0.check_unboundedness(ray.as_slice()?).map_err(invalid)
    }
}

impl Model {
    /// The model for use without the interpreter, during which Python may change its own.
    pub(crate) fn snapshot(model: &Bound<'_, Self>) -> PyResult<Arc<omega_lp::Model>> {
        Ok(model.try_borrow()?.0.clone())
    }

    fn change(&mut self) -> &mut omega_lp::Model {
        Arc::make_mut(&mut self.0)
    }

    fn column(&self, index: usize) -> PyResult<Column> {
        self.0.column(index).ok_or_else(|| invalid(format!("there is no column {index}")))
    }

    fn row(&self, index: usize) -> PyResult<Row> {
        self.0.row(index).ok_or_else(|| invalid(format!("there is no row {index}")))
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
