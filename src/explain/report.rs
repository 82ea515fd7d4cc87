//! Conflicts and repairs as text for people.

use std::borrow::Cow;

use super::families::{RowFamilies, families};
use crate::formats::Number;
use crate::model::{Column, Interval, Model, Row};
use crate::support::sparse;

/// A sentence names at most this many rows.
const NAMED: usize = 8;
/// A list has at most this many lines.
const MOST_LINES: usize = 30;
/// A family's line has as many names as fit in this many characters, and at least one.
const WIDTH: usize = 90;
/// A row with more terms shows only their number.
const MOST_TERMS: usize = 5;

/// Formats the rows of a [`Certificate`](crate::Certificate) as a short list of names, with the most likely cause of
/// infeasibility first.
///
/// Rows whose names differ only in an index are grouped into a family, and a row that belongs to no family is listed
/// before the families. Rows with a single entry are treated as bounds, and are listed last.
///
/// ```
/// use omega_lp::{Model, explain};
///
/// let mut model = Model::minimize();
/// let terms = [(model.add_column(0.0, ..), 1.0), (model.add_column(0.0, ..), 1.0)];
/// let rows: Vec<_> = (0..100).map(|_| model.add_row(1.0.., terms)).collect();
/// model.set_row_name(rows[99], "cap");
/// assert_eq!(explain::list_rows(&model, &rows), "cap, r1, r2, r3, r4 (and 95 like it)");
/// ```
pub fn list_rows(model: &Model, rows: &[Row]) -> String {
    let families = RowFamilies::new(model, rows);
    let names_each = (NAMED / families.all().count().max(1)).max(1);
    let mut phrases = Vec::new();
    for family in families.all().take(NAMED) {
        let names: Vec<_> = family.iter().take(names_each).map(|&row| model.row_name(row)).collect();
        phrases.push(match family.len() - names.len() {
            0 => names.join(", "),
            others => format!("{} (and {others} like it)", names.join(", ")),
        });
    }
    let left_out: usize = families.all().skip(NAMED).map(Vec::len).sum();
    if left_out > 0 {
        phrases.push(format!("and {left_out} more"));
    }
    phrases.join(", ")
}

/// `model` has the conflict's rows and bounds, and no others.
pub(super) fn conflict(model: &Model, is_irreducible: bool, is_narrow: bool) -> String {
    let rows = RowFamilies::new(model, &model.rows().collect::<Vec<_>>());
    let by_rows = model.by_columns().transpose(model.row_count());
    let row_line = |family: &[Row], kind: &str| match *family {
        [row] => Line::new(1, statement(model, row, by_rows.line(row.0))),
        _ => Line::of_family(kind, family.iter().map(|&row| model.row_name(row))),
    };
    let row_lines: Vec<_> = rows.rows.iter().map(|family| row_line(family, "constraints")).collect();
    let mut bound_lines: Vec<_> =
        rows.bounds.iter().map(|family| row_line(family, "bounds written as constraints")).collect();
    bound_lines.extend(column_lines(model, "lower bounds", Interval::lower_only));
    bound_lines.extend(column_lines(model, "upper bounds", Interval::upper_only));
    bound_lines.sort_by_key(|line| line.count);

    let caveat = match is_irreducible {
        true => "If any one of them is removed, the others can be satisfied.",
        false => "The search did not finish, so some of them may not be needed for the conflict.",
    };
    let mut text = format!("These constraints and bounds cannot all be satisfied.\n{caveat}");
    if is_narrow {
        text +=
            "\nThe violation may be smaller than the tolerance, so another solve may report them feasible.";
    }
    for (noun, lines) in [("constraint", row_lines), ("bound", bound_lines)] {
        if !lines.is_empty() {
            let count = lines.iter().map(|line| line.count).sum();
            text += &format!("\n{}{}", counted(count, noun), list(&lines));
        }
    }
    text
}

