use std::ops::Range;

use omega_lp_backend::{BackendError, MatRef, Scalar};

/// Why an operation on a [`Projection`](super::Projection) failed. The projection is left unchanged.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectionError {
    /// A weight is zero, negative, infinite or NaN.
    #[error("weight {position} is not positive and finite")]
    #[non_exhaustive]
    Weight {
        /// The weight's position.
        position: usize,
    },
    /// An entry of the matrix is infinite or NaN.
    #[error("the entry at row {row}, column {column} is not a finite number")]
    #[non_exhaustive]
    Entry {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// A vector has the wrong length.
    #[error("a vector has {found} entries, and must have {expected}")]
    #[non_exhaustive]
    Length {
        /// The required length.
        expected: usize,
        /// The actual length.
        found: usize,
    },
    /// A sparse vector has an entry past the last column.
    #[error("there is no position {position}: the matrix has {columns} columns")]
    #[non_exhaustive]
    Position {
        /// The position that was given.
        position: usize,
        /// The number of columns.
        columns: usize,
    },
    /// The column has already been deleted, or is listed twice in one delete.
    #[error("the column is not in the matrix")]
    UnknownColumn,
    /// The rows of the matrix are linearly dependent, or would be after a delete.
    #[error("the matrix would not have full row rank")]
    RankDeficient,
    /// The weights span so many orders of magnitude that a triangular factor loses all accuracy. Explicit storage can
    /// still handle them.
    #[error("the weights span too many orders of magnitude for Storage::Factor")]
    IllConditioned,
    /// An option is out of range. The message names the option and its allowed values.
    #[error("{0}")]
    InvalidOption(String),
    /// The backend failed.
    #[error(transparent)]
    Backend(#[from] BackendError),
}

pub(super) fn require_length(found: usize, expected: usize) -> Result<(), ProjectionError> {
    if found == expected { Ok(()) } else { Err(ProjectionError::Length { expected, found }) }
}

/// There must be a valid weight for each of these positions.
pub(super) fn require_weights<T: Scalar>(
    weights: &[T],
    positions: Range<usize>,
) -> Result<(), ProjectionError> {
    require_length(weights.len(), positions.len())?;
    let bad = weights.iter().position(|&weight| !(weight > T::zero() && weight.is_finite()));
    bad.map_or(Ok(()), |at| Err(ProjectionError::Weight { position: positions.start + at }))
}

/// `first` is the position of the first of the columns.
pub(super) fn require_finite<T: Scalar>(columns: MatRef<'_, T>, first: usize) -> Result<(), ProjectionError> {
    (0..columns.cols()).try_for_each(|j| {
        let bad = (0..columns.rows()).find(|&row| !columns[(row, j)].is_finite());
        bad.map_or(Ok(()), |row| Err(ProjectionError::Entry { row, column: first + j }))
    })
}

impl ProjectionError {
    /// For the solver, whose own input is valid: whatever else is refused is a numerical breakdown.
    pub(crate) fn into_backend(self) -> BackendError {
        match self {
            Self::Backend(error) => error,
            _ => BackendError::Singular { pivot: 0 },
        }
    }
}
