//! Conflicts and repairs.

use std::ops::ControlFlow;

use omega_lp::explain::{self, Conflict};
use omega_lp::{Column, Iteration, Model, Row, SolveError, Solver, Status};
use rand::RngExt;

use crate::common::{parse, rng, uniform};
use crate::planted;

const INF: f64 = f64::INFINITY;

fn bakery() -> Model {
    parse(include_str!("../../examples/big_order.lp")).model
}

fn names(model: &Model, rows: &[Row]) -> Vec<String> {
    rows.iter().map(|&row| model.row_name(row).into_owned()).collect()
}

/// The model with only these rows and bounds, and no objective.
fn holding(model: &Model, rows: &[Row], lower: &[Column], upper: &[Column]) -> Status {
    let mut part = model.clone();
    for row in model.rows().filter(|row| !rows.contains(row)) {
        part.set_row_bounds(row, ..);
    }
    for column in model.columns() {
        let (low, high) = model.column_bounds(column).into_inner();
        let low = if lower.contains(&column) { low } else { -INF };
        let high = if upper.contains(&column) { high } else { INF };
        part.set_column_bounds(column, low..=high);
        part.set_cost(column, 0.0);
    }
    part.solve().unwrap().status()
}

fn each_without_one<T: Clone>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..all.len()).map(|k| [&all[..k], &all[k + 1..]].concat())
}

fn assert_irreducible(model: &Model, conflict: &Conflict) {
    let (rows, lower, upper) = (conflict.rows(), conflict.lower(), conflict.upper());
    assert!(conflict.is_irreducible());
    assert_eq!(holding(model, rows, lower, upper), Status::Infeasible, "{conflict}");
    assert_eq!(conflict.model().solve().unwrap().status(), Status::Infeasible, "{conflict}");
    let statuses = (each_without_one(rows).map(|rows| holding(model, &rows, lower, upper)))
        .chain(each_without_one(lower).map(|lower| holding(model, rows, &lower, upper)))
        .chain(each_without_one(upper).map(|upper| holding(model, rows, lower, &upper)));
    for status in statuses {
        assert_eq!(status, Status::Optimal, "{conflict}");
    }
}

/// Gas fills what the wind leaves of a load, under a cap. Every bound is a row, and the cap is the last.
fn carbon(hours: usize, cap: f64, is_named: bool) -> Model {
    let rng = &mut rng(1);
    let mut model = Model::minimize();
    let mut names = Vec::new();
    let mut burnt = Vec::new();
    for hour in 0..hours {
        let wind = model.add_column(0.1, ..);
        let gas = model.add_column(100.0, ..);
        model.add_row(0.0..=rng.random_range(0..20).into(), [(wind, 1.0)]);
        model.add_row(0.0.., [(gas, 1.0)]);
        model.add_row(10.0..=10.0, [(wind, 1.0), (gas, 1.0)]);
        names.extend([format!("wind_most({hour})"), format!("gas_least_{hour}"), format!("balance[{hour}]")]);
        burnt.push((gas, 0.5));
    }
    model.add_row(..=cap, burnt);
    names.push("carbon".into());
    for (row, name) in model.rows().zip(names).filter(|_| is_named) {
        model.set_row_name(row, name);
    }
    model
}

/// The conflict, and how many solves took simplex steps or iterations.
fn watched_conflict(model: &Model) -> (Conflict, usize) {
    let mut solves = 0;
    let mut count = |iteration: &Iteration| {
        solves += usize::from(iteration.number + iteration.simplex_iterations.unwrap_or(0) == 0);
        ControlFlow::Continue(())
    };
    let conflict = Solver::new().conflict_observed(model, &mut count).unwrap().unwrap();
    (conflict, solves)
}

