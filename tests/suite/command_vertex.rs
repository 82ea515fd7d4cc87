//! The command's `--vertex`, `--ranging`, `--basis` and `--start`.

use serde_json::{Value, json};

use crate::command::{Folder, stored};

/// The plan, with its chairs renamed, a new product, a new row, and no paint.
const CHANGED: &str = "max\n 4 benches + 5 tables + stools\nst\n glue: tables + stools <= 5\n \
                       wood: 3 benches + 2 tables + stools <= 18\nbounds\n tables <= 6\nend\n";

fn each(solution: &Value, part: &str, key: &str) -> Value {
    solution[part].as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn a_vertex_and_its_ranges_are_written_only_when_asked_for() {
    let folder = Folder::new();
    let interior = folder.summary("solve plan.lp --solution out.json", 0);
    assert_eq!((&interior["vertex"], &interior["simplex_iterations"]), (&json!(false), &json!(0)));
    assert!(!folder.read("out.json").contains("basis"));

    assert_eq!(folder.summary("solve plan.lp --vertex --solution out.json", 0)["vertex"], true);
    let vertex = folder.json("out.json");
    assert_eq!(each(&vertex, "columns", "value"), json!([2.0, 6.0]));
    assert_eq!(each(&vertex, "columns", "basis"), json!(["basic", "upper"]));
    assert_eq!(each(&vertex, "rows", "basis"), json!(["upper", "basic"]));
    assert!(!folder.read("out.json").contains("range"));

    let shown = folder.run("solve plan.lp --ranging --solution out.json").out;
    let ranged = folder.json("out.json");
    assert_eq!(each(&ranged, "columns", "cost_range"), json!([[0.0, 7.5], [2.0, null]]));
    assert_eq!(each(&ranged, "rows", "bound_range"), json!([[12.0, 21.0], [8.0, null]]));
    let chairs = shown.lines().find(|line| line.starts_with("chairs")).unwrap();
    assert_eq!(chairs.split_whitespace().collect::<Vec<_>>(), ["chairs", "2", "0", "basic", "0", "7.5"]);
}

#[test]
fn every_kind_of_start_is_matched_by_name() {
    let folder = Folder::new();
    folder.write("changed.lp", CHANGED);
    folder.summary("solve plan.lp --basis plan.bas --solution vertex.json", 0);
    assert_eq!(folder.read("plan.bas"), "NAME\n XU chairs    wood\n UL tables    _dummy_\nENDATA\n");
    folder.copy(&stored("solution-1.json"));
    folder.copy(&stored("solution-1.sol"));
    for start in ["plan.bas", "vertex.json", "solution-1.json", "solution-1.sol"] {
        let same = folder.summary(&format!("solve plan.lp --start {start}"), 0);
        assert_eq!(same["iterations"], 0);
        // That format has no duals.
        assert!(same["simplex_iterations"] == 0 || start.ends_with(".sol"), "{start}");
        let changed = folder.summary(&format!("solve changed.lp --start {start} --trace trace.jsonl"), 0);
        assert_eq!(
            (&changed["attempts"], &changed["vertex"]),
            (&json!(["warm start"]), &json!(true)),
            "{start}"
        );
        assert!((changed["objective"].as_f64().unwrap() - 107.0 / 3.0).abs() < 1e-12);
        let warning = changed["warnings"][0].as_str().unwrap();
        let expected = match start.contains(".bas") {
            true => "the model does not have",
            false => "some names in the start are not in the model",
        };
        assert!(warning.starts_with(expected), "{start}: {warning}");
        assert!(folder.read("trace.jsonl").contains("\"simplex_iterations\":0"));
    }
}

#[test]
fn a_start_is_replaced_only_by_a_newer_one() {
    let folder = Folder::new();
    folder.write("changed.lp", CHANGED);
    folder.write("infeasible.lp", "min\n chairs\nst\n wood: chairs + tables <= -1\nend\n");
    folder.summary("solve plan.lp --basis plan.bas", 0);
    let first = folder.read("plan.bas");
    assert_eq!(folder.run("solve plan.lp --start plan.bas --trace plan.bas").status, 2);
    let infeasible = folder.summary("solve infeasible.lp --start plan.bas --basis plan.bas", 3);
    assert_eq!(infeasible["warnings"], json!(["there is no vertex, so no basis is written"]));
    assert_eq!(folder.read("plan.bas"), first);
    folder.summary("solve changed.lp --start plan.bas --basis plan.bas", 0);
    assert!(folder.read("plan.bas").contains("benches"));
}

#[test]
fn a_start_that_does_not_fit_is_an_error_that_names_it() {
    let folder = Folder::new();
    folder.write("other.json", r#"{"columns": [{"name": "x", "value": 1}]}"#);
    folder.write("word.json", r#"{"columns": [{"name": "chairs", "basis": "high"}]}"#);
    folder.write("short.bas", "NAME\n XU chairs wood\n");
    for (start, message) in [
        ("other.json", "other.json: none of the names"),
        ("word.json", "word.json: a basis status must be basic, lower, upper or zero"),
        ("short.bas", "short.bas: line 2: the basis has no ENDATA"),
        ("missing.bas", "missing.bas: "),
    ] {
        let outcome = folder.run(&format!("solve plan.lp --start {start}"));
        assert!(outcome.status == 1 && outcome.err.contains(message), "{}", outcome.err);
    }
}
