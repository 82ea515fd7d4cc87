//! Rows in NumPy's `.npy` files.

mod array;
mod header;

use std::path::Path;

use array::Array;
use omega_lp_backend::MatRef;

use super::{Block, Loss, RowError, RowSource, rows_per_block};

/// A row source that reads NumPy `.npy` files, as written by `numpy.save` and `numpy.lib.format.open_memmap`.
///
/// Entries may be 32-bit or 64-bit floats, integers or booleans, in either byte order, and in row-major or column-major
/// order. A file is read one block at a time, and is never memory-mapped or kept in memory.
#[derive(Debug, Clone)]
pub struct Npy {
    features: Array,
    /// Without them, the last column of `features` is the target.
    targets: Option<Array>,
    weights: Option<Array>,
    loss: Loss,
    has_intercept: bool,
}

impl Npy {
    /// Opens two files: a matrix of features, and a vector with one target for each row of that matrix.
    pub fn open(features: impl AsRef<Path>, targets: impl AsRef<Path>, loss: Loss) -> Result<Self, RowError> {
        let features = Array::open(features.as_ref())?;
        let targets = Some(features.open_beside(targets.as_ref())?);
        Ok(Self { features, targets, weights: None, loss, has_intercept: false })
    }

    /// Opens a single matrix whose last column contains the targets and whose other columns are the features.
    pub fn open_table(table: impl AsRef<Path>, loss: Loss) -> Result<Self, RowError> {
        let features = Array::open(table.as_ref())?;
        if features.columns() == 0 {
            return Err(features.fault("it has no column for the target"));
        }
        Ok(Self { features, targets: None, weights: None, loss, has_intercept: false })
    }

    /// Reads a weight for each row from the vector in this file. See [`Block::weights`].
    pub fn weights(self, weights: impl AsRef<Path>) -> Result<Self, RowError> {
        Ok(Self { weights: Some(self.features.open_beside(weights.as_ref())?), ..self })
    }

    /// Sets whether to add an intercept. See [`Block::intercept`].
    #[must_use]
    pub fn intercept(self, has_intercept: bool) -> Self {
        Self { has_intercept, ..self }
    }

    fn stored_features(&self) -> usize {
        self.features.columns() - usize::from(self.targets.is_none())
    }
}

impl RowSource for Npy {
    fn features(&self) -> usize {
        self.stored_features() + usize::from(self.has_intercept)
    }

    fn blocks(&self) -> usize {
        self.features.rows().div_ceil(rows_per_block(self.features.columns()) as u64) as usize
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        let length = rows_per_block(self.features.columns());
        let first = (index as u64).saturating_mul(length as u64);
        let rows = self.features.rows().saturating_sub(first).min(length as u64) as usize;
        let read = |array: &Array| array.read(index, first, rows);
        let entries = read(&self.features)?;
        let table = if self.features.is_by_columns() {
            MatRef::from_column_major(&entries, rows, self.features.columns())?
        } else {
            MatRef::from_row_major(&entries, rows, self.features.columns())?
        };
        let last_column = || Ok((0..rows).map(|i| table[(i, table.cols() - 1)]).collect());
        let targets = self.targets.as_ref().map_or_else(last_column, read)?;
        let weights = self.weights.as_ref().map(read).transpose()?;

        let block = Block::new(table.block(.., ..self.stored_features()), &targets, self.loss);
        let block = weights.as_ref().map_or(block, |weights| block.weights(weights));
        visit(block.intercept(self.has_intercept).starting_at(first));
        Ok(())
    }
}
