//! Each rule alone on seeded models: whatever answers the smaller problem must, undone, answer the model.

use std::ops::ControlFlow;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::sparsity::LONGEST_SPARSE;
use super::*;
use crate::backend::Portable;
use crate::check::{Checker, Proof};
use crate::{Basis, Certificate, Column, Model, Solution, Solver, Start, Status};

const SEEDS: u64 = 400;
const INF: f64 = f64::INFINITY;

fn coefficient(rng: &mut ChaCha8Rng) -> f64 {
    [1.0, 1.0, 1.0, 2.0, 3.0, 0.5][rng.random_range(0..6)] * if rng.random() { 1.0 } else { -1.0 }
}

/// Bounds around `value`, of which `tight` is the chance for each to be at it.
fn bounds(rng: &mut ChaCha8Rng, value: f64, tight: f64) -> std::ops::RangeInclusive<f64> {
    let mut room = || if rng.random_bool(tight) { 0.0 } else { [1.0, 4.0, INF, INF][rng.random_range(0..4)] };
    value - room()..=value + room()
}

/// Short rows, of which some are sums or near copies of others. A few miss the point that the rest hold at.
fn model(seed: u64) -> Model {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut model = Model::minimize();
    let x: Vec<f64> = (0..rng.random_range(5..14)).map(|_| rng.random_range(-2..4).into()).collect();
    for &value in &x {
        model.add_column(if rng.random_bool(0.7) { coefficient(rng) } else { 0.0 }, bounds(rng, value, 0.2));
    }
    let mut rows: Vec<Vec<(usize, f64)>> = Vec::new();
    for _ in 0..rng.random_range(3..11) {
        let mut fresh =
            |count| (0..count).map(|_| (rng.random_range(0..x.len()), coefficient(rng))).collect::<Vec<_>>();
        let [one, short, long] = [1, 2, 4].map(&mut fresh);
        let mut earlier = || rows.get(rng.random_range(0..=rows.len())).cloned().unwrap_or_default();
        let first = earlier();
        let second = earlier();
        rows.push(match rng.random_range(0..8) {
            0 => [first, one].concat(),
            1 | 2 => [first, second].concat(),
            3..6 => short,
            _ => long,
        });
    }
    for row in rows {
        let activity =
            row.iter().map(|&(j, a)| a * x[j]).sum::<f64>() + if rng.random_bool(0.1) { 3.0 } else { 0.0 };
        let bounds = if rng.random() { activity..=activity } else { bounds(rng, activity, 0.3) };
        model.add_row(bounds, row.into_iter().map(|(j, a)| (Column(j), a)));
    }
    model
}

/// Without presolve, and by the simplex method, whose answers are exact but for rounding.
fn solve(problem: &Problem<'_>) -> Solution {
    let mut model = Model::minimize();
    for (&cost, bounds) in problem.costs.iter().zip(problem.column_bounds.iter()) {
        model.add_column(cost, bounds.lower..=bounds.upper);
    }
    for (row, bounds) in problem.columns.transpose(problem.shape().0).iter().zip(problem.row_bounds.iter()) {
        model.add_row(bounds.lower..=bounds.upper, row.iter().map(|(j, a)| (Column(j), a)));
    }
    Solver::with_backend(Portable).presolve(false).vertex(true).solve(&model).unwrap()
}

fn basic_point(solution: &Solution) -> Option<BasicPoint> {
    let basis = solution.basis()?;
    Some(BasicPoint {
        x: solution.values().to_vec(),
        y: solution.duals().to_vec(),
        columns: basis.columns().to_vec(),
        rows: basis.rows().to_vec(),
    })
}

/// The point is optimal, and so is its basis, without a step or a repair.
fn assert_optimal_basis(model: &Model, point: BasicPoint, seed: u64) {
    assert!(model.check(&point.x, &point.y).unwrap().largest() < 1e-11, "seed {seed}");
    let basis = Basis::new(point.columns, point.rows);
    let warm = Solver::with_backend(Portable).solve_from(model, &basis).unwrap();
    assert_eq!((warm.iterations(), warm.simplex_iterations()), (0, 0), "seed {seed}");
    let basic = |basis: &Basis| -> Vec<_> {
        basis.columns().iter().chain(basis.rows()).map(|&status| status == BasisStatus::Basic).collect()
    };
    assert_eq!(basic(warm.basis().unwrap()), basic(&basis), "seed {seed}");
}

fn answer(solution: &Solution) -> Answer {
    match solution.certificate() {
        Some(Certificate::Infeasibility { ray, .. }) => Answer::Farkas(ray.clone()),
        Some(Certificate::Unboundedness { ray }) => Answer::Direction(ray.clone()),
        _ => Answer::Point { x: solution.values().to_vec(), y: solution.duals().to_vec() },
    }
}

