//! Everyday models whose numbers are hard. Each is built so that its optimum is known exactly.

use omega_lp::{Method, Model, Reader, Solution, Solver, Status};
use rand::RngExt;

use crate::cases::case;
use crate::common::{assert_optimum, assert_proved, distance, parse, rng};

/// Solves by the default method, with and without presolve, and returns the first.
fn assert_solved(model: &Model, expected: f64) -> Solution {
    let [first, _] = [true, false].map(|presolve| {
        let solution = Solver::new().presolve(presolve).solve(model).unwrap();
        assert_optimum(&solution, expected, 1e-7);
        assert_proved(model, &solution);
        solution
    });
    first
}

/// A median fit. Each sample comes three times: on the plane `truth`, and 1 above and below it. So
/// the plane is optimal, and each sample adds 2.
pub(crate) fn median_fit(samples: &[Vec<f64>], truth: &[f64]) -> Model {
    let mut model = Model::minimize();
    let coefficients: Vec<_> = truth.iter().map(|_| model.add_column(0.0, ..)).collect();
    for features in samples {
        let fitted: f64 = features.iter().zip(truth).map(|(x, b)| x * b).sum();
        for target in [fitted - 1.0, fitted, fitted + 1.0] {
            let residuals = [1.0, -1.0].map(|sign| (model.add_column(1.0, 0.0..), sign));
            let terms = coefficients.iter().copied().zip(features.iter().copied());
            model.add_row(target..=target, terms.chain(residuals));
        }
    }
    model
}

fn assert_whitened(solution: &Solution) {
    assert!(solution.attempts().contains(&"whitened"), "{:?}", solution.attempts());
    assert!(solution.iterations() < 30, "{}", solution.iterations());
    assert!(solution.warnings()[0].contains("are nearly"), "{:?}", solution.warnings());
}

#[test]
fn a_trend_against_timestamps() {
    for start in [1.7e9, 1.7e12] {
        let samples: Vec<_> = (0..30).map(|k| vec![1.0, start + 60.0 * f64::from(k)]).collect();
        let solution = assert_solved(&median_fit(&samples, &[3.0 - start / 4.0, 0.25]), 60.0);
        assert!((solution.values()[1] - 0.25).abs() < 1e-6);
        assert_whitened(&solution);
        assert!(solution.warnings()[0].contains("nearly parallel"));
    }
}

#[test]
fn a_cubic_in_the_year() {
    let samples: Vec<_> =
        (1990..2025).map(|year| (0..4).map(|power| f64::from(year).powi(power)).collect()).collect();
    // (year - 2000)^3 / 64
    let truth = [-8e9, 1.2e7, -6000.0, 1.0].map(|coefficient| coefficient / 64.0);
    assert_whitened(&assert_solved(&median_fit(&samples, &truth), 70.0));
}

#[test]
fn a_feature_that_is_nearly_the_sum_of_two_others() {
    for seed in 0..5 {
        let rng = &mut rng(seed);
        let tiny = 2_f64.powi(-20);
        let mut sample = |_| {
            let [a, b, error] = [1000, 1000, 3].map(|size| f64::from(rng.random_range(-size..=size)));
            vec![1.0, a, b, a + b + tiny * error]
        };
        let samples: Vec<_> = (0..40).map(&mut sample).collect();
        // The response is that tiny difference, magnified: leaving the feature out would lose it all.
        let truth = [0.0, -1.0 / tiny, -1.0 / tiny, 1.0 / tiny].map(|coefficient| coefficient / 64.0);
        assert_whitened(&assert_solved(&median_fit(&samples, &truth), 80.0));
    }
}

#[test]
fn well_conditioned_columns_are_left_alone() {
    let samples: Vec<_> = (0..30).map(|k| vec![1.0, f64::from(k)]).collect();
    let solution = assert_solved(&median_fit(&samples, &[3.0, 0.25]), 60.0);
    assert_eq!(solution.attempts(), ["usual"]);
    assert!(solution.warnings().is_empty());
}

#[test]
fn a_response_with_a_large_offset() {
    let rng = &mut rng(0);
    let samples: Vec<_> = (0..30).map(|_| vec![1.0, f64::from(rng.random_range(-99..99))]).collect();
    assert_solved(&median_fit(&samples, &[4e9, 3e6]), 60.0);
}

#[test]
fn a_ring_of_states_with_a_discount_near_one() {
    for digits in [10, 20, 30] {
        // Each state earns 1 and moves to one of the next two, so each is worth 1 / (1 - discount).
        let worth = 2_f64.powi(digits);
        let half = (1.0 - worth.recip()) / 2.0;
        let mut model = Model::minimize();
        let states: Vec<_> = (0..8).map(|_| model.add_column(1.0, ..)).collect();
        for k in 0..8 {
            model.add_row(
                1.0..,
                [(states[k], 1.0), (states[(k + 1) % 8], -half), (states[(k + 2) % 8], -half)],
            );
        }
        assert_solved(&model, 8.0 * worth);
    }
}

