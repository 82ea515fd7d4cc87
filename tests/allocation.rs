//! What must not allocate. This is a binary of its own, as it replaces the allocator.

use std::ops::ControlFlow;

use omega_lp::backend::Portable;
use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{Batch, Coefficients, DenseBackend, Iteration, Matrix, Model, Sense, Solver, Status};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

fn allocations() -> usize {
    HEAP.stats().allocations + HEAP.stats().reallocations
}

fn matrix(d: usize, n: usize) -> Matrix<f64> {
    Matrix::from_fn(d, n, |i, j| ((i * n + j) as f64).powi(2).sin() + 0.1)
}

fn queries_allocate_only_their_result(backend: impl DenseBackend<f64>) {
    for storage in [Storage::Explicit, Storage::Factor] {
        let (a, mut weights, mut out) = (matrix(20, 60), [1.0; 60], [0.0; 60]);
        let mut projection = ProjectionOptions::new()
            .storage(storage)
            .batch_threshold(10)
            .build(&backend, a.view(), &weights)
            .unwrap();
        projection.query_inverse(a.column(0)).unwrap();
        weights[..5].fill(2.0);
        assert_eq!(projection.update(&weights).unwrap().stale, 5);

        let before = allocations();
        projection.query_projection_into(&weights, &mut out).unwrap();
        projection.query_projection_sparse_into(&[(3, 1.0), (40, 2.0)], &mut out).unwrap();
        projection.query_inverse_into(a.column(0), &mut out[..20]).unwrap();
        projection.query_projection(&weights).unwrap();
        assert_eq!(allocations() - before, 1, "{storage:?} on {}", backend.name());
    }
}

fn predictor_corrector_iterations_allocate_nothing() {
    let a = matrix(4, 60);
    let sums = (0..4).map(|i| (0..60).map(|j| a[(i, j)]).sum::<f64>());
    let model =
        Model::from_dense(Sense::Minimize, &[1.0; 60], vec![0.0..; 60], a.view(), sums.map(|sum| sum..=sum))
            .unwrap();
    let mut counts = Vec::with_capacity(100);
    let mut observer = |_: &Iteration| {
        counts.push(allocations());
        ControlFlow::Continue(())
    };
    Solver::with_backend(Portable).solve_observed(&model, &mut observer).unwrap();
    // The last iteration includes the final check.
    assert!(counts.len() > 4 && counts[0] == counts[counts.len() - 2], "{counts:?}");
}

/// The solve of a model by the usual attempts makes hundreds.
fn a_tiny_model_of_a_batch_allocates_only_its_answer_and_its_check() {
    const COUNT: usize = 1000;
    let a = matrix(20, 5 * COUNT);
    let matrices: Vec<_> =
        (0..COUNT).map(|k| Coefficients::Dense(a.view().block(.., 5 * k..5 * k + 5))).collect();
    let batch =
        Batch::new(COUNT, Sense::Maximize, &[1.0; 5], &matrices).row_upper(&[1.0; 20]).upper(&[9.0; 5]);
    let solver = Solver::with_backend(Portable);
    let before = allocations();
    let solutions = solver.solve_many(&batch).unwrap();
    let each = (allocations() - before) / COUNT;
    assert!(solutions.statuses().iter().all(|status| *status == Ok(Status::Optimal)));
    assert!(each <= 16, "{each}");
}

/// A range that took a pass over all the rows would allocate a vector of them.
fn ranging_a_quantile_fit_allocates_in_proportion_to_its_rows() {
    /// Enough for a dense block in the factor, whose columns are read from the model.
    const FEATURES: usize = 20;
    let bytes_for_each_row = |samples: usize| {
        let a = matrix(samples, FEATURES + 1);
        let mut model = Model::minimize();
        let coefficients = [(); FEATURES].map(|()| model.add_column(0.0, ..));
        for i in 0..samples {
            let parts = [1.0, -1.0].map(|sign| (model.add_column(1.0, 0.0..), sign));
            let features = coefficients.map(|j| (j, a[(i, j.index())]));
            let target = a[(i, FEATURES)];
            model.add_row(target..=target, features.into_iter().chain(parts));
        }
        let solver = Solver::with_backend(Portable).vertex(true);
        let vertex = solver.solve(&model).unwrap();
        let before = HEAP.stats().bytes_allocated;
        let ranged = solver.ranging(true).solve_from(&model, &vertex).unwrap();
        assert!(ranged.cost_range(coefficients[0]).is_some());
        (HEAP.stats().bytes_allocated - before) / samples
    };
    let [few, many] = [1000, 8000].map(bytes_for_each_row);
    assert!(many < 2 * few, "{few} and {many}");
}

/// One test, since another running beside it would be counted too.
#[test]
fn hot_paths_do_not_allocate() {
    queries_allocate_only_their_result(Portable);
    #[cfg(feature = "faer")]
    queries_allocate_only_their_result(omega_lp::backend::Faer::new());
    predictor_corrector_iterations_allocate_nothing();
    a_tiny_model_of_a_batch_allocates_only_its_answer_and_its_check();
    ranging_a_quantile_fit_allocates_in_proportion_to_its_rows();
}
