//! The command's contract: statuses, streams, JSON keys and stored formats.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::cases::case;

const PLAN: &str = "max\n 3 chairs + 5 tables\nst\n wood: 3 chairs + 2 tables <= 18\n paint: chairs + tables <= 9\nbounds\n tables <= 6\nend\n";

pub(crate) struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A folder that holds `plan.lp`.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("plan.lp", PLAN);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub(crate) fn copy(&self, from: &Path) {
        fs::copy(from, self.0.path().join(from.file_name().unwrap())).unwrap();
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_omega-lp"));
        command
            .args(line.split(' '))
            .current_dir(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    pub(crate) fn summary(&self, line: &str, status: i32) -> Value {
        let outcome = self.run(&format!("{line} --json"));
        assert_eq!(outcome.status, status, "{line}: {}", outcome.err);
        serde_json::from_str(&outcome.out).unwrap()
    }
}

pub(crate) fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)
}

/// Whether every key of `released` is still there, with a value of the same type. Keys may be added.
fn extends(value: &Value, released: &Value) -> bool {
    match (value, released) {
        (Value::Object(entries), Value::Object(old)) => {
            old.iter().all(|(key, old)| entries.get(key).is_some_and(|value| extends(value, old)))
        }
        (Value::Array(items), Value::Array(old)) => {
            items.is_empty() == old.is_empty()
                && items.iter().zip(old).take(1).all(|(new, old)| extends(new, old))
        }
        _ => std::mem::discriminant(value) == std::mem::discriminant(released),
    }
}

fn assert_shaped_like(value: &Value, snapshot: &str) {
    let released = serde_json::from_slice(&fs::read(stored(snapshot)).unwrap()).unwrap();
    assert!(extends(value, &released), "{value} lacks something of {snapshot}");
}

#[test]
fn the_summary_lists_the_attempts() {
    let folder = Folder::new();
    assert_eq!(folder.summary("solve plan.lp", 0)["attempts"], json!(["usual"]));
}

#[test]
fn a_person_sees_the_size_the_iterations_and_the_values() {
    let folder = Folder::new();
    let Outcome { status, out, err } = folder.run("solve plan.lp");
    assert_eq!(status, 0);
    assert!(
        err.starts_with("model: maximise, 2 rows, 2 columns, 4 nonzeros\n") && err.lines().count() > 4,
        "{err}"
    );
    let line = |start: &str| {
        out.lines().find(|line| line.starts_with(start)).unwrap().split_whitespace().nth(1).unwrap()
    };
    assert_eq!([line("status"), line("chairs"), line("tables"), line("wood")], ["optimal", "2", "6", "18"]);
    assert!(!format!("{out}{err}").contains(['\x1b', '\r']));
    assert_eq!(folder.run("solve plan.lp --quiet").err, "");
}

