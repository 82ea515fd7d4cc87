//! Where rows come from.

use super::{Block, RowError};

/// A block of this many entries stays in a core's cache, and is worth a task of its own.
const BLOCK_ENTRIES: usize = 1 << 17;
/// Each block adds its own sums, and its share of a sample.
const FEWEST_ROWS: usize = 1024;

/// Rows that can be read again and again, block by block.
///
/// A solve reads each block once in each scan, several at once on the backend's threads, and keeps none. A block
/// must have the same rows each time, or the solve fails with [`RowError::Changed`]. Blocks may differ in length;
/// a few megabytes each is best.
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
    /// The number of features in each row, with the intercept if there is one.
    fn features(&self) -> usize;

    /// The number of blocks.
    fn blocks(&self) -> usize;

    /// Calls `visit` once, with the block at `index`.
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

/// Each of the blocks as it is.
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
