//! What can go wrong below the solver, whatever the model's answer is.

use std::ops::ControlFlow;

use omega_lp_backend::BackendError;

use super::memory::Shortfall;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Failure {
    Memory(Shortfall),
    Backend(BackendError),
    /// Long work asked whether to go on, and was told not to.
    Stopped,
}

impl Failure {
    pub(crate) fn unless(answer: ControlFlow<()>) -> Result<(), Self> {
        if answer.is_break() { Err(Self::Stopped) } else { Ok(()) }
    }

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
