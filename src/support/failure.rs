//! What can go wrong below the solver, whatever the model's answer is.

use omega_lp_backend::BackendError;

use super::memory::Shortfall;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Failure {
    Memory(Shortfall),
    Backend(BackendError),
}

impl Failure {
    /// Whether rounding error caused it, so that another approach may still succeed.
    pub(crate) fn is_numerical(&self) -> bool {
        matches!(
            self,
            Self::Backend(BackendError::Singular { .. } | BackendError::NotPositiveDefinite { .. })
        )
    }
}

impl From<Shortfall> for Failure {
    fn from(shortfall: Shortfall) -> Self {
        Self::Memory(shortfall)
    }
}

impl From<BackendError> for Failure {
    fn from(error: BackendError) -> Self {
        Self::Backend(error)
    }
}
