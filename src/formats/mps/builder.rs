//! What the fields of each section mean.

use super::fields::Fields;
use super::objective::Objective;
use super::quadratic::Quadratic;
use super::section::Section;
use crate::formats::Parsed;
use crate::formats::columns::Columns;
use crate::formats::error::{Fault, Warning};
use crate::formats::names::NameTable;
use crate::formats::text::{self, decode, is_one_of, quote};
use crate::model::{Interval, Row};
use crate::support::sparse::Lines;

/// An entry of the matrix, read from a piece of the text.
pub(super) struct Record<'a> {
    /// Empty if it is that of the record before.
    pub column: &'a [u8],
    pub row: u32,
    /// How many lines of the piece come before its own.
    pub line: u32,
    pub value: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Objective,
    Dropped,
    AtLeast,
    AtMost,
    Equal,
}

struct DeclaredRow {
    kind: Kind,
    /// Its place in the model, if it is a constraint.
    index: usize,
    rhs: Option<f64>,
    range: Option<f64>,
    last_column: Option<usize>,
}

/// An entry of a column that was taken up again after another.
struct LateEntry {
    column: usize,
    row: usize,
    value: f64,
    line: usize,
}

/// Of several sets of right-hand sides, ranges or bounds, the first is read.
#[derive(Default)]
struct FirstSet {
    name: Option<Vec<u8>>,
    in_another: bool,
    warned: bool,
}

#[derive(Default)]
pub(super) struct Builder {
    pub name: String,
    pub objective: Objective,
    objective_name: Option<Vec<u8>>,
    row_names: NameTable,
    rows: Vec<DeclaredRow>,
    constraints: Vec<usize>,
    has_objective: bool,
    columns: Columns,
    has_cost: Vec<bool>,
    current: Option<usize>,
    in_integers: bool,
    /// Where to look first for the next name: files tend to keep their order.
    next_row: usize,
    next_bounded: usize,
    /// The entries of the newest column, which is not in `matrix` yet.
    open: Vec<(usize, f64)>,
    matrix: Lines<f64>,
    late: Vec<LateEntry>,
    quadratic: Quadratic,
    sets: [FirstSet; 3],
    warned_of_bounds: bool,
    first_only_bounded: Option<usize>,
    warnings: Vec<Warning>,
}

impl Builder {
    pub(super) fn bytes(&self) -> usize {
        // Merging late entries copies the matrix.
        let copies = if self.late.is_empty() { 1 } else { 2 };
        copies * self.matrix.bytes()
            + size_of_val(&*self.late)
            + self.quadratic.bytes()
            + self.row_names.bytes()
            + self.columns.names.bytes()
    }

    pub(super) fn has_column(&self, name: &[u8]) -> bool {
        self.columns.names.find(name, 0).is_some()
    }

    #[inline]
    pub(super) fn find_row(&self, name: &[u8], guess: usize) -> Option<usize> {
        self.row_names.find(name, guess)
    }

    pub(super) fn choose_objective(&mut self, name: &[u8]) -> Result<(), Fault> {
        self.objective_name = Some(name.to_vec());
        if self.rows.is_empty() { Ok(()) } else { Err("OBJNAME must come before ROWS".into()) }
    }

    /// QSECTION names its row, which may be a constraint.
    pub(super) fn require_objective(&self, name: &[u8]) -> Result<(), Fault> {
        match self.find_row(name, 0) {
            Some(row) if self.rows[row].kind == Kind::Objective => Ok(()),
            _ => Err(format!("only the objective may be quadratic, and not the row {}", quote(name)).into()),
        }
    }

    /// A line that cannot be understood changes nothing, so it can be tried in the other layout.
    #[inline]
    pub(super) fn record(&mut self, section: Section, fields: &Fields<'_>, line: usize) -> Result<(), Fault> {
        match section {
            Section::Rows => self.row(fields),
            Section::Columns => self.entries(fields, line),
            Section::Bounds => self.bound(fields, false),
            Section::Quadobj => self.quadratic.record(fields, true, line, &self.columns),
            Section::Qmatrix => self.quadratic.record(fields, false, line, &self.columns),
            _ => self.sides(section, fields),
        }
    }

