//! The part of the CPLEX LP format that HiGHS and GLPK both read. It has no constants and no ranged rows.

use std::fmt::Display;
use std::io::{self, Write};

use super::contents::{Contents, Number};
use crate::formats::auxiliary::{self, ONE, PLACEHOLDER_ROW};
use crate::model::{Interval, Sense};

/// A line ends after the term that takes it past this many bytes.
const LINE: usize = 80;

pub(super) fn write(out: &mut impl Write, contents: &Contents<'_>) -> io::Result<()> {
    let Contents { model, names, .. } = contents;
    let has_one = model.constant() != 0.0 || model.column_count() == 0;
    if !names.model.is_empty() {
        writeln!(out, "\\Problem name: {}", names.model)?;
    }
    writeln!(out, "{}", if model.sense() == Sense::Maximize { "Maximize" } else { "Minimize" })?;
    // Zero costs are written too, as the columns' order is that of their first mention.
    let costs = model.columns().map(|column| (model.cost(column), &*names.columns[column.index()]));
    write_sum(
        out,
        &format!(" {}:", names.objective),
        costs.chain(has_one.then_some((model.constant(), ONE))),
    )?;
    if model.is_quadratic() {
        write_quadratic(out, contents)?;
    }

    writeln!(out, "\nSubject To")?;
    write_rows(out, contents)?;

    writeln!(out, "Bounds")?;
    for (name, &bounds) in names.columns.iter().zip(contents.column_bounds) {
        write_bounds(out, name, bounds)?;
    }
    if has_one {
        writeln!(out, " {ONE} = 1")?;
    }
    for (i, &bounds) in contents.row_bounds.iter().enumerate() {
        if relation(bounds).is_none() {
            write_bounds(out, &auxiliary::activity(i), bounds)?;
        }
    }
    if contents.is_integer.contains(&true) {
        writeln!(out, "Generals")?;
    }
    for (name, _) in names.columns.iter().zip(&contents.is_integer).filter(|&(_, &is_integer)| is_integer) {
        writeln!(out, " {name}")?;
    }
    writeln!(out, "End")
}

fn write_quadratic(out: &mut impl Write, Contents { model, names, .. }: &Contents<'_>) -> io::Result<()> {
    let terms = model.quadratic_entries().filter_map(|(i, j, entry)| {
        let [first, second] = [j, i].map(|column| &names.columns[column.index()]);
        if i == j {
            Some((entry, format!("{first} ^ 2")))
        } else if (2.0 * entry).is_finite() {
            (i > j).then(|| (2.0 * entry, format!("{first} * {second}")))
        } else {
            Some((entry, format!("{first} * {second}")))
        }
    });
    write_sum(out, "\n + [", terms)?;
    write!(out, " ] / 2")
}

fn write_rows(out: &mut impl Write, contents: &Contents<'_>) -> io::Result<()> {
    let names = &contents.names;
    // GLPK wants at least one row, and a term in each.
    let any_column = names.columns.first().map_or(ONE, String::as_str);
    if names.rows.is_empty() {
        return writeln!(out, " {PLACEHOLDER_ROW}: 0 {any_column} = 0");
    }
    for (i, row) in contents.matrix.transpose(names.rows.len()).iter().enumerate() {
        let relation = relation(contents.row_bounds[i]);
        let activity = relation.is_none().then(|| auxiliary::activity(i));
        let terms = row
            .iter()
            .map(|(j, value)| (value, &*names.columns[j]))
            .chain((row.len() == 0).then_some((0.0, any_column)))
            .chain(activity.as_deref().map(|name| (-1.0, name)));
        write_sum(out, &format!(" {}:", names.rows[i]), terms)?;
        let (sign, rhs) = relation.unwrap_or(("=", 0.0));
        writeln!(out, " {sign} {}", Number(rhs))?;
    }
    Ok(())
}

/// The one relation to a finite number that says the same as `bounds`, if there is one.
fn relation(bounds: Interval) -> Option<(&'static str, f64)> {
    match bounds {
        Interval { lower, upper } if lower == upper => Some(("=", lower)),
        Interval { lower, upper: f64::INFINITY } => Some((">=", lower)),
        Interval { lower: f64::NEG_INFINITY, upper } => Some(("<=", upper)),
        _ => None,
    }
    .filter(|(_, rhs)| rhs.is_finite())
}

fn write_sum(
    out: &mut impl Write,
    opening: &str,
    terms: impl Iterator<Item = (f64, impl Display)>,
) -> io::Result<()> {
    let mut line = opening.as_bytes().to_vec();
    for (k, (value, name)) in terms.enumerate() {
        if k > 0 && line.len() > LINE {
            line.push(b'\n');
            out.write_all(&line)?;
            line.clear();
        }
        write!(line, " {} {} {name}", if value < 0.0 { '-' } else { '+' }, Number(value.abs()))?;
    }
    out.write_all(&line)
}

fn write_bounds(out: &mut impl Write, name: &str, bounds: Interval) -> io::Result<()> {
    let lower = Number(bounds.lower);
    let upper = Number(bounds.upper);
    match bounds {
        Interval::NON_NEGATIVE => Ok(()),
        Interval::FREE => writeln!(out, " {name} free"),
        _ if bounds.is_point() => writeln!(out, " {name} = {lower}"),
        Interval { upper: f64::INFINITY, .. } => writeln!(out, " {name} >= {lower}"),
        Interval { lower: f64::NEG_INFINITY, .. } => writeln!(out, " -inf <= {name} <= {upper}"),
        _ => writeln!(out, " {lower} <= {name} <= {upper}"),
    }
}
