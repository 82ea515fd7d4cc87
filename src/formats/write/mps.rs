//! Free MPS, laid out in the columns of fixed MPS as far as the names allow.

use std::io::{self, Write};

use super::contents::{Contents, Number};
use super::names::unlike;
use crate::formats::auxiliary::{self, ONE};
use crate::formats::text::Field;
use crate::model::{Interval, Model, Sense};

/// A wider range might be read as infinite.
const WIDEST_RANGE: f64 = 1e19;

/// A row's bounds, as the format states them.
struct Sides {
    kind: char,
    rhs: f64,
    range: Option<f64>,
    /// The bounds of an auxiliary column, if no range gives them.
    activity: Option<Interval>,
}

impl Sides {
    fn new(bounds @ Interval { lower, upper }: Interval) -> Self {
        let plain = |kind, rhs| Self { kind, rhs, range: None, activity: None };
        let width = upper - lower;
        if bounds.is_point() {
            plain('E', lower)
        } else if upper == f64::INFINITY {
            // A free row too, as readers drop an N row.
            plain('G', lower)
        } else if lower == f64::NEG_INFINITY {
            plain('L', upper)
        } else if !(0.0..WIDEST_RANGE).contains(&width) {
            Self { activity: Some(bounds), ..plain('E', 0.0) }
        } else if lower.abs() <= upper.abs() {
            // The width's rounding falls on the larger end, where it is at most the last bit.
            Self { range: Some(width), ..plain('G', lower) }
        } else {
            Self { range: Some(width), ..plain('L', upper) }
        }
    }
}

pub(super) fn write(out: &mut impl Write, contents: &Contents<'_>) -> io::Result<()> {
    let Contents { model, names, .. } = contents;
    let sides: Vec<_> = contents.row_bounds.iter().copied().map(Sides::new).collect();
    writeln!(out, "{}", format!("NAME          {}", names.model).trim_end())?;
    if model.sense() == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {}", names.objective)?;
    for (row, name) in sides.iter().zip(&names.rows) {
        writeln!(out, " {}  {name}", row.kind)?;
    }
    write_columns(out, contents, &sides)?;
    write_sides(out, contents, &sides)?;

    // HiGHS takes a set that is named like a column for that column.
    let set = unlike("BND", &names.columns);
    writeln!(out, "BOUNDS")?;
    for (j, name) in names.columns.iter().enumerate() {
        write_bounds(out, &set, name, contents.column_bounds[j], contents.is_integer[j])?;
    }
    for (i, row) in sides.iter().enumerate() {
        if let Some(bounds) = row.activity {
            write_bounds(out, &set, &auxiliary::activity(i), bounds, false)?;
        }
    }
    if has_huge_constant(model) {
        write_record(out, "FX", &set, ONE, 1.0)?;
    }
    if model.is_quadratic() {
        writeln!(out, "QUADOBJ")?;
    }
    for (i, j, entry) in model.quadratic_entries().filter(|(i, j, _)| i >= j) {
        write_record(out, "", &names.columns[j.index()], &names.columns[i.index()], entry)?;
    }
    writeln!(out, "ENDATA")
}

/// As a right-hand side it would be infinite.
fn has_huge_constant(model: &Model) -> bool {
    Interval::stated(model.constant()).is_infinite()
}

fn write_columns(out: &mut impl Write, contents: &Contents<'_>, sides: &[Sides]) -> io::Result<()> {
    let Contents { model, names, is_integer, .. } = contents;
    writeln!(out, "COLUMNS")?;
    for (j, column) in model.columns().enumerate() {
        let name = &names.columns[j];
        let entries = contents.matrix.line(j);
        if is_integer[j] && (j == 0 || !is_integer[j - 1]) {
            write_marker(out, "INTORG")?;
        }
        if model.cost(column) != 0.0 || entries.len() == 0 {
            write_record(out, "", name, &names.objective, model.cost(column))?;
        }
        for (i, value) in entries.iter() {
            write_record(out, "", name, &names.rows[i], value)?;
        }
        if is_integer[j] && is_integer.get(j + 1) != Some(&true) {
            write_marker(out, "INTEND")?;
        }
    }
    for i in (0..sides.len()).filter(|&i| sides[i].activity.is_some()) {
        write_record(out, "", &auxiliary::activity(i), &names.rows[i], -1.0)?;
    }
    if has_huge_constant(model) {
        write_record(out, "", ONE, &names.objective, model.constant())?;
    }
    Ok(())
}

fn write_sides(out: &mut impl Write, contents: &Contents<'_>, sides: &[Sides]) -> io::Result<()> {
    let Contents { model, names, .. } = contents;
    let set = unlike("RHS", &names.rows);
    writeln!(out, "RHS")?;
    if model.constant() != 0.0 && !has_huge_constant(model) {
        write_record(out, "", &set, &names.objective, -model.constant())?;
    }
    for (row, name) in sides.iter().zip(&names.rows).filter(|(row, _)| row.rhs != 0.0) {
        write_record(out, "", &set, name, row.rhs)?;
    }
    if sides.iter().any(|row| row.range.is_some()) {
        writeln!(out, "RANGES")?;
    }
    for (range, name) in sides.iter().zip(&names.rows).filter_map(|(row, name)| Some((row.range?, name))) {
        write_record(out, "", &set, name, range)?;
    }
    Ok(())
}

/// Leaves out a bound only where all readers have the same default.
fn write_bounds(
    out: &mut impl Write,
    set: &str,
    name: &str,
    bounds: Interval,
    is_integer: bool,
) -> io::Result<()> {
    if bounds == Interval::FREE {
        return writeln!(out, " FR {}{name}", Field(set));
    }
    if bounds.is_point() {
        return write_record(out, "FX", set, name, bounds.lower);
    }
    if bounds.lower == f64::NEG_INFINITY {
        writeln!(out, " MI {}{name}", Field(set))?;
    } else if bounds.lower != 0.0 || bounds.upper < 0.0 {
        write_record(out, "LO", set, name, bounds.lower)?;
    }
    if bounds.upper != f64::INFINITY {
        write_record(out, "UP", set, name, bounds.upper)?;
    } else if is_integer {
        writeln!(out, " PL {}{name}", Field(set))?;
    }
    Ok(())
}

fn write_record(out: &mut impl Write, code: &str, first: &str, second: &str, value: f64) -> io::Result<()> {
    writeln!(out, " {code:2} {}{}{}", Field(first), Field(second), Number(value))
}

fn write_marker(out: &mut impl Write, kind: &str) -> io::Result<()> {
    writeln!(out, "    MARKER    'MARKER'                 '{kind}'")
}
