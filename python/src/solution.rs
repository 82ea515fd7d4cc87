//! A solution as the fields of Python's dataclass.

use std::ops::RangeInclusive;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, ToPyArray};
use omega_lp::{Basis, BasisStatus, Certificate, Model, Solution, explain};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::places;
use crate::error::invalid;
use crate::fractions::Fractions;

/// A basis as a byte for each column and for each row.
pub(crate) type Codes = (Vec<u8>, Vec<u8>);

pub(crate) fn encode(basis: &Basis) -> Codes {
    let code = |status: &BasisStatus| match status {
        BasisStatus::Basic => 0,
        BasisStatus::Lower => 1,
        BasisStatus::Upper => 2,
        BasisStatus::Zero => 3,
    };
    (basis.columns().iter().map(code).collect(), basis.rows().iter().map(code).collect())
}

pub(crate) fn decode((columns, rows): &Codes) -> Basis {
    let status = |code: &u8| match code {
        0 => BasisStatus::Basic,
        1 => BasisStatus::Lower,
        2 => BasisStatus::Upper,
        _ => BasisStatus::Zero,
    };
    Basis::new(columns.iter().map(status).collect(), rows.iter().map(status).collect())
}

pub(crate) fn fields<'py>(
    py: Python<'py>,
    solution: &Solution,
    model: &Model,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item(intern!(py, "status"), solution.status().to_string())?;
    fields.set_item(intern!(py, "objective"), solution.objective())?;
    fields.set_item(intern!(py, "values"), solution.values().to_pyarray(py))?;
    fields.set_item(intern!(py, "reduced_costs"), solution.reduced_costs().to_pyarray(py))?;
    fields.set_item(intern!(py, "activities"), solution.activities().to_pyarray(py))?;
    fields.set_item(intern!(py, "duals"), solution.duals().to_pyarray(py))?;
    fields.set_item(
        intern!(py, "residuals"),
        solution.residuals().map(|all| (all.primal, all.dual, all.gap)),
    )?;
    fields.set_item(
        intern!(py, "certificate"),
        solution.certificate().map(|proof| certificate(py, proof)).transpose()?,
    )?;
    fields.set_item(intern!(py, "basis"), solution.basis().map(encode))?;
    let costs = ranges(model.columns().map(|column| solution.cost_range(column)));
    let bounds = ranges(model.rows().map(|row| solution.bound_range(row)));
    let (costs, bounds) = costs.zip(bounds).filter(|_| solution.basis().is_some()).unzip();
    fields.set_item(intern!(py, "cost_ranges"), costs.map(|ranges| ranges.into_pyarray(py)))?;
    fields.set_item(intern!(py, "bound_ranges"), bounds.map(|ranges| ranges.into_pyarray(py)))?;
    fields.set_item(intern!(py, "iterations"), solution.iterations())?;
    fields.set_item(intern!(py, "simplex_iterations"), solution.simplex_iterations())?;
    fields.set_item(intern!(py, "seconds"), solution.time().as_secs_f64())?;
    fields.set_item(intern!(py, "settled_by"), solution.settled_by())?;
    fields.set_item(
        intern!(py, "normal_equations"),
        solution.normal_equations().map(|kind| kind.to_string()),
    )?;
    fields.set_item(intern!(py, "maintained_iterations"), solution.maintained_iterations())?;
    fields.set_item(intern!(py, "dualized"), solution.is_dualized())?;
    fields.set_item(intern!(py, "attempts"), solution.attempts())?;
    fields.set_item(intern!(py, "warnings"), solution.warnings())?;
    fields.set_item(intern!(py, "message"), solution.message())?;
    if let Some((bound, nodes)) = solution.bound().zip(solution.nodes()) {
        fields.set_item(intern!(py, "bound"), bound)?;
        fields.set_item(intern!(py, "nodes"), nodes)?;
    }
    if let Some(Certificate::Infeasibility { rows, .. }) = solution.certificate() {
        fields.set_item(intern!(py, "_listed_rows"), explain::list_rows(model, rows))?;
    }
    if let Some(fractions) = solution.fractions() {
        fields.set_item(intern!(py, "fractions"), Fractions::new(fractions, model))?;
    }
    Ok(fields)
}

pub(crate) fn certificate<'py>(py: Python<'py>, certificate: &Certificate) -> PyResult<Bound<'py, PyDict>> {
    let (kind, ray, rows, columns) = match certificate {
        Certificate::Infeasibility { ray, rows, .. } => {
            ("infeasibility", Some(ray), rows.iter().map(|row| row.index()).collect(), vec![])
        }
        Certificate::Unboundedness { ray, .. } => ("unboundedness", Some(ray), vec![], vec![]),
        Certificate::CrossedColumnBounds(column) => ("crossed_bounds", None, vec![], vec![column.index()]),
        Certificate::CrossedRowBounds(row) => ("crossed_bounds", None, vec![row.index()], vec![]),
        other => return Err(invalid(format!("the bindings do not know the certificate {other:?}"))),
    };
    let fields = PyDict::new(py);
    fields.set_item("kind", kind)?;
    fields.set_item("ray", ray.map(|ray| ray.to_pyarray(py)))?;
    fields.set_item("rows", places(py, rows))?;
    fields.set_item("columns", places(py, columns))?;
    Ok(fields)
}

/// A row `[low, high]` for each, unless one is missing.
fn ranges(ranges: impl Iterator<Item = Option<RangeInclusive<f64>>>) -> Option<Array2<f64>> {
    let ends = ranges.map(|range| range.map(|range| [*range.start(), *range.end()]));
    ends.collect::<Option<Vec<_>>>().map(Array2::from)
}
