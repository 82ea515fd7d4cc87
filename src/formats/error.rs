use std::{fmt, io};

use crate::model::ModelError;

/// Why a model or a basis could not be read. `Display` prints `file: line N: cause`.
#[derive(Debug)]
pub struct ReadError {
    file: String,
    line: Option<usize>,
    fault: Fault,
}

impl ReadError {
    pub(super) fn new(file: &str, line: Option<usize>, fault: Fault) -> Self {
        Self { file: file.into(), line: fault.line.or(line), fault }
    }

    /// Returns the number of the line with the error, counted from 1, or `None` if the file could not be opened.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Returns the kind of I/O error, if an I/O error was the cause.
    pub fn io_error_kind(&self) -> Option<io::ErrorKind> {
        self.fault.io
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}: line {line}: {}", self.file, self.fault.cause),
            None => write!(f, "{}: {}", self.file, self.fault.cause),
        }
    }
}

impl std::error::Error for ReadError {}

/// A warning that a model that was read or written may not be what its author intended. `Display` prints it as a
/// readable sentence.
#[derive(Debug, Clone)]
pub struct Warning(pub(super) String);

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A cause, on the line that was read last unless it says otherwise.
#[derive(Debug)]
pub(super) struct Fault {
    cause: String,
    line: Option<usize>,
    io: Option<io::ErrorKind>,
}

impl Fault {
    pub(super) fn at(self, line: usize) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self { cause, line: None, io: None }
    }
}

impl From<&str> for Fault {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self { io: Some(error.kind()), ..error.to_string().into() }
    }
}

impl From<ModelError> for Fault {
    fn from(error: ModelError) -> Self {
        error.to_string().into()
    }
}

pub(super) fn ignored_from(line: usize) -> Warning {
    Warning(format!("the model has ended before line {line}, and the text from there on is ignored"))
}
