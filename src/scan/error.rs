use std::fmt::Display;
use std::path::PathBuf;

use omega_lp_backend::BackendError;

/// Why rows could not be scanned. Blocks, rows and features are counted from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RowError {
    /// A row is incomplete, or contains an invalid number.
    #[error("block {block}, row {row}{}: {what}", of_all(*row_of_all))]
    #[non_exhaustive]
    Row {
        /// The block's index in the source.
        block: usize,
        /// The row's index in the block.
        row: usize,
        /// The row's index in the whole source, if the block states where it starts.
        row_of_all: Option<u64>,
        /// What is wrong.
        what: String,
    },
    /// A block's rows changed between two scans.
    #[error("block {block} has changed since the first scan")]
    #[non_exhaustive]
    Changed {
        /// The block's index in the source.
        block: usize,
    },
    /// A file could not be opened or read, or is not an array of the right shape.
    #[error("{}: {what}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        what: String,
    },
    /// A user-defined source failed. Create this error with [`RowError::from_source`].
    #[error("block {block} could not be read: {what}")]
    #[non_exhaustive]
    Source {
        /// The block's index in the source.
        block: usize,
        /// The source's own message.
        what: String,
    },
    /// Scans and summaries do not match, a block was omitted or included twice, or serialised bytes are corrupt.
    #[error("{0}")]
    Protocol(String),
    /// The backend failed.
    #[error("the backend failed: {0}")]
    Backend(#[from] BackendError),
}

impl RowError {
    /// Creates the error for a [`RowSource`](super::RowSource) to return when it cannot read a block.
    pub fn from_source(block: usize, error: impl Display) -> Self {
        Self::Source { block, what: error.to_string() }
    }
}

fn of_all(row: Option<u64>) -> String {
    row.map_or_else(String::new, |row| format!(" (row {row} of all)"))
}
