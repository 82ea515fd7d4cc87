//! Reading and writing models and bases.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use omega_lp::{ReadError, Reader, Warning, Writer};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{invalid, of_read, of_write};
use crate::model::Model;
use crate::solution::{self, Codes};

#[derive(FromPyObject)]
pub(crate) enum Source {
    Path(PathBuf),
    /// A function that gives the next part of an open file.
    Parts(Py<PyAny>),
}

/// An open file of Python's.
struct Stream {
    read_part: Py<PyAny>,
    part: Cursor<Vec<u8>>,
    has_ended: bool,
    exception: Option<PyErr>,
}

impl Stream {
    /// Runs `parse` without the interpreter. An exception of the file comes back as itself.
    fn parse<T: Send>(
        py: Python<'_>,
        read_part: Py<PyAny>,
        parse: impl FnOnce(&mut Self) -> Result<T, ReadError> + Send,
    ) -> PyResult<T> {
        let mut stream = Self { read_part, part: Cursor::default(), has_ended: false, exception: None };
        let parsed = py.detach(|| parse(&mut stream));
        match stream.exception {
            Some(exception) => Err(exception),
            None => parsed.map_err(of_read),
        }
    }

    fn next_part(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        Ok(self.read_part.bind(py).call0()?.extract::<PyBackedBytes>()?.to_vec())
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.has_ended && self.part.position() == self.part.get_ref().len() as u64 {
            match Python::attach(|py| self.next_part(py)) {
                Ok(part) => {
                    self.has_ended = part.is_empty();
                    self.part = Cursor::new(part);
                }
                Err(exception) => {
                    self.exception = Some(exception);
                    return Err(io::ErrorKind::Other.into());
                }
            }
        }
        self.part.read(out)
    }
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
    let parsed = match source {
        Source::Path(path) => py.detach(|| reader.read_file(path)).map_err(of_read)?,
        Source::Parts(read_part) => Stream::parse(py, read_part, |stream| reader.read(stream, name))?,
    };
    let integer_columns = parsed.integer_columns.iter().map(|column| column.index()).collect();
    Ok((Model::holding(parsed.model)?, integer_columns, sentences(&parsed.warnings)))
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
pub(crate) fn read_basis(
    model: &Bound<'_, Model>,
    read_part: Py<PyAny>,
    name: &str,
) -> PyResult<(Codes, Vec<String>)> {
    let snapshot = Model::snapshot(model)?;
    let parsed =
        Stream::parse(model.py(), read_part, |stream| Reader::new().read_basis(stream, name, &snapshot))?;
    Ok((solution::encode(&parsed.basis), sentences(&parsed.warnings)))
}

#[pyfunction]
pub(crate) fn write_basis(model: &Model, basis: Codes, path: PathBuf) -> PyResult<()> {
    solution::decode(&basis).write(model.0.model(), File::create(path)?).map_err(of_write)
}

fn sentences(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}
