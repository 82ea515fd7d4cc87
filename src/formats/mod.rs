//! Reading and writing MPS and LP files.

mod auxiliary;
mod basis;
mod columns;
mod error;
mod lp;
mod mps;
mod names;
mod origin;
mod parsed;
mod source;
mod text;
mod write;

use std::fs::File;
use std::io::Read;
use std::num::NonZero;
use std::path::Path;
use std::thread::available_parallelism;

pub use basis::ParsedBasis;
pub use error::{ReadError, Warning};
pub use parsed::Parsed;
use source::Source;
pub(crate) use write::Number;
pub use write::Writer;

use crate::support::memory;

/// The most text that a file may hold or unpack to, unless the user sets another limit: 64 GiB.
const DEFAULT_MAX_TEXT: u64 = 64 << 30;

/// With more, the one thread that stores the entries would set the pace.
const MOST_THREADS: usize = 8;

/// Reads a model in MPS (free or fixed) or CPLEX LP format, plain or gzipped.
///
/// The format, the compression and the encoding are detected from the contents, not from the file name.
///
/// ```
/// use omega_lp::Reader;
///
/// let text = "Maximize\n 3 x + 2 y\nSubject To\n x + y <= 4\nGeneral\n x\nEnd\n";
/// let parsed = Reader::new().read(text.as_bytes(), "plan")?;
/// assert_eq!(parsed.model.column_count(), 2);
/// assert_eq!(parsed.model.column_name(parsed.integer_columns[0]), "x");
/// parsed.warnings.iter().for_each(|warning| eprintln!("{warning}"));
/// # Ok::<(), omega_lp::ReadError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Reader {
    max_text: u64,
    max_memory: u64,
    threads: Option<NonZero<usize>>,
}

impl Reader {
    /// Creates a reader with the default limits.
    pub fn new() -> Self {
        Self { max_text: DEFAULT_MAX_TEXT, max_memory: memory::DEFAULT_LIMIT, threads: None }
    }

    /// Sets the maximum number of bytes of text to read, after decompression. The default is 64 GiB.
    #[must_use]
    pub fn max_text(self, bytes: u64) -> Self {
        Self { max_text: bytes, ..self }
    }

    /// Sets the maximum number of bytes of memory that reading may use, by the reader's own estimate. The default is 16
    /// GiB.
    ///
    /// Growing arrays reserve more memory than they use, so up to three times this amount may be reserved.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Sets the number of threads that parse the entries of a large MPS file. The default, also selected by 0, is one
    /// thread per core. At most eight are used.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { threads: NonZero::new(count), ..self }
    }

    /// Reads a model from the file at `path`. See [`read`](Self::read).
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Parsed, ReadError> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| ReadError::new(&name, None, error.into()))?;
        self.read(file, &name)
    }

    /// Reads a model from `input`, consuming the input to its end. `name` identifies the input in error messages.
    ///
    /// # Errors
    ///
    /// Returns an error if reading fails, if the input is not a complete and valid model, or if it exceeds a limit.
    pub fn read(&self, input: impl Read, name: &str) -> Result<Parsed, ReadError> {
        let mut source = Source::open(Box::new(input), self.max_text, self.max_memory)
            .map_err(|fault| ReadError::new(name, None, fault))?;
        self.parse(&mut source).map_err(|fault| ReadError::new(name, Some(source.line_number()), fault))
    }

    fn parse(&self, source: &mut Source<'_>) -> Result<Parsed, error::Fault> {
        let first = source.peek_nonblank()?.ok_or("the file is empty")?;
        let threads = self.threads.or_else(|| available_parallelism().ok()).map_or(1, NonZero::get);
        let mut parsed = if mps::begins_with(first) {
            mps::parse(source, threads.min(MOST_THREADS))
        } else {
            lp::parse(source)
        }?;
        // The rest is read too, as only the end of a gzip file shows whether it is intact.
        let mut ignored = None;
        while let Some((number, line)) = source.next_nonblank()? {
            mps::refuse_after_end(line)?;
            const END_OF_FILE_MARK: u8 = 0x1a;
            ignored = ignored
                .or((![b'*', b'\\', END_OF_FILE_MARK].contains(&line.trim_ascii_start()[0]))
                    .then_some(number));
        }
        parsed.warnings.extend(ignored.map(error::ignored_from));
        Ok(parsed)
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self::new()
    }
}
