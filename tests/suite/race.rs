//! The default method's use of the simplex method on sparse models.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::backend::Faer;
use omega_lp::{Iteration, Model, Observer, Solution, SolveError, Solver, Stage, Status};
use rand::RngExt;

use crate::common::{assert_proved, rng, standard_model};
use crate::vertex::{assert_vertex, sparse_model};

/// Its factor fills in, while few rows are violated at zero, so that few simplex steps solve it.
fn dear_factor(m: usize, mut cost: impl FnMut(usize) -> f64) -> Model {
    let rng = &mut rng(0);
    let mut model = Model::minimize();
    let rows: Vec<_> = (0..m).map(|i| model.add_row(if i % 50 == 0 { 1.0.. } else { -3.0.. }, [])).collect();
    for j in 0..2 * m {
        let mut entry = |sign: f64| (rows[rng.random_range(0..m)], sign * rng.random_range(1.0..2.0));
        let entries = [entry(1.0), entry(1.0), entry(-1.0), entry(-1.0), entry(-1.0), (rows[j / 2], 1.0)];
        model.add_column_with_entries(cost(j), 0.0.., entries);
    }
    model
}

fn with_one_optimum(m: usize) -> Model {
    let rng = &mut rng(1);
    dear_factor(m, |_| rng.random_range(1.0..2.0))
}

fn on_threads(threads: usize) -> Solver {
    Solver::with_backend(Faer::with_threads(threads))
}

fn figures(solution: &Solution) -> (&[f64], &[f64], u64, u64) {
    (solution.values(), solution.duals(), solution.iterations(), solution.simplex_iterations())
}

#[test]
fn the_simplex_method_overtakes_a_dear_factor_and_no_limit_counts_its_steps() {
    let model = with_one_optimum(2000);
    let first = on_threads(2).vertex(true).solve(&model).unwrap();
    assert_vertex(&model, &first);
    assert_eq!((first.attempts(), first.settled_by()), (&["simplex race"][..], Some("simplex")));
    assert!(first.iterations() == 0 && first.simplex_iterations() > 20);
    for threads in [1, 2, 2] {
        let again = on_threads(threads).vertex(true).max_iterations(2).solve(&model).unwrap();
        assert_eq!(figures(&again), figures(&first));
    }
    let alone = on_threads(2).vertex(true).simplex(false).max_iterations(1).solve(&model).unwrap();
    assert_eq!((alone.status(), alone.simplex_iterations()), (Status::IterationLimit, 0));
}

#[test]
fn without_a_vertex_the_rival_wins_only_with_a_unique_optimum() {
    let solver = on_threads(2).max_iterations(0);
    let unique = solver.solve(&with_one_optimum(5000)).unwrap();
    assert_eq!((unique.status(), unique.attempts()), (Status::Optimal, &["simplex race"][..]));
    assert!(unique.basis().is_none());
    let tied = solver.solve(&dear_factor(5000, |j| (j % 2) as f64)).unwrap();
    assert_eq!(tied.status(), Status::IterationLimit);
}

#[test]
fn a_rival_that_loses_leaves_no_trace() {
    let model = sparse_model(0, 1000, 5);
    let [raced, again] = [0, 1].map(|_| on_threads(2).vertex(true).solve(&model).unwrap());
    assert_vertex(&model, &raced);
    assert_eq!(raced.settled_by(), Some("predictor-corrector"));
    assert_eq!(figures(&raced), figures(&again));
}

struct StopAt(Stage);

impl Observer for StopAt {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn observe_stage(&mut self, stage: Stage, _: f64) -> ControlFlow<()> {
        if stage == self.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn the_observer_and_the_clock_call_off_both_methods() {
    let model = sparse_model(0, 1000, 5);
    for threads in [1, 2] {
        let solver = on_threads(threads).vertex(true);
        let stopped = solver.solve_observed(&model, &mut StopAt(Stage::FirstFactorization)).unwrap();
        assert_eq!((stopped.status(), stopped.iterations()), (Status::Interrupted, 0));
        assert_eq!(solver.time_limit(Duration::ZERO).solve(&model).unwrap().status(), Status::TimeLimit);
    }
}

#[test]
fn the_simplex_method_solves_a_model_whose_factor_does_not_fit() {
    let model = dear_factor(4000, |j| (j % 2) as f64);
    let solver = Solver::new().max_memory(12 << 20);
    let solution = solver.solve(&model).unwrap();
    assert_proved(&model, &solution);
    assert_eq!(solution.attempts(), ["no factor"]);
    assert!(matches!(solver.simplex(false).solve(&model), Err(SolveError::Memory { .. })));
}

#[test]
fn on_few_sparse_rows_the_simplex_method_goes_first_to_a_vertex() {
    let sparse = with_one_optimum(250);
    let solution = Solver::new().vertex(true).max_iterations(1).solve(&sparse).unwrap();
    assert_vertex(&sparse, &solution);
    assert_eq!((solution.attempts(), solution.iterations()), (&["simplex first"][..], 0));
    assert_eq!(sparse.solve().unwrap().simplex_iterations(), 0);
}

#[test]
fn the_simplex_method_gives_way_soon_where_it_forecasts_too_much_work() {
    let model = sparse_model(0, 290, 8);
    let [chosen, barred] =
        [true, false].map(|may| Solver::new().vertex(true).simplex(may).solve(&model).unwrap());
    assert_eq!((chosen.values(), chosen.iterations()), (barred.values(), barred.iterations()));
    let wasted = chosen.simplex_iterations() - barred.simplex_iterations();
    assert!((100..300).contains(&wasted), "{wasted}");
}

#[test]
fn a_basis_comes_back_through_the_dropping_of_a_dependent_column() {
    let mut model = with_one_optimum(250);
    let rows: Vec<_> = model.rows().step_by(5).collect();
    for factor in [1.0, 2.0] {
        let entries = rows.iter().map(|&i| (i, if i.index() % 2 == 0 { factor } else { -factor }));
        model.add_column_with_entries(0.0, .., entries);
    }
    let solution = Solver::new().vertex(true).solve(&model).unwrap();
    assert_vertex(&model, &solution);
    assert_eq!((solution.iterations(), solution.values().last()), (0, Some(&0.0)));
}

#[test]
fn a_dense_model_pays_nothing() {
    let dense = standard_model(0, 40, 120);
    let [allowed, barred] =
        [true, false].map(|may| Solver::new().vertex(true).simplex(may).solve(&dense).unwrap());
    assert_eq!(figures(&allowed), figures(&barred));
}
