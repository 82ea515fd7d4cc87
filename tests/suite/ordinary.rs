//! Ordinary data, and harmless ways to write it down. Each must be settled by one attempt, on the fast path.

use std::time::Duration;

use omega_lp::{Column, Model, Row, Solution, Solver, Status};
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, parse, rng, standard_model, uniform};
use crate::ill_scaled::median_fit;

#[track_caller]
fn assert_settled_by(attempts: &[&str], model: &Model) -> Solution {
    let solution = model.solve().unwrap();
    assert_eq!(solution.attempts(), attempts);
    assert_proved(model, &solution);
    solution
}

/// An intercept, and an indicator for each level of three factors.
fn indicators(samples: usize, levels: usize) -> Vec<Vec<f64>> {
    let rng = &mut rng(0);
    let mut sample = |_| {
        let mut features = vec![0.0; 1 + 3 * levels];
        features[0] = 1.0;
        for factor in 0..3 {
            features[1 + factor * levels + rng.random_range(0..levels)] = 1.0;
        }
        features
    };
    (0..samples).map(&mut sample).collect()
}

fn gaussian_like(samples: usize, features: usize) -> Vec<Vec<f64>> {
    let rng = &mut rng(1);
    (0..samples).map(|_| uniform(rng, features, -1.0..1.0)).collect()
}

#[test]
fn full_sets_of_indicators_lose_one_column_each() {
    // The indicators of 20 levels are not dense.
    for levels in [4, 20] {
        let truth = uniform(&mut rng(2), 1 + 3 * levels, 1.0..2.0);
        let solution = assert_settled_by(&["whitened"], &median_fit(&indicators(2000, levels), &truth));
        assert_optimum(&solution, 4000.0, 1e-8);
        assert_eq!(solution.values()[..truth.len()].iter().filter(|&&value| value == 0.0).count(), 3);
        assert!(solution.warnings().is_empty());
    }
}

#[test]
fn a_dependent_column_whose_cost_disagrees_makes_a_ray() {
    let mut model = median_fit(&indicators(200, 4), &[1.0; 13]);
    let intercept = model.columns().next().unwrap();
    model.set_cost(intercept, 1e-3);
    let solution = model.solve().unwrap();
    assert_eq!(solution.status(), Status::Unbounded);
    assert_proved(&model, &solution);
}

#[test]
fn an_exact_dependence_is_told_from_a_real_one_near_rounding_error() {
    let rng = &mut rng(3);
    let tiny = 2_f64.powi(-22);
    let mut sample = |_| {
        let [a, b, error] = [1000, 1000, 3].map(|size| f64::from(rng.random_range(-size..=size)));
        vec![1.0, a, b, a + b + tiny * error, 0.1 * a - 0.7 * b]
    };
    let samples: Vec<_> = (0..3000).map(&mut sample).collect();
    let truth = [0.0, -1.0, -1.0, 1.0, 0.0].map(|coefficient| coefficient / tiny / 256.0);
    let solution = assert_settled_by(&["whitened"], &median_fit(&samples, &truth));
    assert_optimum(&solution, 6000.0, 1e-8);
    assert_eq!(solution.values()[..5].iter().filter(|&&value| value == 0.0).count(), 1);
    assert!(solution.warnings()[0].contains("nearly dependent"));
}

#[test]
fn redundant_totals_of_a_calibration_have_no_dual() {
    let samples = indicators(1000, 4);
    let mut model = Model::minimize();
    let weights: Vec<_> = samples.iter().map(|_| model.add_column(1.0, 0.0..)).collect();
    for feature in 0..13 {
        let total = samples.iter().take(300).map(|sample| sample[feature] / 0.3).sum::<f64>();
        model.add_row(total..=total, weights.iter().zip(&samples).map(|(&w, sample)| (w, sample[feature])));
    }
    let solution = assert_settled_by(&["whitened"], &model);
    assert_optimum(&solution, 1000.0, 1e-8);
    assert!(solution.duals().iter().filter(|&&dual| dual == 0.0).count() >= 3);
}

#[test]
fn a_tall_fit_with_a_sum_of_features_is_scanned() {
    let mut samples = gaussian_like(10_000, 3);
    for sample in &mut samples {
        sample[2] = sample[0] + sample[1];
    }
    assert_optimum(&assert_settled_by(&["scans"], &median_fit(&samples, &[1.0; 3])), 20_000.0, 1e-8);
}