#[test]
fn huge_costs_on_unused_routes() {
    for forbidden in [1e9, 1e12, 1e15] {
        let mut model = Model::minimize();
        // Route (i, j) costs i + 2 j, so that each assignment costs 45, and 1 more off the diagonal.
        let mut route = |i: u8, j: u8| match (6 + j - i) % 6 {
            0 => model.add_column(f64::from(i + 2 * j), 0.0..),
            1 | 2 => model.add_column(f64::from(i + 2 * j + 1), 0.0..),
            _ => model.add_column(forbidden, 0.0..),
        };
        let routes: Vec<Vec<_>> = (0..6).map(|i| (0..6).map(|j| route(i, j)).collect()).collect();
        for k in 0..6 {
            model.add_row(1.0..=1.0, routes[k].iter().map(|&route| (route, 1.0)));
            model.add_row(1.0..=1.0, routes.iter().map(|from| (from[k], 1.0)));
        }
        assert_solved(&model, 45.0);
    }
}

#[test]
fn a_ray_that_leaks_more_than_rounding_proves_nothing() {
    // x - 0.999999999 y >= 1 with x = y is met at 1e9.
    let model = parse("min\n x\nst\n x - 0.999999999 y >= 1\n x - y = 0\nend").model;
    assert!(model.check_infeasibility(&[1.0, -1.0]).unwrap() > 1.0);
    let contradiction = parse("min\n x\nst\n x - y >= 1\n x - y = 0\nend").model;
    assert_eq!(contradiction.check_infeasibility(&[1.0, -1.0]).unwrap(), 0.0);
    for method in [Method::predictor_corrector(), Method::stochastic(), Method::short_step()] {
        assert_ne!(Solver::new().method(method).solve(&model).unwrap().status(), Status::Infeasible);
    }
    assert_optimum(&model.solve().unwrap(), 1.0 / (1.0 - 0.999999999), 1e-7);

    let bounded = parse("max\n x\nst\n x - 0.999999999 y <= 1\n x - y = 0\nend").model;
    assert!(bounded.check_unboundedness(&[1.0, 1.0]).unwrap() > 1.0);
    assert_optimum(&bounded.solve().unwrap(), 1.0 / (1.0 - 0.999999999), 1e-7);
}

#[test]
fn a_huge_cost_excuses_no_worse_point() {
    let model = parse("min\n x + 2 y + 1e15 z\nst\n x + y + z = 1\n x + y + z = 1\nend").model;
    let drifted = [1e15 + 2.0, -1e15];
    assert!(model.check(&[0.0, 1.0, 0.0], &drifted).unwrap().largest() > 1e-8);
    assert_eq!(model.check(&[1.0, 0.0, 0.0], &[1.0, 0.0]).unwrap().largest(), 0.0);
}

#[test]
fn terms_that_cancel_are_summed_exactly() {
    let model = parse("min\n 0 x + w\nst\n x + w - y >= 1\nbounds\n x = 1e16\n y = 1e16\nend").model;
    assert_eq!(model.check(&[1e16, 1.0, 1e16], &[1.0]).unwrap().largest(), 0.0);
    assert!(model.check(&[1e16, 1.5, 1e16], &[1.0]).unwrap().gap > 0.1);
}

#[test]
fn what_arithmetic_leaves_behind_is_optimal_with_a_warning() {
    for name in ["crossed_bounds", "leftover_coefficient", "negative_remainder"] {
        let model = Reader::new().read_file(case(&format!("rounding_{name}.lp"))).unwrap().model;
        for presolve in [true, false] {
            let solution = Solver::new().presolve(presolve).solve(&model).unwrap();
            assert_eq!(solution.status(), Status::Optimal);
            assert!(solution.warnings().concat().contains("rounding error"), "{name}, presolve {presolve}");
        }
    }
}

#[test]
fn a_fixed_columns_cost_buys_no_slack() {
    let model = Reader::new().read_file(case("constant_as_fixed_column.lp")).unwrap().model;
    for presolve in [true, false] {
        let solution = Solver::new().presolve(presolve).solve(&model).unwrap();
        let free = model.columns().filter(|&j| model.column_bounds(j).start() < model.column_bounds(j).end());
        let values: Vec<_> = free.map(|j| solution.value(j)).collect();
        assert!(distance(&values, &[1.0, 3.0, 0.0]) < 1e-6, "{values:?}");
    }
}

#[test]
fn a_stall_names_a_place_and_says_what_to_try() {
    let model = crate::common::standard_model(1, 10, 20);
    let solution = Solver::new().simplex(false).tolerance(1e-30).solve(&model).unwrap();
    assert_eq!(solution.status(), Status::Stalled);
    let message = solution.message().unwrap();
    assert!(message.contains('`') && message.contains("try a larger tolerance"), "{message}");
    assert_eq!(model.solve().unwrap().message(), None);
}
