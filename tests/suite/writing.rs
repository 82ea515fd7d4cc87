//! A model that is written and read again.

use std::collections::HashSet;
use std::io::ErrorKind;

use omega_lp::{Column, Model, Sense, Writer};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::{parse, rng};

const INF: f64 = f64::INFINITY;
pub(crate) const ODD_NAMES: [&str; 36] = [
    "a b",
    "a_b",
    "x[1,2]",
    "x(1,2)",
    "2nd",
    ".5",
    "e1",
    "inf",
    "Infeed",
    "nan",
    "free",
    "ST",
    "end",
    "bounds",
    "obj",
    "RHS",
    "BND",
    "NAME",
    "'MARKER'",
    "*",
    "$",
    "aux~1",
    "aux~one",
    "aux~row",
    "größe",
    "a\nb",
    "x-1",
    "(",
    "lazy",
    "x1",
    "+",
    "-",
    "E",
    "eight_ch",
    "nine_char",
    "twelve_chars",
];

fn number(rng: &mut ChaCha8Rng) -> f64 {
    let size = match rng.random_range(0..6) {
        0 => return 0.0,
        1 => 1.0,
        2 => 10_f64.powf(rng.random_range(-320.0..300.0)),
        3 => rng.random_range(0.0..1e20),
        _ => rng.random_range(0.0..10.0),
    };
    if rng.random() { size } else { -size }
}

/// Crossed bounds too.
fn bounds(rng: &mut ChaCha8Rng) -> std::ops::RangeInclusive<f64> {
    let lower = number(rng);
    let upper = number(rng);
    [lower..=upper, lower.min(upper)..=lower.max(upper), lower..=lower, lower..=INF, -INF..=upper, -INF..=INF]
        [rng.random_range(0..6)]
    .clone()
}

fn random_model(rng: &mut ChaCha8Rng, has_odd_names: bool) -> Model {
    let mut model = if rng.random() { Model::minimize() } else { Model::maximize() };
    model.set_name(["", "a plan"][rng.random_range(0..2)]);
    model.set_constant(number(rng));
    let columns: Vec<_> =
        (0..rng.random_range(0..9)).map(|_| model.add_column(number(rng), bounds(rng))).collect();
    for _ in 0..rng.random_range(0..6) {
        let entries: Vec<_> = columns.iter().map(|&column| (column, number(rng))).collect();
        let kept = rng.random_range(0..=entries.len());
        model.add_row(bounds(rng), entries.into_iter().take(kept));
    }
    if !columns.is_empty() && rng.random_bool(0.3) {
        let mut terms = Vec::new();
        for _ in 0..rng.random_range(1..12) {
            let [first, second] = [(); 2].map(|()| columns[rng.random_range(0..columns.len())]);
            terms.push((first, second, number(rng)));
        }
        model.set_quadratic_terms(terms);
    }
    if has_odd_names {
        let mut name = || ODD_NAMES[rng.random_range(0..ODD_NAMES.len())];
        model.columns().for_each(|column| model.set_column_name(column, name()));
        model.rows().for_each(|row| model.set_row_name(row, name()));
    }
    model
}

fn names(model: &Model) -> [Vec<String>; 2] {
    [
        model.columns().map(|j| model.column_name(j).into()).collect(),
        model.rows().map(|i| model.row_name(i).into()).collect(),
    ]
}

fn assert_same_numbers(found: &Model, model: &Model, last_bits: u64) {
    let head = |model: &Model| (model.sense(), model.constant(), model.column_count(), model.row_count());
    assert_eq!((found.name(), head(found)), (model.name(), head(model)));
    assert!(found.quadratic_entries().eq(model.quadratic_entries()));
    for j in model.columns() {
        assert_eq!((found.cost(j), found.column_bounds(j)), (model.cost(j), model.column_bounds(j)));
        assert!(model.rows().all(|i| found.coefficient(i, j) == model.coefficient(i, j)));
    }
    for i in model.rows() {
        let apart = |a: &f64, b: &f64| if a == b { 0 } else { a.to_bits().abs_diff(b.to_bits()) };
        let [a, b] = [found, model].map(|model| model.row_bounds(i));
        assert!(apart(a.start(), b.start()) + apart(a.end(), b.end()) <= last_bits, "{a:?} for {b:?}");
    }
}

