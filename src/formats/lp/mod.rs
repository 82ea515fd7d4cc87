//! The CPLEX LP format.

mod comments;
mod dialects;
mod doubts;
mod keywords;
mod quadratic;
mod tokens;

use dialects::Dialect;
pub(super) use keywords::is_keyword;
use keywords::{After, Section};
use quadratic::Quadratic;
use tokens::{Kind, Relation, Token, Tokens};

use super::Parsed;
use super::auxiliary::PLACEHOLDER_ROW;
use super::columns::{Columns, Declared};
use super::error::{Fault, ignored_from};
use super::names;
use super::source::Source;
use super::text::{self, decode, is_one_of, quote};
use crate::model::{Interval, Row, Sense};
use crate::support::sparse::Lines;

const INFINITY: &[&str] = &["inf", "infinity"];

pub(super) fn parse(source: &mut Source<'_>) -> Result<Parsed, Fault> {
    let mut parser = Parser {
        tokens: Tokens::new(source),
        columns: Columns::default(),
        terms: Vec::new(),
        used: 0,
        rows: Lines::default(),
        row_bounds: Vec::new(),
        row_names: Vec::new(),
        row_bytes: 0,
        dialect: Dialect::default(),
    };
    let Some((Section::Objective(sense), length)) = parser.heading(After::Term)? else {
        return Err(parser
            .tokens
            .unexpected("Minimize or Maximize to begin an LP file, or NAME or ROWS to begin an MPS file"));
    };
    parser.tokens.skip(length);
    let constant = parser.objective()?;

    let (mut section, mut after) = (None, After::Term);
    loop {
        match (parser.heading(after)?, section) {
            (Some((Section::End, length)), _) => {
                parser.tokens.skip(length);
                return parser.finish(sense, constant);
            }
            (Some((Section::Objective(_), _)), _) => {
                return Err(parser.tokens.refuse("begins a second objective"));
            }
            (Some((opened, length)), _) => {
                parser.tokens.skip(length);
                section = Some(opened);
            }
            (None, Some(Section::Rows)) => parser.row()?,
            (None, Some(Section::Bounds)) => parser.bound()?,
            (None, Some(Section::Integers)) => parser.integer(false)?,
            (None, Some(Section::Binaries)) => parser.integer(true)?,
            // Some writers leave such a section empty, which is no harm.
            (None, Some(_)) => {
                return Err(parser
                    .tokens
                    .refuse("is in an SOS, semi-continuous or other section that is not supported"));
            }
            (None, None) => return Err(parser.tokens.unexpected("a sign or Subject To")),
        }
        after = if matches!(section, Some(Section::Integers | Section::Binaries)) {
            After::ListedName
        } else {
            After::Statement
        };
    }
}

struct Parser<'s, 'a> {
    tokens: Tokens<'s, 'a>,
    columns: Columns,
    /// The terms of the expression that was read last.
    terms: Vec<(usize, f64)>,
    /// How many columns have been in an expression.
    used: usize,
    rows: Lines<f64>,
    row_bounds: Vec<Interval>,
    row_names: Vec<String>,
    /// The memory of the rows, without their entries.
    row_bytes: usize,
    dialect: Dialect,
}

impl Parser<'_, '_> {
    fn heading(&mut self, after: After) -> Result<Option<(Section, usize)>, Fault> {
        keywords::heading(&mut self.tokens, after, &self.columns.names)
    }

    fn objective(&mut self) -> Result<f64, Fault> {
        let first = self.tokens.peek(0)?;
        let name = self.label()?;
        self.dialect.origin = self.tokens.comments.origin_with(&name, first.indented);
        if self.heading(After::Opening)?.is_some() {
            return Ok(0.0);
        }
        let constant = self.expression(true)?;
        self.terms.iter().for_each(|&(j, value)| self.columns.declared[j].cost += value);
        Ok(constant)
    }

    /// `[name:] [bound relation] expression relation bound`, where a leading bound may stand alone.
    fn row(&mut self) -> Result<(), Fault> {
        let (first_line, name) = (self.tokens.peek(0)?.line, self.label()?);
        let mut bounds = Interval::FREE;
        let leading = self.leading_bound()?;
        let constant = self.expression(false)?;
        let trailing = self.trailing_bound()?;
        if leading.is_none() && trailing.is_none() {
            return Err(self.missing_relation(&name, first_line));
        }
        let token = self.tokens.peek(0)?;
        if !token.starts_line
            && self.tokens.peek(1)?.kind != Kind::Colon
            && self.heading(After::Term)?.is_none()
        {
            return Err(self.tokens.refuse("follows the right-hand side, which must be a single number"));
        }
        for (relation, value) in self.sides(leading, trailing)? {
            bounds = bounds.intersect(relation.allows(value - constant));
        }
        self.rows.push_unsorted(&mut self.terms);
        if !self.rows.line(self.rows.len() - 1).values.iter().all(|value| value.is_finite()) {
            return Err(Fault::from("the coefficients of a column add up to infinity").at(first_line));
        }
        self.row_bounds.push(bounds);
        self.row_bytes += names::bytes_for(name.as_bytes());
        self.row_names.push(name);
        self.require_room()
    }

