use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use omega_lp::SolveError;

/// Why the command could not do its work.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The input or the output failed, or the model is past a limit.
    Work(String),
    Usage(String),
}

impl Failure {
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Work(format!("{}: {cause}", path.display()))
    }

    /// `remedy` says how to get more memory.
    pub(crate) fn of_solve(error: SolveError, path: &Path, remedy: &str) -> Self {
        match error {
            SolveError::InvalidOption(rule) => Self::Usage(rule),
            SolveError::Memory { .. } => Self::in_file(path, format!("{error} ({remedy})")),
            _ => Self::in_file(path, error),
        }
    }

    pub(crate) fn message(&self) -> &str {
        let (Self::Work(message) | Self::Usage(message)) = self;
        message
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        match self {
            Self::Work(_) => ExitCode::from(1),
            Self::Usage(_) => ExitCode::from(2),
        }
    }
}
