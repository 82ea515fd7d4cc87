//! MPS files long enough for several threads to share, which must read as a short one does.

use std::fmt::Write;

use omega_lp::{Parsed, ReadError, Reader};

const ROWS: usize = 300;
const COLUMNS: usize = 500;

fn entry(i: usize, j: usize) -> f64 {
    (1 + (31 * i + 17 * j) % 997) as f64 / 8.0
}

/// The file's lines. `aside` may put some before a column.
fn lines(is_fixed: bool, aside: impl Fn(usize) -> Option<&'static str>) -> Vec<String> {
    let mut lines =
        vec!["NAME".to_string(), "ROWS".into(), if is_fixed { " N  cost" } else { " N cost" }.into()];
    lines.extend((0..ROWS).map(|i| format!(" L  r{i}")));
    lines.push("COLUMNS".into());
    for j in 0..COLUMNS {
        lines.extend(aside(j).map(String::from));
        // Every other column has two entries to a line.
        for rows in Vec::from_iter(0..ROWS).chunks(1 + j % 2) {
            let mut line = format!("    x{j:<7}");
            for &i in rows {
                write!(line, "  r{i:<7}  {:<12} ", entry(i, j)).unwrap();
            }
            lines.push(line);
        }
    }
    lines.push("ENDATA".into());
    lines
}

fn read(lines: &[String], end: &str, threads: usize) -> Result<Parsed, ReadError> {
    Reader::new().threads(threads).read(lines.join(end).as_bytes(), "long")
}

#[test]
fn every_entry_arrives_whatever_the_threads_the_layout_and_the_line_ends() {
    let aside = |j: usize| match j {
        200 => Some("    M         'MARKER'                 'INTORG'"),
        210 => Some("    M         'MARKER'                 'INTEND'"),
        330 => Some("* r1 1"),
        400 => Some(""),
        _ => None,
    };
    for (is_fixed, end, threads) in [(false, "\n", 1), (true, "\r\n", 2), (false, "\r", 2), (false, "\n", 3)]
    {
        let Parsed { model, integer_columns, .. } = read(&lines(is_fixed, aside), end, threads).unwrap();
        assert_eq!((model.column_count(), integer_columns.len()), (COLUMNS, 10));
        let mut count = 0;
        let visit = |i: omega_lp::Row, j: omega_lp::Column, value| {
            count += usize::from(value == entry(i.index(), j.index()))
        };
        model.for_each_coefficient(visit).unwrap();
        assert_eq!(count, ROWS * COLUMNS);
    }
}

#[test]
fn a_mistake_is_reported_at_its_own_line() {
    let good = lines(false, |_| None);
    for (at, end) in [(30_000, "\n"), (50_001, "\r\n"), (99_000, "\n")] {
        for (mistake, message) in
            [(good[at - 1].clone(), "two entries"), (" x r1 1,5".into(), "not a number")]
        {
            let mut lines = good.clone();
            lines.insert(at, mistake);
            let error = read(&lines, end, 2).unwrap_err();
            assert_eq!(error.line(), Some(at + 1));
            assert!(error.to_string().contains(message), "{error}");
        }
    }
}
