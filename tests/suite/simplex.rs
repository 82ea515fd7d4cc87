//! The simplex method from nothing.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::{Iteration, Method, Model, Solver, Status};

use crate::common::{assert_optimum, assert_proved, parse, standard_model};
use crate::planted::plant;
use crate::vertex::{assert_vertex, sparse_model};

pub(crate) fn by_simplex() -> Solver {
    Solver::new().method(Method::simplex())
}

#[test]
fn planted_answers_are_found_without_an_iteration() {
    let mut stalled = Vec::new();
    for seed in 0..1000 {
        let planted = plant(seed, (seed % 3) as f64);
        let solution = by_simplex().presolve(seed % 2 == 0).solve(&planted.model).unwrap();
        // A vertex on a bound of 1e9 may be too coarse for the check.
        if solution.status() == Status::Stalled {
            stalled.push(seed);
            continue;
        }
        planted.assert_found_in(&solution, &format!("seed {seed}"));
        assert_eq!(solution.iterations(), 0);
        if solution.status() == Status::Optimal {
            assert_vertex(&planted.model, &solution);
        }
    }
    assert!(stalled.len() <= 5, "{stalled:?}");
}

#[test]
fn sparse_and_dense_models_end_at_the_interior_methods_optimum() {
    for model in [sparse_model(1, 200, 3), sparse_model(2, 80, 6), standard_model(3, 70, 200)] {
        let solution = by_simplex().solve(&model).unwrap();
        assert_vertex(&model, &solution);
        assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
        assert_eq!((solution.attempts(), solution.settled_by()), (&["usual"][..], Some("simplex")));
        assert!(solution.simplex_iterations() < 5 * model.row_count() as u64);
    }
}

#[test]
fn examples_that_cycle_under_the_textbook_rules_are_solved() {
    // They are Beale's, Kuhn's, and Hall and McKinnon's.
    let beale = "min\n -0.75 a + 150 b - 0.02 c + 6 d\nst\n 0.25 a - 60 b - 0.04 c + 9 d <= 0
                 0.5 a - 90 b - 0.02 c + 3 d <= 0\n c <= 1\nend";
    let kuhn = "min\n -2 a - 3 b + c + 12 d\nst\n -2 a - 9 b + c + 9 d <= 0\n a + 3 b - c - 6 d <= 0
                2 a + 3 b - c - 12 d <= 2\nend";
    let hall = "max\n 2.3 a + 2.15 b - 13.55 c - 0.4 d\nst\n 0.4 a + 0.2 b - 1.4 c - 0.2 d <= 0
                -7.8 a - 1.4 b + 7.8 c + 0.4 d <= 0\nend";
    for (text, optimum) in [(beale, Some(-0.05)), (kuhn, Some(-2.0)), (hall, None)] {
        let model = parse(text).model;
        let solution = by_simplex().presolve(false).solve(&model).unwrap();
        assert_proved(&model, &solution);
        assert!(solution.simplex_iterations() < 10);
        match optimum {
            Some(optimum) => assert_optimum(&solution, optimum, 1e-12),
            None => assert_eq!(solution.status(), Status::Unbounded),
        }
    }
}

#[test]
fn another_row_is_tried_after_a_ray_that_proves_nothing() {
    let planted = plant(3383, 2.0);
    let solution = by_simplex().solve(&planted.model).unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
    assert_proved(&planted.model, &solution);
}

#[test]
fn free_columns_and_slacks_are_basic_from_the_start() {
    let mut model = Model::minimize();
    for k in 1..=20 {
        let own = if k % 2 == 0 { model.add_column(0.0, ..) } else { model.add_column(0.0, 0.0..) };
        let [x, y] = [1.0, 2.0].map(|cost| model.add_column(cost, 0.0..=1.0));
        model.add_row(3.0..=3.0, [(own, 1.0), (x, 1.0), (y, 2.0)]);
        model.add_row(..=5.0, [(x, 3.0), (y, 1.0)]);
    }
    let solution = by_simplex().presolve(false).solve(&model).unwrap();
    assert_vertex(&model, &solution);
    assert_eq!(solution.simplex_iterations(), 0);
}

#[test]
fn limits_and_the_observer_stop_the_steps() {
    let model = sparse_model(1, 200, 3);
    let limited = by_simplex().max_iterations(25).solve(&model).unwrap();
    assert_eq!((limited.status(), limited.simplex_iterations()), (Status::IterationLimit, 25));
    assert_eq!(limited.values().len(), model.column_count());
    assert_eq!(by_simplex().time_limit(Duration::ZERO).solve(&model).unwrap().status(), Status::TimeLimit);

    let mut stop_soon = |iteration: &Iteration| match iteration.simplex_iterations {
        Some(50..) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let stopped = by_simplex().solve_observed(&model, &mut stop_soon).unwrap();
    assert_eq!(stopped.status(), Status::Interrupted);
    assert!((50..100).contains(&stopped.simplex_iterations()));
}

#[test]
fn ranges_are_those_that_crossover_finds() {
    let model = standard_model(5, 12, 30);
    let [own, other] =
        [by_simplex(), Solver::new()].map(|solver| solver.ranging(true).solve(&model).unwrap());
    assert_eq!(own.basis(), other.basis());
    for j in model.columns() {
        let [own, other] = [&own, &other].map(|solution| solution.cost_range(j).unwrap());
        assert!((own.start() - other.start()).abs() < 1e-9 || own.start() == other.start(), "{j:?}");
    }
}
