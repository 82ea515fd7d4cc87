//! Writing MPS and LP files.

mod contents;
mod lp;
mod mps;
mod names;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use contents::Contents;
pub(crate) use contents::Number;
use names::Format;

use super::error::Warning;
use crate::model::{Column, Model, ModelError, Problem};

/// Writes a model in free MPS or CPLEX LP format, plain or gzipped.
///
/// Reading the output with [`Reader`](crate::Reader) gives a bit-identical model, except for the sign of a zero and the
/// last bit of one end of an MPS range. A name that the format does not allow is replaced, with a warning.
///
/// ```
/// use omega_lp::{Model, Reader, Writer};
///
/// let mut model = Model::maximize();
/// let x = model.add_column(0.1, 0.0..);
/// let row = model.add_row(1.0..=4.0, [(x, 3.0)]);
/// let mut text = Vec::new();
/// let warnings = Writer::lp().write(&model, &mut text)?;
/// assert!(warnings.is_empty());
/// assert_eq!(Reader::new().read(&text[..], "plan")?.model.row_bounds(row), 1.0..=4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Writer {
    format: Format,
    gzip: bool,
    integer_columns: Vec<Column>,
}

impl Writer {
    /// Creates a writer for the free MPS format.
    pub fn mps() -> Self {
        Self { format: Format::Mps, gzip: false, integer_columns: Vec::new() }
    }

    /// Creates a writer for the CPLEX LP format.
    pub fn lp() -> Self {
        Self { format: Format::Lp, ..Self::mps() }
    }

    /// Creates the writer that matches a path's extension: `.mps`, `.lp`, `.mps.gz` or `.lp.gz`, in upper or lower
    /// case. Returns `None` for any other extension.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_ascii_lowercase();
        let unpacked = name.strip_suffix(".gz");
        let writer = match unpacked.unwrap_or(&name).rsplit_once('.')?.1 {
            "mps" => Self::mps(),
            "lp" => Self::lp(),
            _ => return None,
        };
        Some(writer.gzip(unpacked.is_some()))
    }

    /// Sets whether to compress the output with gzip. The default is false.
    #[must_use]
    pub fn gzip(self, gzip: bool) -> Self {
        Self { gzip, ..self }
    }

    /// Declares these columns integer in the output, in addition to those that are integer in the model. For example,
    /// pass the columns in [`Parsed::integer_columns`](crate::Parsed).
    #[must_use]
    pub fn integer_columns(self, columns: impl IntoIterator<Item = Column>) -> Self {
        Self { integer_columns: columns.into_iter().collect(), ..self }
    }

    /// Writes `model` to `out`, and returns a warning for each kind of name that was replaced. The writer buffers its
    /// output, so `out` need not be buffered.
    ///
    /// # Errors
    ///
    /// Returns an error if writing to `out` fails. If the model is invalid, nothing is written, and the error has the
    /// kind `InvalidInput` and contains the [`ModelError`].
    pub fn write(&self, model: &Model, mut out: impl Write) -> io::Result<Vec<Warning>> {
        let invalid = |error: ModelError| io::Error::new(io::ErrorKind::InvalidInput, error);
        let problem = Problem::new(model).map_err(invalid)?;
        let columns = model.column_count();
        let mut is_integer = vec![false; columns];
        for Column(column) in model.integer_columns().chain(self.integer_columns.iter().copied()) {
            let missing = || invalid(ModelError::NoSuchColumn { column, columns });
            *is_integer.get_mut(column).ok_or_else(missing)? = true;
        }
        let (names, warnings) = names::choose(model, self.format);
        let contents = Contents {
            model,
            matrix: &problem.columns,
            column_bounds: &problem.column_bounds,
            row_bounds: &problem.row_bounds,
            is_integer,
            names,
        };
        if self.gzip {
            let mut packer = GzEncoder::new(&mut out, Compression::default());
            self.write_text(&contents, &mut packer)?;
            packer.finish()?;
        } else {
            self.write_text(&contents, &mut out)?;
        }
        out.flush().map(|()| warnings)
    }

    fn write_text(&self, contents: &Contents<'_>, out: &mut dyn Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        match self.format {
            Format::Mps => mps::write(&mut out, contents)?,
            Format::Lp => lp::write(&mut out, contents)?,
        }
        out.flush()
    }
}