    fn row(&mut self, &Fields { code, name, .. }: &Fields<'_>) -> Result<(), Fault> {
        let is_objective =
            !self.has_objective && self.objective_name.as_ref().is_none_or(|chosen| chosen == name);
        let kind = match *code.to_ascii_uppercase() {
            [b'N'] if is_objective => Kind::Objective,
            [b'N'] => Kind::Dropped,
            [b'G'] => Kind::AtLeast,
            [b'L'] => Kind::AtMost,
            [b'E'] => Kind::Equal,
            _ => return Err(format!("a row's type must be N, G, L or E, not {}", quote(code)).into()),
        };
        if self.row_names.find(name, 0).is_some() {
            return Err(format!("the row {} is declared twice", quote(name)).into());
        }
        if kind == Kind::Objective {
            self.has_objective = true;
            self.objective.note_name(name);
        }
        self.rows.push(DeclaredRow {
            kind,
            index: self.constraints.len(),
            rhs: None,
            range: None,
            last_column: None,
        });
        let declared = self.row_names.add(name);
        if !matches!(kind, Kind::Objective | Kind::Dropped) {
            self.constraints.push(declared);
        }
        Ok(())
    }

    /// The rows that a line names, each with its number.
    #[inline]
    fn pairs(
        &self,
        fields: &Fields<'_>,
        number: impl Fn(&[u8]) -> Result<f64, Fault>,
    ) -> Result<[Option<(usize, f64)>; 2], Fault> {
        let pair = |k: usize| -> Result<_, Fault> {
            let (name, value) = fields.pairs[k];
            if name.is_empty() {
                return Ok(None);
            }
            let row = self.find_row(name, self.next_row + k);
            Ok(Some((
                row.ok_or_else(|| format!("the row {} is not declared in ROWS", quote(name)))?,
                number(value)?,
            )))
        };
        Ok([pair(0)?, pair(1)?])
    }

    #[inline]
    fn entries(&mut self, fields: &Fields<'_>, line: usize) -> Result<(), Fault> {
        if let Some(marker) = fields.marker() {
            if !is_one_of(marker, &["'INTORG'", "'INTEND'"]) {
                return Err(format!("the marker {} is not supported", quote(marker)).into());
            }
            self.in_integers = is_one_of(marker, &["'INTORG'"]);
            return Ok(());
        }
        let pairs = self.pairs(fields, text::coefficient)?;
        let column = self.column(fields.name)?;
        pairs
            .into_iter()
            .flatten()
            .try_for_each(|(declared, value)| self.entry(column, declared, value, line))
    }

    #[inline]
    pub(super) fn plain_entry(&mut self, record: &Record<'_>, line: usize) -> Result<(), Fault> {
        let column = self.column(record.column)?;
        self.entry(column, record.row as usize, record.value, line)
    }

    #[inline]
    fn entry(&mut self, column: usize, declared: usize, value: f64, line: usize) -> Result<(), Fault> {
        self.next_row = declared + 1;
        let row = &mut self.rows[declared];
        let repeated = match row.kind {
            Kind::Dropped => false,
            Kind::Objective => {
                self.columns.declared[column].cost = value;
                std::mem::replace(&mut self.has_cost[column], true)
            }
            _ if column < self.matrix.len() => {
                self.late.push(LateEntry { column, row: row.index, value, line });
                false
            }
            _ => {
                self.open.push((row.index, value));
                row.last_column.replace(column) == Some(column)
            }
        };
        if repeated { Err(self.repeated(declared, column)) } else { Ok(()) }
    }

    fn repeated(&self, declared_row: usize, column: usize) -> Fault {
        let (row, column) =
            (quote(self.row_names.name(declared_row)), quote(self.columns.names.name(column)));
        format!("the column {column} has two entries in the row {row}").into()
    }

