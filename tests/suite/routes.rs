//! Planted models that are large enough for each special way through the solver, which they must take.

use omega_lp::{Model, Solution, Status};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::{assert_optimum, assert_proved, random_matrix, rng, standard_model};
use crate::planted::{plant_in, sparse_vector};
use crate::spy::{Gram, solve_watched};

fn dense(rng: &mut ChaCha8Rng, rows: usize, columns: usize) -> Vec<Vec<f64>> {
    (0..rows).map(|_| sparse_vector(rng, columns, 1.0)).collect()
}

/// A row with `count` entries from column `first` on.
fn short_row(rng: &mut ChaCha8Rng, columns: usize, first: usize, count: usize) -> Vec<f64> {
    let mut row = vec![0.0; columns];
    row[first..first + count].fill_with(|| [-3.0, -2.0, -1.0, 1.0, 2.0, 5.0][rng.random_range(0..6)]);
    row
}

/// Every model gets its planted answer, and most that have an optimum take the route. Presolve settles a few.
fn assert_route(
    matrix: impl Fn(&mut ChaCha8Rng) -> Vec<Vec<f64>>,
    seeds: u64,
    solve: impl Fn(&Model) -> (Solution, Vec<Gram>),
    took_it: impl Fn(&Solution, &[Gram]) -> bool,
) {
    let mut statuses = Vec::new();
    let mut taken = Vec::new();
    for seed in 0..seeds {
        let planted = plant_in(&matrix, seed, 2.0);
        let (solution, grams) = solve(&planted.model);
        planted.assert_found_in(&solution, &format!("seed {seed}"));
        taken.extend((planted.status == Status::Optimal).then(|| took_it(&solution, &grams)));
        statuses.push(planted.status);
    }
    assert!(4 * taken.iter().filter(|&&took_it| took_it).count() >= 3 * taken.len(), "{taken:?}");
    assert!(
        [Status::Optimal, Status::Infeasible, Status::Unbounded]
            .iter()
            .all(|status| statuses.contains(status))
    );
}

#[test]
fn wide_dense_models_start_in_single_precision() {
    // The equations alone are examined first.
    let took_it = |_: &Solution, grams: &[Gram]| {
        grams.iter().find(|gram| gram.rows > 100).is_some_and(|gram| gram.is_single)
    };
    assert_route(|rng| dense(rng, 200, 800), 8, solve_watched, took_it);
}

#[test]
fn tall_models_go_through_their_duals() {
    let took_it = |solution: &Solution, grams: &[Gram]| {
        solution.is_dualized() && grams.iter().all(|gram| gram.rows <= 12)
    };
    assert_route(|rng| dense(rng, 400, 12), 20, solve_watched, took_it);
}

#[test]
fn groups_of_short_rows_stay_out_of_the_gram_matrix() {
    let matrix = |rng: &mut ChaCha8Rng| {
        let mut rows: Vec<_> = (0..400).map(|i| short_row(rng, 800, 4 * (i / 2), 4)).collect();
        rows.extend(dense(rng, 20, 800));
        rows
    };
    assert_route(matrix, 20, solve_watched, |_, grams| grams[0].rows < 40);
}

#[test]
#[cfg(feature = "faer")]
fn banded_models_get_a_sparse_factor() {
    let matrix = |rng: &mut ChaCha8Rng| (0..400).map(|i| short_row(rng, 810, 2 * i, 6)).collect();
    let took_it = |solution: &Solution, _: &[Gram]| {
        solution.normal_equations() == Some(omega_lp::NormalEquations::Sparse)
    };
    assert_route(matrix, 20, |model| (model.solve().unwrap(), Vec::new()), took_it);
}

#[test]
fn repeated_samples_count_as_often_as_they_come() {
    let table = random_matrix(&mut rng(0), 200, 6);
    let times_seen = |i: usize| 1 + i * i % 7;
    let median_fit = |samples: Vec<(usize, f64)>| {
        let mut model = Model::minimize();
        let coefficients: Vec<_> = (0..5).map(|_| model.add_column(0.0, ..)).collect();
        for (i, weight) in samples {
            let errors = [1.0, -1.0].map(|sign| (model.add_column(weight, 0.0..), sign));
            let fit = coefficients.iter().map(|&j| (j, table[(i, j.index())]));
            model.add_row(table[(i, 5)]..=table[(i, 5)], fit.chain(errors));
        }
        model
    };
    let weighted = median_fit((0..200).map(|i| (i, times_seen(i) as f64)).collect());
    let repeated = median_fit((0..200).flat_map(|i| vec![(i, 1.0); times_seen(i)]).collect());
    let (solution, grams) = solve_watched(&repeated);
    assert_proved(&repeated, &solution);
    assert_optimum(&solution, weighted.solve().unwrap().objective().unwrap(), 1e-7);
    assert!(solution.attempts() == ["usual"] && grams.last().unwrap().columns == 200, "{grams:?}");
}

#[test]
fn a_dear_factor_serves_both_the_first_point_and_its_step() {
    let spare_factors = |rows, columns| {
        let (solution, grams) = solve_watched(&standard_model(0, rows, columns));
        grams.len() as u64 - solution.iterations()
    };
    assert_eq!(spare_factors(250, 600), 0);
    assert_eq!(spare_factors(10, 30), 1);
}
