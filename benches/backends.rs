//! Each backend's kernels at n = 2000, beside its library called directly, and a whole solve.
//!
//!     cargo bench --bench backends --features nalgebra,ndarray,openblas-system [-- FILTER]
//!
//! Throughput is in flops, counted as for the classical algorithm. The filter `ratios` prints only the
//! comparisons that are timed in turns.

pub mod common;

use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};
use omega_lp::backend::{self, Accum, BackendError};
use omega_lp::{DenseBackend, MatMut, MatRef, Matrix, Solver};

use common::{Random, arguments, fastest, standard_model};

const N: usize = 2000;
/// The portable backend would take minutes at `N`.
const PORTABLE_N: usize = 500;
/// Enough for each side of a ratio to meet a quiet moment.
const TURNS: usize = 30;

fn group<'c>(criterion: &'c mut Criterion, name: &str) -> BenchmarkGroup<'c, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    group
}

fn time<R>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, flops: usize, mut work: impl FnMut() -> R) {
    group
        .throughput(Throughput::Elements(flops as u64))
        .bench_function(name, |bencher| bencher.iter(&mut work));
}

/// Times an operation that overwrites its matrix, without the copy that each run needs.
fn time_on_copy(
    group: &mut BenchmarkGroup<'_, WallTime>,
    name: &str,
    flops: usize,
    a: &Matrix<f64>,
    operation: impl Fn(MatMut<'_, f64>) -> Result<(), BackendError>,
) {
    let mut copy = a.clone();
    let mut once = || {
        copy.view_mut().copy_from(a.view());
        let start = Instant::now();
        operation(copy.view_mut()).expect("a definite matrix");
        start.elapsed()
    };
    group
        .throughput(Throughput::Elements(flops as u64))
        .bench_function(name, |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| once()).sum()));
}

/// `direct` multiplies two n x n matrices without the adapter.
fn kernels(
    criterion: &mut Criterion,
    backend: impl DenseBackend<f64> + 'static,
    n: usize,
    mut direct: Option<&mut dyn FnMut()>,
) {
    let (backend, a, ones) = (Arc::new(backend), Random::new(1).matrix(n, n), vec![1.0; n]);
    let definite = Matrix::from_fn(n, n, |i, j| if i == j { n as f64 } else { a[(i.max(j), i.min(j))] });
    let (group, cube, mut out, mut scratch) =
        (&mut group(criterion, backend.name()), n * n * n, a.clone(), Vec::new());
    if let Some(direct) = &mut direct {
        time(group, "multiply directly", 2 * cube, direct);
    }
    time(group, "multiply", 2 * cube, || {
        backend.matmul(out.view_mut(), Accum::Replace, 1.0, a.view(), a.view())
    });
    for k in [1, 16, 128] {
        let thin = a.view().block(.., ..k);
        time(group, &format!("t_{k}"), 2 * n * n * k, || {
            backend.matmul(out.view_mut(), Accum::Add, 1e-9, thin, thin.transpose())
        });
    }
    time(group, "gram", cube, || backend.gram(out.view_mut(), Accum::Replace, a.view(), &ones, &mut scratch));
    time_on_copy(group, "cholesky", cube / 3, &definite, |a| backend.cholesky(a));
    time_on_copy(group, "provided cholesky", cube / 3, &definite, |a| MultiplyOnly(&*backend).cholesky(a));
    time_on_copy(group, "invert", 2 * cube, &definite, |a| backend.invert(a));
    let (model, solver) = (standard_model(400, 800), Solver::with_backend(Arc::clone(&backend)));
    time(group, "solve 400 x 800", 1, || solver.solve(&model));
    if arguments().iter().all(|filter| filter == "ratios") {
        ratios(&*backend, &definite, direct);
    }
}

/// A shared machine drifts between one of criterion's benchmarks and the next, so these take turns.
fn ratios(backend: &dyn DenseBackend<f64>, a: &Matrix<f64>, mut direct: Option<&mut dyn FnMut()>) {
    let (mut out, [mut directly, mut multiply, mut cholesky]) = (a.clone(), [f64::INFINITY; 3]);
    for _ in 0..TURNS {
        if let Some(direct) = &mut direct {
            directly = directly.min(fastest(1, direct));
        }
        let product = || backend.matmul(out.view_mut(), Accum::Replace, 1.0, a.view(), a.view());
        multiply = multiply.min(fastest(1, product));
        out.view_mut().copy_from(a.view());
        let factor = || MultiplyOnly(backend).cholesky(out.view_mut()).expect("a definite matrix");
        cholesky = cholesky.min(fastest(1, factor));
    }
    let name = backend.name();
    if direct.is_some() {
        println!("{name}: the adapter has {:.2} of the library's rate", directly / multiply);
    }
    println!(
        "{name}: the provided Cholesky has {:.2} of the multiplication's rate",
        multiply / 6.0 / cholesky
    );
}

/// A backend's multiplication and threads, without its other overrides.
struct MultiplyOnly<'a>(&'a dyn DenseBackend<f64>);

impl DenseBackend<f64> for MultiplyOnly<'_> {
    fn matmul(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        self.0.matmul(out, accum, alpha, a, b)
    }

    fn threads(&self) -> usize {
        self.0.threads()
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.0.join(first, second);
    }
}

fn backends(criterion: &mut Criterion) {
    let entries = Random::new(1).matrix(N, N);
    {
        let (a, mut out) = (backend::to_faer(entries.view()), faer::Mat::zeros(N, N));
        let mut direct =
            || faer::linalg::matmul::matmul(&mut out, faer::Accum::Replace, a, a, 1.0, faer::Par::rayon(0));
        kernels(criterion, backend::Faer::new(), N, Some(&mut direct));
    }
    #[cfg(feature = "nalgebra")]
    {
        let (a, mut out) =
            (nalgebra::DMatrix::from_column_slice(N, N, entries.as_slice()), nalgebra::DMatrix::zeros(N, N));
        kernels(criterion, backend::Nalgebra::new(), N, Some(&mut || out.gemm(1.0, &a, &a, 0.0)));
    }
    #[cfg(feature = "ndarray")]
    {
        let a = backend::to_ndarray(entries.view());
        let mut out = a.to_owned();
        kernels(
            criterion,
            backend::Ndarray::new(),
            N,
            Some(&mut || ndarray::linalg::general_mat_mul(1.0, &a, &a, 0.0, &mut out)),
        );
    }
    #[cfg(feature = "openblas-system")]
    {
        let mut out = entries.clone();
        kernels(criterion, backend::Blas::new(), N, Some(&mut || dgemm(&mut out, &entries)));
    }
    #[cfg(feature = "strassen")]
    kernels(criterion, backend::Strassen::new(backend::Faer::new()).cutoff(N / 2), N, None);
    kernels(criterion, backend::Portable, PORTABLE_N, None);
}

#[cfg(feature = "openblas-system")]
#[expect(unsafe_code, reason = "the comparison is with a direct call")]
fn dgemm(out: &mut Matrix<f64>, a: &Matrix<f64>) {
    use cblas_sys::{CblasColMajor, CblasNoTrans, cblas_dgemm};
    let (n, a, out) = (N as i32, a.as_slice()[..N * N].as_ptr(), out.as_mut_slice()[..N * N].as_mut_ptr());
    // SAFETY: both slices have N x N entries.
    unsafe { cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1.0, a, n, a, n, 0.0, out, n) }
}

fn main() {
    backends(&mut Criterion::default().configure_from_args());
}