    /// A word alone on its line, with no relation after it, is most likely a heading.
    fn missing_relation(&mut self, label: &str, line: usize) -> Fault {
        let is_alone = label.is_empty()
            && self.tokens.peek(0).is_ok_and(|next| next.line > line && next.kind != Kind::EndOfFile);
        match self.terms[..] {
            [(j, 1.0)] if is_alone => {
                let word = quote(self.columns.names.name(j));
                Fault::from(format!("{word} is neither a section, such as Bounds, nor a complete row"))
                    .at(line)
            }
            _ => self.tokens.unexpected("a sign or a relation such as <="),
        }
    }

    /// `column free`, or `[bound relation] column [relation bound]`.
    fn bound(&mut self) -> Result<(), Fault> {
        let leading = self.leading_bound()?;
        let j = self.column()?;
        let next = self.tokens.peek(0)?;
        if !next.starts_line && is_one_of(self.tokens.text(&next), &["free"]) {
            self.tokens.skip(1);
            let column = &mut self.columns.declared[j];
            if column.lower.is_none() && column.upper.is_some_and(f64::is_finite) {
                self.dialect.freed_below.get_or_insert(j);
            } else {
                column.upper = Some(f64::INFINITY);
            }
            column.lower = Some(f64::NEG_INFINITY);
            return Ok(());
        }
        let trailing = self.trailing_bound()?;
        if leading.is_none() && trailing.is_none() {
            return Err(self.tokens.unexpected("free or a relation such as <="));
        }
        for (relation, value) in self.sides(leading, trailing)? {
            let column = &mut self.columns.declared[j];
            column.lower = if relation == Relation::AtMost { column.lower } else { Some(value) };
            column.upper = if relation == Relation::AtLeast { column.upper } else { Some(value) };
        }
        Ok(())
    }

    fn integer(&mut self, binary: bool) -> Result<(), Fault> {
        let j = self.column()?;
        let Declared { lower, upper, integer, .. } = &mut self.columns.declared[j];
        *integer = true;
        if binary {
            (*lower, *upper) = (Some(lower.unwrap_or(0.0).max(0.0)), Some(upper.unwrap_or(1.0).min(1.0)));
        }
        Ok(())
    }

    fn label(&mut self) -> Result<String, Fault> {
        let first = self.tokens.peek(0)?;
        if !matches!(first.kind, Kind::Word | Kind::Number)
            || self.tokens.peek_on_line(1).is_none_or(|next| next.kind != Kind::Colon)
        {
            return Ok(String::new());
        }
        let name = decode(self.tokens.text(&first));
        self.tokens.skip(2);
        Ok(name)
    }

    /// Reads terms into `self.terms`, and returns the sum of those without a column.
    fn expression(&mut self, is_objective: bool) -> Result<f64, Fault> {
        self.terms.clear();
        let mut constant = 0.0;
        let mut is_first = true;
        // The column that ended the last term.
        let mut previous = None;
        loop {
            let (sign, signs) = self.tokens.signs()?;
            let token = self.tokens.peek(signs)?;
            if signs == 0 && (!is_first || matches!(token.kind, Kind::Relation(_))) {
                return Ok(constant);
            }
            is_first = false;
            self.dialect.has_spaced_sign |= signs > 0 && !token.is_tight;
            let mut hyphenated = None;
            if signs == 1 && token.is_tight && self.tokens.peek(0)?.is_tight {
                self.dialect.has_tight_plus |= sign > 0.0;
                hyphenated = previous;
            }
            self.tokens.skip(signs);
            if token.kind == Kind::Open {
                if !is_objective {
                    return Err(self
                        .tokens
                        .refuse("begins a quadratic term, which only the objective may have"));
                }
                Quadratic { tokens: &mut self.tokens, columns: &mut self.columns }.read(sign)?;
                self.used = self.columns.declared.len();
                previous = None;
                continue;
            }
            let mut value = sign;
            let mut touches_number = false;
            if token.kind == Kind::Number {
                value *= text::coefficient(self.tokens.text(&token)).map_err(|fault| fault.at(token.line))?;
                self.tokens.skip(1);
                let next = self.tokens.peek(0)?;
                if next.kind != Kind::Word || (is_objective && self.heading(After::Opening)?.is_some()) {
                    self.dialect.before_tight_minus = self.dialect.before_tight_minus.or(hyphenated);
                    constant += value;
                    previous = None;
                    continue;
                }
                touches_number = next.is_tight;
            } else if self.is_misplaced_number(&token)? {
                return Err(self.tokens.refuse("is not a finite coefficient"));
            }
            let j = self.column()?;
            if j >= self.used {
                self.dialect.before_tight_minus = self.dialect.before_tight_minus.or(hyphenated);
                self.used = j + 1;
            }
            if touches_number {
                self.dialect.after_tight_number.get_or_insert(j);
            }
            self.terms.push((j, value));
            previous = Some(j);
        }
    }

