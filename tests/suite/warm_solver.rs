//! A model that is edited and solved many times.

use std::ops::{ControlFlow, RangeInclusive};

use omega_lp::backend::Portable;
use omega_lp::{
    Basis, Column, Iteration, Model, ModelError, Row, Sense, SolveError, Solver, Status, WarmSolver,
};
use proptest::prelude::*;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::IteratorRandom;

use crate::common::{assert_optimum, assert_proved, rng, seeded, standard_model};
use crate::vertex::assert_vertex;

const INF: f64 = f64::INFINITY;

/// A `WarmSolver`, beside plain arrays that get the same edits.
struct Twins {
    warm: WarmSolver,
    rng: ChaCha8Rng,
    /// The share of entries that are not zero.
    density: f64,
    costs: Vec<f64>,
    column_bounds: Vec<RangeInclusive<f64>>,
    row_bounds: Vec<RangeInclusive<f64>>,
    rows: Vec<Vec<f64>>,
    saved: Option<Basis>,
}

impl Twins {
    fn new(seed: u64, m: usize, n: usize, density: f64) -> Self {
        let warm = WarmSolver::new(Solver::with_backend(Portable), Model::minimize()).unwrap();
        let mut twins = Self {
            warm,
            rng: rng(seed),
            density,
            costs: vec![],
            column_bounds: vec![],
            row_bounds: vec![],
            rows: vec![],
            saved: None,
        };
        (0..n).for_each(|_| twins.add_column());
        (0..m).for_each(|_| twins.add_row());
        twins
    }

    /// Whole numbers make ties.
    fn number(&mut self) -> f64 {
        let number: f64 = self.rng.random_range(-3.0..3.0);
        if self.rng.random_bool(0.5) { number.round() } else { number }
    }

    fn entries(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| if self.rng.random_bool(self.density) { self.number() } else { 0.0 }).collect()
    }

    /// Nearly all hold zero and most are closed, so that most models have an optimum.
    fn bounds(&mut self, share_open: f64) -> RangeInclusive<f64> {
        let is_off = self.rng.random_bool(0.5 / (10 + self.rows.len() + self.costs.len()) as f64);
        let shift = if is_off { 20.0 } else { 0.0 };
        let mut end = || if self.rng.random_bool(share_open) { INF } else { self.number().abs() };
        shift - end()..=shift + end()
    }

    fn column_bounds(&mut self) -> RangeInclusive<f64> {
        self.bounds(1.0 / (4 + self.costs.len()) as f64)
    }

    fn add_column(&mut self) {
        let (cost, bounds, entries) = (self.number(), self.column_bounds(), self.entries(self.rows.len()));
        self.warm.add_column(cost, bounds.clone(), self.warm.model().rows().zip(entries.clone())).unwrap();
        self.costs.push(cost);
        self.column_bounds.push(bounds);
        self.rows.iter_mut().zip(entries).for_each(|(row, entry)| row.push(entry));
    }

    fn add_row(&mut self) {
        let (bounds, entries) = (self.bounds(0.4), self.entries(self.costs.len()));
        self.warm.add_row(bounds.clone(), self.warm.model().columns().zip(entries.clone())).unwrap();
        self.row_bounds.push(bounds);
        self.rows.push(entries);
    }

    fn edit(&mut self) {
        let row = self.warm.model().rows().choose(&mut self.rng);
        let column = self.warm.model().columns().choose(&mut self.rng);
        let number = self.number();
        match (self.rng.random_range(0..14), row, column) {
            (0, _, Some(j)) => {
                self.warm.set_cost(j, number).unwrap();
                self.costs[j.index()] = number;
            }
            (1, _, Some(j)) => {
                self.column_bounds[j.index()] = self.column_bounds();
                self.warm.set_column_bounds(j, self.column_bounds[j.index()].clone()).unwrap();
            }
            (2, Some(i), _) => {
                self.row_bounds[i.index()] = self.bounds(0.4);
                self.warm.set_row_bounds(i, self.row_bounds[i.index()].clone()).unwrap();
            }
            (3 | 4, Some(i), Some(j)) => self.set_coefficient(i, j, number),
            (5, Some(i), _) => {
                for (j, entry) in self.warm.model().columns().zip(self.entries(self.costs.len())) {
                    self.set_coefficient(i, j, entry);
                }
            }
            (6, ..) => self.add_row(),
            (7, ..) => self.add_column(),
            (8, Some(i), _) => {
                self.warm.remove_rows([i, i]).unwrap();
                self.rows.remove(i.index());
                self.row_bounds.remove(i.index());
                self.saved = None;
            }
            (9, _, Some(j)) => {
                self.warm.remove_columns([j]).unwrap();
                self.rows.iter_mut().for_each(|row| _ = row.remove(j.index()));
                self.costs.remove(j.index());
                self.column_bounds.remove(j.index());
                self.saved = None;
            }
            (10, ..) if number > 2.0 => {
                let is_minimum = self.warm.model().sense() == Sense::Minimize;
                self.warm.set_sense(if is_minimum { Sense::Maximize } else { Sense::Minimize });
            }
            (10, ..) => self.warm.set_constant(number).unwrap(),
            (11, ..) => match self.saved.take() {
                Some(basis) => self.warm.set_basis(basis).unwrap(),
                None => self.saved = self.warm.basis().cloned(),
            },
            (12, Some(i), Some(j)) => {
                assert!(self.warm.add_row(.., [(j, f64::NAN)]).is_err());
                assert!(self.warm.add_column(INF, .., [(i, 1.0)]).is_err());
                assert!(self.warm.set_coefficient(i, j, INF).is_err());
            }
            (13, ..) => {
                self.warm.set_step_limit(Some(2));
                self.warm.solve().unwrap();
                self.warm.set_step_limit(None);
            }
            _ => {}
        }
    }

    fn set_coefficient(&mut self, i: Row, j: Column, value: f64) {
        self.warm.set_coefficient(i, j, value).unwrap();
        self.rows[i.index()][j.index()] = value;
    }

    fn built_afresh(&self) -> Model {
        let mut model = Model::minimize();
        model.set_sense(self.warm.model().sense());
        model.set_constant(self.warm.model().constant());
        for (&cost, bounds) in self.costs.iter().zip(&self.column_bounds) {
            model.add_column(cost, bounds.clone());
        }
        for (row, bounds) in self.rows.iter().zip(&self.row_bounds) {
            model.add_row(bounds.clone(), model.columns().zip(row.iter().copied()));
        }
        model
    }
}

