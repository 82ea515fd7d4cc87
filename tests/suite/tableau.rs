//! The simplex method on a dense tableau.

use omega_lp::{Basis, Model, Solution, Solver, Status, WarmSolver};

use crate::common::{assert_optimum, parse, standard_model};
use crate::planted::plant;
use crate::vertex::{assert_vertex, assignment};

fn first_solve(solver: Solver, model: &Model) -> Solution {
    WarmSolver::new(solver, model.clone()).unwrap().solve().unwrap()
}

#[test]
fn it_finds_the_vertex_of_nearly_every_small_model() {
    let count: u64 = std::env::var("OMEGA_LP_PLANTED").map_or(1500, |count| count.parse().unwrap());
    let mut optima = 0;
    let mut by_tableau = 0;
    for seed in 0..count {
        let planted = plant(seed, [0.0, 2.0][seed as usize % 2]);
        let solution = first_solve(Solver::new(), &planted.model);
        planted.assert_found_in(&solution, &format!("seed {seed}"));
        if solution.attempts() == ["tableau"] {
            assert_vertex(&planted.model, &solution);
            by_tableau += 1;
        }
        optima += u64::from(planted.status == Status::Optimal && planted.model.row_count() > 0);
    }
    assert!(by_tableau >= optima * 95 / 100, "{by_tableau} of {optima}");
}

#[test]
fn it_is_only_for_a_thin_model_and_may_be_forbidden() {
    let thin = standard_model(1, 12, 50);
    assert_eq!(first_solve(Solver::new(), &thin).attempts(), ["tableau"]);
    assert_eq!(first_solve(Solver::new().simplex(false), &thin).attempts(), ["usual"]);
    assert_eq!(first_solve(Solver::new(), &standard_model(1, 20, 50)).attempts(), ["usual"]);
    assert_eq!(first_solve(Solver::new().max_iterations(15), &thin).attempts(), ["usual"]);
}

#[test]
fn its_warm_start_obeys_a_limit_and_goes_on_from_there() {
    let mut warm = WarmSolver::new(Solver::new(), standard_model(1, 12, 50)).unwrap();
    warm.set_basis(Basis::new(vec![], vec![])).unwrap();
    let whole = warm.clone().solve().unwrap();
    warm.set_step_limit(Some(10));
    let limited = warm.solve().unwrap();
    assert_eq!((limited.status(), limited.simplex_iterations()), (Status::IterationLimit, 10));
    warm.set_step_limit(None);
    let rest = warm.solve().unwrap();
    assert_eq!(rest.basis(), whole.basis());
    assert!(rest.simplex_iterations() < whole.simplex_iterations());
}

#[test]
fn degenerate_models_do_not_make_it_cycle() {
    // Beale's example.
    let text = "Minimize\n -0.75 a + 150 b - 0.02 c + 6 d\nSubject To\n 0.25 a - 60 b - 0.04 c + 9 d <= 0\n \
                0.5 a - 90 b - 0.02 c + 3 d <= 0\n c <= 1\nEnd\n";
    for (model, optimum) in [(parse(text).model, -0.05), (assignment(8, || 1.0), 8.0)] {
        let solution = first_solve(Solver::new(), &model);
        assert_eq!(solution.attempts(), ["tableau"]);
        assert_optimum(&solution, optimum, 1e-15);
    }
}

#[test]
fn its_values_and_duals_are_right_to_their_last_digits() {
    let model = standard_model(2, 16, 60);
    let by_tableau = first_solve(Solver::new(), &model);
    let by_crossover = Solver::new().vertex(true).solve(&model).unwrap();
    assert_eq!(by_tableau.attempts(), ["tableau"]);
    assert_eq!((by_tableau.values(), by_tableau.duals()), (by_crossover.values(), by_crossover.duals()));
}
