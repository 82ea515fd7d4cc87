//! Columns that stand for what a format cannot say, such as a ranged row in LP text.
//!
//! To any other program they are ordinary columns of an equivalent model. Our reader takes them out again.

/// Begins the name of each.
pub(super) const PREFIX: &str = "aux~";
/// Fixed at 1, with the objective's constant as its cost.
pub(super) const ONE: &str = "aux~one";
/// An empty row, for a model that has no other.
pub(super) const PLACEHOLDER_ROW: &str = "aux~row";

/// The column that equals a row's activity, and holds its bounds.
pub(super) fn activity(row: usize) -> String {
    format!("{PREFIX}{}", row + 1)
}
