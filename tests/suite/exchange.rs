//! `convert` and `check`.

use serde_json::{Value, json};

use crate::cases::case;
use crate::command::{Folder, stored};
use crate::dialects::written;

#[test]
fn convert_keeps_the_model_and_its_integers_and_loses_no_file() {
    let folder = Folder::new();
    folder.write("a.lp", "min\n 3 x[1] + y + 1\nst\n 1 <= x[1] + y <= 2\ngeneral\n y\nend");
    assert_eq!(folder.run("convert a.lp b.MPS.gz --maximize").status, 0);
    let outcome = folder.run("convert b.MPS.gz c.lp");
    assert!(
        outcome.status == 0 && outcome.err.contains("\"x[1]\" is written as \"x(1)\""),
        "{}",
        outcome.err
    );
    assert!(folder.read("c.lp").ends_with("Generals\n y\nEnd\n"));
    assert!((folder.summary("solve c.lp", 0)["objective"].as_f64().unwrap() - 7.0).abs() < 1e-6);

    folder.write("bad.lp", "min\n x");
    let before = folder.read("c.lp");
    for (line, status) in [("convert bad.lp c.lp", 1), ("convert c.lp c.lp", 2), ("convert a.lp c.txt", 2)] {
        assert_eq!(folder.run(line).status, status, "{line}");
    }
    assert_eq!(folder.read("c.lp"), before);
}

#[test]
fn check_passes_our_solutions_and_says_what_it_checked() {
    let folder = Folder::new();
    folder.write("crossed.lp", "min\n x\nbounds\n 2 <= x <= 1\nend");
    folder.write("twins.lp", "min\n #1 + y\nst\n r: #1 >= 2\n r: 4 y >= 1\nend");
    for name in
        ["infeasible_far_from_origin.lp", "unbounded_split_variable.lp", "fixed_format_spaces_blank_sets.mps"]
    {
        folder.copy(&case(name));
    }
    for (model, solution, checked) in [
        ("plan.lp", "a.json", "optimality"),
        ("twins.lp", "a.json", "optimality"),
        ("twins.lp", "a.sol", "feasibility"),
        ("fixed_format_spaces_blank_sets.mps", "a.sol", "feasibility"),
        ("fixed_format_spaces_blank_sets.mps", "a.highs", "optimality"),
        ("infeasible_far_from_origin.lp", "a.json", "infeasibility"),
        ("crossed.lp", "a.json", "infeasibility"),
        ("unbounded_split_variable.lp", "a.json", "unboundedness"),
    ] {
        folder.run(&format!("solve {model} --solution {solution}"));
        let verdict = folder.summary(&format!("check {model} {solution}"), 0);
        assert_eq!([&verdict["holds"], &verdict["checked"]], [&json!(true), &json!(checked)], "{model}");
    }
    for name in ["solution-1.json", "solution-1.sol"] {
        folder.copy(&stored(name));
        let outcome = folder.run(&format!("check plan.lp {name}"));
        assert_eq!((outcome.status, outcome.out.contains("feasibility only")), (0, name.ends_with("sol")));
    }
}

#[test]
fn check_refuses_a_spoilt_solution() {
    let folder = Folder::new();
    folder.copy(&case("infeasible_far_from_origin.lp"));
    folder.copy(&case("unbounded_split_variable.lp"));
    for (model, place, wrong, status) in [
        ("plan.lp", "/columns/0/value", json!(2.001), 5),
        ("plan.lp", "/columns/0/value", json!(1.999), 5),
        ("plan.lp", "/columns/0/value", Value::Null, 5),
        ("plan.lp", "/rows/0/dual", json!(0.9), 5),
        ("plan.lp", "/objective", json!(36.001), 5),
        ("plan.lp", "/status", json!("infeasible"), 5),
        ("plan.lp", "/columns/0/name", json!("tables"), 1),
        ("plan.lp", "/rows/0/name", json!("steel"), 1),
        ("plan.lp", "/version", json!(2), 1),
        ("infeasible_far_from_origin.lp", "/rows/0/ray", json!(-1.0), 5),
        ("unbounded_split_variable.lp", "/columns/1/ray", json!(-1.0), 5),
    ] {
        folder.run(&format!("solve {model} --solution a.json"));
        let mut solution = folder.json("a.json");
        *solution.pointer_mut(place).unwrap() = wrong;
        folder.write("a.json", &solution.to_string());
        assert_eq!(folder.run(&format!("check {model} a.json")).status, status, "{model} {place}");
    }
    for (text, status) in [
        ("chairs 2.1\ntables 6", 5),
        ("chairs nan", 5),
        ("=obj= 31\ntables 6", 5),
        ("=obj= 30\ntables 6", 0),
        ("solution status: optimal solution found\nobjective value:  30\ntables   6 \t(obj:5)", 0),
        ("Optimal - objective value 36\n 0 wood 18 1\n 1 paint 8 0\n 0 chairs 2 0\n 1 tables 6 3", 0),
        ("Optimal - objective value 36\n 0 wood 18 1\n 1 paint 8 0\n 0 chairs 3 0\n 1 tables 6 3", 5),
        ("Optimal - objective value 36\n 0 steel 18 1\n 0 chairs 2 0\n 1 tables 6 3", 1),
        ("Optimal - objective value 36\n 0 wood 18 1\n 0 chairs 2 0\n 0 tables 6 3", 1),
        ("chairs two", 1),
        ("", 1),
    ] {
        folder.write("a.sol", text);
        assert_eq!(folder.run("check plan.lp a.sol").status, status, "{text}");
    }
}

#[test]
fn check_reads_the_solutions_of_highs_and_cbc() {
    let folder = Folder::new();
    for name in ["highs.lp", "highs.sol", "highs_sparse.sol", "cbc.sol"] {
        folder.copy(&written(name));
    }
    // HiGHS parts a ranged row in its LP file, and its solution is that of the whole.
    let whole = folder.read("highs.lp").replace("ralo: ", "ra: 8 >= ").replace("rblo: ", "rb: 9 >= ");
    folder.write("highs.lp", &whole);
    assert_eq!(folder.summary("check highs.lp highs.sol", 0)["checked"], "optimality");
    folder.summary("check highs.lp highs.sol --minimize", 5);
    assert_eq!(folder.summary("check highs.lp highs_sparse.sol", 0)["checked"], "feasibility");
    folder.summary("check highs.lp cbc.sol --tolerance 1e-6", 0);
    folder.summary("check highs.lp cbc.sol --tolerance 1e-10", 5);
}
