//! Names that the format allows, but that are more often a slip than a choice.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::formats::text::quote;
use crate::model::Model;

/// `used` is the number of columns that the objective or a row mentions. They come first.
pub(super) fn warn(model: &Model, used: usize, warnings: &mut Vec<String>) {
    let names = || model.columns().map(|column| model.column_name(column));
    let mut first_of = |found: Option<Cow<'_, str>>, kind: &str, doubt: &str| {
        warnings.extend(found.map(|name| format!("{kind} {} {doubt}", quote(name.as_bytes()))));
    };
    first_of(
        names().find(|name| is_odd(name)),
        "column",
        "looks like arithmetic or a number, but is read as a name",
    );
    first_of(names().nth(used), "column", "is in neither the objective nor a row: it may be misspelt");
    let mut seen = HashSet::new();
    first_of(
        model.rows().map(|row| model.row_name(row)).find(|name| !seen.insert(name.clone())),
        "row",
        "is not the only one of that name",
    );
}

fn is_odd(name: &str) -> bool {
    let divides = name.as_bytes().windows(2).any(|pair| pair[0] == b'/' && pair[1].is_ascii_digit())
        && !name.contains(['(', '[']);
    // A no-break space or a dash in Windows-1252, or a zero-width space.
    let hides_a_sign = name.contains(['\u{a0}', '\u{96}', '\u{97}', '\u{200b}']);
    let is_unbalanced = name.starts_with('(') || name.matches('(').count() != name.matches(')').count();
    divides
        || hides_a_sign
        || is_unbalanced
        || ["nan", "inf", "infinity"].iter().any(|number| name.eq_ignore_ascii_case(number))
}