#[test]
fn a_planted_model_has_an_irreducible_conflict_and_a_repair_just_if_it_is_infeasible() {
    let mut infeasible = 0;
    for seed in 0..400 {
        let planted::Planted { mut model, status, .. } = planted::plant(seed, 1.0);
        let conflict = model.conflict().unwrap();
        let repair = model.repair().unwrap().unwrap();
        assert_eq!(conflict.is_some(), status == Status::Infeasible, "seed {seed}");
        assert_eq!(repair.total() > 0.0, status == Status::Infeasible, "seed {seed}: {repair}");
        let Some(conflict) = conflict else { continue };
        assert_irreducible(&model, &conflict);
        for (row, amount) in model.rows().zip(repair.rows()) {
            let (lower, upper) = model.row_bounds(row).into_inner();
            model.set_row_bounds(row, lower - amount..=upper + amount);
        }
        let residuals = model.check(repair.values(), &vec![0.0; model.row_count()]).unwrap();
        assert!(residuals.primal <= 1e-8, "seed {seed}");
        infeasible += 1;
    }
    assert!(infeasible > 40);
}

#[test]
fn a_cap_comes_first_and_its_conflict_takes_few_rows_and_few_solves() {
    let model = carbon(300, 12.0, true);
    let (conflict, solves) = watched_conflict(&model);
    assert_irreducible(&model, &conflict);
    assert!(conflict.rows().len() > 300 && solves < 10, "{solves}");
    let names = names(&model, conflict.rows());
    assert_eq!(names[0], "carbon");
    // About 150 hours need gas, and a few of them break the cap.
    assert!((3..30).contains(&names.iter().filter(|name| name.starts_with("balance")).count()));

    let report = conflict.to_string();
    let lines: Vec<_> = report.lines().map(str::trim).collect();
    assert_eq!(lines.len(), 8, "{report}");
    assert_eq!(lines[3], "carbon: 300 terms <= 12");
    assert!(lines[4].contains(" constraints: balance["), "{report}");
    assert!(lines[7].contains(" bounds written as constraints: gas_least_"), "{report}");
}

#[test]
fn among_rows_without_names_the_longest_comes_first() {
    let model = carbon(50, 12.0, false);
    assert_eq!(model.conflict().unwrap().unwrap().rows().first().copied(), model.rows().last());
}

#[test]
fn the_repair_of_a_cap_is_what_must_be_burnt_beyond_it() {
    let model = carbon(300, 12.0, true);
    let winds = model.rows().step_by(3).take(300).map(|row| *model.row_bounds(row).end());
    let burnt: f64 = winds.map(|wind| 0.5 * (10.0 - wind).max(0.0)).sum();
    let repair = model.repair().unwrap().unwrap();
    assert_eq!(repair.rows(), [&[0.0; 900][..], &[burnt - 12.0]].concat());
    assert!(repair.to_string().ends_with(&format!("carbon: relax by {}, from 12 to {burnt}", burnt - 12.0)));

    let mut weights = vec![1.0; 901];
    weights[900] = INF;
    let repair = Solver::new().repair(&model, &weights).unwrap().unwrap();
    assert!((repair.total() - 2.0 * (burnt - 12.0)).abs() < 1e-6);
    assert!(repair.rows()[900] == 0.0 && repair.to_string().lines().count() <= 4, "{repair}");
}