    /// A blank name continues the column above.
    #[inline]
    fn column(&mut self, name: &[u8]) -> Result<usize, Fault> {
        if name.is_empty() {
            return self.current.ok_or_else(|| "the first column has no name".into());
        }
        let column = self.columns.find_or_add(name, self.current.unwrap_or(0));
        if column == self.has_cost.len() {
            self.close_columns(column);
            self.has_cost.push(false);
            self.columns.declared[column].integer = self.in_integers;
        }
        self.current = Some(column);
        Ok(column)
    }

    fn close_columns(&mut self, count: usize) {
        if self.matrix.len() < count {
            self.matrix.push_unsorted(&mut self.open);
            self.open.clear();
        }
    }

    /// A blank name continues the set above.
    fn is_in_first_set(&mut self, section: Section, name: &[u8]) -> bool {
        let (set, title) = match section {
            Section::Rhs => (&mut self.sets[0], "RHS"),
            Section::Ranges => (&mut self.sets[1], "RANGES"),
            _ => (&mut self.sets[2], "BOUNDS"),
        };
        let first = set.name.get_or_insert_with(|| name.to_vec());
        if !name.is_empty() {
            set.in_another = first != name;
        }
        if set.in_another && !std::mem::replace(&mut set.warned, true) {
            self.warnings.push(Warning(format!(
                "only the first {title} set is read, not {} or any later one",
                quote(name)
            )));
        }
        !set.in_another
    }

    fn sides(&mut self, section: Section, fields: &Fields<'_>) -> Result<(), Fault> {
        let pairs = self.pairs(fields, text::bound)?;
        if !self.is_in_first_set(section, fields.name) {
            return Ok(());
        }
        for (declared, value) in pairs.into_iter().flatten() {
            self.next_row = declared + 1;
            let row = &mut self.rows[declared];
            let (slot, what) = if section == Section::Rhs {
                (&mut row.rhs, "right-hand side")
            } else {
                (&mut row.range, "range")
            };
            let name = || quote(self.row_names.name(declared));
            if row.kind == Kind::Objective && section == Section::Rhs && value.is_infinite() {
                return Err(format!("the objective {} has an infinite constant", name()).into());
            }
            if slot.replace(value).is_some() {
                return Err(format!("the row {} has a second {what}", name()).into());
            }
        }
        Ok(())
    }

