//! Many models at once.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use omega_lp::backend::Portable;
use omega_lp::{
    Batch, Coefficients, MatRef, Method, Model, ModelError, Sense, Solutions, SolveError, Solver, Status,
};

use crate::common::{rng, uniform};

/// Maximise `c'x` subject to `Ax <= b` and `x >= 0`. Each array is shared or stacked.
struct Arrays {
    count: usize,
    m: usize,
    n: usize,
    c: Vec<f64>,
    a: Vec<f64>,
    b: Vec<f64>,
}

impl Arrays {
    /// The models share their matrix unless `least_entry` is negative. Some then have no optimum.
    fn new(count: usize, m: usize, n: usize, least_entry: f64) -> Self {
        let rng = &mut rng(1);
        let matrices = if least_entry < 0.0 { count } else { 1 };
        let a = uniform(rng, matrices * m * n, least_entry..1.0);
        let b = uniform(rng, count * m, if least_entry < 0.0 { -0.2..1.0 } else { 1.0..1.02 });
        Self { count, m, n, c: uniform(rng, n, 0.5..1.0), a, b }
    }

    fn matrix(&self, k: usize) -> MatRef<'_, f64> {
        MatRef::from_row_major(self.a.chunks(self.m * self.n).cycle().nth(k).unwrap(), self.m, self.n)
            .unwrap()
    }

    fn solve(&self, solver: &Solver, stop: bool) -> Result<Solutions, SolveError> {
        let matrices: Vec<_> =
            (0..self.a.len() / (self.m * self.n)).map(|k| Coefficients::Dense(self.matrix(k))).collect();
        let batch = Batch::new(self.count, Sense::Maximize, &self.c, &matrices).row_upper(&self.b);
        solver.solve_many_until(&batch, &AtomicBool::new(stop))
    }

    fn model(&self, k: usize) -> Model {
        let rows = self.b[k * self.m..][..self.m].iter().map(|&b| ..=b);
        Model::from_dense(Sense::Maximize, &self.c, vec![0.0..; self.n], self.matrix(k), rows).unwrap()
    }

    fn assert_solved(&self, solutions: &Solutions, k: usize) {
        let model = self.model(k);
        let expected = model.solve().unwrap();
        assert_eq!(solutions.statuses()[k], Ok(expected.status()), "model {k}");
        let Some(objective) = expected.objective() else {
            return assert!(solutions.objectives()[k].is_nan());
        };
        assert!((solutions.objectives()[k] - objective).abs() <= 1e-7 * (1.0 + objective.abs()));
        let values = &solutions.values()[k * self.n..][..self.n];
        assert!(model.check(values, &solutions.duals()[k * self.m..][..self.m]).unwrap().largest() <= 1e-8);
    }
}

#[test]
fn each_model_gets_the_answer_that_it_would_get_alone() {
    let mut statuses = std::collections::HashSet::new();
    for arrays in [
        Arrays::new(300, 4, 3, -0.7),
        Arrays::new(5, 90, 80, -0.1),
        Arrays::new(50, 6, 9, 0.0),
        Arrays::new(9, 40, 50, 0.0),
    ] {
        for solver in [
            Solver::new(),
            Solver::new().simplex(false),
            Solver::with_backend(Portable).method(Method::simplex()),
        ] {
            let solutions = arrays.solve(&solver, false).unwrap();
            (0..arrays.count).for_each(|k| arrays.assert_solved(&solutions, k));
            assert_eq!(format!("{solutions:?}"), format!("{:?}", arrays.solve(&solver, false).unwrap()));
            statuses.extend(solutions.statuses().iter().flatten().copied());
        }
    }
    assert_eq!(statuses, [Status::Optimal, Status::Infeasible, Status::Unbounded].into());
}

