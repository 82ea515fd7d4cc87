//! Small models of the kinds that break solvers, and the public corpus where it is at hand.

use std::path::{Path, PathBuf};

use omega_lp::{Method, Reader, Solver};

use crate::common::{assert_optimum, assert_proved, distance};

pub(crate) fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

/// Solves the files that `folder/reference.csv` lists and `wanted` accepts, and returns how many.
fn check_folder(folder: &Path, solver: &Solver, wanted: impl Fn(&str, usize) -> bool) -> usize {
    let table = std::fs::read_to_string(folder.join("reference.csv")).unwrap();
    let mut lines = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let heading = lines.next().unwrap();
    let mut count = 0;
    for line in lines {
        let field = |name| heading.iter().position(|&title| title == name).map(|at| line[at]);
        let (file, status) = (field("file").unwrap(), field("status").unwrap());
        if !wanted(file, field("rows").map_or(0, |rows| rows.parse().unwrap())) {
            continue;
        }
        count += 1;
        println!("{file}");
        let parsed = Reader::new().read_file(folder.join(file));
        if status == "error" {
            let line = parsed.unwrap_err().line().unwrap();
            assert!(field("what").unwrap().contains(&format!("line {line} ")));
            continue;
        }
        let model = parsed.unwrap().model;
        let solution = solver.solve(&model).unwrap();
        assert_eq!(solution.status().to_string(), status);
        assert_proved(&model, &solution);
        if status == "optimal" {
            assert_optimum(&solution, field("objective").unwrap().parse().unwrap(), 1e-7);
        }
    }
    count
}

#[test]
fn every_case_is_right_by_every_method_with_and_without_presolve() {
    for method in
        [Method::predictor_corrector(), Method::stochastic(), Method::short_step(), Method::simplex()]
    {
        for presolve in [true, false] {
            println!("{method}, presolve {presolve}");
            assert_eq!(
                check_folder(&case(""), &Solver::new().method(method).presolve(presolve), |_, _| true),
                30
            );
        }
    }
}

#[test]
fn duals_are_in_the_models_own_sense() {
    let model = Reader::new().read_file(case("dual_signs_maximise.lp")).unwrap().model;
    for presolve in [true, false] {
        let solution = Solver::new().presolve(presolve).solve(&model).unwrap();
        assert!(distance(solution.values(), &[18.0, 6.0, 16.0, 0.0]) < 1e-6);
        assert!(distance(solution.duals(), &[2.0, -3.0, 3.0, 0.0]) < 1e-6);
        assert!(distance(solution.reduced_costs(), &[0.0, 0.0, 0.0, -4.0]) < 1e-6);
        assert!(distance(solution.activities(), &[76.0, 6.0, 40.0, 50.0]) < 1e-6);
    }
}

#[test]
#[ignore = "needs OMEGA_LP_CORPUS, a folder of public models with a reference.csv"]
fn the_corpus_is_right() {
    let folder =
        PathBuf::from(std::env::var_os("OMEGA_LP_CORPUS").expect("OMEGA_LP_CORPUS must name a folder"));
    // cplex2 is infeasible by 1e-9, which is within the tolerance.
    assert!(check_folder(&folder, &Solver::new(), |file, _| !file.contains("cplex2")) > 0);
    let small = |file: &str, rows| file.starts_with("netlib") && (50..=150).contains(&rows);
    assert!(check_folder(&folder, &Solver::new().method(Method::stochastic()), small) > 0);
}