#[test]
fn a_model_that_is_written_and_read_is_the_same() {
    let rng = &mut rng(1);
    for case in 0..4000 {
        let model = random_model(rng, case % 2 == 1);
        let integers: Vec<Column> = model.columns().filter(|_| rng.random_bool(0.2)).collect();
        for (writer, last_bits) in [(Writer::mps(), 1), (Writer::lp(), 0)] {
            let mut text = Vec::new();
            let writer = writer.integer_columns(integers.clone()).gzip(case % 100 == 0);
            let warnings = writer.write(&model, &mut text).unwrap();
            assert_eq!(text.starts_with(b"\x1f\x8b"), case % 100 == 0);
            let found = parse(&text);
            assert_same_numbers(&found.model, &model, last_bits);
            assert_eq!(found.integer_columns, integers);
            assert_eq!(names(&found.model) == names(&model), warnings.is_empty());
            assert!(case % 2 == 1 || warnings.is_empty());
            assert!(
                names(&found.model)
                    .iter()
                    .all(|names| HashSet::<&String>::from_iter(names).len() == names.len())
            );
        }
    }
}

fn text(writer: &Writer, model: &Model) -> String {
    let mut text = Vec::new();
    writer.write(model, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn lp_text_has_no_constant_and_no_range_and_an_edit_to_their_columns_counts() {
    let model = parse("max\n 2 x[1] - y + 5\nst\n r: -1 <= x[1] + y <= 4\nbounds\n y free\nend").model;
    let written = text(&Writer::lp(), &model);
    let expected = "Maximize\n obj: + 2 x(1) - 1 y + 5 aux~one\nSubject To\n r: + 1 x(1) + 1 y - 1 aux~1 = 0\n\
                    Bounds\n y free\n aux~one = 1\n -1 <= aux~1 <= 4\nEnd\n";
    assert_eq!(written, expected);
    assert_eq!(parse(written.replace("= 0", "= 2")).model.column_count(), 4);
    assert_eq!(parse(written.replace("one = 1", "one = 2")).model.column_count(), 3);
}

#[test]
fn a_replaced_name_takes_no_other_name_away() {
    let mut model = Model::minimize();
    let long = "n".repeat(300);
    for name in ["a b", "a_b", "a_b_2", "a_b", "end", &long] {
        let column = model.add_column(1.0, 0.0..);
        model.set_column_name(column, name);
    }
    let [columns, _] = names(&parse(text(&Writer::lp(), &model)).model);
    assert_eq!(columns, ["a_b_3", "a_b", "a_b_2", "a_b_4", "_end", &long[..240]]);
}

#[test]
fn no_name_in_lp_text_can_be_taken_for_an_exponent() {
    let mut model = Model::minimize();
    for name in ["e", "E", "e1", "E2x", "eel", "Ee", "e.", "energy", "e_1", "ex", "e(1)"] {
        let column = model.add_column(3.0, 0.0..);
        model.set_column_name(column, name);
    }
    let [columns, _] = names(&parse(text(&Writer::lp(), &model)).model);
    assert_eq!(columns, ["_e", "_E", "_e1", "_E2x", "_eel", "_Ee", "_e.", "energy", "e_1", "ex", "e(1)"]);
}

#[test]
fn mps_text_keeps_to_the_fixed_columns_where_the_names_fit() {
    let model = parse("max\n 2 x - a_long_name\nst\n r: x + a_long_name <= 4\nbounds\n x free\nend").model;
    let expected = "\
NAME
OBJSENSE
    MAX
ROWS
 N  obj
 L  r
COLUMNS
    x         obj       2
    x         r         1
    a_long_name  obj       -1
    a_long_name  r         1
RHS
    RHS       r         4
BOUNDS
 FR BND       x
ENDATA
";
    assert_eq!(text(&Writer::mps(), &model), expected);
}

#[test]
fn failures_are_errors() {
    let mut model = Model::from_sparse(Sense::Minimize, &[1.0], [0.0..], [], [0.0..]).unwrap();
    for writer in [Writer::mps(), Writer::lp().gzip(true)] {
        assert_eq!(writer.write(&model, &mut [0; 20][..]).unwrap_err().kind(), ErrorKind::WriteZero);
    }
    let foreign = Writer::lp().integer_columns(model.columns());
    assert_eq!(foreign.write(&Model::minimize(), Vec::new()).unwrap_err().kind(), ErrorKind::InvalidInput);
    model.set_constant(f64::NAN);
    assert_eq!(Writer::mps().write(&model, Vec::new()).unwrap_err().kind(), ErrorKind::InvalidInput);
}
