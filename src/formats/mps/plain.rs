//! Reading the plain lines of a long COLUMNS section on several threads.
//!
//! A plain line has a column and one or two entries in known rows. Each thread turns a piece of the text into
//! records, and stops at the first line of any other kind. That is left to the ordinary reader, with its messages.

use std::thread;

use super::builder::{Builder, Record};
use super::fields::{self, Fields};
use super::section::{Layout, Section};
use crate::formats::error::Fault;
use crate::formats::source::Source;

/// Each thread gets about this much text at a time, which takes far longer than finding it a core.
const PIECE: usize = 2 << 20;
/// A piece and its records take at most this many times its length.
const GROWTH: usize = 8;
/// The ordinary reader takes this many lines first, and again after a block that soon met another kind of line.
const PATIENCE: usize = 20_000;
const MOST_ENTRIES: usize = 2;

#[derive(Default)]
struct Piece<'a> {
    records: Vec<Record<'a>>,
    /// How much of the text is plain.
    lines: usize,
    bytes: usize,
}

pub(super) struct PlainReader {
    threads: usize,
    /// How many more lines are left to the ordinary reader.
    wait: usize,
}

impl PlainReader {
    pub(super) fn new(threads: usize) -> Self {
        Self { threads, wait: PATIENCE }
    }

    /// Is called after each ordinary line of the section. Reads on for as long as the lines are plain.
    pub(super) fn take_over(
        &mut self,
        source: &mut Source<'_>,
        builder: &mut Builder,
        layout: Layout,
    ) -> Result<(), Fault> {
        self.wait = self.wait.saturating_sub(1);
        let block = self.threads * PIECE;
        while self.wait == 0 && layout != Layout::Fixed && source.room().require(GROWTH * block).is_ok() {
            let (first_line, text) = source.whole_lines(block)?;
            let mut lines = 0;
            let mut bytes = 0;
            let texts = cut(text, self.threads);
            for (piece, text) in scan_all(&texts, builder, layout).into_iter().zip(&texts) {
                for record in &piece.records {
                    let line = first_line + lines + record.line as usize;
                    builder.plain_entry(record, line).map_err(|fault| fault.at(line))?;
                }
                lines += piece.lines;
                bytes += piece.bytes;
                if piece.bytes < text.len() {
                    break;
                }
            }
            let is_whole = bytes == text.len();
            source.skip(lines, bytes);
            source.hold(builder.bytes())?;
            if bytes < block / 2 {
                self.wait = PATIENCE;
            } else if !is_whole {
                break;
            }
        }
        Ok(())
    }
}

/// Into at most `count` pieces of whole lines.
fn cut(mut text: &[u8], count: usize) -> Vec<&[u8]> {
    let length = text.len() / count;
    let next = |_| {
        let start = length.min(text.len());
        let end = memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |at| start + at + 1);
        text.split_off(..end)
    };
    (0..count).filter_map(next).collect()
}

fn scan_all<'a>(texts: &[&'a [u8]], builder: &Builder, layout: Layout) -> Vec<Piece<'a>> {
    thread::scope(|scope| {
        let start = |&text: &&'a [u8]| {
            thread::Builder::new().spawn_scoped(scope, move || scan(text, builder, layout))
        };
        let others: Vec<_> = texts[1..].iter().map(start).collect();
        let first = scan(texts[0], builder, layout);
        // A piece whose thread could not start counts as not plain.
        let others = others.into_iter().map(|thread| thread.ok().and_then(|thread| thread.join().ok()));
        [first].into_iter().chain(others.map(Option::unwrap_or_default)).collect()
    })
}

fn scan<'a>(text: &'a [u8], builder: &Builder, layout: Layout) -> Piece<'a> {
    const USUAL_LINE: usize = 24;
    let records = Vec::with_capacity(text.len() / USUAL_LINE);
    let rest = str::from_utf8(text).or_else(|error| str::from_utf8(&text[..error.valid_up_to()]));
    let mut scanner = Scanner { builder, layout, rest: rest.unwrap_or_default(), column: "", next_row: 0 };
    let mut piece = Piece { records, lines: 0, bytes: 0 };
    loop {
        let before = piece.records.len();
        let Some(length) = scanner.plain_line(piece.lines as u32, &mut piece.records) else {
            piece.records.truncate(before);
            return piece;
        };
        piece.lines += 1;
        piece.bytes += length;
    }
}

