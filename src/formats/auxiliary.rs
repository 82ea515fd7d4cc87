//! Columns that stand for what a format cannot say, such as a ranged row in LP text.
//!
//! To any other program they are ordinary columns of an equivalent model. Our reader takes them out again.

use super::columns::Columns;
use crate::model::Interval;
use crate::support::sparse::Lines;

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

/// Removes the auxiliary columns that end the model, and returns the constant that they held. One that has
/// been edited to mean something else stays.
pub(super) fn remove(columns: &mut Columns, rows: &mut [Interval], matrix: &mut Lines<f64>) -> f64 {
    let mut constant = 0.0;
    while let Some(column) = columns.declared.last() {
        let j = columns.declared.len() - 1;
        if column.integer || !columns.names.name(j).starts_with(PREFIX.as_bytes()) {
            break;
        }
        let bounds = column.bounds();
        match *matrix.line(j).iter().collect::<Vec<_>>() {
            [] if bounds == Interval::new(1.0, 1.0) => constant += column.cost,
            [(i, -1.0)] if column.cost == 0.0 && rows[i] == Interval::new(0.0, 0.0) => rows[i] = bounds,
            _ => break,
        }
        columns.declared.pop();
    }
    if columns.declared.len() < matrix.len() {
        let mut kept = Lines::default();
        matrix.iter().take(columns.declared.len()).for_each(|line| kept.push(line.iter()));
        *matrix = kept;
    }
    constant
}
