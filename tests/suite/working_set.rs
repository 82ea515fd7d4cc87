//! The working set: that it shrinks the work, and that its wrong guesses cost no answer.

use std::ops::ControlFlow;

use omega_lp::{Iteration, Model, Solution, Solver};
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, distance, random_matrix, rng, standard_model, times};
use crate::spy::{Gram, solve_watched};

/// The optimum is proved, by the first attempt.
fn solve(model: &Model) -> (Solution, Vec<Gram>) {
    let (solution, grams) = solve_watched(model);
    assert_proved(model, &solution);
    assert_eq!(solution.attempts(), ["usual"]);
    (solution, grams)
}

/// The least largest error of a fit of `targets` to these rows of features.
fn minimax(features: &[Vec<f64>], targets: &[f64]) -> Model {
    let mut model = Model::minimize();
    let coefficients: Vec<_> = features[0].iter().map(|_| model.add_column(0.0, ..)).collect();
    let error = model.add_column(1.0, ..);
    for (row, &target) in features.iter().zip(targets) {
        let terms = || coefficients.iter().copied().zip(row.iter().copied());
        model.add_row(..=target, terms().chain([(error, -1.0)]));
        model.add_row(target.., terms().chain([(error, 1.0)]));
    }
    model
}

/// Heavy tails give a few samples a say in directions of their own.
fn heavy_tailed_minimax(seed: u64) -> Model {
    let rng = &mut rng(seed);
    let mut draw = || rng.random_range(-1.0..1.0_f64) / rng.random_range(0.01..1.0_f64);
    let features: Vec<Vec<_>> = (0..2500).map(|_| (0..20).map(|_| draw().powi(3)).collect()).collect();
    let targets: Vec<_> = (0..2500).map(|_| draw()).collect();
    minimax(&features, &targets)
}

#[test]
fn a_wide_model_ends_on_few_of_its_columns() {
    for seed in 0..3 {
        let (solution, grams) = solve(&standard_model(seed, 30, 6000));
        assert!(solution.iterations() < 20);
        assert!(grams.iter().filter(|gram| gram.columns > 3000).count() <= 6, "{grams:?}");
        assert!(grams.last().unwrap().columns < 1000, "{grams:?}");
        assert!(solution.values().iter().filter(|&&value| value == 0.0).count() > 5000);
    }
}

#[test]
fn a_square_model_ends_on_few_of_its_rows() {
    let (solution, grams) = solve(&standard_model(0, 250, 500));
    assert!(solution.iterations() < 20);
    assert!(grams.last().unwrap().rows < 150, "{grams:?}");
}

#[test]
fn rows_whose_slacks_are_basic_leave() {
    let rng = &mut rng(0);
    let a = random_matrix(rng, 250, 260);
    let mut model = Model::maximize();
    let columns: Vec<_> = (0..260).map(|_| model.add_column(1.0, 0.0..)).collect();
    for i in 0..250 {
        // Every other row has room to spare.
        let capacity = if i % 2 == 0 { 1.0 } else { 3.0 };
        model.add_row(..=capacity, columns.iter().map(|&j| (j, 1.0 + a[(i, j.index())])));
    }
    let (_, grams) = solve(&model);
    assert!(grams[0].rows == 250 && grams.last().unwrap().rows < 170, "{grams:?}");
}

#[test]
fn many_sparse_columns_are_dropped_too() {
    let (rng, n) = (&mut rng(0), 70);
    let mut model = Model::minimize();
    // Matching each point of a line to its own costs nothing, and any other match costs more.
    let places: Vec<_> = (0..n).map(|k| f64::from(k) + rng.random_range(0.0..0.5)).collect();
    let routes: Vec<Vec<_>> = places
        .iter()
        .map(|from| places.iter().map(|to| model.add_column(1.0 + (from - to).abs(), 0.0..)).collect())
        .collect();
    for k in 0..n as usize {
        model.add_row(1.0..=1.0, routes[k].iter().map(|&route| (route, 1.0)));
        model.add_row(1.0..=1.0, routes.iter().map(|from| (from[k], 1.0)));
    }
    let solution = Solver::new().solve(&model).unwrap();
    assert_optimum(&solution, f64::from(n), 1e-8);
    assert!(solution.values().iter().filter(|&&value| value == 0.0).count() > 2000);
}

