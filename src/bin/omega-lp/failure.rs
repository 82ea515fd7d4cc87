use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use crate::output;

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

    pub(crate) fn report(&self) -> ExitCode {
        let (message, status) = match self {
            Self::Work(message) => (message, 1),
            Self::Usage(message) => (message, 2),
        };
        output::tell(format_args!("error: {}", output::printable(message)));
        ExitCode::from(status)
    }
}
