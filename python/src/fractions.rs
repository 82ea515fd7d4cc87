//! The fractions of an exact solution, each reduced only when Python asks for it.

use omega_lp::exact::{self, Fraction};
use omega_lp::{Column, Model, Row};
use pyo3::prelude::*;

use crate::error::invalid;

/// A numerator and a denominator, as `int.from_bytes` reads them.
type Parts = (Vec<u8>, Vec<u8>);

#[pyclass(frozen)]
pub(crate) struct Fractions {
    fractions: exact::Fractions,
    columns: Vec<Column>,
    rows: Vec<Row>,
}

impl Fractions {
    pub(crate) fn new(fractions: &exact::Fractions, model: &Model) -> Self {
        Self {
            fractions: fractions.clone(),
            columns: model.columns().collect(),
            rows: model.rows().collect(),
        }
    }
}

#[pymethods]
impl Fractions {
    /// The vector of this name, or the objective as a vector of one. It is `None` if the solution has none.
    fn parts(&self, py: Python<'_>, name: &str) -> PyResult<Option<Vec<Parts>>> {
        let Self { fractions, columns, rows } = self;
        match name {
            "objective" => all_parts(py, [fractions.objective()]),
            "values" => all_parts(py, columns.iter().map(|&column| fractions.value(column))),
            "reduced_costs" => all_parts(py, columns.iter().map(|&column| fractions.reduced_cost(column))),
            "activities" => all_parts(py, rows.iter().map(|&row| fractions.activity(row))),
            "duals" => all_parts(py, rows.iter().map(|&row| fractions.dual(row))),
            "ray" => fractions.ray().map_or(Ok(None), |ray| all_parts(py, ray.into_iter().map(Some))),
            _ => Err(invalid(format!("a solution has no fractions called {name}"))),
        }
    }
}

fn all_parts(
    py: Python<'_>,
    fractions: impl IntoIterator<Item = Option<Fraction>>,
) -> PyResult<Option<Vec<Parts>>> {
    let mut parts = Vec::new();
    for fraction in fractions {
        py.check_signals()?;
        let Some(fraction) = fraction else { return Ok(None) };
        parts.push((fraction.numerator_bytes(), fraction.denominator_bytes()));
    }
    Ok(Some(parts))
}
