//! Where rows come from.

use super::{Block, RowError};

/// A block of this many entries stays in a core's cache, and is worth a task of its own.
const BLOCK_ENTRIES: usize = 1 << 17;
/// Each block adds its own sums, and its share of a sample.
const FEWEST_ROWS: usize = 1024;

/// A source of data rows that can be read repeatedly, one block at a time.
///
/// A solve reads each block once per scan, several blocks at a time on the backend's threads, and does not keep the
/// blocks. A block must contain the same rows each time it is read, or the solve fails with [`RowError::Changed`].
/// Blocks may differ in length; a few megabytes each is best.
///
/// ```
/// use omega_lp::MatRef;
/// use omega_lp::rows::{Block, Loss, RowError, RowSource};
///
/// /// A million points on a parabola, made when they are asked for.
/// struct Parabola;
///
/// impl RowSource for Parabola {
///     fn features(&self) -> usize { 2 }
///
///     fn blocks(&self) -> usize { 100 }
///
///     fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
///         let x: Vec<_> = (0..10_000).map(|k| (index * 10_000 + k) as f64 / 1e6).collect();
///         let y: Vec<_> = x.iter().map(|x| x * x).collect();
///         visit(Block::new(MatRef::from_column(&x), &y, Loss::ABSOLUTE).intercept(true));
///         Ok(())
///     }
/// }
/// ```
pub trait RowSource: Sync {
    /// Returns the number of features in each row, including the intercept if there is one.
    fn features(&self) -> usize;

    /// Returns the number of blocks.
    fn blocks(&self) -> usize;

    /// Reads the block at `index`, and calls `visit` with it exactly once.
    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError>;
}

/// The length of the blocks that a source cuts for itself.
pub(crate) fn rows_per_block(features: usize) -> usize {
    (BLOCK_ENTRIES / features.max(1)).max(FEWEST_ROWS)
}

impl RowSource for Block<'_> {
    fn features(&self) -> usize {
        self.width()
    }

    fn blocks(&self) -> usize {
        let longest = self.lengths().map(|(_, len)| len).fold(self.len(), usize::max);
        longest.div_ceil(rows_per_block(self.width()))
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        let rows = rows_per_block(self.width());
        visit(self.part(index.saturating_mul(rows)..index.saturating_add(1).saturating_mul(rows)));
        Ok(())
    }
}

/// Supplies each element as one block, without splitting it.
impl RowSource for Vec<Block<'_>> {
    fn features(&self) -> usize {
        self.first().map_or(0, Block::width)
    }

    fn blocks(&self) -> usize {
        self.len()
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        visit(*self.get(index).ok_or_else(|| RowError::from_source(index, "there is no such block"))?);
        Ok(())
    }
}
