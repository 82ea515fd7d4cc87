//! Quadratic objectives in MPS and LP files, and through the command.

use omega_lp::{Model, Reader};

use crate::command::Folder;
use crate::common::parse;
use crate::quadratic::BOWL;

const PART: &str = "[ 2 x ^ 2 + 2 x * y + 4 y ^ 2 ] / 2";
const SECTION: &str = "QUADOBJ\n x x 2\n x y 1\n y y 4\n";

fn mps(section: &str) -> String {
    format!(
        "NAME\nROWS\n N cost\n G total\nCOLUMNS\n x cost -1 total 1\n y total 1\nRHS\n r total 3\n{section}ENDATA\n"
    )
}

fn entries(model: &Model) -> Vec<f64> {
    model.quadratic_entries().map(|(.., entry)| entry).collect()
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = Reader::new().read(text.as_bytes(), "model").unwrap_err();
    assert!(error.line() == Some(line) && error.to_string().contains(cause), "{error}");
}

#[test]
fn each_spelling_gives_the_same_matrix() {
    let sections = [
        SECTION,
        "QUADOBJ\n y y 4 x 1\n x x 2\n",
        "QSECTION cost\n x x 2\n y x 1\n y y 4\n",
        "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4\n",
        "quadobj\n    x         x         2              y         1\n    y         y         4\nBOUNDS\n FR b x\n",
    ];
    let parts = [
        PART,
        "[2x^2+2x*y+4y^2]/2",
        "[ +2 x * x + x * y + y * x + 4 y ^2]/ 2",
        "[\n+2 x ^ 2\n+2 x * y\n+4 y ^ 2\n]\n/ 2",
        "[ x ^ 2 + x * y + 2 y ^ 2 ]",
        "[ x ^ 2 ] - [ - 2 x * y - 4 y ^ 2 ] / 2 + [ ] / 2",
    ];
    let indexed =
        BOWL.replace(PART, "[2 x^2 + 2 x*y[a-1] + 4 y[a-1]*y[a-1]]/2").replace("+ y >=", "+ y[a-1] >=");
    let texts = sections.map(mps).into_iter().chain(parts.map(|part| BOWL.replace(PART, part)));
    for text in texts.chain([indexed]) {
        let parsed = parse(&text);
        assert_eq!(entries(&parsed.model), [2.0, 1.0, 1.0, 4.0], "{text}");
        assert!(parsed.warnings.is_empty() && parsed.model.column_count() == 2, "{text}");
    }
    assert!(!parse(mps("QUADOBJ\n")).model.is_quadratic());
}

#[test]
fn a_matrix_that_could_be_misread_is_refused() {
    for (section, line, cause) in [
        ("QUADOBJ\n x y 1\n y x 1\n", 12, "belongs in QMATRIX"),
        ("QMATRIX\n x x 2\n x y 1\n", 12, "belongs in QUADOBJ"),
        ("QMATRIX\n x y 1\n y x 2\n", 13, "not symmetric"),
        ("QUADOBJ\n x x 1\n x x 1\n", 12, "two entries"),
        ("QUADOBJ\n x z 1\n", 11, "\"z\" is not declared"),
        ("QUADOBJ\n x x inf\n", 11, "infinite"),
        ("QSECTION total\n x x 1\n", 10, "only the objective"),
        ("QCMATRIX total\n x x 1\n", 10, "not supported"),
        ("ENDATA\nQMATRIX\n x x 1\n", 11, "before ENDATA"),
    ] {
        assert_refused(&mps(section), line, cause);
    }
    for (part, line, cause) in [
        ("[ x ^ 3 ] / 2", 2, "expected 2"),
        ("[ x ^ 2 ] / 4", 2, "expected 2"),
        ("[ x ^ 2 + y ] / 2", 2, "every term in brackets"),
        ("[ x * y * x ] / 2", 2, "a sign or ]"),
        ("[ x ^ 2", 3, "a sign or ]"),
        ("x ^ 2", 2, "in brackets"),
    ] {
        assert_refused(&BOWL.replace(PART, part), line, cause);
    }
}

#[test]
fn the_command_solves_converts_and_checks() {
    let folder = Folder::new();
    folder.write("bowl.lp", BOWL);
    assert_eq!(folder.run("convert bowl.lp bowl.mps").status, 0);
    let summary = folder.summary("solve bowl.mps --solution answer.json", 0);
    assert!((summary["objective"].as_f64().unwrap() - 5.5).abs() < 1e-7);
    assert_eq!(folder.summary("check bowl.lp answer.json", 0)["checked"], "optimality");
    folder.write("steeper.lp", &BOWL.replace("4 y ^ 2", "5 y ^ 2"));
    assert_eq!(folder.summary("check steeper.lp answer.json", 5)["holds"], false);

    for (options, status, words) in [
        ("--vertex", 0, "no vertex"),
        ("--method simplex", 2, "needs a linear objective"),
        ("--maximize", 1, "not convex"),
    ] {
        let outcome = folder.run(&format!("solve bowl.lp {options}"));
        assert!(outcome.status == status && outcome.err.contains(words), "{options}: {}", outcome.err);
    }
}
