//! Small random models with integer columns, beside the enumeration of their whole points.

use std::collections::HashMap;

use omega_lp::backend::Portable;
use omega_lp::{Column, Model, Sense, Solver, Status};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::rng;
use crate::integer::assert_whole_and_feasible;

/// Whole numbers, tenths, or numbers without a pattern.
fn number(rng: &mut ChaCha8Rng, kind: u64, size: i32) -> f64 {
    match kind {
        0 => f64::from(rng.random_range(-size..=size)),
        1 => f64::from(rng.random_range(-10 * size..=10 * size)) / 10.0,
        _ => f64::from(size) * rng.random_range(-1.0..1.0),
    }
}

/// Its integer columns have few values. Its rows lie near one whole point, so most models are feasible.
fn random_model(seed: u64) -> Model {
    let rng = &mut rng(seed);
    let kind = seed % 3;
    let mut model = if rng.random() { Model::minimize() } else { Model::maximize() };
    model.set_constant(number(rng, 1, 5));
    let mut point = Vec::new();
    let continuous = if seed.is_multiple_of(2) { 0 } else { rng.random_range(1..=3) };
    for _ in 0..rng.random_range(1..=if continuous == 0 { 9 } else { 4 }) {
        let lower = f64::from(rng.random_range(-2..=1));
        let width = [1, 1, 1, 2, 3][rng.random_range(0..5)];
        let loose = if rng.random_bool(0.1) { 0.5 } else { 0.0 };
        model.add_integer_column(number(rng, kind, 9), lower - loose..=lower + f64::from(width) + loose);
        point.push(lower + f64::from(rng.random_range(0..=width)));
    }
    for _ in 0..continuous {
        let lower = [0.0, 0.0, -3.0, f64::NEG_INFINITY][rng.random_range(0..4)];
        let upper = [4.0, 2.5, f64::INFINITY][rng.random_range(0..3)];
        let cost = if rng.random_bool(0.3) { 0.0 } else { number(rng, kind, 9) };
        model.add_column(cost, lower..=upper);
        point.push(f64::from(rng.random_range(0..=4)) / 2.0);
    }
    for _ in 0..rng.random_range(0..=6) {
        let density = rng.random_range(0.3..1.0);
        let size = [1, 3, 20][rng.random_range(0..3)];
        let mut entries = Vec::new();
        for column in model.columns() {
            if rng.random_bool(density) {
                entries.push((column, number(rng, kind, size)));
            }
        }
        let miss = if rng.random_bool(0.1) { 0.5 } else { 0.0 };
        let level = miss + entries.iter().map(|&(column, a)| a * point[column.index()]).sum::<f64>();
        let room = number(rng, kind, size).abs();
        match rng.random_range(0..6) {
            0 => model.add_row(level..=level, entries),
            1 => model.add_row(level - room..=level + room, entries),
            2 | 3 => model.add_row(level - room.., entries),
            _ => model.add_row(..=level + room, entries),
        };
    }
    model
}

/// The status and the optimum, from every way to give the `open` columns whole values.
fn enumerate(fixed: &mut Model, open: &[Column]) -> (Status, Option<f64>) {
    let Some((&column, rest)) = open.split_first() else { return solve_fixed(fixed) };
    let bounds = fixed.column_bounds(column);
    let mut best = (Status::Infeasible, None);
    for value in bounds.start().ceil() as i32..=bounds.end().floor() as i32 {
        fixed.set_column_bounds(column, f64::from(value)..=f64::from(value));
        let found = enumerate(fixed, rest);
        let is_better = if fixed.sense() == Sense::Maximize { found.1 > best.1 } else { found.1 < best.1 };
        best = match (best.0, found.0) {
            (Status::Infeasible, _) | (_, Status::Unbounded) => found,
            (Status::Optimal, Status::Optimal) if is_better => found,
            _ => best,
        };
    }
    fixed.set_column_bounds(column, bounds);
    best
}

fn solve_fixed(fixed: &Model) -> (Status, Option<f64>) {
    let ends: Vec<_> = fixed.columns().map(|column| fixed.column_bounds(column).into_inner()).collect();
    if ends.iter().any(|(lower, upper)| lower < upper) {
        let solution = Solver::with_backend(Portable).vertex(true).solve(fixed).unwrap();
        assert_ne!(solution.status(), Status::Stalled);
        return (solution.status(), solution.objective());
    }
    let sum =
        |weight: &dyn Fn(Column) -> f64| fixed.columns().map(|j| weight(j) * ends[j.index()].0).sum::<f64>();
    let holds = |row| {
        let (lower, upper) = fixed.row_bounds(row).into_inner();
        (lower - 1e-9..=upper + 1e-9).contains(&sum(&|j| fixed.coefficient(row, j)))
    };
    if fixed.rows().all(holds) {
        (Status::Optimal, Some(fixed.constant() + sum(&|j| fixed.cost(j))))
    } else {
        (Status::Infeasible, None)
    }
}

#[test]
fn every_status_and_optimum_is_that_of_enumeration() {
    let count = std::env::var("OMEGA_LP_PLANTED").map_or(1500, |count| count.parse().unwrap());
    let solver = Solver::with_backend(Portable).gap(0.0);
    let mut seen = HashMap::new();
    // The two after them have rows whose bounds are 1e-16 in place of zero.
    for seed in (0..count).chain([4546, 93454]) {
        let model = random_model(seed);
        let mut fixed = model.clone();
        fixed.relax();
        let (status, optimum) = enumerate(&mut fixed, &Vec::from_iter(model.integer_columns()));
        for presolve in [true, false] {
            let solution = solver.clone().presolve(presolve).solve(&model).unwrap();
            assert_eq!(solution.status(), status, "seed {seed}, presolve {presolve}");
            if let Some((found, expected)) = solution.objective().zip(optimum) {
                assert!(
                    (found - expected).abs() < 1e-6 * (1.0 + expected.abs()),
                    "seed {seed}: {found}, not {expected}"
                );
                assert_eq!(solution.bound(), Some(found), "seed {seed}");
            }
            if status != Status::Infeasible {
                assert_whole_and_feasible(&model, &solution);
            }
            *seen.entry((status, solution.certificate().is_some())).or_insert(0) += 1;
        }
    }
    // Some models are infeasible only because their columns must be whole.
    for kind in [
        (Status::Optimal, false),
        (Status::Unbounded, true),
        (Status::Infeasible, true),
        (Status::Infeasible, false),
    ] {
        assert!(seen[&kind] >= 20, "{seen:?}");
    }
}
