//! What both writers are given.

use std::fmt;

use super::names::Names;
use crate::model::{Interval, Model};
use crate::support::sparse::Lines;

/// A valid model, with names that its format can hold.
pub(super) struct Contents<'a> {
    pub model: &'a Model,
    /// By columns.
    pub matrix: &'a Lines<f64>,
    pub column_bounds: &'a [Interval],
    pub row_bounds: &'a [Interval],
    pub is_integer: Vec<bool>,
    pub names: Names,
}

/// Shows the fewest digits that read back to the same bits, and infinity as the 1e30 that all programs take.
pub(crate) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0.0 => f.write_str("0"),
            value if value.is_infinite() => write!(f, "{:e}", 1e30_f64.copysign(value)),
            value if (1e-4..1e15).contains(&value.abs()) => write!(f, "{value}"),
            value => write!(f, "{value:e}"),
        }
    }
}
