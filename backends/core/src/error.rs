/// Why a backend could not carry out an operation.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BackendError {
    /// The operands' shapes do not fit together. The text gives them.
    #[error("wrong shape: {0}")]
    Shape(String),
    /// The matrix is singular to working precision, or holds a value that is not finite.
    #[error("the matrix is singular at pivot {pivot}")]
    Singular {
        /// A pivot that failed, counted from 0.
        pivot: usize,
    },
    /// A Cholesky factorisation met a pivot that is not positive.
    #[error("the matrix is not positive definite at pivot {pivot}")]
    NotPositiveDefinite {
        /// A pivot that failed, counted from 0.
        pivot: usize,
    },
    /// Any other failure, in the backend's own words.
    #[error("{0}")]
    Other(String),
}
