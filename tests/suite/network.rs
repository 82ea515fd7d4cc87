//! Flows, transports and assignments.

use omega_lp::{Model, Solution, Solver, Status};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::common::{assert_optimum, assert_proved, rng};
use crate::simplex::by_simplex;
use crate::vertex::{assert_vertex, assignment};

const INF: f64 = f64::INFINITY;

/// Arcs of every kind between shuffled rows of either sign. Some such flows are infeasible, and some unbounded.
fn flow(seed: u64, nodes: usize) -> Model {
    let rng = &mut rng(seed);
    let sense = if rng.random_bool(0.2) { -1.0 } else { 1.0 };
    let mut model = if sense < 0.0 { Model::maximize() } else { Model::minimize() };
    let mut rows: Vec<_> =
        (0..nodes).map(|_| (model.add_row(.., []), if rng.random() { 1.0 } else { -1.0 })).collect();
    let mut sums = vec![0.0; nodes];
    for _ in 0..3 * nodes {
        rows.shuffle(rng);
        let size = [1.0, 1.0, 2.0, 0.25][rng.random_range(0..4)];
        let ends = [(rows[0].0, size * rows[0].1), (rows[1].0, -size * rows[1].1)];
        let entries = &ends[..[2, 2, 2, 2, 2, 2, 1, 0][rng.random_range(0..8)]];
        let value = f64::from(rng.random_range(0..3));
        for (row, entry) in entries {
            sums[row.index()] += entry * value;
        }
        let bounds = match rng.random_range(0..4 * nodes) {
            0 => -INF..=INF,
            1 => -INF..=value,
            2 => value..=value,
            kind if kind % 4 == 0 => 0.0..=INF,
            _ => -1.0..=2.0,
        };
        model.add_column_with_entries(
            sense * f64::from(rng.random_range(-1..6)),
            bounds,
            entries.iter().copied(),
        );
    }
    for (row, _) in rows {
        let sum = sums[row.index()] + if rng.random_range(0..2 * nodes) == 0 { 30.0 } else { 0.0 };
        let bounds = [sum..=sum, sum..=sum, sum..=INF, -INF..=sum, sum - 1.0..=sum + 2.0];
        model.set_row_bounds(row, bounds[rng.random_range(0..5)].clone());
    }
    model
}

fn is_by_network(solution: &Solution) -> bool {
    solution.attempts() == ["network"] && solution.iterations() == 0
}

#[test]
fn flows_have_the_interior_methods_answers_whatever_the_signs_of_their_rows() {
    let mut statuses = Vec::new();
    let mut handed_over = 0;
    for seed in 0..400 {
        let model = flow(seed, 2 + seed as usize % 25);
        let solution = by_simplex().solve(&model).unwrap();
        let interior = Solver::new().simplex(false).solve(&model).unwrap();
        assert_proved(&model, &solution);
        assert_eq!(solution.attempts()[0], "network", "seed {seed}");
        if interior.status() == Status::Optimal {
            assert_vertex(&model, &solution);
            assert_optimum(&solution, interior.objective().unwrap(), 1e-7);
            handed_over += usize::from(solution.settled_by() != Some("network simplex"));
        }
        statuses.push(solution.status());
    }
    // A cycle of free arcs that costs nothing is left to the general method.
    assert!(handed_over <= 5, "{handed_over}");
    for status in [Status::Optimal, Status::Infeasible, Status::Unbounded] {
        assert!(statuses.iter().filter(|&&found| found == status).count() >= 20, "{status}");
    }
}

#[test]
fn rows_that_no_signs_can_make_a_network_are_left_to_the_general_method() {
    let mut triangle = Model::maximize();
    let edges = [1.0; 3].map(|cost| triangle.add_column(cost, 0.0..));
    for k in 0..3 {
        triangle.add_row(..=1.0, [(edges[k], 1.0), (edges[(k + 1) % 3], 1.0)]);
    }
    let solution = by_simplex().solve(&triangle).unwrap();
    assert_optimum(&solution, 1.5, 1e-12);
    assert!(!is_by_network(&solution));
}

#[test]
fn the_default_takes_a_networks_vertex_only_if_that_is_asked_for_or_unique() {
    let rng = &mut rng(0);
    let distinct = assignment(30, || rng.random_range(0.0..1.0));
    let unique = Solver::new().max_iterations(1).solve(&distinct).unwrap();
    assert_proved(&distinct, &unique);
    assert!(is_by_network(&unique) && unique.simplex_iterations() > 30 && unique.basis().is_none());
    assert!(!is_by_network(&Solver::new().simplex(false).solve(&distinct).unwrap()));

    let tied = assignment(30, || 1.0);
    assert!(tied.solve().unwrap().values().iter().all(|x| (x - 1.0 / 30.0).abs() < 1e-4));
    let vertex = Solver::new().vertex(true).solve(&tied).unwrap();
    assert_vertex(&tied, &vertex);
    assert!(is_by_network(&vertex));
}

#[test]
fn a_networks_basis_has_ranges_and_starts_a_warm_solve() {
    let rng = &mut rng(1);
    let model = assignment(20, || rng.random_range(0..5).into());
    let solution = Solver::new().ranging(true).solve(&model).unwrap();
    assert!(is_by_network(&solution));
    assert!(model.columns().all(|j| solution.cost_range(j).unwrap().contains(&model.cost(j))));
    assert_eq!(Solver::new().solve_from(&model, &solution).unwrap().simplex_iterations(), 0);
}

#[test]
fn the_limit_on_steps_holds_if_they_were_asked_for() {
    let solution = by_simplex().max_iterations(7).solve(&assignment(20, || 1.0)).unwrap();
    assert_eq!((solution.status(), solution.simplex_iterations()), (Status::IterationLimit, 7));
}
