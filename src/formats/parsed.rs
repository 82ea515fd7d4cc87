use super::error::Warning;
use crate::model::{Column, Model};

/// A model read from a file, together with its integer columns and any warnings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parsed {
    /// The model.
    pub model: Model,
    /// The columns that the file declares integer or binary. They are continuous in the model until you call
    /// [`keep_integer_columns`](Self::keep_integer_columns).
    pub integer_columns: Vec<Column>,
    /// Warnings about questionable input.
    pub warnings: Vec<Warning>,
}

impl Parsed {
    /// Enforces integrality: marks the [`integer_columns`](Self::integer_columns) as integer in the model, and removes
    /// the warning that they are treated as continuous.
    pub fn keep_integer_columns(&mut self) {
        for &column in &self.integer_columns {
            self.model.set_integer(column, true);
        }
        if let Some(relaxed) = relaxation_warning(self.integer_columns.len()) {
            self.warnings.retain(|warning| warning.0 != relaxed.0);
        }
    }
}

pub(super) fn relaxation_warning(integer_columns: usize) -> Option<Warning> {
    match integer_columns {
        0 => None,
        1 => Some(Warning(
            "1 column is integer: the relaxation is solved unless you ask to enforce integrality".into(),
        )),
        count => Some(Warning(format!(
            "{count} columns are integer: the relaxation is solved unless you ask to enforce integrality"
        ))),
    }
}