#[test]
fn the_search_for_dependence_keeps_to_the_time_limit() {
    let model = median_fit(&indicators(2000, 4), &[1.0; 13]);
    let solution = Solver::new().time_limit(Duration::ZERO).solve(&model).unwrap();
    // Had it gone on, the attempt would be `whitened`.
    assert_eq!((solution.status(), solution.attempts()), (Status::TimeLimit, &["usual"][..]));
}

/// Adds `t >= |terms - target|` at a cost of 1, as two rows whose other sides are `far` off.
fn add_absolute_value(model: &mut Model, terms: &[(Column, f64)], target: f64, far: f64) -> Column {
    let t = model.add_column(1.0, ..);
    model.add_row(target..=far, terms.iter().copied().chain([(t, 1.0)]));
    model.add_row(-far..=target, terms.iter().copied().chain([(t, -1.0)]));
    t
}

/// Least deviations from a plane, with each sample 1 above it and 1 below. It returns the errors' columns too.
fn deviations(samples: &[Vec<f64>], truth: &[f64], far: f64) -> (Model, Vec<Column>) {
    let mut model = Model::minimize();
    let coefficients: Vec<_> = truth.iter().map(|_| model.add_column(0.0, ..)).collect();
    let mut errors = Vec::new();
    for features in samples {
        let fitted: f64 = features.iter().zip(truth).map(|(x, b)| x * b).sum();
        let terms: Vec<_> = coefficients.iter().copied().zip(features.iter().copied()).collect();
        for target in [fitted - 1.0, fitted, fitted + 1.0] {
            errors.push(add_absolute_value(&mut model, &terms, target, far));
        }
    }
    (model, errors)
}

#[test]
fn a_penalty_on_huge_features_does_not_make_every_bound_look_loose() {
    let mut samples = gaussian_like(500, 3);
    for sample in &mut samples {
        sample[0] *= 1e6;
    }
    let truth = [1e-6, 2.0, 3.0];
    let (mut model, _) = deviations(&samples, &truth, f64::INFINITY);
    for coefficient in model.columns().take(3).collect::<Vec<_>>() {
        add_absolute_value(&mut model, &[(coefficient, 1.0)], 0.0, f64::INFINITY);
    }
    let solution = assert_settled_by(&["usual"], &model);
    assert_optimum(&solution, 1005.000001, 1e-8);
    assert!(solution.iterations() <= 12, "{}", solution.iterations());
}

#[test]
fn a_dense_decision_process_with_a_discount_near_one() {
    let (states, actions) = (300, 8);
    let rng = &mut rng(4);
    let worth = uniform(rng, states, 900.0..901.0);
    let mut model = Model::minimize();
    let values: Vec<_> = (0..states).map(|_| model.add_column(1.0 / states as f64, ..)).collect();
    for (state, action) in (0..states).flat_map(|state| (0..actions).map(move |action| (state, action))) {
        let mut row: Vec<_> = uniform(rng, states, 0.0..1.0).iter().map(|chance| chance.powi(3)).collect();
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|chance| *chance *= -0.999 / total);
        row[state] += 1.0;
        let regret = if action == 0 { 0.0 } else { rng.random_range(0.0..1.0) };
        let reward = row.iter().zip(&worth).map(|(a, v)| a * v).sum::<f64>() - regret;
        model.add_row(reward.., values.iter().copied().zip(row));
    }
    let solution = assert_settled_by(&["usual"], &model);
    assert_optimum(&solution, worth.iter().sum::<f64>() / states as f64, 1e-7);
    assert!(solution.iterations() <= 20, "{}", solution.iterations());
}

#[test]
fn a_ray_is_found_in_fewer_iterations_than_an_optimum() {
    let mut model = standard_model(5, 150, 300);
    let optimum = model.solve().unwrap();
    let costs: Vec<_> = model.columns().map(|column| (column, model.cost(column))).collect();
    model.add_row(..=optimum.objective().unwrap() - 10.0, costs);
    let solution = assert_settled_by(&["usual"], &model);
    assert_eq!(solution.status(), Status::Infeasible);
    assert!(solution.iterations() < optimum.iterations(), "{}", solution.iterations());
}

/// A fit whose errors sum to twice `samples` at the least, with a limit on the sum of every `step`th.
fn budgeted(samples: usize, step: usize, limit: f64) -> (Model, Row) {
    let mut samples = gaussian_like(samples, 3);
    for sample in &mut samples {
        sample[0] = 1.0;
    }
    let (mut model, errors) = deviations(&samples, &[1.0; 3], f64::INFINITY);
    let budget = model.add_row(..=limit, errors.into_iter().step_by(step).map(|error| (error, 1.0)));
    (model, budget)
}

