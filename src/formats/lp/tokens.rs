//! Cutting LP text into tokens. Whether a word is a keyword is for the parser to say.

use std::collections::VecDeque;
use std::ops::Range;

use super::comments::Comments;
use crate::formats::columns::Columns;
use crate::formats::error::Fault;
use crate::formats::origin::Origin;
use crate::formats::source::Source;
use crate::formats::text::{NO_COMMA, quote};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    Plus,
    Minus,
    Colon,
    Relation(Relation),
    /// The signs of a quadratic part, as in `[ x ^ 2 + x * y ] / 2`.
    Open,
    Power,
    Times,
    Close,
    Slash,
    EndOfFile,
}

/// Where the text is, beside the brackets of a quadratic part. Outside them, `]` and `/` belong to names.
#[derive(Clone, Copy, PartialEq)]
enum Brackets {
    Outside,
    Inside,
    JustClosed,
}

impl Brackets {
    fn after(self, token: Kind) -> Self {
        match (self, token) {
            (_, Kind::Close) => Self::JustClosed,
            (Self::Inside, _) | (_, Kind::Open) => Self::Inside,
            _ => Self::Outside,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Token {
    pub kind: Kind,
    pub line: usize,
    pub starts_line: bool,
    pub indented: bool,
    /// Whether no space lies between it and a token before it.
    pub is_tight: bool,
    span: Range<usize>,
}

/// The tokens of a file, with any lookahead.
pub(super) struct Tokens<'s, 'a> {
    pub comments: Comments,
    source: &'s mut Source<'a>,
    queue: VecDeque<Token>,
    /// The text of the tokens in the queue, behind `dropped` bytes that are no longer kept.
    text: Vec<u8>,
    dropped: usize,
    brackets: Brackets,
}

impl<'s, 'a> Tokens<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>) -> Self {
        Self {
            comments: Comments::default(),
            source,
            queue: VecDeque::new(),
            text: Vec::new(),
            dropped: 0,
            brackets: Brackets::Outside,
        }
    }

    /// The token `ahead` places from the next one.
    pub(super) fn peek(&mut self, ahead: usize) -> Result<Token, Fault> {
        while self.queue.len() <= ahead {
            self.read_line()?;
        }
        Ok(self.queue[ahead].clone())
    }

    /// The same, if it is on the same line as the next token. It reads no further line.
    pub(super) fn peek_on_line(&self, ahead: usize) -> Option<&Token> {
        self.queue
            .get(ahead)
            .filter(|token| token.line == self.queue[0].line && token.kind != Kind::EndOfFile)
    }

    /// The line of the next token, if one has been read.
    pub(super) fn pending_line(&self) -> Option<usize> {
        self.queue.front().filter(|token| token.kind != Kind::EndOfFile).map(|token| token.line)
    }

    /// Notes the memory that the parser holds, and fails if with the tokens' it has outgrown the limit.
    pub(super) fn hold(&mut self, bytes: usize) -> Result<(), Fault> {
        self.source.hold(bytes)?;
        self.source.room().require(self.queue.capacity() * size_of::<Token>() + self.text.len())
    }

    pub(super) fn skip(&mut self, count: usize) {
        self.queue.drain(..count);
    }

    /// The text of a token that has not been skipped.
    pub(super) fn text(&self, token: &Token) -> &[u8] {
        &self.text[token.span.start - self.dropped..token.span.end - self.dropped]
    }

    fn fault(&mut self, cause: impl FnOnce(String) -> String) -> Fault {
        match self.peek(0) {
            Err(fault) => fault,
            Ok(Token { kind: Kind::EndOfFile, .. }) => {
                "the file ends without End: it may have been cut short".into()
            }
            Ok(token) => Fault::from(cause(quote(self.text(&token)))).at(token.line),
        }
    }

    pub(super) fn unexpected(&mut self, expected: &str) -> Fault {
        self.fault(|found| format!("expected {expected}, and found {found}"))
    }

    pub(super) fn refuse(&mut self, reason: &str) -> Fault {
        self.fault(|found| format!("{found} {reason}"))
    }

    /// The product of the signs that come next, and how many there are.
    pub(super) fn signs(&mut self) -> Result<(f64, usize), Fault> {
        const MOST: usize = 8;
        let mut sign = 1.0;
        for count in 0..MOST {
            match self.peek(count)?.kind {
                Kind::Plus => {}
                Kind::Minus => sign = -sign,
                _ => return Ok((sign, count)),
            }
        }
        Err(self.refuse("begins too many signs in a row"))
    }

    /// Reads a name, and declares its column if that is new.
    pub(super) fn column(&mut self, columns: &mut Columns, guess: usize) -> Result<usize, Fault> {
        let token = self.peek(0)?;
        if token.kind != Kind::Word {
            let is_number = token.kind == Kind::Number;
            return Err(self.unexpected(if is_number {
                "the name of a column, which cannot begin with a digit"
            } else {
                "the name of a column"
            }));
        }
        let j = columns.find_or_add(self.text(&token), guess);
        self.skip(1);
        Ok(j)
    }

    fn read_line(&mut self) -> Result<(), Fault> {
        let done = self.queue.front().map_or(self.text.len(), |token| token.span.start - self.dropped);
        self.text.drain(..done);
        self.dropped += done;
        let (offset, room) = (self.dropped + self.text.len(), self.source.room());

        let Some((line, text)) = self.source.next_nonblank()? else {
            let line = self.source.line_number();
            self.queue.push_back(Token {
                kind: Kind::EndOfFile,
                line,
                starts_line: true,
                indented: false,
                is_tight: false,
                span: offset..offset,
            });
            return Ok(());
        };
        room.require(2 * text.len())?;
        self.text.extend_from_slice(text);
        let (mut at, mut starts_line) = (0, true);
        while at < text.len() {
            let rest = &text[at..];
            let length = match rest {
                [b'\\', ..] => {
                    let length = comment_length(rest);
                    self.comments.note(&rest[..length], line);
                    length
                }
                [first, ..] if first.is_ascii_whitespace() => 1,
                _ => {
                    let (kind, length) = match starts_line.then(|| label_length(rest)).flatten() {
                        Some(length) => (Kind::Word, length),
                        None => scan(rest, self.comments.origin == Origin::Gurobi, self.brackets)?,
                    };
                    self.brackets = self.brackets.after(kind);
                    room.require(self.queue.len() * size_of::<Token>() + self.text.len())?;
                    let span = offset + at..offset + at + length;
                    let is_tight = !starts_line && !text[at - 1].is_ascii_whitespace();
                    self.queue.push_back(Token { kind, line, starts_line, indented: at > 0, is_tight, span });
                    starts_line = false;
                    length
                }
            };
            at += length;
        }
        Ok(())
    }
}

/// Every comment ends with its line, and one in GLPK's style may end sooner.
fn comment_length(text: &[u8]) -> usize {
    let end = text.strip_prefix(b"\\*").and_then(|inside| memchr::memmem::find(inside, b"*\\"));
    end.map_or(text.len(), |end| end + 4)
}

/// The length of a row's name at the start of a line, where it may be one that no column could have, as in
/// `2nd:` and `a-b:`.
fn label_length(text: &[u8]) -> Option<usize> {
    let unbroken = text.iter().position(|&byte| byte <= b' ' || byte == b'\\').unwrap_or(text.len());
    match text[..unbroken] {
        [b'+' | b'-' | b'<' | b'>' | b'=' | b':', ..] => None,
        [_, .., b':'] => Some(unbroken - 1),
        [b'0'..=b'9', ..] => Some(word_length(text, false, false))
            .filter(|&length| text[length..].trim_ascii_start().starts_with(b":")),
        _ => None,
    }
}

/// The kind and length of the token at the start of `text`. If it `is_spaced`, a sign does not end a name.
fn scan(text: &[u8], is_spaced: bool, brackets: Brackets) -> Result<(Kind, usize), Fault> {
    let refuse = |what: &str| Err(format!("{what}, at {}", quote(text)).into());
    let is_inside = brackets == Brackets::Inside;
    Ok(match text {
        [b'-', b'>', ..] | [b'<', b'-', b'>', ..] => {
            return refuse("an indicator constraint is not supported");
        }
        [b'[', ..] => (Kind::Open, 1),
        [b'^', ..] if is_inside => (Kind::Power, 1),
        [b'*', ..] if is_inside => (Kind::Times, 1),
        [b']', ..] if is_inside => (Kind::Close, 1),
        [b'/', ..] if brackets == Brackets::JustClosed => (Kind::Slash, 1),
        [b'^', ..] => return refuse("a quadratic term belongs in the objective, in brackets: [ x ^ 2 ] / 2"),
        [b'*', ..] => {
            return refuse(
                "write a term without *, as in 3 x; a product of columns belongs in brackets: [ x * y ] / 2",
            );
        }
        [b'/', b'*' | b'/', ..] => {
            return refuse(
                "lp_solve's dialect is not supported, only the CPLEX dialect, whose comments start with \\",
            );
        }
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Relation(Relation::Equal), 2),
        [b'<', ..] => (Kind::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Kind::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Kind::Relation(Relation::Equal), 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => match text.split_at(number_length(text)) {
            (_, [b',', b'0'..=b'9', ..]) => return refuse(NO_COMMA),
            (_, [b'.' | b',', ..]) => return refuse("this is not a number"),
            (number, _) => (Kind::Number, number.len()),
        },
        // Signs and spaces that word processors put in would otherwise become part of a name.
        _ if is_typographic(text) => return refuse("write signs and spaces in ASCII"),
        _ => match word_length(text, is_spaced, is_inside) {
            0 => return refuse("this character cannot be part of a model"),
            length => (Kind::Word, length),
        },
    })
}

fn number_length(text: &[u8]) -> usize {
    let digits_from = |at: usize| at + text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits_from(0);
    let end = if text.get(whole) == Some(&b'.') { digits_from(whole + 1) } else { whole };
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}

/// A no-break space, a dash, a minus sign, or a sign of inequality.
fn is_typographic(text: &[u8]) -> bool {
    matches!(
        text,
        [0xc2, 0xa0, ..]
            | [0xe2, 0x80, 0x93 | 0x94, ..]
            | [0xe2, 0x88, 0x92, ..]
            | [0xe2, 0x89, 0xa4 | 0xa5, ..]
    )
}

/// Inside brackets that close, as in `x[a-1]`, a sign, an arrow or a colon is part of the name.
fn word_length(text: &[u8], is_spaced: bool, is_in_quadratic: bool) -> usize {
    let (mut depth, mut first_sign) = (0_usize, None);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'[' | b'(' => depth += 1,
            b']' if is_in_quadratic && depth == 0 => return at,
            b']' | b')' => {
                depth = depth.saturating_sub(1);
                first_sign = first_sign.filter(|_| depth > 0);
            }
            b'+' | b'-' if is_spaced => {}
            b'+' | b'-' | b':' if depth > 0 => first_sign = first_sign.or(Some(at)),
            b'>' if (is_spaced || depth > 0) && text[..at].ends_with(b"-") => {}
            b'<' | b'>' | b'=' | b'*' | b'^' if is_spaced && depth > 0 => {
                first_sign = first_sign.or(Some(at))
            }
            ..=b' ' | b'+' | b'-' | b':' | b'<' | b'>' | b'=' | b'\\' | b'*' | b'^' => {
                return first_sign.unwrap_or(at);
            }
            0x80.. if is_typographic(&text[at..]) => return first_sign.unwrap_or(at),
            _ => {}
        }
    }
    first_sign.unwrap_or(text.len())
}