proptest! {
    #![proptest_config(seeded(std::env::var("OMEGA_LP_PLANTED").map_or(90, |count| count.parse().unwrap())))]

    /// The shapes are for the tableau, a dense factor and a sparse one.
    #[test]
    fn after_any_edits_a_solve_agrees_with_one_from_nothing(
        seed: u64,
        (m, n, density) in prop::sample::select(vec![(3, 3, 0.7), (9, 14, 0.6), (40, 22, 1.0), (22, 40, 0.8), (130, 150, 0.015)]),
    ) {
        let mut twins = Twins::new(seed, m, n, density);
        let mut warm_starts = 0;
        for _ in 0..20 {
            for _ in 0..twins.rng.random_range(1..5) {
                twins.edit();
            }
            let model = twins.built_afresh();
            prop_assert_eq!(twins.warm.model().nonzero_count(), model.nonzero_count());
            let cold = Solver::with_backend(Portable).simplex(false).solve(&model).unwrap();
            let sign = if model.sense() == Sense::Minimize { 1.0 } else { -1.0 };
            let cutoff = cold.objective().unwrap_or(0.0) + twins.number() + 0.25;
            twins.warm.set_cutoff(twins.rng.random_bool(0.2).then_some(cutoff));
            let had_basis = twins.warm.basis().is_some();
            let found = twins.warm.solve().unwrap();
            warm_starts += usize::from(found.attempts().len() <= 1 || !had_basis || found.status() == Status::Unbounded);

            if found.status() == Status::Cutoff {
                let bound = sign * found.objective().unwrap();
                let optimum = cold.objective().map_or(INF, |objective| sign * objective);
                prop_assert!(cold.status() != Status::Unbounded && sign * cutoff < bound && bound <= optimum + 1e-6);
                continue;
            }
            prop_assert_eq!(found.status(), cold.status());
            assert_proved(&model, &found);
            if let Some(objective) = cold.objective() {
                assert_optimum(&found, objective, 1e-6);
                assert_vertex(&model, &found);
            }
        }
        prop_assert!(warm_starts >= 16, "only {} starts led to the answer", warm_starts);
    }
}

/// A solved model, whose optimum three new bounds have cut off.
fn branched(sense: Sense) -> WarmSolver {
    let mut model = standard_model(1, 30, 70);
    if sense == Sense::Maximize {
        model.set_sense(sense);
        model.columns().for_each(|j| model.set_cost(j, -model.cost(j)));
    }
    model.set_constant(100.0);
    let mut warm = WarmSolver::new(Solver::new(), model).unwrap();
    let first = warm.solve().unwrap();
    for j in warm.model().columns().filter(|&j| first.value(j) > 0.5).take(3) {
        warm.set_column_bounds(j, 0.0..=0.0).unwrap();
    }
    warm
}

