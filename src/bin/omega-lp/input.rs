//! Reading the model that the command line names.

use std::io::{self, ErrorKind};
use std::path::Path;

use omega_lp::{Parsed, Reader, Sense};

use crate::arguments::Input;
use crate::failure::Failure;
use crate::memory::Limits;

impl Input {
    fn is_standard_input(&self) -> bool {
        self.file == Path::new("-")
    }

    /// The path at which the text is found.
    pub(crate) fn path(&self) -> &Path {
        if self.is_standard_input() { Path::new("/dev/stdin") } else { &self.file }
    }

    pub(crate) fn read(&self, limits: &Limits) -> Result<Parsed, Failure> {
        let reader = Reader::new().max_memory(limits.reading).threads(limits.threads.map_or(0, usize::from));
        let parsed = if self.is_standard_input() {
            reader.read(io::stdin().lock(), "standard input")
        } else {
            reader.read_file(&self.file)
        };
        let mut parsed = parsed.map_err(|error| match error.io_error_kind() {
            Some(ErrorKind::NotFound) => Failure::in_file(
                &self.file,
                "there is no such file: check the path, or give - for standard input",
            ),
            Some(_) if self.file.is_dir() => {
                Failure::in_file(&self.file, "this is a folder: name the MPS or LP file in it")
            }
            _ => Failure::Work(error.to_string()),
        })?;
        if self.maximize || self.minimize {
            parsed.model.set_sense(if self.maximize { Sense::Maximize } else { Sense::Minimize });
        }
        Ok(parsed)
    }
}
