use omega_lp_backend::BackendError;

use super::Status;
use crate::model::ModelError;
use crate::scan::RowError;
use crate::support::failure::Failure;
use crate::support::memory::Bytes;

/// Why a solve could not be carried out. An infeasible model or a time limit is not an error: a solve reports those as
/// a [`Status`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The model is invalid, or is not convex.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// An option is out of range, or does not suit the model. The message names the option and its allowed values.
    #[error("{0}")]
    InvalidOption(String),
    /// The solve would not fit in memory. Nothing large was allocated for it.
    #[error("solving needs about {} of memory, {}", Bytes(*needed), shortage(*needed, *limit))]
    #[non_exhaustive]
    Memory {
        /// The estimated memory needed, in bytes.
        needed: u64,
        /// The solver's memory limit, in bytes. If the estimate is below the limit, it was the system that refused the
        /// allocation.
        limit: u64,
    },
    /// The backend failed.
    #[error("the backend failed: {0}")]
    Backend(#[from] BackendError),
    /// A row source could not be read, contains invalid data, or changed between scans.
    #[error(transparent)]
    Rows(#[from] RowError),
    /// The search for a conflict or a repair stopped with this status before it had a result.
    #[error("the solver stopped with the status {0}")]
    Stopped(Status),
}

impl SolveError {
    /// Fails with `rule`, which is about the options, unless it holds.
    pub(crate) fn require(holds: bool, rule: &str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::InvalidOption(rule.into())) }
    }
}

fn shortage(needed: u64, limit: u64) -> String {
    if needed > limit {
        format!("and the limit is {}", Bytes(limit))
    } else {
        "and the system refused to allocate it".into()
    }
}

impl From<Failure> for SolveError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Memory(shortfall) => Self::Memory { needed: shortfall.needed, limit: shortfall.limit },
            Failure::Backend(error) => Self::Backend(error),
            Failure::Stopped => BackendError::Other("it stopped without being asked to".into()).into(),
        }
    }
}
