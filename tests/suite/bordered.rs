//! Absolute values written as pairs of inequalities, which must cost about as little as any other form.

use omega_lp::backend::Portable;
use omega_lp::{Column, Model, NormalEquations, Solution, Solver, Status};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, random_matrix, rng, seeded, uniform};

type Terms = Vec<(Column, f64)>;

/// Adds `|terms - center|` to the objective, and returns columns whose sum is at least that.
fn add_distance(model: &mut Model, terms: Terms, center: f64, as_pair: bool) -> Terms {
    let with = |more: &[(Column, f64)]| terms.iter().chain(more).copied().collect::<Vec<_>>();
    if as_pair {
        let size = model.add_column(1.0, ..);
        model.add_row(..=center, with(&[(size, -1.0)]));
        model.add_row(center.., with(&[(size, 1.0)]));
        vec![(size, 1.0)]
    } else {
        let (above, below) = (model.add_column(1.0, 0.0..), model.add_column(1.0, 0.0..));
        model.add_row(center..=center, with(&[(above, -1.0), (below, 1.0)]));
        vec![(above, 1.0), (below, 1.0)]
    }
}

/// The point nearest to a random one in the 1-norm that satisfies d equations, one of them twice, and
/// whose first ten distances sum to at most `budget`.
fn nearest_point(seed: u64, (d, n): (usize, usize), budget: f64, as_pair: bool) -> Model {
    let (rng, mut model) = (&mut rng(seed), Model::minimize());
    let (a, b) = (random_matrix(rng, d, n), uniform(rng, d, -1.0..1.0));
    let x: Vec<_> =
        (0..n).map(|j| model.add_column(0.0, if j % 3 == 0 { -0.5..=0.5 } else { -1e30..=1e30 })).collect();
    for i in (0..d).chain([0]) {
        model.add_row(b[i]..=b[i], x.iter().map(|&x| (x, a[(i, x.index())])));
    }
    let distances: Vec<_> = x
        .iter()
        .map(|&x| add_distance(&mut model, vec![(x, 1.0)], rng.random_range(-0.4..0.4), as_pair))
        .collect();
    model.add_row(..=budget, distances[..10].concat());
    model
}

/// The least absolute deviations of m samples from p features.
fn regression(seed: u64, (m, p): (usize, usize), as_pair: bool) -> Model {
    let (rng, mut model) = (&mut rng(seed), Model::minimize());
    let (features, weights) =
        (random_matrix(rng, m, p), (0..p).map(|_| model.add_column(0.0, ..)).collect::<Vec<_>>());
    for i in 0..m {
        let terms = (0..p).map(|j| (weights[j], features[(i, j)])).collect();
        add_distance(&mut model, terms, rng.random_range(-1.0..1.0), as_pair);
    }
    model
}

/// Solves with no sparse factor, and with too little memory for a Gram matrix of a thousand rows.
fn solve(model: &Model) -> Solution {
    let solution = Solver::with_backend(Portable).presolve(false).max_memory(7 << 20).solve(model).unwrap();
    assert_eq!(solution.normal_equations(), Some(NormalEquations::Dense));
    assert!(solution.iterations() < 40, "{}", solution.iterations());
    assert_proved(model, &solution);
    solution
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn pairs_of_short_rows_stay_out_of_the_gram_matrix(seed: u64, d in 20..40_usize, budget in 0.01..1.0) {
        let expected = nearest_point(seed, (d, 500), budget, false).solve().unwrap().objective().unwrap();
        assert_optimum(&solve(&nearest_point(seed, (d, 500), budget, true)), expected, 1e-7);
        assert_eq!(solve(&nearest_point(seed, (d, 500), -budget, true)).status(), Status::Infeasible);
    }

    #[test]
    fn so_do_pairs_of_dense_rows_in_the_dual(seed: u64, p in 16..30_usize) {
        let expected = regression(seed, (1000, p), false).solve().unwrap().objective().unwrap();
        assert_optimum(&solve(&regression(seed, (1000, p), true)), expected, 1e-7);
    }
}