#[test]
fn wrong_guesses_are_taken_back() {
    let mut widened = 0;
    let mut stepped_back = 0;
    for seed in 0..12 {
        let (_, grams) = solve(&heavy_tailed_minimax(seed));
        let sizes: Vec<_> =
            grams.iter().map(|gram| gram.columns).skip_while(|&columns| columns < 5000).collect();
        for k in (1..sizes.len()).filter(|&k| sizes[k] > sizes[k - 1]) {
            *(if sizes[..k].contains(&sizes[k]) { &mut stepped_back } else { &mut widened }) += 1;
        }
    }
    assert!(widened > 0 && stepped_back > 0, "{widened} widened, {stepped_back} stepped back");
}

/// The least `|x|_1` with `A x = A signal`, where each half of x is at most `upper`.
fn sparse_recovery(seed: u64, signal: &[f64], upper: f64) -> Model {
    let a = random_matrix(&mut rng(seed), 150, signal.len());
    let mut model = Model::minimize();
    let halves: Vec<_> = (0..2 * signal.len()).map(|_| model.add_column(1.0, 0.0..=upper)).collect();
    for (i, b) in times(a.view(), signal).into_iter().enumerate() {
        let row = (0..signal.len()).flat_map(|j| [a[(i, j)], -a[(i, j)]]);
        model.add_row(b..=b, halves.iter().copied().zip(row));
    }
    model
}

#[test]
fn a_degenerate_optimum_is_found_while_the_gap_is_still_wide() {
    for (seed, upper) in [(0, f64::INFINITY), (1, f64::INFINITY), (2, 2.0), (3, 2.0)] {
        // One entry is too small to show in the weights, and one may be at its upper bound.
        let mut signal = vec![0.0; 500];
        signal[..10].copy_from_slice(&[2.0, -1.0, 0.5, 1.5, -0.7, 1.0, -1.2, 0.3, 0.9, 1e-5]);
        let model = sparse_recovery(seed, &signal, upper);
        let mut gap = 0.0;
        let mut note_gap = |iteration: &Iteration| {
            gap = iteration.gap;
            ControlFlow::Continue(())
        };
        let solution = Solver::new().solve_observed(&model, &mut note_gap).unwrap();
        assert_proved(&model, &solution);
        assert!(gap > 1e-6, "seed {seed}: {gap}");
        let found: Vec<_> = solution.values().chunks(2).map(|halves| halves[0] - halves[1]).collect();
        assert!(distance(&found, &signal) < 1e-12, "seed {seed}");
    }
}

#[test]
fn absent_columns_are_not_read_once_they_have_settled() {
    for seed in 0..3 {
        let (_, grams) = solve(&standard_model(seed, 30, 6000));
        let reads_all = |gram: &&Gram| gram.entries_read >= 30 * 6000;
        let in_windows = Vec::from_iter(grams.iter().filter(|gram| gram.columns < 3000));
        assert!(reads_all(&in_windows[0]), "{grams:?}");
        assert!(in_windows.iter().filter(|gram| !reads_all(gram)).count() >= 2, "{grams:?}");
    }
}

#[test]
fn a_guess_that_turns_wrong_after_it_has_settled_is_taken_back_too() {
    for seed in [5, 34] {
        let (_, grams) = solve(&heavy_tailed_minimax(seed));
        let is_whole = |gram: &Gram| gram.columns >= 5000;
        let settled = grams.iter().position(|gram| gram.columns < 1000 && gram.entries_read < 20 * 5000);
        assert!(grams[settled.unwrap()..].iter().any(is_whole), "{grams:?}");
    }
}

#[test]
fn a_window_whose_point_has_run_off_is_given_up() {
    // To widen it takes 15 iterations.
    assert!(solve(&heavy_tailed_minimax(17)).0.iterations() <= 12);
}

#[test]
fn short_steps_get_more_correctors() {
    // With one corrector each they take 67 iterations.
    let iterations: u64 =
        [7, 30, 61].map(|seed| solve(&heavy_tailed_minimax(seed)).0.iterations()).iter().sum();
    assert!(iterations <= 50, "{iterations}");
}
