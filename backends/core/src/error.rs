/// Why a backend could not carry out an operation.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BackendError {
    /// The operands have incompatible shapes. The message lists the shapes.
    #[error("wrong shape: {0}")]
    Shape(String),
    /// The matrix is singular to working precision, or contains a value that is not finite.
    #[error("the matrix is singular at pivot {pivot}")]
    Singular {
        /// The index of a pivot that failed, counted from 0.
        pivot: usize,
    },
    /// A Cholesky factorisation met a pivot that is not positive.
    #[error("the matrix is not positive definite at pivot {pivot}")]
    NotPositiveDefinite {
        /// The index of a pivot that failed, counted from 0.
        pivot: usize,
    },
    /// Any other failure, with the backend's own message.
    #[error("{0}")]
    Other(String),
}
