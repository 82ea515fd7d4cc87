//! Reading and writing models and bases.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use omega_lp::{Reader, Warning, Writer};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{invalid, of_read, of_write};
use crate::model::Model;
use crate::solution::{self, Codes};

#[derive(FromPyObject)]
pub(crate) enum Source {
    Contents(PyBackedBytes),
    Path(PathBuf),
}

/// The model, its integer columns, and the warnings.
#[pyfunction]
pub(crate) fn read(
    py: Python<'_>,
    source: Source,
    name: &str,
    max_memory: Option<u64>,
) -> PyResult<(Model, Vec<usize>, Vec<String>)> {
    let reader = max_memory.into_iter().fold(Reader::new(), Reader::max_memory);
    let parsed = py.detach(|| match &source {
        Source::Contents(contents) => reader.read(&contents[..], name),
        Source::Path(path) => reader.read_file(path),
    });
    let parsed = parsed.map_err(of_read)?;
    let integer_columns = parsed.integer_columns.iter().map(|column| column.index()).collect();
    Ok((Model(Arc::new(parsed.model)), integer_columns, sentences(&parsed.warnings)))
}

/// Writes to `path` in the format that `name` asks for, and returns the warnings.
#[pyfunction]
pub(crate) fn write(
    model: &Bound<'_, Model>,
    path: PathBuf,
    name: PathBuf,
    integer_columns: Vec<usize>,
) -> PyResult<Vec<String>> {
    let unknown = || invalid("path must end in .mps, .lp, .mps.gz or .lp.gz");
    let writer = Writer::for_path(name).ok_or_else(unknown)?;
    let snapshot = Model::snapshot(model)?;
    let writer =
        writer.integer_columns(integer_columns.into_iter().filter_map(|index| snapshot.column(index)));
    let warnings = model.py().detach(|| writer.write(&snapshot, File::create(path)?));
    Ok(sentences(&warnings.map_err(of_write)?))
}

#[pyfunction]
pub(crate) fn read_basis(model: &Model, contents: &[u8], name: &str) -> PyResult<(Codes, Vec<String>)> {
    let parsed = Reader::new().read_basis(contents, name, &model.0).map_err(of_read)?;
    Ok((solution::encode(&parsed.basis), sentences(&parsed.warnings)))
}

#[pyfunction]
pub(crate) fn write_basis(model: &Model, basis: Codes, path: PathBuf) -> PyResult<()> {
    solution::decode(&basis)?.write(&model.0, File::create(path)?).map_err(of_write)
}

fn sentences(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}
