//! Files as other programs write them.

use std::fs;
use std::path::{Path, PathBuf};

use omega_lp::Reader;

use crate::common::{assert_optimum, parse};

pub(crate) fn written(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/writers").join(name)
}

fn text_of(name: &str) -> String {
    fs::read_to_string(written(name)).unwrap()
}

fn warnings(text: &str) -> String {
    parse(text).warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

fn names(text: &str) -> String {
    let model = parse(text).model;
    let rows = model.rows().map(|i| model.row_name(i));
    model.columns().map(|j| model.column_name(j)).chain(rows).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_programs_file_gives_its_optimum_with_any_line_end() {
    let table = text_of("reference.csv");
    assert_eq!(table.lines().count(), 18);
    for line in table.lines().skip(1) {
        let [file, status, objective, ..] = *line.split(',').collect::<Vec<_>>() else { panic!("{line}") };
        println!("{file}");
        for end in ["\n", "\r\n", "\r"] {
            let parsed = Reader::new().read(text_of(file).replace('\n', end).as_bytes(), file);
            if status == "error" {
                assert!(parsed.unwrap_err().to_string().contains("semi-continuous"));
            } else {
                assert_optimum(&parsed.unwrap().model.solve().unwrap(), objective.parse().unwrap(), 1e-7);
            }
        }
    }
}

#[test]
fn a_programs_habit_is_named_in_a_warning() {
    for (file, warning) in [
        ("upper_then_free.lp", "the upper bound is kept"),
        ("bound_only_column.mps", "\"unused\" has a bound and is not declared"),
        ("glpk_constant.mps", "GLPK, which leaves out the objective's sense"),
        ("lp_solve_constant.mps", "lp_solve, which writes the objective's constant"),
        ("or_tools_bounds.lp", "OR-Tools, which writes every finite lower bound"),
        ("python_mip.lp", "python-mip, which negates"),
        ("digit_names.lp", "PuLP, which leaves out"),
    ] {
        assert!(warnings(&text_of(file)).contains(warning), "{file}");
    }
    assert!(warnings("ROWS\n N OBJROW\nENDATA").contains("leaves out the objective's sense"));
    assert!(warnings("*SENSE:Minimize\nROWS\n N OBJ\nENDATA").contains("PuLP"));
    for file in ["minus_in_name.lp", "arrow_in_name.lp", "card_numbers.mps", "glpk_constant.lp"] {
        assert_eq!(warnings(&text_of(file)), "", "{file}");
    }
}

#[test]
fn a_sign_or_a_digit_that_may_be_part_of_a_name_gets_a_warning() {
    const GUROBI: &str = "\\ LP format - for model browsing.\n";
    for (header, objective, expected, warning) in [
        ("", "3 x_t-1 + 2 y", "x_t y", "read as a subtraction"),
        ("", "3 new-york + y", "new york y", "read as a subtraction"),
        ("", "x-y", "x y", ""),
        ("", "x-1 + y+z", "x y z", ""),
        ("", "x + y + x-y", "x y", ""),
        ("", "f[a->b] + 2y", "f[a->b] y", ""),
        (GUROBI, "a->b + x[i<=j] - x_t-1", "a->b x[i<=j] x_t-1", ""),
        (GUROBI, "y + x-2y", "y x-2y", "looks like a sum"),
        (GUROBI, "x+y", "x+y", "looks like a sum"),
        (GUROBI, "x + 2nd", "x nd", "read as its coefficient"),
    ] {
        let text = format!("{header}min\n {objective}\nend");
        assert_eq!(names(&text), expected);
        let found = warnings(&text);
        assert!(found.contains(warning) && found.is_empty() == warning.is_empty(), "{objective}: {found}");
    }
    assert_eq!(
        names("min\nst\n1a: x > 1\n2b :x > 1\n1.5e:x > 1\nc:d: x > 1\na-b: x > 1\nend"),
        "x 1a 2b 1.5e c:d a-b"
    );
}

#[test]
fn a_number_in_column_73_and_a_name_with_a_space_are_not_taken_for_anything_else() {
    let bounded = |bound: &str| {
        let model = parse(format!("ROWS\n N  c\nCOLUMNS\n{bound}\nENDATA")).model;
        model.columns().map(|j| (model.cost(j), *model.column_bounds(j).end())).collect::<Vec<_>>()
    };
    let padded = format!("{:72}2\nBOUNDS\n{:72}4", "    x         c", " UP BND       x");
    assert_eq!(bounded(&padded), [(2.0, 4.0)]);
    assert_eq!(bounded("    my x      c         2\nBOUNDS\n UP           my x      4"), [(2.0, 4.0)]);
}