#[test]
fn a_cutoff_ends_the_steps_early_with_a_bound_that_holds() {
    for (sense, sign) in [(Sense::Minimize, 1.0), (Sense::Maximize, -1.0)] {
        let mut warm = branched(sense);
        let whole = warm.clone().solve().unwrap();
        let optimum = whole.objective().unwrap();
        let mut lenient = warm.clone();
        lenient.set_cutoff(Some(optimum + sign * 1e-6));
        assert_eq!(lenient.solve().unwrap().status(), Status::Optimal);

        let mut first_step = warm.clone();
        first_step.set_cutoff(Some(-sign * 1e9));
        let cutoff = (first_step.solve().unwrap().objective().unwrap() + optimum) / 2.0;
        warm.set_cutoff(Some(cutoff));
        let cut = warm.solve().unwrap();
        assert_eq!((cut.status(), cut.attempts()), (Status::Cutoff, &["warm start"][..]));
        assert!((sign * cutoff..sign * optimum).contains(&(sign * cut.objective().unwrap())));
        assert!((1..whole.simplex_iterations()).contains(&cut.simplex_iterations()));
        assert!(
            cut.values().iter().all(|value| value.is_nan())
                && cut.duals().iter().all(|dual| dual.is_finite())
        );
    }
}

#[test]
fn a_cutoff_is_not_claimed_for_duals_that_are_feasible_only_with_shifted_costs() {
    let mut warm = branched(Sense::Minimize);
    let column = warm.add_column(-50.0, 0.0.., []).unwrap();
    warm.add_row(..=10.0, [(column, 1.0)]).unwrap();
    let optimum = warm.model().solve().unwrap().objective().unwrap();
    warm.set_cutoff(Some(optimum + 1.0));
    assert_optimum(&warm.solve().unwrap(), optimum, 1e-7);
}

#[test]
fn a_stopped_solve_is_taken_up_by_the_next() {
    let mut warm = branched(Sense::Minimize);
    let whole = warm.clone().solve().unwrap();
    let stopped = warm.solve_observed(&mut |_: &Iteration| ControlFlow::Break(())).unwrap();
    assert_eq!(stopped.status(), Status::Interrupted);
    warm.set_solver(Solver::new().max_memory(1000));
    assert!(matches!(warm.solve(), Err(SolveError::Memory { .. })));
    warm.set_solver(Solver::new());

    warm.set_step_limit(Some(2));
    let mut steps = 0;
    let last = std::iter::repeat_with(|| warm.solve().unwrap()).take(50).find(|solution| {
        steps += solution.simplex_iterations();
        assert!(solution.simplex_iterations() <= 2);
        solution.status() != Status::IterationLimit
    });
    assert_optimum(&last.unwrap(), whole.objective().unwrap(), 1e-12);
    assert!(steps > 4 && steps == whole.simplex_iterations());
}

#[test]
fn a_step_limit_makes_headway_even_from_nothing() {
    // It has so many violated rows that a warm start without a limit would be given up at once.
    let mut model = Model::minimize();
    for _ in 0..500 {
        let column = model.add_column(1.0, 0.0..);
        model.add_row(1.0.., [(column, 1.0)]);
    }
    let mut warm = WarmSolver::new(Solver::new(), model).unwrap();
    warm.set_step_limit(Some(200));
    let statuses = [(); 3].map(|()| warm.solve().unwrap().status());
    assert_eq!(statuses, [Status::IterationLimit, Status::IterationLimit, Status::Optimal]);
}

