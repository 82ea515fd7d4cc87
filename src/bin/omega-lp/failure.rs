use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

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
