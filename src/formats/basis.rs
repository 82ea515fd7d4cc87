//! The MPS basis format. It names what differs from all rows being basic and all columns at their lower bounds.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::ops::RangeInclusive;

use hashbrown::HashMap;

use super::error::Fault;
use super::source::Source;
use super::text::{Field, decode, quote};
use super::{ReadError, Reader, Warning};
use crate::model::{Basis, BasisStatus, Model};

/// A name may hold spaces, and is looked for among this many words.
const MOST_WORDS: usize = 8;

/// A basis read from a file, together with any warnings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ParsedBasis {
    /// A status for each column and row of the model.
    pub basis: Basis,
    /// Warnings about questionable input.
    pub warnings: Vec<Warning>,
}

/// Reading a basis.
impl Reader {
    /// Reads a basis for `model` in the MPS basis format, plain or gzipped. Columns and rows are matched by name.
    /// `name` identifies the input in error messages.
    ///
    /// A column or row name that is not in the model is skipped, with a warning. The result may therefore have too many
    /// or too few basic entries, which [`Solver::solve_from`](crate::Solver::solve_from) repairs.
    ///
    /// ```
    /// use omega_lp::{BasisStatus, Model, Reader};
    ///
    /// let mut model = Model::maximize();
    /// let x = model.add_column(1.0, 0.0..);
    /// model.add_row(..=4.0, [(x, 1.0)]);
    /// let text = "NAME\n XU x1        r1\nENDATA\n";
    /// let basis = Reader::new().read_basis(text.as_bytes(), "plan.bas", &model)?.basis;
    /// assert_eq!(basis.column(x), Some(BasisStatus::Basic));
    ///
    /// let mut written = Vec::new();
    /// basis.write(&model, &mut written)?;
    /// assert_eq!(written, text.as_bytes());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns an error if reading fails, if the input is not a complete basis file, or if none of its names is in the
    /// model.
    pub fn read_basis(&self, input: impl Read, name: &str, model: &Model) -> Result<ParsedBasis, ReadError> {
        let mut source = Source::open(Box::new(input), self.max_text, self.max_memory)
            .map_err(|fault| ReadError::new(name, None, fault))?;
        parse(&mut source, model).map_err(|fault| ReadError::new(name, Some(source.line_number()), fault))
    }
}

/// The columns or the rows, while their statuses are read.
struct Side<'a> {
    places: HashMap<Cow<'a, str>, usize>,
    statuses: Vec<BasisStatus>,
    matched: usize,
    unknown: usize,
}

impl<'a> Side<'a> {
    fn new(names: impl ExactSizeIterator<Item = Cow<'a, str>>, status: BasisStatus) -> Self {
        Self { statuses: vec![status; names.len()], places: names.zip(0..).collect(), matched: 0, unknown: 0 }
    }

    /// The longest name that `text` begins with, and whose rest `fits`; or else its first word.
    fn split<'t>(&self, text: &'t str, fits: impl Fn(&str) -> bool) -> (&'t str, &'t str) {
        let is_space = |c: char| c.is_ascii_whitespace();
        let ends = text.match_indices(is_space).map(|(at, _)| at).chain([text.len()]);
        let word_ends = ends.filter(|&at| !text[..at].ends_with(is_space)).take(MOST_WORDS);
        let splits: Vec<_> = word_ends.map(|at| (&text[..at], text[at..].trim_ascii_start())).collect();
        *splits
            .iter()
            .rfind(|(name, rest)| self.places.contains_key(*name) && fits(rest))
            .unwrap_or(&splits[0])
    }

    fn begins(&self, text: &str) -> bool {
        self.places.contains_key(self.split(text, |_| true).0)
    }

    fn set(&mut self, name: &str, status: BasisStatus) {
        match self.places.get(name) {
            Some(&place) => {
                self.statuses[place] = status;
                self.matched += 1;
            }
            None => self.unknown += 1,
        }
    }

    /// The format has no word for a free variable, and some writers call every tight row `XL`.
    fn within(self, bounds: impl Iterator<Item = RangeInclusive<f64>>) -> Vec<BasisStatus> {
        let possible = |(status, bounds): (BasisStatus, RangeInclusive<f64>)| match (
            status,
            bounds.start().is_finite(),
            bounds.end().is_finite(),
        ) {
            (BasisStatus::Basic, ..) | (_, true, true) => status,
            (_, true, false) => BasisStatus::Lower,
            (_, false, true) => BasisStatus::Upper,
            (_, false, false) => BasisStatus::Zero,
        };
        self.statuses.into_iter().zip(bounds).map(possible).collect()
    }
}

