//! One `.npy` file, read a block at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::header::{Convert, Header};
use crate::scan::{RowError, rows_per_block};

/// Bytes are converted in pieces that stay in cache.
const PIECE: usize = 1 << 16;

#[derive(Debug, Clone)]
pub(super) struct Array {
    path: PathBuf,
    header: Header,
    entry_size: usize,
    convert: Convert,
    rows_per_block: usize,
}

impl Array {
    pub(super) fn open(path: &Path) -> Result<Self, RowError> {
        Self::open_in_blocks(path, None)
    }

    /// A vector with an entry for each of this array's rows.
    pub(super) fn open_beside(&self, path: &Path) -> Result<Self, RowError> {
        let other = Self::open_in_blocks(path, Some(self.rows_per_block))?;
        if other.columns() != 1 {
            return Err(other.fault(format!("it has {} columns, and must be a vector", other.columns())));
        }
        let shorter = if other.rows() < self.rows() { &other } else { self };
        if other.rows() != self.rows() {
            return Err(shorter.ends_at(shorter.rows()));
        }
        Ok(other)
    }

    fn open_in_blocks(path: &Path, length: Option<usize>) -> Result<Self, RowError> {
        let fault = |what: String| RowError::File { path: path.into(), what };
        let mut file = File::open(path).map_err(|error| fault(error.to_string()))?;
        let header = Header::read(&mut file).map_err(fault)?;
        let (entry_size, convert) = header.entry().map_err(fault)?;
        let rows_per_block = length.unwrap_or(rows_per_block(header.columns));
        let array = Self { path: path.into(), header, entry_size, convert, rows_per_block };
        array.require_whole(&file)?;
        Ok(array)
    }

    pub(super) fn rows(&self) -> u64 {
        self.header.rows
    }

    pub(super) fn columns(&self) -> usize {
        self.header.columns
    }

    pub(super) fn is_by_columns(&self) -> bool {
        self.header.is_by_columns
    }

    /// The entries of `count` rows from `first` on, which are block `index`, in the file's order.
    pub(super) fn read(&self, index: usize, first: u64, count: usize) -> Result<Vec<f64>, RowError> {
        let failed = |error: io::Error| self.fault(format!("block {index} could not be read: {error}"));
        // Opened anew, so that threads share no position, and a file that has been replaced is seen.
        let mut file = File::open(&self.path).map_err(failed)?;
        if Header::read(&mut file).as_ref() != Ok(&self.header) {
            return Err(RowError::Changed { block: index });
        }
        self.require_whole(&file)?;
        let mut entries = Vec::with_capacity(count * self.columns());
        let mut piece = vec![0; PIECE];
        let mut read_run = |start: u64, len: usize| {
            file.seek(SeekFrom::Start(self.header.length + start * self.entry_size as u64))?;
            for done in (0..len * self.entry_size).step_by(PIECE) {
                let bytes = &mut piece[..PIECE.min(len * self.entry_size - done)];
                file.read_exact(bytes)?;
                (self.convert)(bytes, &mut entries);
            }
            Ok(())
        };
        let first = first.min(self.rows());
        if self.is_by_columns() {
            (0..self.columns() as u64).try_for_each(|j| read_run(j * self.rows() + first, count))
        } else {
            read_run(first * self.columns() as u64, count * self.columns())
        }
        .map_err(failed)?;
        Ok(entries)
    }

    /// Fails with the first row that the file does not have whole.
    fn require_whole(&self, file: &File) -> Result<(), RowError> {
        let bytes = file.metadata().map_err(|error| self.fault(error.to_string()))?.len();
        let entries = bytes.saturating_sub(self.header.length) / self.entry_size as u64;
        let whole = match self.columns() as u64 {
            0 => self.rows(),
            columns if self.is_by_columns() => {
                entries.saturating_sub(self.rows().saturating_mul(columns - 1))
            }
            columns => entries / columns,
        };
        if whole < self.rows() { Err(self.ends_at(whole)) } else { Ok(()) }
    }

    fn ends_at(&self, row: u64) -> RowError {
        RowError::Row {
            block: (row / self.rows_per_block as u64) as usize,
            row: (row % self.rows_per_block as u64) as usize,
            row_of_all: Some(row),
            what: format!("{} ends before this row is complete", self.path.display()),
        }
    }

    pub(super) fn fault(&self, what: impl Into<String>) -> RowError {
        RowError::File { path: self.path.clone(), what: what.into() }
    }
}
