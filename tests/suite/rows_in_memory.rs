//! Tall models in memory, and their duals, which are solved by scans without being asked.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp::backend::{Accum, BackendError, Portable};
use omega_lp::{
    Column, DenseBackend, Iteration, MatMut, MatRef, Model, Observer, Sense, Solution, Solver, Status,
};

use crate::common::{assert_optimum, assert_proved};
use crate::table::{Table, free, regression};

const ROWS: usize = 30_000;

#[track_caller]
fn assert_by_scans(model: &Model) -> Solution {
    let (found, expected) = (model.solve().unwrap(), Solver::new().scans(false).solve(model).unwrap());
    assert_eq!((found.attempts(), expected.attempts().contains(&"scans")), (&["scans"][..], false));
    assert_optimum(&found, expected.objective().unwrap(), 1e-8);
    assert_proved(model, &found);
    found
}

/// The terms of each row's prediction, and its target.
fn predictions<'a>(
    table: &'a Table,
    columns: &'a [Column],
) -> impl Iterator<Item = (Vec<(Column, f64)>, f64)> {
    let terms = |row: &[f64]| columns.iter().copied().zip(row.iter().copied()).collect();
    table.features.chunks(columns.len()).map(terms).zip(table.targets.iter().copied())
}

#[test]
fn regressions_as_users_write_them_are_scanned() {
    let mut table = regression(1, ROWS, 3, 0.8);
    assert_by_scans(&table.whole(&free(3)));

    // Coefficients in two halves with a penalty, and a feature that is mostly zero.
    table.features.iter_mut().skip(2).step_by(3).for_each(|x| *x = x.trunc());
    let mut split = Model::maximize();
    let halves: Vec<_> = (0..6).map(|_| split.add_column(-500.0, 0.0..)).collect();
    split.set_constant(7.0);
    let features = table.features.chunks(3).flat_map(|x| [x[0], x[1], x[2], -x[0], -x[1], -x[2]]).collect();
    let found = assert_by_scans(&Table { features, ..table.clone() }.whole(&split));
    assert!(found.value(halves[1]) > 0.4);

    // A loss with two kinks, rows of the coefficients' own, and a row that is only a cost.
    let mut insensitive = free(3);
    let columns: Vec<_> = insensitive.columns().collect();
    for (terms, target) in predictions(&table, &columns) {
        let slacks = [1.0, -2.0].map(|entry| (insensitive.add_column(1.0, 0.0..), entry));
        insensitive.add_row(target - 0.3..=target + 0.3, terms.into_iter().chain(slacks));
    }
    insensitive.add_row(1.0..=1.0, columns.iter().map(|&column| (column, 1.0)));
    let total = insensitive.add_column(90.0, ..);
    insensitive.add_row(2.0..=2.0, [(columns[0], 1.0), (columns[1], -1.0), (total, 1.0)]);
    assert_by_scans(&insensitive);

    let (model, both_sides) = table.minimax();
    assert_by_scans(&both_sides.whole(&model));
}

#[test]
fn the_dual_of_a_regression_is_scanned() {
    let table = regression(2, ROWS, 4, 0.3);
    let features = MatRef::from_column_major(&table.features, 4, ROWS).unwrap();
    let rows = [0.0..=0.0, -900.0..=900.0, 50.0..=f64::INFINITY, f64::NEG_INFINITY..=-20.0];
    let mut dual =
        Model::from_dense(Sense::Maximize, &table.targets, vec![-0.7..=0.3; ROWS], features, rows).unwrap();
    let found = assert_by_scans(&dual);
    assert!((found.duals()[1] - 0.4).abs() < 0.1, "{:?}", found.duals());

    let (row, column) = (dual.rows().next().unwrap(), dual.columns().next().unwrap());
    dual.set_coefficient(row, column, 0.0);
    dual.set_column_bounds(column, 2.0..);
    dual.set_cost(column, -50.0);
    assert_by_scans(&dual);
}

#[test]
fn scans_lead_to_a_vertex_and_obey_an_observer() {
    let model = regression(3, ROWS, 3, 0.5).whole(&free(3));
    let vertex = Solver::new().vertex(true).solve(&model).unwrap();
    assert!(vertex.attempts() == ["scans"] && vertex.basis().is_some());
    assert_proved(&model, &vertex);

    let mut last = Iteration::default();
    let mut watch = |iteration: &Iteration| {
        last = *iteration;
        ControlFlow::Continue(())
    };
    let found = Solver::new().solve_observed(&model, &mut watch).unwrap();
    assert_eq!(last.number, found.iterations());
    assert_optimum(&found, last.objective, 1e-6);

    let stopped = Solver::new().max_iterations(found.iterations() - 2).solve(&model).unwrap();
    assert_eq!((stopped.status(), stopped.attempts()), (Status::IterationLimit, &["scans"][..]));
    assert!(stopped.objective().unwrap() < 1.01 * found.objective().unwrap());
}

#[test]
fn what_scans_do_not_prove_is_left_to_the_ordinary_solve() {
    let mut model = free(3);
    model.set_cost(model.columns().next().unwrap(), ROWS as f64);
    let unbounded = regression(4, ROWS, 3, 0.5).whole(&model);
    let found = unbounded.solve().unwrap();
    assert_eq!((found.status(), &found.attempts()[..2]), (Status::Unbounded, &["scans", "usual"][..]));
    assert_proved(&unbounded, &found);

    assert_eq!(regression(4, 2000, 3, 0.5).whole(&free(3)).solve().unwrap().attempts(), ["usual"]);
}

/// It counts its products.
#[derive(Default)]
struct Counting(AtomicUsize);

impl DenseBackend<f64> for Counting {
    fn matmul(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Portable.matmul(out, accum, alpha, a, b)
    }
}

/// The scans decline to serve it.
struct WantsValues;

impl Observer for WantsValues {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn wants_values(&self) -> bool {
        true
    }
}

#[test]
fn what_the_scans_decline_is_not_whitened_again() {
    let nearly_parallel = |i: usize| {
        let t = (i as f64).sin();
        (vec![1.0, t, t + 1e-7 * (i as f64).cos()], t + (7.0 * i as f64).sin())
    };
    let model = Table::of(ROWS, 0.5, nearly_parallel).whole(&free(3));
    let products = |scans| {
        let backend = Arc::new(Counting::default());
        let solver = Solver::with_backend(Arc::clone(&backend)).scans(scans);
        assert_proved(&model, &solver.solve_observed(&model, &mut WantsValues).unwrap());
        backend.0.load(Ordering::Relaxed)
    };
    assert_eq!(products(true), products(false));
}
