//! The quadratic part of the objective: `[ 2 x ^ 2 + 3 x * y ] / 2`.

use super::tokens::{Kind, Tokens};
use crate::formats::columns::Columns;
use crate::formats::error::Fault;
use crate::formats::text;

pub(super) struct Quadratic<'p, 's, 'a> {
    pub tokens: &'p mut Tokens<'s, 'a>,
    pub columns: &'p mut Columns,
}

impl Quadratic<'_, '_, '_> {
    /// Reads from the opening bracket on, and adds `sign` times what it holds to the objective.
    pub(super) fn read(&mut self, sign: f64) -> Result<(), Fault> {
        self.tokens.skip(1);
        let first_entry = self.columns.quadratic.len();
        let mut is_first = true;
        while !self.take(Kind::Close)? {
            let (own_sign, signs) = self.tokens.signs()?;
            if signs == 0 && !is_first {
                return Err(self.tokens.unexpected("a sign or ]"));
            }
            is_first = false;
            self.tokens.skip(signs);
            self.term(sign * own_sign)?;
        }
        if self.take(Kind::Slash)? {
            self.two()?;
        } else {
            for (.., entry) in &mut self.columns.quadratic[first_entry..] {
                *entry *= 2.0;
            }
        }
        Ok(())
    }

    /// `[number] column ^ 2` or `[number] column * column`, as part of `x'Qx`.
    fn term(&mut self, sign: f64) -> Result<(), Fault> {
        let mut value = sign;
        let token = self.tokens.peek(0)?;
        if token.kind == Kind::Number {
            value *= text::coefficient(self.tokens.text(&token)).map_err(|fault| fault.at(token.line))?;
            self.tokens.skip(1);
        }
        let first = self.column()?;
        let second = if self.take(Kind::Times)? {
            self.column()?
        } else if self.take(Kind::Power)? {
            self.two()?;
            first
        } else {
            return Err(self
                .tokens
                .unexpected("^ 2 or * and a column, as every term in brackets is quadratic"));
        };
        if first == second {
            self.columns.quadratic.push((first, first, value));
        } else {
            self.columns.quadratic.extend([(first, second, value / 2.0), (second, first, value / 2.0)]);
        }
        Ok(())
    }

    fn column(&mut self) -> Result<usize, Fault> {
        let guess = self.columns.quadratic.last().map_or(0, |&(column, ..)| column);
        let j = self.tokens.column(self.columns, guess)?;
        self.tokens.hold(self.columns.bytes()).map(|()| j)
    }

    fn two(&mut self) -> Result<(), Fault> {
        let token = self.tokens.peek(0)?;
        if token.kind != Kind::Number || !matches!(text::coefficient(self.tokens.text(&token)), Ok(2.0)) {
            return Err(self.tokens.unexpected("2"));
        }
        self.tokens.skip(1);
        Ok(())
    }

    /// Skips the next token if it is of this kind.
    fn take(&mut self, kind: Kind) -> Result<bool, Fault> {
        let is_next = self.tokens.peek(0)?.kind == kind;
        self.tokens.skip(usize::from(is_next));
        Ok(is_next)
    }
}
