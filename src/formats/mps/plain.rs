//! Reading the plain lines of a long COLUMNS section on several threads.
//!
//! A plain line has a column and one or two entries in known rows. Each thread turns a piece of the text into
//! records, and stops at the first line of any other kind. That is left to the ordinary reader, with its messages.

use std::thread;

use super::builder::Builder;
use super::fields::{self, Fields, Words};
use super::{Layout, Section};
use crate::formats::error::Fault;
use crate::formats::source::Source;
use crate::formats::text;

/// Each thread gets about this much text at a time, which takes far longer than finding it a core.
const PIECE: usize = 2 << 20;
/// A piece and its records take at most this many times its length.
const GROWTH: usize = 8;
/// The ordinary reader takes this many lines first, and again after a block that soon met another kind of line.
const PATIENCE: usize = 20_000;

/// An entry of the matrix.
pub(super) struct Record<'a> {
    /// Empty if it is that of the record before.
    pub column: &'a [u8],
    pub row: u32,
    /// How many lines of the piece come before its own.
    pub line: u32,
    pub value: f64,
}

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
    let mut piece = Piece { records: Vec::with_capacity(text.len() / USUAL_LINE), ..Piece::default() };
    let mut last_column = &text[..0];
    let mut next_row = 0;
    while let Some((line, length)) = first_line(&text[piece.bytes..]) {
        let Some(Fields { name, pairs, .. }) = plain_fields(line, layout) else { break };
        let before = piece.records.len();
        for (row, value) in pairs.into_iter().filter(|(row, _)| !row.is_empty()) {
            let (Some(row), Ok(value)) = (builder.find_row(row, next_row), text::coefficient(value)) else {
                piece.records.truncate(before);
                return piece;
            };
            let column = if name == last_column { &name[..0] } else { name };
            piece.records.push(Record { column, row: row as u32, line: piece.lines as u32, value });
            last_column = name;
            next_row = row + 1;
        }
        piece.lines += 1;
        piece.bytes += length;
    }
    piece
}

/// The line, and its length with its end. Nothing unless that is LF or CR LF.
#[inline]
fn first_line(text: &[u8]) -> Option<(&[u8], usize)> {
    let end = memchr::memchr2(b'\n', b'\r', text)?;
    match text[end..] {
        [b'\n', ..] => Some((&text[..end], end + 1)),
        [b'\r', b'\n', ..] => Some((&text[..end], end + 2)),
        _ => None,
    }
}

/// Nothing for a line that the ordinary reader might take for more than entries, or learn the layout from.
#[inline]
fn plain_fields(line: &[u8], layout: Layout) -> Option<Fields<'_>> {
    let line = fields::without_card_number(line.trim_ascii_end(), Section::Columns);
    let fields = Fields::free(&Words::new(line), Section::Columns, |_| false)?;
    let is_plain = fields.name[0] != b'*'
        && fields.marker().is_none()
        && (layout == Layout::Free || Fields::fixed(line, Section::Columns).is_some());
    is_plain.then_some(fields)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_lines(text: &str) -> [usize; 2] {
        let mut builder = Builder::default();
        for line in ["N cost", "L a", "L 'MARKER'"] {
            let fields = Fields::free(&Words::new(line.as_bytes()), Section::Rows, |_| false).unwrap();
            assert!(builder.record(Section::Rows, &fields, 1).is_ok());
        }
        let piece = scan(text.as_bytes(), &builder, Layout::Free);
        [piece.lines, piece.records.len()]
    }

    #[test]
    fn a_scan_ends_at_the_first_line_that_is_not_plain() {
        assert_eq!(plain_lines(" x cost 1 a 2\r\n y a -1e3\n"), [2, 3]);
        for other in
            ["RHS\n", "\n", "* a 1\n", " m 'MARKER' 1\n", " y a 1 b 1\n", " y a inf\n", " y a 1\r", " y a 1"]
        {
            assert_eq!(plain_lines(&format!(" x a 1\n{other}")), [1, 1], "{other:?}");
        }
    }
}
