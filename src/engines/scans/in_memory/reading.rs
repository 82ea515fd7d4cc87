//! A problem in memory as a source of rows.

use crate::linalg::standard::is_dense;
use crate::model::{Answer, Problem};
use crate::scan::RowSource;

/// With fewer rows than these, a solve of them all is about as fast.
pub(crate) const FEWEST_ROWS: usize = 25_000;

/// A problem read as a source of rows, and a smaller problem of their coefficients.
pub(super) trait Reading: RowSource {
    fn coefficients(&self) -> Problem<'static>;

    /// The answer from the coefficients' values, and the duals of the rows of each block.
    fn undo(&self, values: &[f64], duals: Vec<Vec<f64>>) -> Answer;
}

/// Whether scans pay for a matrix of this shape, with so many of its entries not zero.
pub(super) fn pays(rows: usize, features: usize, entries: usize, rows_per_feature: usize) -> bool {
    // A scan takes every row as dense.
    features > 0 && rows >= FEWEST_ROWS.max(rows_per_feature * features) && is_dense(entries, rows * features)
}
