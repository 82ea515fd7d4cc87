//! Maintaining a projection against computing afresh, at d = 1000 and n = 2000.
//!
//!     cargo bench --bench projection

pub mod common;

use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use omega_lp::backend::{Accum, Faer, Triangle};
use omega_lp::{DenseBackend, Matrix, Projection};

use common::Random;

const D: usize = 1000;
const N: usize = 2000;
const STEPS: usize = 3000;
const STEP_NORM: f64 = 0.3;

/// The weights after each step. A steady walk takes the same step every time.
fn walk(steady: bool) -> Matrix<f64> {
    let (steps, mut logs) = (Random::new(2).matrix(N, STEPS), vec![0.0; N]);
    let norms: Vec<f64> =
        (0..STEPS).map(|k| steps.column(k).iter().map(|x| x * x).sum::<f64>().sqrt()).collect();
    Matrix::from_fn(N, STEPS, |i, step| {
        let k = if steady { 0 } else { step };
        logs[i] += STEP_NORM * steps[(i, k)] / norms[k];
        f64::exp(logs[i])
    })
}

fn projection(criterion: &mut Criterion) {
    let (backend, a, ones) = (Faer::new(), Random::new(1).matrix(D, N), vec![1.0; N]);
    let start = || Projection::new(&backend, a.view(), &ones).expect("full rank");
    let mut group = criterion.benchmark_group("projection");
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));

    group.bench_function("fresh Gram, Cholesky and solve", |bencher| {
        let (mut l, mut rhs, mut scratch) = (Matrix::zeros(D, D), Matrix::zeros(D, 1), Vec::new());
        bencher.iter(|| {
            rhs.as_mut_slice().copy_from_slice(a.column(0));
            backend.gram(l.view_mut(), Accum::Replace, a.view(), &ones, &mut scratch)?;
            backend.cholesky(l.view_mut())?;
            backend.solve_triangular(l.view(), Triangle::Lower, rhs.view_mut())?;
            backend.solve_triangular(l.view().transpose(), Triangle::Upper, rhs.view_mut())
        });
    });
    for (name, steady) in
        [("3000 updates and queries, random", false), ("3000 updates and queries, steady", true)]
    {
        let (weights, mut out) = (walk(steady), vec![0.0; N]);
        let mut run = |mut projection: Projection<f64, &Faer>| {
            let begun = Instant::now();
            for step in 0..STEPS {
                let h: [_; 50] = std::array::from_fn(|k| ((step * 977 + k * 39) % N, 1.0));
                projection.update(weights.column(step)).expect("valid weights");
                projection.query_projection_sparse_into(&h, &mut out).expect("a valid query");
            }
            begun.elapsed()
        };
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|runs| (0..runs).map(|_| run(start())).sum())
        });
    }

    let mut projection = start();
    projection.query_inverse(a.column(0)).expect("a valid query");
    group.bench_function("rebuild, with the inverse", |bencher| bencher.iter(|| projection.reset(&ones)));
    for (name, timed) in [("insert", 0), ("delete", 1)] {
        let mut both = |k: u64| {
            let begun = Instant::now();
            let id = projection.insert(a.column(k as usize % N), 1.0).expect("a valid column");
            let between = Instant::now();
            projection.delete(id).expect("full rank");
            [between - begun, between.elapsed()]
        };
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|runs| (0..runs).map(|k| both(k)[timed]).sum())
        });
    }
}

fn main() {
    projection(&mut Criterion::default().configure_from_args());
}