    /// `nan` and `inf` can name a column, but not where a column follows.
    fn is_misplaced_number(&mut self, token: &Token) -> Result<bool, Fault> {
        let word = self.tokens.text(token);
        let is_number = is_one_of(word, &["nan"]) || is_one_of(word, INFINITY);
        Ok(is_number && self.tokens.peek_on_line(1).is_some_and(|next| next.kind == Kind::Word))
    }

    fn column(&mut self) -> Result<usize, Fault> {
        let guess = self.terms.last().map_or(0, |&(previous, _)| previous + 1);
        let j = self.tokens.column(&mut self.columns, guess)?;
        self.require_room().map(|()| j)
    }

    fn require_room(&mut self) -> Result<(), Fault> {
        // The rows are held twice when they are turned into columns.
        let entries = 2 * self.rows.bytes() + size_of_val(&*self.terms);
        self.tokens.hold(entries + self.row_bytes + self.columns.bytes())
    }

    /// The number or infinity that comes next, and how many tokens it has.
    fn peek_bound(&mut self) -> Result<Option<(f64, usize)>, Fault> {
        let (sign, signs) = self.tokens.signs()?;
        let token = self.tokens.peek(signs)?;
        let word = self.tokens.text(&token);
        let is_bound = token.kind == Kind::Number || is_one_of(word, INFINITY);
        is_bound.then(|| text::bound(word).map(|size| (sign * size, signs + 1))).transpose()
    }

    /// `bound relation`, turned round so that it reads from the expression.
    fn leading_bound(&mut self) -> Result<Option<(Relation, f64)>, Fault> {
        let Some((value, length)) = self.peek_bound()? else { return Ok(None) };
        let Kind::Relation(relation) = self.tokens.peek(length)?.kind else { return Ok(None) };
        // In `inf <= 5` and `0 >= 1`, the left side is the expression.
        let (right, after) = (self.tokens.peek(length + 1)?, self.tokens.peek(length + 2)?);
        let is_signed = matches!(right.kind, Kind::Plus | Kind::Minus);
        let (right, after) = if is_signed { (after, self.tokens.peek(length + 3)?) } else { (right, after) };
        if right.kind == Kind::Number && after.starts_line {
            return Ok(None);
        }
        self.tokens.skip(length + 1);
        Ok(Some((relation.reversed(), value)))
    }

    /// `relation bound`
    fn trailing_bound(&mut self) -> Result<Option<(Relation, f64)>, Fault> {
        let Kind::Relation(relation) = self.tokens.peek(0)?.kind else { return Ok(None) };
        self.tokens.skip(1);
        let Some((value, length)) = self.peek_bound()? else {
            return Err(self.tokens.unexpected("a number"));
        };
        self.tokens.skip(length);
        Ok(Some((relation, value)))
    }

    fn sides(
        &self,
        leading: Option<(Relation, f64)>,
        trailing: Option<(Relation, f64)>,
    ) -> Result<impl Iterator<Item = (Relation, f64)> + use<>, Fault> {
        match leading.zip(trailing) {
            Some(((first, _), (second, _))) if first == second || first != second.reversed() => {
                Err("the two relations of a range must both be <= or both be >=".into())
            }
            _ => Ok(leading.into_iter().chain(trailing)),
        }
    }

    fn finish(mut self, sense: Sense, constant: f64) -> Result<Parsed, Fault> {
        let mut warnings = self.dialect.settle(&mut self.columns);
        self.columns.negative_upper_bounds("the lower bound stays 0", &mut warnings);
        if self.row_names == [PLACEHOLDER_ROW]
            && self.rows.entries() == 0
            && self.row_bounds[0].clamp(0.0) == 0.0
        {
            self.row_names.clear();
            self.row_bounds.clear();
        }
        let matrix = std::mem::take(&mut self.rows).transpose(self.columns.names.len());
        let mut parsed = self.columns.into_parsed(self.row_bounds, matrix, warnings)?;
        let Parsed { model, warnings, .. } = &mut parsed;
        model.set_sense(sense);
        model.set_name(self.tokens.comments.model_name.as_str());
        self.row_names.into_iter().enumerate().for_each(|(i, name)| model.set_row_name(Row(i), name));
        model.set_constant(model.constant() + constant + self.tokens.comments.constant);
        model.validate()?;
        doubts::warn(model, self.used, warnings);
        warnings.extend(self.tokens.pending_line().map(ignored_from));
        Ok(parsed)
    }
}

impl Relation {
    fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }

    fn allows(self, bound: f64) -> Interval {
        match self {
            Self::AtMost => Interval::new(f64::NEG_INFINITY, bound),
            Self::AtLeast => Interval::new(bound, f64::INFINITY),
            Self::Equal => Interval::new(bound, bound),
        }
    }
}
