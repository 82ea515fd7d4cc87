//! Rows in NumPy's `.npy` files.

mod array;
mod header;

use std::path::Path;

use array::Array;
use omega_lp_backend::MatRef;

use super::{Block, Loss, RowError, RowSource, rows_per_block};

/// Rows in NumPy's `.npy` files, as `numpy.save` and `numpy.lib.format.open_memmap` write them.
///
/// Entries may be floats of 32 or 64 bits, integers or booleans, in either byte order, stored by rows or by
/// columns. A file is read a block at a time, and never mapped or kept.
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
    /// A matrix of features, and a vector with a target for each of its rows.
    pub fn open(features: impl AsRef<Path>, targets: impl AsRef<Path>, loss: Loss) -> Result<Self, RowError> {
        let features = Array::open(features.as_ref())?;
        let targets = Some(features.open_beside(targets.as_ref())?);
        Ok(Self { features, targets, weights: None, loss, has_intercept: false })
    }

    /// One matrix, whose last column is the target.
    pub fn open_table(table: impl AsRef<Path>, loss: Loss) -> Result<Self, RowError> {
        let features = Array::open(table.as_ref())?;
        if features.columns() == 0 {
            return Err(features.fault("it has no column for the target"));
        }
        Ok(Self { features, targets: None, weights: None, loss, has_intercept: false })
    }

    /// Adds a vector of weights, as [`Block::weights`] does.
    pub fn weights(self, weights: impl AsRef<Path>) -> Result<Self, RowError> {
        Ok(Self { weights: Some(self.features.open_beside(weights.as_ref())?), ..self })
    }

    /// As [`Block::intercept`].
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