#[test]
fn a_slack_budget_does_not_stop_a_tall_fit_from_being_scanned() {
    assert_optimum(&assert_settled_by(&["scans"], &budgeted(9000, 1, 20_000.0).0), 18_000.0, 1e-8);
}

#[test]
fn a_budget_that_cannot_be_kept_is_proved_so_without_the_whole_model() {
    let solution = assert_settled_by(&["usual", "least spending"], &budgeted(300, 1, 590.0).0);
    assert_eq!((solution.status(), solution.is_dualized()), (Status::Infeasible, true));
}

#[test]
fn a_budget_that_limits_the_optimum_comes_back() {
    // The limit is on the errors of the targets below the plane, which are 300 there.
    let (model, budget) = budgeted(300, 3, 280.0);
    let solution = assert_settled_by(&["usual", "least spending", "unrelaxed"], &model);
    assert!(solution.objective().unwrap() > 601.0 && solution.dual(budget) < 0.0);
}

#[test]
fn far_ends_of_ranges_do_not_stop_a_tall_fit_from_being_scanned() {
    let (model, _) = deviations(&gaussian_like(9000, 3), &[1.0; 3], 1000.0);
    assert_optimum(&assert_settled_by(&["scans"], &model), 18_000.0, 1e-8);
}

#[test]
fn rows_in_other_units_do_not_stop_a_tall_fit_from_being_scanned() {
    let rng = &mut rng(6);
    let [plain, rescaled] = [0.0, 3.0].map(|orders| {
        let mut model = Model::minimize();
        let coefficients: Vec<_> = (0..10).map(|_| model.add_column(0.0, ..)).collect();
        for sample in gaussian_like(30_000, 11) {
            let unit = 10_f64.powf(orders * rng.random_range(-1.0..1.0));
            let residuals = [unit, -unit].map(|entry| (model.add_column(1.0, 0.0..), entry));
            let terms = coefficients.iter().zip(&sample).map(|(&column, x)| (column, unit * x));
            let target = unit * sample.iter().sum::<f64>();
            model.add_row(target..=target, terms.chain(residuals));
        }
        assert_settled_by(&["scans"], &model)
    });
    assert_optimum(&rescaled, plain.objective().unwrap(), 1e-8);
}

#[cfg(feature = "faer")]
#[test]
fn capacities_over_many_hours_converge() {
    let rng = &mut rng(7);
    let mut model = Model::minimize();
    let hours = 2000;
    let [wind, gas, battery] = [27_000.0, 11_000.0, 3500.0].map(|cost| model.add_column(cost, 0.0..));
    let stored: Vec<_> = (0..hours).map(|_| model.add_column(0.0, 0.0..)).collect();
    let mut breeze: f64 = 0.4;
    for hour in 0..hours {
        breeze = (0.95 * breeze + 0.02 + rng.random_range(-0.1..0.1)).clamp(0.0, 1.0);
        let [blown, burnt, charged, drawn] = [0.1, 110.0, 0.0, 0.0].map(|cost| model.add_column(cost, 0.0..));
        let load = 1000.0 + 250.0 * (hour as f64 / 3.82).sin();
        model.add_row(load..=load, [(blown, 1.0), (burnt, 1.0), (drawn, 1.0), (charged, -1.0)]);
        let next = stored[(hour + 1) % hours];
        model.add_row(0.0..=0.0, [(next, 1.0), (stored[hour], -1.0), (charged, -0.95), (drawn, 1.05)]);
        let limits =
            [(blown, wind, breeze), (burnt, gas, 1.0), (charged, battery, 0.25), (drawn, battery, 0.25)];
        for (used, capacity, share) in limits.into_iter().chain([(next, battery, 1.0)]) {
            model.add_row(..=0.0, [(used, 1.0), (capacity, -share)]);
        }
    }
    let [tight, loose] =
        [1e-8, 1e-4].map(|tolerance| Solver::new().tolerance(tolerance).solve(&model).unwrap());
    assert_eq!(tight.attempts(), ["usual"]);
    assert_proved(&model, &tight);
    assert!(loose.iterations() < tight.iterations());
}

#[test]
fn simplex_steps_can_be_forbidden() {
    let model = parse("min\n 0 x + y\nst\n x - y >= 1\n y - 0.999999999 x >= 1\nend").model;
    let solver = Solver::with_backend(omega_lp::backend::Portable);
    assert!(solver.solve(&model).unwrap().simplex_iterations() > 0);
    let without = solver.clone().simplex(false).solve(&model).unwrap();
    assert_eq!((without.status(), without.simplex_iterations()), (Status::Stalled, 0));
    assert!(solver.simplex(false).vertex(true).solve(&model).unwrap().basis().is_some());
}
