//! Names that the format allows, but that are more often a slip than a choice.

use std::borrow::Cow;
use std::collections::HashSet;

use super::keywords::opens_declarations;
use crate::formats::error::Warning;
use crate::formats::text::quote;
use crate::model::Model;

/// `used` is the number of columns that the objective or a row mentions. They come first.
pub(super) fn warn(model: &Model, used: usize, warnings: &mut Vec<Warning>) {
    let names = || model.columns().map(|column| model.column_name(column));
    let mut first_of = |found: Option<Cow<'_, str>>, kind: &str, doubt: &str| {
        warnings.extend(found.map(|name| Warning(format!("{kind} {} {doubt}", quote(name.as_bytes())))));
    };
    first_of(
        names().find(|name| is_odd(name)),
        "column",
        "looks like arithmetic, a number or stray punctuation, but is read as a name",
    );
    first_of(names().nth(used), "column", "is in neither the objective nor a row: it may be misspelt");
    let (row_names, mut seen) = (|| model.rows().map(|row| model.row_name(row)), HashSet::new());
    first_of(row_names().find(|name| !seen.insert(name.clone())), "row", "has the same name as another");
    first_of(
        row_names().find(|name| opens_declarations(name.as_bytes())),
        "row",
        "is named like a section: if it is one, write it without the colon",
    );
}

fn is_odd(name: &str) -> bool {
    let is_indexed = name.contains(['(', '[', '{']);
    let follows = |signs: &[u8], pair: &[u8]| signs.contains(&pair[0]) && pair[1].is_ascii_digit();
    let divides = name.as_bytes().windows(2).any(|pair| follows(b"/", pair)) && !is_indexed;
    // As in `x,y >= 1`, and not in `x_1,2`.
    let lists =
        name.split(',').skip(1).any(|rest| !rest.starts_with(|c: char| c.is_ascii_digit())) && !is_indexed;
    // What is left of `$3x`, `5%x`, `2/x` or `1_000x`.
    let ends_a_number = matches!(
        name.as_bytes(),
        [b'$', b'0'..=b'9', ..] | [b'%' | b'/', ..] | [b'_' | b'\'', b'0', b'0', b'0', ..]
    );
    // A no-break space or a dash in Windows-1252, a zero-width space, or a sign of a product or a power.
    let hides_a_sign =
        name.contains(['\u{a0}', '\u{96}', '\u{97}', '\u{200b}', '·', '⋅', '×', '÷', '²', '³']);
    let is_unbalanced = name.starts_with('(') || name.matches('(').count() != name.matches(')').count();
    let is_number = ["nan", "inf", "infinity"].iter().any(|number| name.eq_ignore_ascii_case(number));
    divides || lists || ends_a_number || hides_a_sign || is_unbalanced || is_number || name.ends_with(';')
}