/// `amounts` says how far each row is relaxed.
pub(super) fn repair(model: &Model, total: f64, amounts: &[f64], activities: &[f64]) -> String {
    let mut giving: Vec<_> = model.rows().filter(|row| amounts[row.0] > 0.0).collect();
    if giving.is_empty() {
        return "No constraint has to be relaxed by more than the tolerance.".into();
    }
    giving.sort_by(|a, b| amounts[b.0].total_cmp(&amounts[a.0]));
    let mut lines = Vec::new();
    for family in RowFamilies::new(model, &giving).all() {
        let amount = rounded(family.iter().map(|row| amounts[row.0]).sum());
        lines.push(if let [row] = family[..] {
            let Interval { lower, upper } = Interval::from_range(&model.row_bounds(row));
            let activity = activities[row.0];
            let bound = Number(if activity < lower { lower } else { upper });
            let is_move_lost = rounded(activity).0 == rounded(bound.0).0;
            let target = if is_move_lost { Number(activity) } else { rounded(activity) };
            let name = model.row_name(row);
            Line::new(1, format!("{name}: relax by {amount}, from {bound} to {target}"))
        } else {
            let kind = format!("constraints, relaxed by {amount} in total");
            Line::of_family(&kind, family.iter().map(|&row| model.row_name(row)))
        });
    }
    let moved = counted(giving.len(), "constraint");
    format!("The smallest repair relaxes {moved}, at a total cost of {}.{}", rounded(total), list(&lines))
}

/// A line of a list, which stands for `count` rows or bounds.
struct Line {
    count: usize,
    text: String,
}

impl Line {
    fn new(count: usize, text: String) -> Self {
        Self { count, text }
    }

    fn of_family<'a>(kind: &str, names: impl ExactSizeIterator<Item = Cow<'a, str>>) -> Self {
        let count = names.len();
        let mut text = format!("{count} {kind}:");
        for (place, name) in names.enumerate() {
            if place > 0 && text.len() + name.len() > WIDTH {
                text += ", ...";
                break;
            }
            text += if place == 0 { " " } else { ", " };
            text += &name;
        }
        Self { count, text }
    }
}

fn list(lines: &[Line]) -> String {
    let mut text = String::new();
    for line in lines.iter().take(MOST_LINES) {
        text += &format!("\n  {}", line.text);
    }
    let left_out: usize = lines.iter().skip(MOST_LINES).map(|line| line.count).sum();
    if left_out > 0 {
        text += &format!("\n  and {left_out} more");
    }
    text
}

/// The lines for one side of the columns' bounds.
fn column_lines(model: &Model, kind: &str, side: fn(Interval) -> Interval) -> Vec<Line> {
    let bound = |column: Column| side(Interval::from_range(&model.column_bounds(column)));
    let bounded: Vec<_> = model.columns().filter(|&column| bound(column) != Interval::FREE).collect();
    let line = |family: &Vec<Column>| match family[..] {
        [column] => Line::new(1, bounded_by(&model.column_name(column), bound(column))),
        _ => Line::of_family(kind, family.iter().map(|&column| model.column_name(column))),
    };
    families(&bounded, |column| model.column_name(column)).iter().map(line).collect()
}

/// A row as an LP file would state it.
fn statement(model: &Model, row: Row, entries: sparse::Line<'_, f64>) -> String {
    let mut sum = String::new();
    for (j, coefficient) in entries.iter().take(MOST_TERMS) {
        let [plus, minus] = if sum.is_empty() { ["", "-"] } else { [" + ", " - "] };
        let sign = if coefficient < 0.0 { minus } else { plus };
        let factor =
            if coefficient.abs() == 1.0 { String::new() } else { format!("{} ", Number(coefficient.abs())) };
        sum += &format!("{sign}{factor}{}", model.column_name(Column(j)));
    }
    let sum = match entries.len() {
        0 => "0".into(),
        1..=MOST_TERMS => sum,
        count => format!("{count} terms"),
    };
    format!("{}: {}", model.row_name(row), bounded_by(&sum, Interval::from_range(&model.row_bounds(row))))
}

fn bounded_by(sum: &str, bounds: Interval) -> String {
    let lower = Number(bounds.lower);
    let upper = Number(bounds.upper);
    if bounds == bounds.lower_only() {
        format!("{sum} >= {lower}")
    } else if bounds == bounds.upper_only() {
        format!("{sum} <= {upper}")
    } else if bounds.is_point() {
        format!("{sum} = {lower}")
    } else {
        format!("{lower} <= {sum} <= {upper}")
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// To ten digits, as the command shows an objective.
fn rounded(value: f64) -> Number {
    Number(format!("{value:.9e}").parse().unwrap_or(value))
}
