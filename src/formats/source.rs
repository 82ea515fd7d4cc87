//! Bytes to lines: gzip, byte-order marks, UTF-16, and every kind of line end.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::error::Fault;
use crate::support::memory::Bytes;

/// An LP file may hold a whole dense row on one line; this is room for two million terms.
const MAX_LINE: usize = 64 << 20;
const CHUNK: usize = 128 << 10;

type Input<'a> = Box<dyn Read + 'a>;

/// The lines of a file, one at a time, so that its text is never in memory at once.
pub(super) struct Source<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    /// The part of `buffer` that is read and not yet handed out.
    pending: Range<usize>,
    peeked: Option<Range<usize>>,
    after_carriage_return: bool,
    line_number: usize,
    total: u64,
    max_text: u64,
    max_memory: u64,
    /// The memory that the parser last said it holds.
    held: usize,
}

/// How much more memory reading may take.
#[derive(Clone, Copy)]
pub(super) struct Room {
    used: usize,
    limit: u64,
}

impl Room {
    #[inline]
    pub(super) fn require(self, bytes: usize) -> Result<(), Fault> {
        if (self.used + bytes) as u64 <= self.limit {
            return Ok(());
        }
        Err(format!("reading the model needs more than the limit of {} of memory", Bytes(self.limit)).into())
    }
}

impl<'a> Source<'a> {
    pub(super) fn open(input: Input<'a>, max_text: u64, max_memory: u64) -> Result<Self, Fault> {
        let (head, input) = peek(input)?;
        let (head, input) = match *head {
            [0x1f, 0x8b, ..] => peek(Box::new(MultiGzDecoder::new(input)))?,
            _ => (head, input),
        };
        let encoding = match *head {
            [b'P', b'K', 3, 4]
            | [b'B', b'Z', b'h', _]
            | [0xfd, b'7', b'z', b'X']
            | [0x28, 0xb5, 0x2f, 0xfd] => {
                return Err("the file is compressed, and only gzip can be read: unpack it first".into());
            }
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
                return Err("the file is UTF-32: save it as UTF-8".into());
            }
            [1..=0x7f, 0, ..] => Some(UTF_16LE),
            [0, 1..=0x7f, ..] => Some(UTF_16BE),
            _ => None,
        };
        let input = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input);
        Ok(Self {
            input: Box::new(input),
            buffer: vec![0; CHUNK],
            pending: 0..0,
            peeked: None,
            after_carriage_return: false,
            line_number: 0,
            total: 0,
            max_text,
            max_memory,
            held: 0,
        })
    }

    /// What is left beside the parser's model and the longest line so far.
    #[inline]
    pub(super) fn room(&self) -> Room {
        Room { used: self.held + (self.buffer.len() - CHUNK), limit: self.max_memory }
    }

    /// Notes the memory that the parser holds now, and fails if it has outgrown the limit.
    #[inline]
    pub(super) fn hold(&mut self, bytes: usize) -> Result<(), Fault> {
        self.held = bytes;
        self.room().require(0)
    }

    /// The number of the line that was read last.
    pub(super) fn line_number(&self) -> usize {
        self.line_number.max(1)
    }

    /// The next line that is not blank, with its number.
    #[inline]
    pub(super) fn next_nonblank(&mut self) -> Result<Option<(usize, &[u8])>, Fault> {
        self.peek_nonblank()?;
        Ok(self.peeked.take().map(|line| (self.line_number, &self.buffer[line])))
    }

    #[inline]
    pub(super) fn peek_nonblank(&mut self) -> Result<Option<&[u8]>, Fault> {
        while self.peeked.is_none() {
            let Some(line) = self.advance()? else { return Ok(None) };
            let length = self.buffer[line.clone()].trim_ascii_end().len();
            self.peeked = (length > 0).then_some(line.start..line.start + length);
        }
        Ok(self.peeked.clone().map(|line| &self.buffer[line]))
    }

    /// About `length` bytes of the lines to come, up to an LF, and the number of the first. None is consumed.
    pub(super) fn whole_lines(&mut self, length: usize) -> Result<(usize, &[u8]), Fault> {
        self.buffer.resize(self.buffer.len().max(length + CHUNK), 0);
        while self.pending.len() < length && self.refill()? {}
        let text = &self.buffer[self.pending.clone()];
        if std::mem::take(&mut self.after_carriage_return) && text.first() == Some(&b'\n') {
            self.pending.start += 1;
        }
        let text = &self.buffer[self.pending.clone()];
        let end = memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        Ok((self.line_number + 1, &text[..end]))
    }

    /// Consumes the first of those lines.
    pub(super) fn skip(&mut self, lines: usize, bytes: usize) {
        self.line_number += lines;
        self.pending.start += bytes;
    }

    #[inline]
    fn advance(&mut self) -> Result<Option<Range<usize>>, Fault> {
        let mut searched = 0;
        loop {
            let start = self.pending.start;
            let unsearched = &self.buffer[start + searched..self.pending.end];
            let Some(found) = memchr::memchr2(b'\n', b'\r', unsearched) else {
                searched = self.pending.len();
                if self.refill()? {
                    continue;
                }
                self.line_number += usize::from(searched > 0);
                return Ok((searched > 0).then(|| std::mem::take(&mut self.pending)));
            };
            let end = start + searched + found;
            self.pending.start = end + 1;
            let completes_pair = self.after_carriage_return && start == end && self.buffer[end] == b'\n';
            self.after_carriage_return = self.buffer[end] == b'\r';
            if !completes_pair {
                self.line_number += 1;
                return Ok(Some(start..end));
            }
        }
    }

    /// Moves the pending bytes to the front and reads more behind them. False at the end of the input.
    fn refill(&mut self) -> Result<bool, Fault> {
        let kept = self.pending.len();
        if kept > MAX_LINE {
            let cause = format!("the line is longer than the limit of {}", Bytes(MAX_LINE as u64));
            return Err(Fault::from(cause).at(self.line_number + 1));
        }
        self.room().require(0).map_err(|fault| fault.at(self.line_number + 1))?;
        if self.pending.start > 0 {
            self.buffer.copy_within(self.pending.clone(), 0);
        }
        self.buffer.resize(self.buffer.len().max(kept + CHUNK / 2), 0);
        let count = loop {
            match self.input.read(&mut self.buffer[kept..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.pending = 0..kept + count;
        self.total += count as u64;
        if self.total > self.max_text {
            return Err(format!("the text is larger than the limit of {}", Bytes(self.max_text)).into());
        }
        Ok(count > 0)
    }
}

/// The first bytes of `input`, and an input that still starts with them.
fn peek(mut input: Input<'_>) -> io::Result<(Vec<u8>, Input<'_>)> {
    let mut head = Vec::new();
    input.by_ref().take(4).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}
