//! Planted quadratic programs of each status, on each backend and each kind of system.

use std::collections::HashSet;

use omega_lp::{NormalEquations, Solution, Solver, Status};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::backends_f64;
use crate::planted::{Curvature, plant_curved, small_matrix, sparse_vector};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum System {
    Normal,
    SparseNormal,
    ColumnsFirst,
    RowsFirst,
    QuasiDefinite,
}

fn system(solution: &Solution, curvature: Curvature) -> Option<System> {
    Some(match (solution.normal_equations()?, curvature) {
        _ if solution.is_dualized() => System::RowsFirst,
        (NormalEquations::Sparse, Curvature::Coupled) => System::QuasiDefinite,
        (NormalEquations::Sparse, _) => System::SparseNormal,
        (_, Curvature::Coupled) => System::ColumnsFirst,
        _ => System::Normal,
    })
}

fn tall_matrix(rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let n = rng.random_range(2..=8);
    (0..rng.random_range(30..70)).map(|_| sparse_vector(rng, n, 0.9)).collect()
}

/// Solves `count` models, and asserts that each of `systems` has found an optimum, and that each status was claimed.
fn assert_finds(solver: &Solver, count: u64, systems: &[System]) {
    let mut taken = HashSet::new();
    let mut statuses = HashSet::new();
    let mut stalled = Vec::new();
    for seed in 0..count {
        let curvature = [Curvature::Diagonal, Curvature::Coupled][seed as usize % 2];
        let matrix = [small_matrix, small_matrix, tall_matrix][seed as usize % 3];
        let planted = plant_curved(matrix, curvature, seed, [0.0, 1.0, 3.0][seed as usize / 6 % 3]);
        let solution = solver.clone().presolve(seed % 5 > 1).solve(&planted.model).unwrap();
        if solution.status() == Status::Stalled {
            stalled.push(seed);
            continue;
        }
        planted.assert_found_in(&solution, &format!("seed {seed}, {solver:?}"));
        if planted.model.is_quadratic() {
            statuses.insert(solution.status().to_string());
        }
        if planted.model.is_quadratic() && solution.status() == Status::Optimal {
            taken.extend(system(&solution, curvature));
        }
    }
    println!("{} of {count} stalled: {stalled:?}", stalled.len());
    assert!(stalled.len() as u64 <= count / 100, "{solver:?} stalled on {stalled:?}");
    assert_eq!(statuses.len(), 3);
    assert!(systems.iter().all(|system| taken.contains(system)), "{solver:?} took only {taken:?}");
}

const DENSE: [System; 3] = [System::Normal, System::ColumnsFirst, System::RowsFirst];

/// `OMEGA_LP_PLANTED=100000` runs that many models.
#[test]
fn no_quadratic_status_is_wrong_and_few_models_stall() {
    let count = std::env::var("OMEGA_LP_PLANTED").map_or(2000, |count| count.parse().unwrap());
    assert_finds(&Solver::new(), count, &DENSE);
}

#[test]
fn each_backend_has_each_dense_system() {
    for backend in backends_f64() {
        assert_finds(&Solver::with_backend(backend), 200, &DENSE);
    }
}

#[cfg(feature = "faer")]
#[test]
fn the_sparse_backend_has_both_sparse_systems() {
    let solver = Solver::new().normal_equations(NormalEquations::Sparse);
    assert_finds(&solver, 600, &[System::SparseNormal, System::QuasiDefinite]);
}

#[test]
fn rays_are_found_without_simplex_steps() {
    assert_finds(&Solver::new().simplex(false), 300, &DENSE);
}
