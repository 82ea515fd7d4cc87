//! `omega-lp explain`

use serde_json::json;

use crate::command::Folder;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("order.lp", include_str!("../../examples/big_order.lp"));
    folder
}

#[test]
fn the_json_has_the_conflict_and_the_repair_and_the_file_is_the_conflict() {
    let folder = folder();
    let mut summary = folder.summary("explain order.lp --fix order --out conflict.mps.gz", 3);
    assert!(summary["solve_seconds"].take().is_number());
    let expected = json!({
        "status": "infeasible",
        "conflict": {"rows": ["butter", "order"], "lower": ["bread"], "upper": ["cakes"], "irreducible": true},
        "repair": {"total": 20.75, "rows": [
            {"name": "butter", "amount": 20.0, "activity": 90.0},
            {"name": "oven", "amount": 0.75, "activity": 28.75},
        ]},
        "solve_seconds": null,
        "message": null,
        "warnings": [],
    });
    assert_eq!(summary, expected);
    assert_eq!(folder.summary("solve conflict.mps.gz", 3)["rows"], 2);
    assert_eq!(folder.summary("explain conflict.mps.gz", 3)["conflict"], expected["conflict"]);
}

#[test]
fn weights_and_fixed_rows_go_by_name_or_by_its_beginning() {
    let folder = folder();
    let total =
        |options: &str| folder.summary(&format!("explain order.lp {options}"), 3)["repair"]["total"].clone();
    assert_eq!(total("--weight butter=0.25"), 5.25);
    assert_eq!(total("--weight *=0 --weight b*=0.5 --fix order"), 10.0);
    assert_eq!(total("--fix or* --weight order=0 --weight oven=0"), 20.0);

    let summary = folder.summary("explain order.lp --fix *", 3);
    assert!(summary["repair"].is_null() && summary["message"].as_str().unwrap().contains("No repair"));
    for wrong in
        ["--fix ord", "--weight order", "--weight order=-1", "--weight order=nan", "--out conflict.txt"]
    {
        let outcome = folder.run(&format!("explain order.lp {wrong}"));
        assert_eq!((outcome.status, outcome.out.as_str()), (2, ""), "{wrong}");
    }
}

#[test]
fn a_feasible_model_is_called_so_and_leaves_an_older_file_alone() {
    let folder = folder();
    folder.write("conflict.lp", "older");
    folder.write("unbounded.lp", "max\n x + y\nst\n x - y <= 1\nend\n");
    for model in ["plan.lp", "unbounded.lp"] {
        let outcome = folder.run(&format!("explain {model} --out conflict.lp"));
        assert_eq!(outcome.status, 0);
        assert!(outcome.out.starts_with("status      feasible\n") && outcome.err.contains("none is written"));
    }
    folder.write("odd.lp", "min\n x\nst\n 2 x = 1\ngeneral\n x\nend\n");
    assert!(folder.run("explain odd.lp").out.contains("feasible if its integer variables"));
    assert_eq!(folder.read("conflict.lp"), "older");
    assert_eq!(folder.run("explain order.lp --out order.lp").status, 2);
}

#[test]
fn a_limit_is_reported_wherever_it_strikes() {
    let folder = folder();
    folder
        .write("ring.lp", "min\n x\nst\n x + 2 y - 3 z >= 1\n y + z - 2 x >= 1\n x - 3 y + 2 z >= 1\nend\n");
    let summary = folder.summary("explain ring.lp --max-iterations 0", 5);
    assert!(summary["status"] == "iteration_limit" && summary["conflict"].is_null());

    // Presolve proves this one before any iteration.
    folder.write("plain.lp", "min\n x\nst\n a: x + y >= 5\n b: x + z <= 1\nbounds\n y <= 2\nend\n");
    let outcome = folder.run("explain plain.lp --max-iterations 0");
    assert_eq!(outcome.status, 3);
    assert!(
        outcome.out.contains("may not be needed") && outcome.out.contains("a repair did not finish"),
        "{}",
        outcome.out
    );
}