/// The rules must remove something from enough models with each kind of answer.
fn assert_undone(rules: &[Rule]) {
    let mut optima = 0;
    let mut directions = 0;
    let mut contradictions = 0;
    for seed in 0..SEEDS {
        let model = model(seed);
        let problem = Problem::new(&model).unwrap();
        let go_on = &mut || ControlFlow::Continue(());
        let mut work = Work::new(&problem, go_on);
        let answer = match repeat(&mut work, rules) {
            Err(ray) => unwind(&problem, &work.records, ray),
            Ok(()) => match remainder(&problem, work, Budget::new(u64::MAX, 0)).unwrap() {
                Presolved::Unchanged => continue,
                Presolved::Smaller(smaller) => {
                    let solution = solve(&smaller.problem);
                    if let Some(point) = basic_point(&solution) {
                        assert_optimal_basis(&model, smaller.reduction.undo_basis(&problem, point), seed);
                    }
                    smaller.reduction.undo(&problem, answer(&solution))
                }
                Presolved::Ray(ray) => ray,
            },
        };
        if let Answer::Point { x, y } = &answer {
            assert!(model.check(x, y).unwrap().largest() < 1e-11, "seed {seed}");
        }
        match Checker::new(&problem, 1e-9, &Portable, Budget::new(u64::MAX, 0)).check(answer) {
            Some(Proof::Optimum(point)) => {
                let start = Start::Point { values: &point.x, duals: &point.y };
                let vertex = Solver::with_backend(Portable).solve_from(&model, start).unwrap();
                assert!(vertex.status() == Status::Optimal && vertex.basis().is_some(), "seed {seed}");
                assert!((vertex.objective().unwrap() - point.objective).abs() < 1e-9, "seed {seed}");
                optima += 1;
            }
            Some(Proof::Cutoff(_)) => unreachable!(),
            Some(Proof::Direction(_)) => directions += 1,
            Some(Proof::Farkas(_)) => contradictions += 1,
            None => panic!("seed {seed} is not proved"),
        }
    }
    assert!(optima.min(directions).min(contradictions) >= 5, "{optima}, {directions}, {contradictions}");
}

#[test]
fn doubleton_equations_are_undone() {
    assert_undone(&[doubleton_equation::apply]);
}

#[test]
fn implied_free_columns_are_undone() {
    assert_undone(&[implied_free::apply]);
}

#[test]
fn slack_columns_are_undone() {
    assert_undone(&[slack_column::apply]);
}

#[test]
fn the_rules_for_dense_models_are_undone() {
    assert_undone(RULES);
}

#[test]
fn dominated_rows_are_undone() {
    assert_undone(&[dominated_row::apply]);
}

#[test]
fn dependent_equations_are_undone() {
    assert_undone(&[dependent_equation::apply]);
}

#[test]
fn all_rules_together_are_undone() {
    assert_undone(&[SPARSE_RULES, RULES, &[dependent_equation::apply]].concat());
}

#[test]
fn a_dense_model_is_spared_the_sparse_rules() {
    let mut dense = Model::minimize();
    let columns: Vec<_> = (0..40).map(|_| dense.add_column(1.0, 0.0..)).collect();
    for _ in 0..20 {
        dense.add_row(1.0.., columns.iter().map(|&column| (column, 1.0)));
    }
    let mut long_rows = Model::minimize();
    for _ in 0..20 {
        let own: Vec<_> = (0..=LONGEST_SPARSE).map(|_| (long_rows.add_column(1.0, 0.0..), 1.0)).collect();
        long_rows.add_row(1.0.., own);
    }
    for (model, expected) in [(dense, false), (long_rows, false), (model(0), true)] {
        assert_eq!(
            is_sparse(&Work::new(&Problem::new(&model).unwrap(), &mut || ControlFlow::Continue(()))),
            expected
        );
    }
}

#[test]
fn a_sparse_rule_stops_in_the_middle_of_a_long_model() {
    // Each block has a doubleton equation with a free column, a multiple of it, a dominated row and a slack.
    let mut model = Model::minimize();
    for _ in 0..work::LINES_PER_QUESTION {
        let [x, y, z] = [-INF..=INF, 0.0..=1.0, 0.0..=1.0].map(|bounds| model.add_column(1.0, bounds));
        model.add_row(1.0..=1.0, [(x, 1.0), (y, 1.0)]);
        model.add_row(2.0..=2.0, [(x, 2.0), (y, 2.0)]);
        model.add_row(..=1.0, [(y, 1.0), (z, 1.0)]);
        model.add_row(..=1.5, [(y, 1.0), (z, 1.0)]);
        let slack = model.add_column(0.0, 0.0..=1.0);
        model.add_row(0.5.., [(y, 1.0), (z, -1.0), (slack, 1.0)]);
    }
    let problem = Problem::new(&model).unwrap();
    for rule in [SPARSE_RULES, &[dependent_equation::apply]].concat() {
        let [whole, stopped] = [ControlFlow::Continue(()), ControlFlow::Break(())].map(|answer| {
            let proceed = &mut || answer;
            let mut work = Work::new(&problem, proceed);
            let before = work.size();
            assert!(rule(&mut work).is_ok());
            before - work.size()
        });
        assert!(0 < stopped && stopped <= whole / 2, "{stopped} of {whole}");
    }
}
