//! Telling a section's heading from a column that has the same name.

use super::tokens::{Kind, Tokens};
use crate::formats::error::Fault;
use crate::formats::names::NameTable;
use crate::formats::text::is_one_of;
use crate::model::Sense;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Rows,
    Bounds,
    Integers,
    Binaries,
    Unsupported,
    End,
}

/// Each heading's first word, the word that must follow it if any, and its section.
const HEADINGS: [(&[&str], &str, Section); 15] = [
    (&["min", "minimize", "minimise", "minimum"], "", Section::Objective(Sense::Minimize)),
    (&["max", "maximize", "maximise", "maximum"], "", Section::Objective(Sense::Maximize)),
    (&["st", "s.t.", "st.", "s.t"], "", Section::Rows),
    (&["subject"], "to", Section::Rows),
    (&["such"], "that", Section::Rows),
    (&["lazy"], "constraints", Section::Rows),
    (&["delayed"], "rows", Section::Rows),
    (&["user", "model"], "cuts", Section::Rows),
    (&["bounds", "bound"], "", Section::Bounds),
    (&["general"], "constraints", Section::Unsupported),
    (&["general", "generals", "gen", "integer", "integers", "int"], "", Section::Integers),
    (&["binary", "binaries", "bin"], "", Section::Binaries),
    (&["semi", "semis", "semicontinuous", "semi-continuous", "semiinteger"], "", Section::Unsupported),
    (&["sos", "pwlobj"], "", Section::Unsupported),
    (&["end"], "", Section::End),
];

/// Whether this word is a heading by itself.
pub(in crate::formats) fn is_keyword(word: &[u8]) -> bool {
    HEADINGS.iter().any(|&(words, next, _)| next.is_empty() && is_one_of(word, words))
}

/// Whether this word is the heading of a section that says more about columns.
pub(super) fn opens_declarations(word: &[u8]) -> bool {
    let declares = |section| matches!(section, Section::Bounds | Section::Integers | Section::Binaries);
    HEADINGS.iter().any(|&(words, _, section)| declares(section) && is_one_of(word, words))
}

/// What the parser has just read, which decides what a word can be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum After {
    /// Nothing, or a whole term: a column cannot come next.
    Term,
    /// The objective's label or a bare number in it: a column may come next, or the objective may end.
    Opening,
    /// A whole row or bound: a column may begin the next.
    Statement,
    /// A name in a list of columns, which writers put one to a line without indenting.
    ListedName,
}

/// The section that the next tokens open, and how many tokens its heading has.
pub(super) fn heading(
    tokens: &mut Tokens<'_, '_>,
    after: After,
    columns: &NameTable,
) -> Result<Option<(Section, usize)>, Fault> {
    let first = tokens.peek(0)?;
    if first.kind != Kind::Word || !(first.starts_line || after == After::Term) {
        return Ok(None);
    }
    let (word, second) = (tokens.text(&first), tokens.peek_on_line(1));
    let second_is = |expected: &str| second.is_some_and(|second| is_one_of(tokens.text(second), &[expected]));
    let matches = |(words, next, _): &&(&[&str], &str, Section)| {
        is_one_of(word, words) && (next.is_empty() || second_is(next))
    };
    let Some(&(_, next, section)) = HEADINGS.iter().find(matches) else { return Ok(None) };
    let third = tokens.peek_on_line(2);
    if !next.is_empty() {
        // Gurobi gives lazy rows a level.
        let has_level = next == "constraints" && tokens.peek_on_line(3).is_none();
        let has_third =
            third.is_some_and(|third| third.kind == Kind::Colon || third.kind == Kind::Number && has_level);
        return Ok(Some((section, 2 + usize::from(has_third))));
    }
    if second_is("-") && third.is_some_and(|third| is_one_of(tokens.text(third), &["continuous"])) {
        return Ok(Some((section, 3)));
    }
    let is_column = columns.find(word, 0).is_some();
    let is_name = match (after, second.map(|token| token.kind)) {
        (After::Term, Some(Kind::Colon)) => return Ok(Some((section, 2))),
        (_, Some(Kind::Colon)) if third.is_none() && !first.indented => return Ok(Some((section, 2))),
        (After::Term, _) => false,
        (After::Opening, second) if section == Section::Rows => {
            first.indented && matches!(second, Some(Kind::Plus | Kind::Minus))
        }
        (After::Opening, None) => first.indented,
        (After::ListedName, None) => is_column && tokens.peek(1)?.kind != Kind::EndOfFile,
        (_, None) => first.indented && is_column,
        (_, Some(Kind::Word)) => second_is("free") || is_column,
        (_, Some(kind)) => kind != Kind::Number,
    };
    Ok((!is_name).then_some((section, 1)))
}