#[test]
fn models_that_share_a_matrix_start_from_each_other() {
    let arrays = Arrays::new(20, 90, 100, 0.0);
    let solver = Solver::with_backend(Portable).method(Method::simplex());
    let steps = |k: usize| solver.solve(&arrays.model(k)).unwrap().simplex_iterations();
    let mut order: Vec<_> = (0..20).collect();
    order.sort_by_key(|&k| steps(k));
    let (easiest, hardest) = (order[0], order[19]);
    assert!(steps(easiest) < steps(hardest));

    // With the steps of the easiest model, the hardest is solved only from the basis of that.
    let limited = solver.clone().max_iterations(steps(easiest));
    let b = [easiest, hardest].map(|k| &arrays.b[90 * k..][..90]).concat();
    let pair = Arrays { count: 2, b, ..arrays };
    pair.assert_solved(&pair.solve(&limited, false).unwrap(), 1);
}

#[test]
fn a_model_with_a_nan_fails_alone() {
    for (least_entry, is_in_matrix) in [(0.0, false), (-0.1, false), (-0.1, true)] {
        let mut arrays = Arrays::new(40, 4, 3, least_entry);
        for k in [0, 7] {
            *if is_in_matrix { &mut arrays.a[12 * k + 5] } else { &mut arrays.b[4 * k + 1] } = f64::NAN;
        }
        let solutions = arrays.solve(&Solver::new(), false).unwrap();
        for k in 0..40 {
            match &solutions.statuses()[k] {
                Err(SolveError::Model(
                    ModelError::RowBound { row: 1, .. } | ModelError::Coefficient { row: 1, column: 2, .. },
                )) => {
                    assert!([0, 7].contains(&k) && solutions.values()[3 * k].is_nan());
                }
                _ => arrays.assert_solved(&solutions, k),
            }
        }
    }
}

#[test]
fn arrays_that_do_not_fit_and_bad_options_fail_the_whole_batch() {
    let mut arrays = Arrays::new(5, 4, 3, -0.1);
    assert!(matches!(arrays.solve(&Solver::new().tolerance(2.0), false), Err(SolveError::InvalidOption(_))));
    arrays.b.pop();
    let error = arrays.solve(&Solver::new(), false).unwrap_err();
    assert_eq!(error.to_string(), "there are 19 upper bounds of rows, and there must be 20");
    arrays.count = 6;
    assert!(arrays.solve(&Solver::new(), false).unwrap_err().to_string().contains("5 matrices"));

    let a = [Coefficients::Dense(arrays.matrix(0))];
    let endless = Solver::new().solve_many(&Batch::new(usize::MAX, Sense::Minimize, &arrays.c, &a));
    assert!(matches!(endless, Err(SolveError::Memory { .. })));
}

#[test]
fn a_batch_may_have_no_models_no_rows_or_a_sparse_matrix() {
    let solve = |batch| Solver::new().solve_many(&batch).unwrap();
    assert!(solve(Batch::new(0, Sense::Minimize, &[], &[])).statuses().is_empty());
    let no_rows = [Coefficients::Compressed { rows: 0, starts: &[0, 0], indices: &[], values: &[] }];
    assert_eq!(
        solve(Batch::new(2, Sense::Minimize, &[2.0], &no_rows).lower(&[1.0, 3.0])).objectives(),
        [2.0, 6.0]
    );
    let sparse = [Coefficients::Compressed { rows: 2, starts: &[0, 1], indices: &[1], values: &[2.0] }];
    let crossed =
        solve(Batch::new(2, Sense::Minimize, &[1.0], &sparse).row_lower(&[0.0, 4.0]).upper(&[5.0, -1.0]));
    assert_eq!((crossed.values()[0], &crossed.statuses()[1]), (2.0, &Ok(Status::Infeasible)));
}

#[test]
fn a_stopped_batch_claims_nothing() {
    let solutions = Arrays::new(5, 4, 3, -0.1).solve(&Solver::new(), true).unwrap();
    assert_eq!(solutions.statuses(), vec![Ok(Status::Interrupted); 5]);
    assert!(solutions.objectives().iter().all(|objective| objective.is_nan()));
    let late = Arrays::new(5, 4, 3, 0.0).solve(&Solver::new().time_limit(Duration::ZERO), false).unwrap();
    assert_eq!(late.statuses(), vec![Ok(Status::TimeLimit); 5]);
}
