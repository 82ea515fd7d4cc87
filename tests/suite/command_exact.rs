//! The command's `solve --exact` and `check --exact`.

use serde_json::json;

use crate::command::{Folder, stored};

const THIRDS: &str = "max\n x + 0.5 y\nst\n wood: 3 x + 3 y <= 4\nend\n";

#[test]
fn an_optimum_is_written_as_fractions_and_its_basis_is_verified() {
    let folder = Folder::new();
    folder.write("thirds.lp", THIRDS);
    assert_eq!(folder.summary("solve thirds.lp", 0)["exact"], false);
    let summary = folder.summary("solve thirds.lp --exact --solution out.json --basis out.bas", 0);
    assert_eq!([&summary["exact"], &summary["exact_objective"]], [&json!(true), &json!("4/3")]);
    let file = folder.json("out.json");
    assert_eq!([&file["columns"][0]["exact_value"], &file["rows"][0]["exact_dual"]], ["4/3", "1/3"]);

    for proof in ["out.json", "out.bas"] {
        let verdict = folder.summary(&format!("check thirds.lp {proof} --exact"), 0);
        assert_eq!([&verdict["holds"], &verdict["exact_objective"]], [&json!(true), &json!("4/3")]);
    }
    folder.write("theirs.bas", "NAME\n XU y wood\nENDATA\n");
    let verdict = folder.summary("check thirds.lp theirs.bas --exact", 5);
    assert_eq!(verdict["message"], "the reduced cost or multiplier of column `x` has the wrong sign");
}

#[test]
fn rays_are_verified_from_their_fractions() {
    let folder = Folder::new();
    for (text, exit) in
        [("min\n x\nst\n 3 x - 3 y >= 1\n x - y <= 0\nend\n", 3), ("max\n x\nst\n 3 x - y = 1\nend\n", 4)]
    {
        folder.write("model.lp", text);
        assert_eq!(folder.summary("solve model.lp --exact --solution out.json", exit)["exact"], true);
        assert_eq!(folder.summary("check model.lp out.json --exact", 0)["holds"], true);
        // Without its fractions the file has only the nearest numbers to a third.
        folder.write("rounded.json", &folder.read("out.json").replace("exact_", "unknown_"));
        assert_eq!(folder.summary("check model.lp rounded.json --exact", 5)["holds"], false);
        folder.write("broken.json", &folder.read("out.json").replace("1/3", "1/0"));
        assert!(folder.run("check model.lp broken.json --exact").err.contains("a fraction is written as"));
    }
}

#[test]
fn a_point_without_a_basis_cannot_be_verified() {
    let folder = Folder::new();
    folder.copy(&stored("solution-1.json"));
    assert!(folder.run("check plan.lp solution-1.json --exact").err.contains("needs a basis or a ray"));
}
