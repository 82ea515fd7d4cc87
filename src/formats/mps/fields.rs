//! Cutting a data line into its fields, by words or by columns.

use std::ops::{Deref, Range};

use super::section::Section;
use crate::formats::text::is_one_of;

/// One more than any line has, so that a line with too many is noticed.
const MAX_WORDS: usize = 6;
/// The types of bound that need no number.
const WITHOUT_VALUE: &[&str] = &["FR", "MI", "PL", "BV"];

/// The first words of a line that is not blank.
pub(super) struct Words<'a> {
    words: [&'a [u8]; MAX_WORDS],
    len: usize,
}

impl<'a> Words<'a> {
    #[inline(always)]
    pub(super) fn new(line: &'a [u8]) -> Self {
        let (mut words, mut len) = ([&line[..0]; MAX_WORDS], 0);
        let mut rest = line.trim_ascii_start();
        while !rest.is_empty() && len < MAX_WORDS {
            let word;
            (word, rest) = rest.split_at(word_length(rest));
            rest = rest.trim_ascii_start();
            if word == b"$" && len > 1 {
                break;
            }
            words[len] = word;
            len += 1;
        }
        Self { words, len }
    }
}

/// It skips eight bytes at a time up to the first that is as low as a space.
#[inline]
pub(super) fn word_length(text: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut skipped = 0;
    for &chunk in text.as_chunks::<8>().0 {
        let bytes = u64::from_le_bytes(chunk);
        let low = bytes.wrapping_sub(ONES * u64::from(b'!')) & !bytes & (ONES << 7);
        skipped += low.trailing_zeros() as usize / 8;
        if low != 0 {
            break;
        }
    }
    text[skipped..].iter().position(u8::is_ascii_whitespace).map_or(text.len(), |at| skipped + at)
}

impl<'a> Deref for Words<'a> {
    type Target = [&'a [u8]];

    fn deref(&self) -> &Self::Target {
        &self.words[..self.len]
    }
}

/// Without the sequence number that a punched card has in columns 73 to 80.
#[inline]
pub(super) fn without_card_number(line: &[u8], section: Section) -> &[u8] {
    const GAP: Range<usize> = 61..72;
    const CARD: usize = 80;
    if !(GAP.end + 1..=CARD).contains(&line.len()) || !line[GAP].trim_ascii().is_empty() {
        return line;
    }
    // In a free file that pads its fields, the rest would not be a whole line.
    let rest = line[..GAP.start].trim_ascii_end();
    let has_value = |fields: Fields<'_>| {
        section != Section::Bounds || !fields.pairs[0].1.is_empty() || is_one_of(fields.code, WITHOUT_VALUE)
    };
    let is_whole = rest.is_empty()
        || section.is_preamble()
        || matches!(*Words::new(rest), [word] if Section::named(word).is_some() && rest == word)
        || Fields::fixed(rest, section).is_some_and(has_value);
    if is_whole { rest } else { line }
}

/// The six fields of a data line. One that is absent is empty.
pub(super) struct Fields<'a> {
    /// The kind of row or bound.
    pub code: &'a [u8],
    /// The row that is declared, the column, or the set.
    pub name: &'a [u8],
    /// Names, each with its number.
    pub pairs: [(&'a [u8], &'a [u8]); 2],
}

impl<'a> Fields<'a> {
    #[inline]
    fn new(code: &'a [u8], name: &'a [u8], rest: &[&'a [u8]]) -> Self {
        let field = |k: usize| rest.get(k).copied().unwrap_or_default();
        Self { code, name, pairs: [(field(0), field(1)), (field(2), field(3))] }
    }

    /// Reads words. The name of a set may be left out.
    #[inline]
    pub(super) fn free(
        words: &Words<'a>,
        section: Section,
        is_column: impl Fn(&[u8]) -> bool,
    ) -> Option<Self> {
        let is_unnamed_bound =
            || !is_one_of(words[0], WITHOUT_VALUE) || (is_column(words[1]) && !is_column(words[2]));
        Some(match (section, words.len()) {
            (
                Section::Columns | Section::Rhs | Section::Ranges | Section::Quadobj | Section::Qmatrix,
                3 | 5,
            ) => Self::new(b"", words[0], &words[1..]),
            (Section::Rhs | Section::Ranges, 2 | 4) => Self::new(b"", b"", words),
            (Section::Rows, 2) => Self::new(words[0], words[1], &[]),
            (Section::Bounds, 2) => Self::new(words[0], b"", &words[1..]),
            (Section::Bounds, 3) if is_unnamed_bound() => Self::new(words[0], b"", &words[1..]),
            (Section::Bounds, 3 | 4) => Self::new(words[0], words[1], &words[2..]),
            _ => return None,
        })
    }

    /// Reads columns, if the line keeps to them and fills the fields that its section has.
    pub(super) fn fixed(line: &'a [u8], section: Section) -> Option<Self> {
        const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..usize::MAX];
        let comment = [FIELDS[2].start, FIELDS[4].start].into_iter().find(|&at| line.get(at) == Some(&b'$'));
        let line = &line[..comment.unwrap_or(line.len())];
        let is_blank = |at: usize| line.get(at).is_none_or(|&byte| byte == b' ');
        let mut gaps = FIELDS.windows(2).map(|pair| pair[0].end..pair[1].start);
        if !is_blank(0) || !gaps.all(|mut gap| gap.all(is_blank)) || memchr::memchr(b'\t', line).is_some() {
            return None;
        }
        let [code, name, rest @ ..] =
            FIELDS.map(|field| line[field.start.min(line.len())..field.end.min(line.len())].trim_ascii());
        let filled = rest.map(|field| !field.is_empty());
        let fits = match section {
            Section::Rows => !code.is_empty() && !name.is_empty() && filled == [false; 4],
            Section::Bounds => !code.is_empty() && matches!(filled, [true, _, false, false]),
            _ if is_marker(rest[0]) || is_marker(rest[1]) => true,
            _ => code.is_empty() && filled[0] && filled[1] && filled[2] == filled[3],
        };
        fits.then(|| Self::new(code, name, &rest))
    }

    /// What a marker line marks, such as `'INTORG'`. Writers disagree on the fields that it uses.
    pub(super) fn marker(&self) -> Option<&'a [u8]> {
        let [(a, b), (c, d)] = self.pairs;
        let mut filled = [a, b, c, d].into_iter().filter(|field| !field.is_empty());
        filled.next().filter(|first| is_marker(first)).map(|_| filled.next().unwrap_or_default())
    }
}

#[inline]
pub(super) fn is_marker(field: &[u8]) -> bool {
    field.eq_ignore_ascii_case(b"'MARKER'")
}
