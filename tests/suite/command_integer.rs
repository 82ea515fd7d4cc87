//! `--integer`, and what the command says without it.

use serde_json::json;

use crate::command::Folder;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("sites.lp", include_str!("../../examples/warehouses.lp"));
    folder
}

#[test]
fn a_relaxation_is_called_one() {
    let folder = folder();
    let out = folder.run("solve sites.lp").out;
    let status = out.lines().next().unwrap();
    assert!(["optimal", "relaxation", "--integer"].iter().all(|word| status.contains(word)), "{status}");
    let summary = folder.summary("solve sites.lp", 0);
    assert_eq!((&summary["relaxed"], &summary["nodes"]), (&json!(true), &json!(null)));
    assert_eq!(folder.summary("solve plan.lp", 0)["relaxed"], json!(false));
}

#[test]
fn the_summary_the_progress_and_the_trace_have_the_bound() {
    let folder = folder();
    let summary = folder.summary("solve sites.lp --integer --trace a.jsonl", 0);
    let expected =
        json!({"objective": 1250.0, "bound": 1250.0, "gap": 0.0, "relaxed": false, "warnings": []});
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key}");
    }
    assert!(folder.read("a.jsonl").contains("\"open_nodes\""));
    let progress = folder.run("solve sites.lp --integer").err;
    assert!(
        ["(3 integer)", "nodes", "bound", "1.25000000e3"].iter().all(|word| progress.contains(word)),
        "{progress}"
    );
    assert_eq!(folder.run("solve sites.lp --gap 0.1").status, 2);
}

#[test]
fn a_solution_is_checked_for_whole_values_and_serves_as_a_start() {
    let folder = folder();
    folder.summary("solve sites.lp --vertex --solution relaxed.json", 0);
    assert!(folder.summary("check sites.lp relaxed.json --integer", 5)["integer_error"].as_f64() > Some(0.1));
    for name in ["whole.json", "whole.sol", "whole.highs"] {
        folder.summary(&format!("solve sites.lp --integer --solution {name}"), 0);
        folder.summary(&format!("check sites.lp {name} --integer"), 0);
        let summary = folder.summary(&format!("solve sites.lp --integer --max-nodes 0 --start {name}"), 5);
        assert_eq!((&summary["status"], &summary["objective"]), (&json!("node_limit"), &json!(1250.0)));
    }
}
