//! What must not allocate. This is a binary of its own, as it replaces the allocator.

use std::ops::ControlFlow;

use omega_lp::backend::Portable;
use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{DenseBackend, Iteration, Matrix, Model, Sense, Solver};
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

/// One test, since another running beside it would be counted too.
#[test]
fn hot_paths_do_not_allocate() {
    queries_allocate_only_their_result(Portable);
    #[cfg(feature = "faer")]
    queries_allocate_only_their_result(omega_lp::backend::Faer::new());
    predictor_corrector_iterations_allocate_nothing();
}