    /// With `may_declare`, a column that COLUMNS lacks is added: OR-Tools and lp_solve leave out an empty one.
    pub(super) fn bound(
        &mut self,
        &Fields { code, name: set, pairs: [(name, value), _] }: &Fields<'_>,
        may_declare: bool,
    ) -> Result<(), Fault> {
        let value = || match value {
            [] => Err(format!("the bound {} on {} has no value", quote(code), quote(name)).into()),
            _ => text::bound(value).map(Some),
        };
        let (below, above) = (Some(f64::NEG_INFINITY), Some(f64::INFINITY));
        let (lower, upper) = match &*code.to_ascii_uppercase() {
            b"LO" | b"LI" => (value()?, None),
            b"UP" | b"UI" => (None, value()?),
            b"FX" => (value()?, value()?),
            b"FR" => (below, above),
            b"MI" => (below, None),
            b"PL" => (None, above),
            b"BV" => (Some(0.0), Some(1.0)),
            b"SC" | b"SI" => {
                return Err(format!("the semi-continuous column {} is not supported", quote(name)).into());
            }
            _ => return Err(format!("{} is not a type of bound", quote(code)).into()),
        };
        let column = match self.columns.names.find(name, self.next_bounded) {
            Some(column) => column,
            None if may_declare => {
                self.in_integers = false;
                let column = self.column(name)?;
                self.first_only_bounded.get_or_insert(column);
                column
            }
            None => return Err(format!("the column {} is not declared in COLUMNS", quote(name)).into()),
        };
        self.next_bounded = column + 1;
        if self.is_in_first_set(Section::Bounds, set) {
            let column = &mut self.columns.declared[column];
            let overrides = |old: Option<f64>, new: Option<f64>| {
                old.zip(new).is_some_and(|(old, new)| old != new && (old + new).is_finite())
            };
            if (overrides(column.lower, lower) || overrides(column.upper, upper))
                && !std::mem::replace(&mut self.warned_of_bounds, true)
            {
                let name = quote(name);
                self.warnings.push(Warning(format!(
                    "column {name} is given the same bound twice: the last one is read"
                )));
            }
            (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
            column.integer |= is_one_of(code, &["LI", "UI", "BV"]);
        }
        Ok(())
    }

    fn merge_late_entries(&mut self) -> Result<(), Fault> {
        let mut late = std::mem::take(&mut self.late);
        late.sort_by_key(|entry| (entry.column, entry.row));
        let (mut merged, mut rest) = (Lines::default(), late.as_slice());
        for (j, column) in self.matrix.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|entry| entry.column == j));
            for (k, entry) in own.iter().enumerate() {
                if column.indices.binary_search(&(entry.row as u32)).is_ok()
                    || (k > 0 && own[k - 1].row == entry.row)
                {
                    return Err(self.repeated(self.constraints[entry.row], j).at(entry.line));
                }
            }
            merged.push_unsorted(
                &mut column
                    .iter()
                    .chain(own.iter().map(|entry| (entry.row, entry.value)))
                    .collect::<Vec<_>>(),
            );
        }
        self.matrix = merged;
        Ok(())
    }

    /// What only the whole file shows.
    fn doubts(&self) -> impl Iterator<Item = Warning> {
        let has_rhs_column = [b"RHS", b"rhs"].iter().any(|name| self.has_column(*name));
        let doubts = [
            (!self.has_objective, "there is no N row, so the objective is zero"),
            (
                has_rhs_column && self.sets[0].name.is_none(),
                "a column is named RHS: the heading RHS may be missing",
            ),
        ];
        doubts.into_iter().filter(|&(applies, _)| applies).map(|(_, doubt)| Warning(doubt.into()))
    }

    pub(super) fn finish(mut self) -> Result<Parsed, Fault> {
        if let (Some(name), false) = (&self.objective_name, self.has_objective) {
            return Err(format!("OBJNAME names {}, which is not an N row", quote(name)).into());
        }
        self.close_columns(self.columns.names.len());
        if !self.late.is_empty() {
            self.merge_late_entries()?;
        }
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.extend(self.doubts());
        warnings.extend(self.first_only_bounded.map(|j| {
            let name = quote(self.columns.names.name(j));
            Warning(format!("column {name} has a bound and is not declared in COLUMNS: it may be misspelt"))
        }));
        for j in self.columns.negative_upper_bounds("the lower bound becomes minus infinity", &mut warnings) {
            self.columns.declared[j].lower = Some(f64::NEG_INFINITY);
        }
        let unbounded_integers =
            self.columns.declared.iter_mut().filter(|c| c.integer && c.lower.or(c.upper).is_none());
        unbounded_integers.for_each(|column| column.upper = Some(1.0));

        self.quadratic.finish(&mut self.columns)?;
        let bounds: Vec<_> = self.constraints.iter().map(|&declared| self.rows[declared].bounds()).collect();
        let mut parsed = self.columns.into_parsed(bounds, self.matrix, warnings)?;
        let objective = self.rows.iter().find(|row| row.kind == Kind::Objective);
        self.objective.apply(objective.and_then(|row| row.rhs).unwrap_or(0.0), &mut parsed);
        let model = &mut parsed.model;
        for (i, &declared) in self.constraints.iter().enumerate() {
            model.set_row_name(Row(i), decode(self.row_names.name(declared)));
        }
        model.set_name(self.name);
        model.validate()?;
        Ok(parsed)
    }
}

impl DeclaredRow {
    fn bounds(&self) -> Interval {
        let rhs = self.rhs.unwrap_or(0.0);
        let width = self.range.map_or(f64::INFINITY, f64::abs);
        let reach = match self.kind {
            Kind::AtLeast => width,
            Kind::AtMost => -width,
            _ => self.range.unwrap_or(0.0),
        };
        let other = if reach.is_infinite() { reach } else { rhs + reach };
        if reach.is_sign_negative() { Interval::new(other, rhs) } else { Interval::new(rhs, other) }
    }
}