/// Goes through the text once, word by word.
struct Scanner<'a, 'b> {
    builder: &'b Builder,
    layout: Layout,
    rest: &'a str,
    /// That of the last record.
    column: &'a str,
    next_row: usize,
}

impl<'a> Scanner<'a, '_> {
    /// Adds the records of the next line and returns its length. It gives up on a line that the ordinary reader
    /// might take for more than entries, or learn the layout from.
    #[inline]
    fn plain_line(&mut self, number: u32, records: &mut Vec<Record<'a>>) -> Option<usize> {
        let text = self.rest.as_bytes();
        let column = Some(self.word()).filter(|name| !name.starts_with('*'))?;
        for _ in 0..MOST_ENTRIES {
            records.push(self.entry(column, number)?);
            if self.ends_line() {
                let length = text.len() - self.rest.len();
                return self.keeps_layout(text[..length].trim_ascii_end()).then_some(length);
            }
        }
        None
    }

    #[inline]
    fn entry(&mut self, column: &'a str, line: u32) -> Option<Record<'a>> {
        let name = Some(self.word().as_bytes()).filter(|&name| name != b"$" && !fields::is_marker(name))?;
        let row = self.builder.find_row(name, self.next_row)?;
        let value = self.word().parse().ok().filter(|value: &f64| value.is_finite())?;
        self.next_row = row + 1;
        let is_repeated = std::mem::replace(&mut self.column, column) == column;
        Some(Record {
            column: if is_repeated { b"" } else { column.as_bytes() },
            row: row as u32,
            line,
            value,
        })
    }

    #[inline]
    fn keeps_layout(&self, line: &[u8]) -> bool {
        fields::without_card_number(line, Section::Columns).len() == line.len()
            && (self.layout == Layout::Free || Fields::fixed(line, Section::Columns).is_some())
    }

    /// It is empty at the end of a line.
    #[inline]
    fn word(&mut self) -> &'a str {
        self.skip_blanks();
        let word;
        (word, self.rest) = self.rest.split_at(fields::word_length(self.rest.as_bytes()));
        word
    }

    /// Takes an LF or a CR LF.
    #[inline]
    fn ends_line(&mut self) -> bool {
        self.skip_blanks();
        let next = self.rest.strip_prefix('\n').or_else(|| self.rest.strip_prefix("\r\n"));
        next.map(|next| self.rest = next).is_some()
    }

    #[inline]
    fn skip_blanks(&mut self) {
        let blanks = self.rest.bytes().take_while(|&byte| byte == b' ' || byte == b'\t').count();
        self.rest = &self.rest[blanks..];
    }
}

#[cfg(test)]
mod tests {
    use super::fields::Words;
    use super::*;

    fn plain_lines(text: &str) -> [usize; 2] {
        let mut builder = Builder::default();
        for line in ["N cost", "L a", "L 'MARKER'", "L $"] {
            let fields = Fields::free(&Words::new(line.as_bytes()), Section::Rows, |_| false).unwrap();
            assert!(builder.record(Section::Rows, &fields, 1).is_ok());
        }
        let piece = scan(text.as_bytes(), &builder, Layout::Free);
        [piece.lines, piece.records.len()]
    }

    #[test]
    fn a_scan_ends_at_the_first_line_that_is_not_plain() {
        assert_eq!(plain_lines(" x cost 1 a 2\r\n y a -1e3\n"), [2, 3]);
        let not_entries = ["RHS\n", "\n", "* a 1\n", " m 'MARKER' 1\n", " y a 1 $ 1\n", " y a\n 1\n"];
        let faulty = [" y a 1 b 1\n", " y a inf\n", " y a 1x\n", " y a 1 a 1 a 1\n", " y a 1\r", " y a 1"];
        for other in [not_entries, faulty].concat() {
            assert_eq!(plain_lines(&format!(" x a 1\n{other}")), [1, 1], "{other:?}");
        }
    }
}
