//! Writing: files that are replaced whole or not at all, and streams that may be closed.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::Failure;

/// Writes to standard output. A reader that has gone away is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Work(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub(crate) fn tell(line: fmt::Arguments<'_>) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub(crate) fn warn(warning: &str) {
    tell(format_args!("warning: {}", printable(warning)));
}

/// The files that standard output and standard error are redirected to, which replacing would cut off.
pub(crate) fn open_streams() -> Vec<PathBuf> {
    ["/dev/stdout", "/dev/stderr"].map(|stream| resolve(stream.as_ref())).into()
}

/// Text from a file, with the characters that would steer a terminal spelled out.
pub(crate) fn printable(text: &str) -> String {
    let steers = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// A file that was found to be writable before any work was done.
pub(crate) struct Destination {
    shown: PathBuf,
    /// With links followed, so that a link stays one.
    path: PathBuf,
}

impl Destination {
    /// Fails if `path` cannot be written or is among `taken`, to which it is added.
    pub(crate) fn claim(path: Option<&Path>, taken: &mut Vec<PathBuf>) -> Result<Option<Self>, Failure> {
        let Some(shown) = path else { return Ok(None) };
        let destination = Self { shown: shown.into(), path: resolve(shown) };
        if taken.contains(&destination.path) && !destination.is_stream() {
            return Err(Failure::Usage(format!(
                "{} is already an input or an output of this run, and would be overwritten",
                shown.display()
            )));
        }
        taken.push(destination.path.clone());
        destination.try_out().map_err(|error| destination.failure(&error))?;
        Ok(Some(destination))
    }

    pub(crate) fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            write(&mut out).and_then(|()| out.flush())
        };
        let result = if self.is_stream() {
            File::options().write(true).open(&self.path).and_then(|file| fill(&file))
        } else {
            self.temporary().and_then(|temporary| {
                fill(temporary.as_file())?;
                temporary.as_file().sync_all()?;
                Ok(temporary.persist(&self.path).map(drop)?)
            })
        };
        result.or_else(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(self.failure(&error)) }
        })
    }

    /// A pipe or a device is written to, never replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    fn try_out(&self) -> io::Result<()> {
        if self.is_stream() {
            return Ok(());
        }
        match File::options().append(true).open(&self.path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => self.temporary().map(drop),
        }
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        // Opened by hand, so that it gets the usual permissions and not private ones.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let temporary =
            tempfile::Builder::new().prefix(".omega-lp-").make_in(folder_of(&self.path), create)?;
        if let Ok(old) = fs::metadata(&self.path) {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(temporary)
    }

    fn failure(&self, error: &io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::NotFound => {
                Failure::in_file(&self.shown, "cannot be written: its folder does not exist")
            }
            _ => Failure::in_file(&self.shown, format!("cannot be written: {error}")),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The one name of a file, whether or not it exists yet.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.into())
}
