/// Why a [`Model`](super::Model) cannot be solved. Rows and columns are counted from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A cost is NaN or infinite.
    #[error("the cost of column {column} is not a finite number")]
    #[non_exhaustive]
    Cost {
        /// The column.
        column: usize,
    },
    /// The objective's constant is NaN or infinite.
    #[error("the objective's constant is not a finite number")]
    Constant,
    /// A coefficient is NaN or infinite.
    #[error("the coefficient at row {row}, column {column} is not a finite number")]
    #[non_exhaustive]
    Coefficient {
        /// The coefficient's row.
        row: usize,
        /// The coefficient's column.
        column: usize,
    },
    /// A bound of a column is NaN.
    #[error("a bound of column {column} is NaN")]
    #[non_exhaustive]
    ColumnBound {
        /// The column.
        column: usize,
    },
    /// A bound of a row is NaN.
    #[error("a bound of row {row} is NaN")]
    #[non_exhaustive]
    RowBound {
        /// The row.
        row: usize,
    },
    /// A column was used that the model does not have.
    #[error("there is no column {column}: the model has {columns}")]
    #[non_exhaustive]
    NoSuchColumn {
        /// The index that was given.
        column: usize,
        /// The number of columns in the model.
        columns: usize,
    },
    /// A row was used that the model does not have.
    #[error("there is no row {row}: the model has {rows}")]
    #[non_exhaustive]
    NoSuchRow {
        /// The index that was given.
        row: usize,
        /// The number of rows in the model.
        rows: usize,
    },
    /// A vector has the wrong length.
    #[error("there are {found} {what}, and there must be {expected}")]
    #[non_exhaustive]
    Length {
        /// Which vector, such as "costs".
        what: &'static str,
        /// The required length.
        expected: usize,
        /// The actual length.
        found: usize,
    },
    /// A column of a compressed sparse matrix has invalid offsets: it ends before it starts, or after the last entry.
    #[error("column {column} ends before it starts, or after the last entry")]
    #[non_exhaustive]
    ColumnSpan {
        /// The column.
        column: usize,
    },
    /// An iterator of bounds never ends.
    #[error("the {what} never end: use repeat_n in place of repeat")]
    #[non_exhaustive]
    Endless {
        /// Which iterator, such as "column bounds".
        what: &'static str,
    },
    /// An entry of the quadratic objective's matrix Q is NaN or infinite.
    #[error("the entry of Q at row {row}, column {column} is not a finite number")]
    #[non_exhaustive]
    Quadratic {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// The quadratic objective's matrix Q is not symmetric: entries (i, j) and (j, i) differ by more than rounding
    /// error.
    #[error("Q is not symmetric at row {row}, column {column}: give both of its triangles")]
    #[non_exhaustive]
    NotSymmetric {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// The quadratic objective is not convex (when minimising) or not concave (when maximising), by more than rounding
    /// error.
    #[error(
        "the objective is not convex: Q must be positive semidefinite to minimise, and negative semidefinite to \
         maximise. If Q fails only because its entries were rounded, make its diagonal slightly larger in magnitude"
    )]
    NotConvex,
    /// The model has both integer columns and a quadratic objective.
    #[error("integer columns need a linear objective, and this one is quadratic")]
    QuadraticWithIntegers,
}

pub(crate) fn require_length(what: &'static str, found: usize, expected: usize) -> Result<(), ModelError> {
    if found == expected { Ok(()) } else { Err(ModelError::Length { what, expected, found }) }
}