#[test]
fn json_keys_and_stored_formats_match_their_snapshots() {
    let folder = Folder::new();
    assert_shaped_like(&folder.summary("solve plan.lp --solution a.json", 0), "summary.json");
    assert_shaped_like(&folder.json("a.json"), "solution-1.json");
    folder.summary("solve plan.lp --method stochastic --trace a.jsonl --solution a.sol", 0);
    assert_shaped_like(
        &serde_json::from_str(folder.read("a.jsonl").lines().next().unwrap()).unwrap(),
        "trace.jsonl",
    );
    let without_numbers = |text: String| {
        text.lines().map(|line| line.rsplit_once(' ').unwrap().0.to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(
        without_numbers(folder.read("a.sol")),
        without_numbers(fs::read_to_string(stored("solution-1.sol")).unwrap())
    );
    assert!(folder.read("a.sol").starts_with("# omega-lp solution, version 1\n"));

    let calibrated = folder.run("calibrate --size 24 --out costs.json --plot costs.svg");
    assert!(calibrated.out.contains("k* = ") && folder.read("costs.svg").contains("g_i"));
    assert_shaped_like(&folder.json("costs.json"), "cost-model-1.json");
    assert_eq!(
        (&folder.json("a.json")["version"], &folder.json("costs.json")["version"]),
        (&json!(1), &json!(1))
    );
    folder.copy(&stored("cost-model-1.json"));
    for costs in ["costs.json", "cost-model-1.json"] {
        folder.summary(&format!("solve plan.lp --method stochastic --cost-model {costs}"), 0);
    }
}

#[test]
fn numbers_read_back_to_the_same_bits() {
    let folder = Folder::new();
    folder.summary("solve plan.lp --solution a.json", 0);
    folder.summary("solve plan.lp --solution a.sol", 0);
    let value = crate::common::parse(PLAN).model.solve().unwrap().values()[0];
    assert_eq!(folder.json("a.json")["columns"][0]["value"].as_f64(), Some(value));
    assert_eq!(
        folder.read("a.sol").lines().find_map(|line| line.strip_prefix("chairs ")).unwrap().parse(),
        Ok(value)
    );
}

#[test]
fn each_ending_has_its_exit_status_and_its_file() {
    let folder = Folder::new();
    folder.copy(&case("infeasible_far_from_origin.lp"));
    folder.copy(&case("unbounded_split_variable.lp"));
    let summary = folder.summary("solve infeasible_far_from_origin.lp --solution a.json", 3);
    assert!(summary["objective"].is_null() && summary["message"].as_str().unwrap().contains("third"));
    assert!(folder.json("a.json")["rows"][0]["ray"].as_f64().unwrap() > 0.0);
    folder.summary("solve unbounded_split_variable.lp --solution a.json", 4);
    assert!(folder.json("a.json")["columns"][1]["ray"].as_f64().unwrap() > 0.0);
    for (limit, status) in [("--max-iterations 1", "iteration_limit"), ("--time-limit 0", "time_limit")] {
        assert_eq!(folder.summary(&format!("solve plan.lp {limit} --solution a.json"), 5)["status"], status);
        assert!(folder.json("a.json")["columns"][0]["value"].is_number());
    }
    assert_eq!(folder.summary("solve plan.lp --minimize", 0)["objective"], 0.0);
}

#[test]
fn mistakes_say_what_to_do_and_lose_nothing() {
    let folder = Folder::new();
    folder.write("bad.lp", "min\n x\nst\n x >= 1,5\nend");
    folder.write("old.json", "kept");
    folder.write("future.json", r#"{"version": 2}"#);
    for (line, status, message) in [
        ("solve plna.lp", 1, "no such file"),
        ("solve .", 1, "folder"),
        ("solve bad.lp --solution old.json", 1, "bad.lp: line 4: write a decimal point"),
        ("solve plan.lp --solution missing/a.json", 1, "folder does not exist"),
        ("solve plan.lp --max-memory 1K --solution old.json", 1, "KiB of memory, and the limit is 1.0 KiB"),
        ("solve plan.lp --cost-model future.json", 1, "has version 2"),
        ("solve plan.lp --trace plan.lp", 2, "would be overwritten"),
        ("solve plan.lp --trace -", 2, "name a file"),
        ("solve plan.lp --solution a.txt", 2, ".json, .sol or .highs"),
        ("solve plan.lp --tolerance 2", 2, "between 0 and 1"),
        ("solve plan.lp --metod stochastic", 2, "--method"),
        ("solve plan.lp --backend fear", 2, "faer"),
        ("solve plan.lp --parameters paper", 2, "--method stochastic"),
        #[cfg(not(feature = "openblas-system"))]
        ("solve plan.lp --backend blas", 2, "--features openblas-system"),
    ] {
        let outcome = folder.run(&format!("{line} --json"));
        assert!(
            outcome.status == status && outcome.err.contains(message) && outcome.out.is_empty(),
            "{line}: {}",
            outcome.err
        );
    }
    assert_eq!((folder.read("old.json"), folder.read("plan.lp")), ("kept".into(), PLAN.into()));
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 4);
}

#[test]
fn options_without_effect_get_a_warning() {
    let folder = Folder::new();
    folder.copy(&stored("cost-model-1.json"));
    for (options, warning) in [
        ("--seed 3", "--seed"),
        ("--method stochastic --seed 3 --normal-equations sparse", "--normal-equations"),
        ("--backend portable --threads 2", "--threads"),
        ("--backend portable --cost-model cost-model-1.json", "measured on faer"),
    ] {
        let summary = folder.summary(&format!("solve plan.lp {options}"), 0);
        let warnings = summary["warnings"].as_array().unwrap();
        assert!(
            warnings.len() == 1 && warnings[0].as_str().unwrap().contains(warning),
            "{options}: {warnings:?}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_redirected_file_is_not_replaced() {
    let folder = Folder::new();
    let plan = || fs::File::options().read(true).append(true).open(folder.0.path().join("plan.lp")).unwrap();
    assert_eq!(
        folder.command("solve - --trace plan.lp").stdin(plan()).output().unwrap().status.code(),
        Some(2)
    );
    folder.write("copy.lp", PLAN);
    assert_eq!(
        folder.command("solve copy.lp --trace /dev/stdout").stdout(plan()).output().unwrap().status.code(),
        Some(2)
    );
    assert_eq!(folder.read("plan.lp"), PLAN);
    assert!(folder.run("solve plan.lp --trace /dev/stdout").out.contains("primal_residual"));
}

// OpenBLAS has needs of its own, and waits for ever when they are not met.
#[cfg(all(target_os = "linux", not(feature = "openblas-system")))]
#[test]
fn under_a_cap_on_address_space_a_model_is_solved_or_refused() {
    let (folder, rng) = (Folder::new(), &mut crate::common::rng(1));
    let mut row = |_| {
        let terms = crate::common::uniform(rng, 600, 0.1..1.0).into_iter().enumerate();
        terms.map(|(j, a)| format!("+ {a:.3} x{j} ")).collect::<String>()
    };
    let rows: Vec<_> = (0..300).map(&mut row).collect();
    folder.write("dense.lp", &format!("max\n{}\nst\n{} <= 1\nend", rows[0], rows[1..].join("<= 1\n")));
    folder.write("long.lp", &format!("min\n{}\nend", "+x".repeat(1 << 20)));
    for model in ["dense.lp", "long.lp"] {
        let status_under = |mebibytes: u32| {
            let line = format!("ulimit -v {}; exec \"$0\" solve {model} --json", mebibytes << 10);
            let mut shell = Command::new("sh");
            let output = shell
                .args(["-c", &line, env!("CARGO_BIN_EXE_omega-lp")])
                .current_dir(&folder.0)
                .output()
                .unwrap();
            let err = String::from_utf8(output.stderr).unwrap();
            assert!(
                output.status.success() || err.starts_with("error: ") && err.contains("of memory"),
                "{mebibytes}: {err}"
            );
            output.status.code()
        };
        let statuses = [70, 100, 140, 180, 250, 400, 700, 1300, 4000].map(status_under);
        assert_eq!((statuses[0], statuses[8]), (Some(1), Some(0)), "{model}");
    }
}

#[test]
fn every_listed_backend_solves() {
    let folder = Folder::new();
    let listing = folder.run("backends").out;
    let compiled: Vec<_> = listing
        .lines()
        .filter(|line| line.contains("compiled in"))
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert!(compiled.contains(&"faer") && compiled.contains(&"portable") && listing.lines().count() == 6);
    for backend in compiled {
        assert_eq!(
            folder.summary(&format!("solve plan.lp --threads 1 --backend {backend}"), 0)["backend"],
            backend
        );
    }
    assert!(folder.run("completions bash").out.contains("--normal-equations"));
}

#[test]
fn standard_input_is_read_and_closed_pipes_are_no_failure() {
    let folder = Folder::new();
    let mut child = folder.command("solve - --solution a.json").spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    child.stdin.take().unwrap().write_all(PLAN.as_bytes()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
    assert_eq!(folder.json("a.json")["status"], "optimal");
}

#[test]
fn names_stay_text() {
    let (folder, name) = (Folder::new(), "<b>&\"\x1b[2J");
    folder.write(
        "odd.mps",
        &format!(
            "NAME {name}\nROWS\n N c\n G {name}\nCOLUMNS\n {name} c 1 {name} 1\nRHS\n r {name} 1\nENDATA"
        ),
    );
    let Outcome { out, err, .. } =
        folder.run("solve odd.mps --no-presolve --method stochastic --solution a.json --plot a.svg");
    assert_eq!(folder.json("a.json")["columns"][0]["name"], name);
    let svg = folder.read("a.svg");
    assert!(
        svg.contains("&lt;b&gt;&amp;")
            && svg.contains("Phi")
            && svg.contains("Psi")
            && svg.contains("batch rank")
    );
    folder.write("hash.lp", "min\n #1\nst\n #1 >= 2\nend");
    folder.summary("solve hash.lp --solution a.sol", 0);
    assert!(folder.read("a.sol").ends_with("\n\\u{23}1 2.0\n"));
    assert!(out.contains(r"\u{1b}[2J") && !format!("{out}{err}{svg}").contains('\x1b'));
}