#[test]
fn a_saved_basis_brings_back_its_vertex_without_a_step() {
    let mut warm = branched(Sense::Minimize);
    let first = warm.solve().unwrap();
    let saved = warm.basis().unwrap().clone();
    let used = warm.model().columns().find(|&j| first.value(j) > 0.5).unwrap();
    warm.set_column_bounds(used, 0.0..=0.0).unwrap();
    assert!(warm.solve().unwrap().simplex_iterations() > 0);

    warm.set_column_bounds(used, 0.0..).unwrap();
    warm.set_basis(saved).unwrap();
    let again = warm.solve().unwrap();
    assert_eq!((again.simplex_iterations(), again.basis()), (0, first.basis()));
    assert_optimum(&again, first.objective().unwrap(), 1e-14);
    warm.clear_basis();
    assert_eq!(warm.solve().unwrap().attempts(), ["usual"]);
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut warm = branched(Sense::Minimize);
    let first = warm.solve().unwrap();
    let text = |model: &Model| {
        let mut text = Vec::new();
        omega_lp::Writer::mps().write(model, &mut text).unwrap();
        text
    };
    let before = text(warm.model());
    let larger = standard_model(1, 31, 71);
    let (i, j) = (larger.row(0).unwrap(), larger.column(0).unwrap());
    let (no_row, no_column) = (larger.row(30).unwrap(), larger.column(70).unwrap());
    assert!(matches!(warm.set_cost(j, f64::NAN), Err(ModelError::Cost { .. })));
    assert!(matches!(warm.remove_rows([i, no_row]), Err(ModelError::NoSuchRow { row: 30, .. })));
    assert!(warm.remove_columns([j, no_column]).is_err() && warm.set_constant(INF).is_err());
    assert!(warm.set_row_bounds(i, f64::NAN..).is_err() && warm.set_column_bounds(no_column, ..).is_err());
    assert!(warm.set_coefficient(no_row, j, 1.0).is_err() && warm.set_row_name(no_row, "a").is_err());
    assert!(warm.add_row(..=1.0, [(j, 1.0), (no_column, 1.0)]).is_err());
    assert!(warm.add_column(1.0, 0.0.., [(i, f64::MAX), (i, f64::MAX)]).is_err());
    assert!(
        warm.set_basis(Solver::new().vertex(true).solve(&larger).unwrap().basis().unwrap().clone()).is_err()
    );

    assert_eq!(text(warm.model()), before);
    let again = warm.solve().unwrap();
    assert_eq!((again.simplex_iterations(), again.basis()), (0, first.basis()));
}

#[test]
fn a_snapshot_stays_as_it_was() {
    let mut warm = branched(Sense::Minimize);
    let snapshot = warm.snapshot();
    warm.remove_rows(snapshot.rows().take(2)).unwrap();
    assert_eq!((snapshot.row_count(), warm.model().row_count()), (30, 28));
}

#[test]
fn a_near_dependence_is_known_to_every_check_while_it_lasts() {
    let rng = &mut rng(1);
    let mut model = Model::minimize();
    let [a, b] = [(); 2].map(|()| model.add_column(0.0, ..));
    for _ in 0..60 {
        let (over, under) = (model.add_column(1.0, 0.0..), model.add_column(1.0, 0.0..));
        let target = rng.random_range(0.0..1.0);
        model.add_row(
            target..=target,
            [(a, 1.0), (b, 1e6 + rng.random_range(0.0..1.0)), (over, 1.0), (under, -1.0)],
        );
    }
    let mut warm = WarmSolver::new(Solver::new(), model).unwrap();
    let is_warned =
        |warm: &mut WarmSolver| warm.solve().unwrap().warnings().iter().any(|text| text.contains("nearly"));
    assert!((0..3).all(|_| is_warned(&mut warm)));
    warm.set_column_bounds(b, -1.0..=1.0).unwrap();
    assert!(!is_warned(&mut warm));
    warm.set_column_bounds(b, ..).unwrap();
    assert!(is_warned(&mut warm));
    warm.set_coefficient(warm.model().row(0).unwrap(), b, 5e5).unwrap();
    assert!((0..3).all(|_| !is_warned(&mut warm)));
    warm.set_coefficient(warm.model().row(0).unwrap(), b, 1e6).unwrap();
    assert!(is_warned(&mut warm));
}

#[test]
fn removed_rows_and_columns_take_their_names_and_entries_with_them() {
    let mut model = Model::minimize();
    let columns = [1.0, 2.0, 3.0].map(|cost| model.add_column(cost, 0.0..=cost));
    let rows =
        [10.0, 20.0, 30.0].map(|base| model.add_row(base.., columns.map(|j| (j, base + j.index() as f64))));
    model.set_coefficient(rows[2], columns[2], 7.0);
    model.set_row_name(rows[2], "last");
    model.set_column_name(columns[1], "middle");
    model.remove_rows([rows[1], rows[0]]);
    model.remove_columns([columns[0]]);
    assert_eq!((model.row_count(), model.nonzero_count(), model.row_bounds(rows[0])), (1, 2, 30.0..=INF));
    assert_eq!([0, 1].map(|j| model.coefficient(rows[0], columns[j])), [31.0, 7.0]);
    assert_eq!((model.cost(columns[0]), model.column_bounds(columns[1])), (2.0, 0.0..=3.0));
    assert_eq!(
        [model.row_name(rows[0]), model.column_name(columns[0]), model.column_name(columns[1])],
        ["last", "middle", "x2"]
    );

    model.remove_rows([rows[0], rows[1]]);
    assert_eq!(model.row_count(), 1);
    assert!(matches!(model.validate(), Err(ModelError::NoSuchRow { row: 1, .. })));
    assert!(WarmSolver::new(Solver::new(), model).is_err());
}
