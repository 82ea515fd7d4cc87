//! Output files. A plain one is replaced whole or not at all, and anything else is written to as it is.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::iter;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::Failure;

/// Linux gives up on a chain of more links than this.
const MOST_LINKS: usize = 40;

/// The files that a run reads or writes, so that no output overwrites another of them.
pub(crate) struct Files(Vec<PathBuf>);

impl Files {
    /// The inputs, and the files that standard output and standard error are redirected to.
    pub(crate) fn with_inputs<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Self(inputs.into_iter().chain(["/dev/stdout", "/dev/stderr"].map(Path::new)).map(resolve).collect())
    }

    /// Fails if `shown` cannot be written, or is one of the run's files already.
    pub(crate) fn claim(&mut self, shown: &Path) -> Result<Destination, Failure> {
        let path = resolve(shown);
        let is_stream = fs::metadata(shown).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if !is_stream && self.0.iter().any(|taken| *taken == path || platform::is_same_file(taken, &path)) {
            return Err(Failure::Usage(format!(
                "{} is already an input or an output of this run, and would be overwritten",
                shown.display()
            )));
        }
        self.0.push(path.clone());
        let kind = match links(shown).find_map(|step| platform::open_descriptor(&step)) {
            Some(descriptor) => descriptor.map(Kind::Descriptor),
            None if is_stream => Ok(Kind::Stream),
            None => try_out(&path).map(|()| Kind::Plain(path)),
        };
        Ok(Destination { shown: shown.into(), kind: kind.map_err(|error| failure(shown, &error))? })
    }

    pub(crate) fn claim_if(&mut self, path: Option<&Path>) -> Result<Option<Destination>, Failure> {
        path.map(|path| self.claim(path)).transpose()
    }
}

/// An output that was found to be writable before any work was done.
pub(crate) struct Destination {
    shown: PathBuf,
    kind: Kind,
}

enum Kind {
    /// One that the process was started with, such as `/dev/fd/3`. Writing goes on from where it stands.
    Descriptor(File),
    /// A named pipe or a device. It is opened late, as that waits for a reader.
    Stream,
    /// With links followed, so that a link stays one.
    Plain(PathBuf),
}

impl Destination {
    pub(crate) fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            write(&mut out).and_then(|()| out.flush())
        };
        let result = match &self.kind {
            Kind::Descriptor(file) => fill(file),
            Kind::Stream => File::options().write(true).open(&self.shown).and_then(|file| fill(&file)),
            Kind::Plain(path) => replace(path, fill),
        };
        match result {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(failure(&self.shown, &error)),
            _ => Ok(()),
        }
    }
}

fn failure(path: &Path, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::NotFound => Failure::in_file(path, "cannot be written: its folder does not exist"),
        _ => Failure::in_file(path, format!("cannot be written: {error}")),
    }
}

fn try_out(path: &Path) -> io::Result<()> {
    match File::options().write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => temporary_beside(path).map(drop),
        opened => opened.map(drop),
    }
}

/// Renames a new file over `path`. Where that is not allowed, or would lose the file's owner or its other
/// names, the finished contents are copied into it.
fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    let new = match temporary_beside(path) {
        Err(_) if old.is_some() => {
            let staged = tempfile::tempfile()?;
            return fill(&staged).and_then(|()| overwrite(path, &staged));
        }
        created => created?,
    };
    if let Some(old) = &old {
        // A file system without permissions refuses this.
        _ = new.as_file().set_permissions(old.permissions());
    }
    fill(new.as_file())?;
    let fresh = new.as_file().metadata()?;
    if old.as_ref().is_some_and(|old| !platform::can_stand_for(&fresh, old)) {
        return overwrite(path, new.as_file());
    }
    new.as_file().sync_all()?;
    match new.persist(path) {
        // A file that is mounted into a container cannot be renamed over.
        Err(refused) if old.is_some() => overwrite(path, refused.file.as_file()),
        renamed => Ok(renamed.map(drop)?),
    }
}

/// Writes what lies beyond the old end first, so that a full disk leaves the old contents whole.
fn overwrite(path: &Path, mut contents: &File) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let old_length = file.seek(SeekFrom::End(0))?;
    contents.seek(SeekFrom::Start(old_length))?;
    if let Err(error) = io::copy(&mut contents, &mut file) {
        return file.set_len(old_length).and(Err(error));
    }
    contents.rewind()?;
    file.rewind()?;
    io::copy(&mut contents.take(old_length), &mut file)?;
    file.set_len(contents.metadata()?.len())?;
    file.sync_all()
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    // Opened by hand, so that it gets the usual permissions and not private ones.
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".omega-lp-").make_in(folder_of(path), create)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and each path that its links lead to. The last one need not exist.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| fs::read_link(link).ok().map(|target| folder_of(link).join(target));
    iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// The one name of a file, whether or not it exists yet.
fn resolve(path: &Path) -> PathBuf {
    let target = links(path).last().unwrap_or_else(|| path.into());
    let in_folder = || Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or(target)
}

#[cfg(unix)]
mod platform {
    use std::os::fd::{BorrowedFd, RawFd};
    use std::os::unix::fs::MetadataExt;

    use super::{File, Metadata, Path, Write, folder_of, fs, io};

    /// A duplicate of the descriptor that `path` names, if it names one. Opening it anew would start at the
    /// beginning of its file.
    #[allow(unsafe_code)]
    pub(super) fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
        let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
        if fs::canonicalize(folder_of(path)).ok()? != fs::canonicalize("/dev/fd").ok()? {
            return None;
        }
        if fs::metadata(path).is_err() {
            return Some(Err(io::Error::other("no such descriptor is open")));
        }
        // SAFETY: its entry shows that the descriptor is open, and no other thread closes any.
        let duplicate = unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned();
        // Writing nothing fails if it is open only for reading.
        Some(duplicate.map(File::from).and_then(|mut file| file.write(&[]).map(|_| file)))
    }

    pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
        let identity = |path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
        identity(a).is_some_and(|a| Some(a) == identity(b))
    }

    pub(super) fn can_stand_for(new: &Metadata, old: &Metadata) -> bool {
        old.nlink() == 1 && old.uid() == new.uid() && old.gid() == new.gid()
    }
}

#[cfg(not(unix))]
mod platform {
    use super::{File, Metadata, Path, io};

    pub(super) fn open_descriptor(_: &Path) -> Option<io::Result<File>> {
        None
    }

    pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
        a == b
    }

    pub(super) fn can_stand_for(_: &Metadata, _: &Metadata) -> bool {
        true
    }
}
