//! Our files in Clp, CBC and GLPK, and their solutions in `check`. The programs must be on the path.

use std::fs::File;
use std::process::Command;

use omega_lp::{BasisStatus, Model, Sense, Solution, Solver, Writer};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::command::Folder;
use crate::common::{parse, rng};
use crate::writing::ODD_NAMES;

const INF: f64 = f64::INFINITY;

fn run(folder: &Folder, line: &str) -> String {
    let (program, arguments) = line.split_once(' ').unwrap();
    let output = Command::new(program).args(arguments.split(' ')).current_dir(folder.path("")).output();
    String::from_utf8_lossy(&output.unwrap_or_else(|error| panic!("{program}: {error}")).stdout).into_owned()
}

fn name(rng: &mut ChaCha8Rng) -> String {
    if rng.random_bool(0.3) {
        return ODD_NAMES[rng.random_range(0..ODD_NAMES.len())].into();
    }
    (0..rng.random_range(1..16)).map(|_| rng.random_range('a'..='z')).collect()
}

/// Bounds of any kind around `value`, and a price whose sign they allow.
fn bounds_and_price(rng: &mut ChaCha8Rng, value: f64) -> (std::ops::RangeInclusive<f64>, f64) {
    let lower = value - f64::from(rng.random_range(1..9));
    let upper = value + rng.random_range(0.5..9.0);
    let price = rng.random_range(-2.0..2.0_f64);
    match rng.random_range(0..6) {
        0 => (lower..=INF, price.abs()),
        1 => (-INF..=upper, -price.abs()),
        2 => (value..=value, price),
        3 => (-INF..=INF, 0.0),
        _ => (lower..=upper, price),
    }
}

/// A model with an optimum, with every kind of bound, and with names and numbers of every length.
fn model_with_optimum(rng: &mut ChaCha8Rng) -> Model {
    let mut model = Model::minimize();
    model.set_name(["", "a plan"][rng.random_range(0..2)]);
    model.set_constant(f64::from(rng.random_range(-1..2)));
    let point: Vec<_> = (0..rng.random_range(2..9)).map(|_| f64::from(rng.random_range(-3..4))).collect();
    for &value in &point {
        let (bounds, reduced_cost) = bounds_and_price(rng, value);
        let column = model.add_column(reduced_cost, bounds);
        model.set_column_name(column, name(rng));
    }
    for _ in 0..rng.random_range(1..7) {
        let entries: Vec<_> =
            model.columns().map(|j| (j, f64::from(rng.random_range(-9..9)) / 4.0)).collect();
        let activity = entries.iter().map(|(j, entry)| entry * point[j.index()]).sum();
        let (bounds, dual) = bounds_and_price(rng, activity);
        // In eighths, so that the costs of free columns are exactly those that keep the model bounded.
        let dual = (8.0 * dual).round() / 8.0;
        for &(j, entry) in &entries {
            model.set_cost(j, model.cost(j) + dual * entry);
        }
        let row = model.add_row(bounds, entries);
        model.set_row_name(row, name(rng));
    }
    model
}

/// Writes the model, and returns it with the names that the file has.
fn write(folder: &Folder, file: &str, model: &Model) -> Model {
    Writer::for_path(file).unwrap().write(model, File::create(folder.path(file)).unwrap()).unwrap();
    parse(folder.read(file)).model
}

fn assert_same_optimum(log: &str, before_objective: &str, ours: &Solution, model: &str) {
    let found = log.split_once(before_objective).and_then(|(_, rest)| rest.split_whitespace().next());
    let found: f64 = found.unwrap_or_else(|| panic!("{model}\n{log}")).parse().unwrap();
    let expected = ours.objective().unwrap();
    assert!((found - expected).abs() < 1e-6 * (1.0 + expected.abs()), "not {expected}:\n{model}\n{log}");
}

#[test]
#[ignore = "needs clp, cbc and glpsol"]
fn other_solvers_find_the_same_optimum_in_our_files() {
    let folder = Folder::new();
    let rng = &mut rng(1);
    for case in 0..150 {
        let mut model = model_with_optimum(rng);
        // Clp and CBC ignore OBJSENSE, and have to be told.
        let mut direction = "-minimize";
        if case % 3 == 0 {
            direction = "-maximize";
            model.set_sense(Sense::Maximize);
            for j in model.columns() {
                model.set_cost(j, -model.cost(j));
            }
        }
        let ours = model.solve().unwrap();
        write(&folder, "a.mps", &model);
        for program in ["clp", "cbc"] {
            let log = run(&folder, &format!("{program} a.mps {direction} -solve"));
            assert_same_optimum(&log, "Optimal objective ", &ours, &folder.read("a.mps"));
        }
        write(&folder, "a.lp", &model);
        run(&folder, "glpsol --lp a.lp --output glpk.txt");
        let report = folder.read("glpk.txt");
        let (_, summary) = report.split_once("Status:     OPTIMAL").unwrap();
        assert_same_optimum(summary, " = ", &ours, &folder.read("a.lp"));
    }
}

#[test]
#[ignore = "needs clp"]
fn clp_takes_no_step_from_our_basis_and_we_take_none_from_its() {
    let folder = Folder::new();
    let rng = &mut rng(2);
    let mut at_upper_bounds = 0;
    for _ in 0..100 {
        let model = write(&folder, "a.mps", &model_with_optimum(rng));
        let ours = Solver::new().vertex(true).solve(&model).unwrap();
        let basis = ours.basis().unwrap();
        at_upper_bounds += basis.columns().iter().filter(|&&status| status == BasisStatus::Upper).count();
        basis.write(&model, File::create(folder.path("ours.bas")).unwrap()).unwrap();
        let log =
            run(&folder, "clp a.mps -presolve off -basisIn ours.bas -primalSimplex -basisOut theirs.bas");
        assert!(log.contains(" - 0 iterations"), "{}{}{log}", folder.read("a.mps"), folder.read("ours.bas"));
        assert_same_optimum(&log, "Optimal objective ", &ours, &folder.read("a.mps"));
        assert_eq!(folder.summary("solve a.mps --start theirs.bas", 0)["simplex_iterations"], 0);
    }
    assert!(at_upper_bounds > 50);
}

#[test]
#[ignore = "needs clp and cbc"]
fn check_reads_the_solutions_that_list_the_rows_too() {
    let folder = Folder::new();
    let rng = &mut rng(3);
    for _ in 0..20 {
        write(&folder, "a.mps", &model_with_optimum(rng));
        for (program, listed) in [("cbc", "normal"), ("cbc", "rows"), ("cbc", "all"), ("clp", "all")] {
            run(&folder, &format!("{program} a.mps -printingOptions {listed} -solve -solution a.txt"));
            let verdict = folder.summary("check a.mps a.txt --tolerance 1e-5", 0);
            assert_eq!(verdict["checked"], "feasibility");
        }
    }
}
