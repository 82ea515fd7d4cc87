use super::error::Warning;
use crate::model::{Column, Model};

/// A model that was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parsed {
    /// The model.
    pub model: Model,
    /// The columns that the file declares integer or binary. In the model they are continuous, until
    /// [`keep_integer_columns`](Self::keep_integer_columns) is called.
    pub integer_columns: Vec<Column>,
    /// What the reader doubted.
    pub warnings: Vec<Warning>,
}

impl Parsed {
    /// Makes the [`integer_columns`](Self::integer_columns) integer in the model, and drops the warning that they
    /// are not.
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
            "1 column is integer: by default it is treated as continuous, and the relaxation is solved"
                .into(),
        )),
        count => Some(Warning(format!(
            "{count} columns are integer: by default they are treated as continuous, and the relaxation is solved"
        ))),
    }
}
