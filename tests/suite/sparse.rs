//! Sparse models: the choice of the side and of the system, and limits before the first point.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::{Iteration, Model, NormalEquations, Observer, SolveError, Solver, Stage, Status};
use rand::RngExt;

use crate::common::{assert_proved, rng};

/// A covering model whose rows each have `length` entries, in random columns.
fn covering(rows: usize, columns: usize, length: usize) -> Model {
    let (rng, mut model) = (&mut rng(1), Model::minimize());
    let columns: Vec<_> = (0..columns).map(|_| model.add_column(rng.random_range(1.0..2.0), 0.0..)).collect();
    for _ in 0..rows {
        let entry = |_| (columns[rng.random_range(0..columns.len())], rng.random_range(0.5..2.0));
        let entries: Vec<_> = (0..length).map(entry).collect();
        model.add_row(rng.random_range(1.0..2.0).., entries);
    }
    model
}

#[test]
fn a_tall_model_with_short_columns_is_solved_through_its_dual() {
    // Its shape alone does not call for the dual, whose factor takes a thirtieth of the flops.
    let model = covering(4000, 2400, 2);
    let solution = model.solve().unwrap();
    assert_eq!((solution.status(), solution.is_dualized()), (Status::Optimal, true));
    assert_proved(&model, &solution);
    assert!(!covering(1000, 2000, 5).solve().unwrap().is_dualized());
}

#[test]
fn columns_of_middling_length_stay_outside_the_product_if_they_would_fill_it() {
    // Each row has a column to itself, which keeps the dual as large, and two of 400 shared ones.
    let (rng, mut model) = (&mut rng(2), Model::minimize());
    let shared: Vec<_> = (0..400).map(|_| model.add_column(rng.random_range(5.0..20.0), 0.0..)).collect();
    for i in 0..6000 {
        let own = model.add_column(rng.random_range(1.0..2.0), 0.0..);
        let entries = [(own, 1.0), (shared[i % 400], 1.0), (shared[(i / 400 * 37 + i * 7 + 1) % 400], 0.7)];
        model.add_row(rng.random_range(1.0..2.0).., entries);
        let spare = model.add_column(3.0, 0.0..);
        model.add_row(..=9.0, [(own, 1.0), (spare, -1.0)]);
    }
    // The factor of the plain product would take over 50 MB.
    let solution = Solver::new().presolve(false).max_memory(30 << 20).solve(&model).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert_eq!((solution.normal_equations(), solution.is_dualized()), (Some(NormalEquations::Sparse), false));
    assert_proved(&model, &solution);
}

/// Notes the stages, and stops at one.
struct StopAt(Stage, Vec<Stage>);

impl Observer for StopAt {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        panic!("the solve went on after {}", self.0);
    }

    fn observe_stage(&mut self, stage: Stage, _: f64) -> ControlFlow<()> {
        self.1.push(stage);
        self.1.dedup();
        if stage == self.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn a_solve_can_be_stopped_at_each_stage() {
    let model = covering(200, 400, 5);
    let stages = [Stage::Presolve, Stage::Analysis, Stage::Ordering, Stage::FirstFactorization];
    for (k, &stage) in stages.iter().enumerate() {
        let mut observer = StopAt(stage, Vec::new());
        let solution = Solver::new().solve_observed(&model, &mut observer).unwrap();
        assert_eq!((solution.status(), &observer.1[..]), (Status::Interrupted, &stages[..=k]));
        assert_eq!(solution.values().len(), model.column_count());
    }
    let mut observer = StopAt(Stage::FirstFactorization, Vec::new());
    let solution = Solver::new().time_limit(Duration::ZERO).solve_observed(&model, &mut observer).unwrap();
    assert_eq!((solution.status(), &observer.1[..]), (Status::TimeLimit, &stages[..1]));
}

#[test]
fn a_factor_that_cannot_fit_is_refused_without_the_simplex_method() {
    let error =
        Solver::new().simplex(false).max_memory(100 << 20).solve(&covering(20_000, 40_000, 8)).unwrap_err();
    assert!(matches!(error, SolveError::Memory { needed, .. } if needed > 200 << 20), "{error}");
}