#[test]
fn a_stop_at_any_moment_leaves_no_claim_or_a_conflict_that_says_it_may_not_be_least() {
    let model = carbon(60, 12.0, true);
    let solver = Solver::new().presolve(false);
    let mut outcomes = Vec::new();
    for patience in 0.. {
        let mut seen = 0;
        let mut stop = |_: &Iteration| {
            seen += 1;
            if seen > patience { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        match solver.conflict_observed(&model, &mut stop) {
            Ok(Some(conflict)) if conflict.is_irreducible() => break,
            Ok(Some(conflict)) => {
                assert!(conflict.to_string().contains("may not be needed"));
                let status = holding(&model, conflict.rows(), conflict.lower(), conflict.upper());
                assert_eq!(status, Status::Infeasible);
                outcomes.push("unfinished");
            }
            outcome => {
                assert_eq!(outcome.unwrap_err(), SolveError::Stopped(Status::Interrupted));
                outcomes.push("stopped");
            }
        }
    }
    outcomes.dedup();
    assert_eq!(outcomes, ["stopped", "unfinished"]);
}

#[test]
fn a_feasible_point_answers_the_question_although_the_solve_has_stopped() {
    let model = parse("max\n x + 2 y + z\nst\n x + y + 2 z <= 9\n 3 x + 2 y + z <= 12\nend").model;
    let solver = Solver::new().presolve(false).max_iterations(2);
    assert_eq!(solver.solve(&model).unwrap().status(), Status::IterationLimit);
    assert!(solver.conflict(&model).unwrap().is_none());
}

#[test]
fn a_member_that_only_rounding_has_brought_in_is_dropped() {
    // The multipliers 1 and -1 leave a trace of z for its bound to absorb. Others that are as good leave none.
    let mut model = Model::minimize();
    let x = model.add_column(0.0, ..);
    let z = model.add_column(0.0, 0.0..);
    model.add_row(1.0.., [(x, 1.0), (z, 1.0)]);
    model.add_row(..=0.0, [(x, 1.0), (z, 1.0 + 24.0 * f64::EPSILON)]);
    let conflict = model.conflict().unwrap().unwrap();
    assert!(conflict.is_irreducible() && conflict.rows().len() == 2 && conflict.lower().is_empty());
}

#[test]
fn only_the_outliers_give_and_no_row_does_by_rounding_error() {
    for seed in 0..20 {
        let rng = &mut rng(seed);
        let point = uniform(rng, 4, 0.0..1.0);
        let mut model = Model::minimize();
        let columns: Vec<_> = point.iter().map(|_| model.add_column(0.0, ..)).collect();
        for row in 0..60 {
            let entries = uniform(rng, 4, -1.0..1.0);
            let sum: f64 = entries.iter().zip(&point).map(|(a, x)| a * x).sum();
            let sum = if row < 6 { sum + 1.0 } else { sum };
            model.add_row(sum..=sum, columns.iter().copied().zip(entries));
        }
        let repair = model.repair().unwrap().unwrap();
        assert!(repair.rows()[..6].iter().all(|amount| (amount - 1.0).abs() < 1e-9));
        assert_eq!(repair.rows()[6..], [0.0; 54]);
    }
}

#[test]
fn a_conflict_without_faint_members_is_preferred_to_a_deeper_one() {
    // The first two rows nearly cancel in z, so they conflict only by z's bound.
    let text = "min\n 0 x\nst\n a: x + z >= 3\n b: x + 0.9999999999 z <= 0\n c: u + v >= 2\n d: u - v <= 0\n\
        bounds\n x free\n u free\n 0 <= z <= 1\n v <= 0.25\nend";
    let model = parse(text).model;
    let solver = Solver::new().presolve(false).simplex(false);
    let conflict = solver.conflict(&model).unwrap().unwrap();
    assert_eq!(names(&model, conflict.rows()), ["c", "d"]);

    let mut only_faint = model.clone();
    only_faint.remove_rows(model.find_row("d"));
    let conflict = solver.conflict(&only_faint).unwrap().unwrap();
    assert_eq!(names(&model, conflict.rows()), ["a", "b"]);
    assert_eq!(conflict.upper(), [model.find_column("z").unwrap()]);
}

#[test]
fn bounds_that_conflict_by_themselves_are_the_whole_conflict() {
    let cases = [
        ("r: x + y >= 1\nbounds\n 3 <= x <= 2", "x >= 3\n  x <= 2", None),
        ("r: x + y >= 1\n s: x >= 3\n t: 2 x <= 4", "t: 2 x <= 4", Some(1.0)),
        ("r: x + y >= 1\n s: - x >= 3", "s: -x >= 3", Some(3.0)),
        ("r: x + y >= 1\n s: 0 x >= 3", "s: 0 >= 3", Some(3.0)),
    ];
    for (text, line, total) in cases {
        let model = parse(format!("min\n x + y\nst\n {text}\nend")).model;
        let conflict = model.conflict().unwrap().unwrap();
        assert_irreducible(&model, &conflict);
        assert!(conflict.to_string().contains(line), "{conflict}");
        assert_eq!(model.repair().unwrap().map(|repair| repair.total()), total);
    }
}

#[test]
fn a_row_whose_bounds_cross_must_give_by_as_much() {
    let mut model = Model::minimize();
    let x = model.add_column(1.0, 0.0..=1.0);
    let row = model.add_row(5.0..=3.0, [(x, 1.0)]);
    assert_eq!(model.conflict().unwrap().unwrap().rows(), [row]);
    assert_eq!(model.repair().unwrap().unwrap().rows(), [4.0]);
    model.set_column_bounds(x, ..);
    assert_eq!(model.repair().unwrap().unwrap().rows(), [2.0]);

    model.set_row_bounds(row, ..);
    model.set_column_bounds(x, INF..=1.0);
    assert_irreducible(&model, &model.conflict().unwrap().unwrap());
}

#[test]
fn wrong_weights_are_refused() {
    let repair = |weights: &[f64]| Solver::new().repair(&bakery(), weights).unwrap_err();
    assert!(matches!(repair(&[1.0]), SolveError::Model(_)));
    assert!(matches!(repair(&[1.0, 1.0, -1.0, 1.0]), SolveError::InvalidOption(_)));
    assert!(matches!(repair(&[1.0, 1.0, f64::NAN, 1.0]), SolveError::InvalidOption(_)));
}

#[test]
fn a_list_counts_entries_however_they_came_into_the_model() {
    let mut model = Model::minimize();
    let x = model.add_column(0.0, ..);
    let rows = ["shrunk", "grown", "set"].map(|name| {
        let row = model.add_row(.., [(x, 1.0)]);
        model.set_row_name(row, name);
        row
    });
    let y = model.add_column_with_entries(0.0, .., [(rows[0], 1.0), (rows[1], 1.0)]);
    let z = model.add_column(0.0, ..);
    model.set_coefficient(rows[0], y, 0.0);
    model.set_coefficient(rows[2], y, 2.0);
    model.set_coefficient(rows[2], z, 2.0);
    assert_eq!(explain::list_rows(&model, &rows), "set, grown, shrunk");
}

#[test]
fn a_few_numbered_rows_are_stated_one_by_one() {
    let model = parse("min\n x\nst\n c1: x + y >= 3\n c2: 2 x + 2 y <= 2\nend").model;
    let report = model.conflict().unwrap().unwrap().to_string();
    assert!(report.ends_with("2 constraints\n  c1: x + y >= 3\n  c2: 2 x + 2 y <= 2"), "{report}");
}

#[test]
fn a_repair_whose_crossover_is_stopped_leaves_out_what_is_within_the_tolerance() {
    let model = carbon(300, 12.0, true);
    let mut stop = |iteration: &Iteration| match iteration.simplex_iterations {
        Some(_) => ControlFlow::Break(()),
        None => ControlFlow::Continue(()),
    };
    let solver = Solver::new().simplex(false);
    let repair = solver.repair_observed(&model, &[1.0; 901], &mut stop).unwrap().unwrap();
    assert!(!repair.warnings().is_empty());
    assert_eq!(repair.rows().iter().filter(|&&amount| amount > 0.0).count(), 1, "{repair}");
}

#[test]
fn a_conflict_that_is_narrower_than_the_tolerance_is_still_filtered_and_says_so() {
    // The equation and the upper bound say the same, so only one of them is needed.
    let mut model = Model::minimize();
    let x = model.add_column(1.0, -3000.0..=-3000.0);
    model.add_row(-15000.0..=-15000.0, [(x, 5.0)]);
    model.add_row(-11999.999999..=-11998.999999, [(x, 4.0)]);
    let conflict = model.conflict().unwrap().unwrap();
    assert!(conflict.is_irreducible(), "{conflict}");
    assert_eq!(conflict.rows().len() + conflict.lower().len() + conflict.upper().len(), 2, "{conflict}");
    assert!(conflict.to_string().contains("smaller than the tolerance"));
    assert!(!bakery().conflict().unwrap().unwrap().to_string().contains("tolerance"));
}
