use super::error::Warning;
use crate::model::{Column, Model};

/// A model that was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parsed {
    /// The model.
    pub model: Model,
    /// The columns that the file declares integer or binary. In the model they are continuous.
    pub integer_columns: Vec<Column>,
    /// What the reader doubted.
    pub warnings: Vec<Warning>,
}