fn parse(source: &mut Source<'_>, model: &Model) -> Result<ParsedBasis, Fault> {
    let mut columns = Side::new(model.columns().map(|column| model.column_name(column)), BasisStatus::Lower);
    let mut rows = Side::new(model.rows().map(|row| model.row_name(row)), BasisStatus::Basic);
    loop {
        let (_, line) = source.next_nonblank()?.ok_or("the basis has no ENDATA: is the file cut short?")?;
        let line = decode(line.trim_ascii());
        let (code, names) = line.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((&line, ""));
        let names = names.trim_ascii_start();
        let (column_status, row_status) = match code.to_ascii_uppercase().as_str() {
            "ENDATA" => break,
            "NAME" => continue,
            comment if comment.starts_with('*') => continue,
            "XL" => (BasisStatus::Basic, Some(BasisStatus::Lower)),
            "XU" => (BasisStatus::Basic, Some(BasisStatus::Upper)),
            "LL" => (BasisStatus::Lower, None),
            "UL" => (BasisStatus::Upper, None),
            "BS" => (BasisStatus::Basic, None),
            _ => {
                return Err(format!(
                    "expected XL, XU, LL or UL in a basis, and found {}",
                    quote(code.as_bytes())
                )
                .into());
            }
        };
        let (column, rest) = columns.split(names, |rest| row_status.is_none() || rows.begins(rest));
        if column.is_empty() || row_status.is_some() && rest.is_empty() {
            return Err(format!("a name is missing after {code}").into());
        }
        columns.set(column, column_status);
        if let Some(status) = row_status {
            rows.set(rows.split(rest, |_| true).0, status);
        }
    }

    let unknown = columns.unknown + rows.unknown;
    if unknown > 0 && columns.matched + rows.matched == 0 {
        return Err("none of the names in the basis is in the model: is it another model's?".into());
    }
    let warning = (unknown > 0)
        .then(|| Warning(format!("the model does not have {unknown} of the names in the basis")));
    let columns = columns.within(model.columns().map(|column| model.column_bounds(column)));
    let rows = rows.within(model.rows().map(|row| model.row_bounds(row)));
    Ok(ParsedBasis { basis: Basis::new(columns, rows), warnings: warning.into_iter().collect() })
}

/// Writing.
impl Basis {
    /// Writes the basis in the MPS basis format, using the column and row names of `model`. [`Reader::read_basis`]
    /// reads this format.
    ///
    /// # Errors
    ///
    /// Returns an error if writing to `out` fails. It also fails, before writing anything, if a name contains a line
    /// break or if this is not a basis of `model`: the numbers of rows and columns must match, and the number of basic
    /// entries must equal the number of rows.
    pub fn write(&self, model: &Model, mut out: impl Write) -> io::Result<()> {
        let refuse = |cause: &str| Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        let basic =
            self.columns().iter().chain(self.rows()).filter(|&&status| status == BasisStatus::Basic).count();
        if self.columns().len() != model.column_count()
            || [self.rows().len(), basic] != [model.row_count(); 2]
        {
            return refuse("the basis does not belong to this model");
        }
        let mut tight_rows =
            model.rows().zip(self.rows()).filter(|&(_, &status)| status != BasisStatus::Basic);
        let mut lines = vec![format!("NAME          {}", model.name())];
        for (column, status) in model.columns().zip(self.columns()) {
            let name = model.column_name(column);
            match status {
                BasisStatus::Basic => lines.extend(tight_rows.next().map(|(row, status)| {
                    let code = if *status == BasisStatus::Upper { "XU" } else { "XL" };
                    format!(" {code} {}{}", Field(&name), model.row_name(row))
                })),
                // Clp drops a line with only one name, and itself writes this one.
                BasisStatus::Upper => lines.push(format!(" UL {}_dummy_", Field(&name))),
                BasisStatus::Lower | BasisStatus::Zero => {}
            }
        }
        if lines.iter().any(|line| line.contains(['\n', '\r'])) {
            return refuse("a name contains a line break, which the basis format cannot store");
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_ascii_end()))?;
        writeln!(out, "ENDATA")
    }
}
