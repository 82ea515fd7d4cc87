//! How time and memory change with size, and where one way of working overtakes another.
//!
//!     cargo bench --bench scaling [-- small quantile memory profile maintained strassen]

pub mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use omega_lp::backend::rough::{RoughBackend, RoughMatrix};
use omega_lp::backend::{Accum, BackendError, Faer, Portable, ShortIntegers, Strassen, Triangle};
use omega_lp::{
    DenseBackend, MatMut, MatRef, Matrix, Model, NormalEquations, Sense, Solution, Solver, Status,
};
use peak_alloc::PeakAlloc;

use common::{Random, arguments, fastest, standard_model};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn main() {
    let parts: [(&str, fn()); 6] = [
        ("small", small),
        ("quantile", quantile),
        ("memory", memory),
        ("profile", profile),
        ("maintained", maintained),
        ("strassen", strassen),
    ];
    let wanted = arguments();
    parts
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
        .for_each(|(_, run)| run());
}

fn solve(solver: &Solver, model: &Model) -> Solution {
    let solution = solver.solve(model).expect("a solve");
    assert_eq!(solution.status(), Status::Optimal);
    solution
}

/// The most bytes that a solve holds beyond the model. It is the least of several solves, since faer reserves a
/// buffer for each thread in whichever solve first gives that thread a large product.
fn peak_bytes(model: &Model) -> f64 {
    let solver = Solver::new();
    let mut least = usize::MAX;
    for _ in 0..=DenseBackend::<f64>::threads(&Faer::new()) {
        let before = HEAP.current_usage();
        HEAP.reset_peak_usage();
        solve(&solver, model);
        least = least.min(HEAP.peak_usage() - before);
    }
    least as f64
}

fn small() {
    let model = standard_model(20, 40);
    let mut times: Vec<_> = (0..2001).map(|_| fastest(1, || model.solve())).collect();
    times.sort_by(f64::total_cmp);
    println!(
        "20 x 40: median {:.0} us, {} iterations",
        1e6 * times[1000],
        solve(&Solver::new(), &model).iterations()
    );
}

fn quantile() {
    for (samples, as_pairs) in [(10_000, false), (100_000, false), (10_000, true)] {
        let model = quantile_model(samples, as_pairs);
        let (solver, megabytes) = (Solver::new(), peak_bytes(&model) / 1e6);
        let (seconds, iterations) =
            (fastest(5, || solve(&solver, &model)), solve(&solver, &model).iterations());
        let form = if as_pairs { "two inequalities" } else { "an equation" };
        println!(
            "quantile, {samples} samples with {form} each: {seconds:.3} s, {iterations} iterations, {megabytes:.1} MB"
        );
    }
}

/// The 0.8 quantile of a target over 100 features.
fn quantile_model(samples: usize, as_pairs: bool) -> Model {
    const FEATURES: usize = 100;
    let random = &mut Random::new(0);
    let x = &random.matrix(samples, FEATURES);
    let targets: Vec<f64> =
        (0..samples).map(|i| (0..FEATURES).map(|j| x[(i, j)]).sum::<f64>() + random.normal()).collect();
    let fit =
        |first: usize| (0..FEATURES).flat_map(move |j| (0..samples).map(move |i| (first + i, j, x[(i, j)])));
    let bounds = |count: usize| (0..count).map(|j| if j < FEATURES { f64::NEG_INFINITY.. } else { 0.0.. });
    let model = if as_pairs {
        let losses = (0..samples)
            .flat_map(|i| [(i, FEATURES + i, 1.0 / 0.8), (samples + i, FEATURES + i, -1.0 / 0.2)]);
        let rows =
            targets.iter().map(|&y| y..=f64::INFINITY).chain(targets.iter().map(|&y| f64::NEG_INFINITY..=y));
        let costs = [vec![0.0; FEATURES], vec![1.0; samples]].concat();
        Model::from_sparse(
            Sense::Minimize,
            &costs,
            bounds(costs.len()),
            fit(0).chain(fit(samples)).chain(losses),
            rows,
        )
    } else {
        let slacks = (0..samples).flat_map(|i| [(i, FEATURES + i, 1.0), (i, FEATURES + samples + i, -1.0)]);
        let costs = [vec![0.0; FEATURES], vec![0.8; samples], vec![0.2; samples]].concat();
        Model::from_sparse(
            Sense::Minimize,
            &costs,
            bounds(costs.len()),
            fit(0).chain(slacks),
            targets.iter().map(|&y| y..=y),
        )
    };
    model.expect("a valid model")
}

fn memory() {
    for (d, n) in [(1000, 2000), (200, 10_000), (2000, 4000)] {
        let (peak, a, gram) = (peak_bytes(&standard_model(d, n)), 8.0 * (d * n) as f64, 8.0 * (d * d) as f64);
        println!(
            "{d} x {n}: peak {:.1} MB, which is the Gram plus {:.2} times A",
            peak / 1e6,
            (peak - gram) / a
        );
    }
}

fn maintained() {
    let run = |model: &Model, solver: Solver, kind| {
        solve(&solver.normal_equations(kind), model).time().as_secs_f64()
    };
    for d in [250, 500, 1000] {
        let model = standard_model(d, 2 * d);
        let [kept, fresh] = [NormalEquations::Maintained, NormalEquations::Dense]
            .map(|kind| run(&model, Solver::with_backend(Portable), kind));
        println!("portable, {d} x {}: maintained {kept:.2} s, fresh {fresh:.2} s", 2 * d);
    }
    for d in [1000, 2000, 4000, 6000] {
        let model = standard_model(d, 2 * d);
        let run = |solver: Solver, kind| run(&model, solver, kind);
        let double_only = || Solver::with_backend(Timed { single: None, ..Timed::new() });
        let (kept, fresh) =
            (run(Solver::new(), NormalEquations::Maintained), run(Solver::new(), NormalEquations::Dense));
        let double = run(double_only(), NormalEquations::Dense);
        println!(
            "{d} x {}: maintained {kept:.2} s, fresh {fresh:.2} s, fresh without f32 {double:.2} s",
            2 * d
        );
    }
}

fn strassen() {
    for n in [1024, 2048, 3072, 4096, 6144] {
        let (a, mut out, faer) = (Random::new(1).matrix(n, n), Matrix::zeros(n, n), Faer::new());
        let backends: [&dyn DenseBackend<f64>; 2] = [&faer, &Strassen::new(&faer).cutoff(n / 2)];
        let mut best = [f64::INFINITY; 2];
        for k in [0, 1].repeat(4) {
            best[k] = best[k].min(fastest(1, || {
                backends[k].matmul(out.view_mut(), Accum::Replace, 1.0, a.view(), a.view())
            }));
        }
        println!(
            "n = {n}: faer {:.3} s, one level of Strassen {:.3} s, ratio {:.3}",
            best[0],
            best[1],
            best[0] / best[1]
        );
    }
}

fn profile() {
    let model = standard_model(1000, 2000);
    let run = |_| {
        let backend = Arc::new(Timed::new());
        (solve(&Solver::with_backend(Arc::clone(&backend)), &model), backend)
    };
    let (solution, backend) = (0..7).map(run).min_by_key(|(solution, _)| solution.time()).expect("a run");
    let (mut rest, single) =
        (solution.time().as_secs_f64(), backend.single.as_deref().expect("a backend for f32"));
    println!("1000 x 2000: {:.0} ms, {} iterations", 1e3 * rest, solution.iterations());
    for (precision, timed) in [("f32 or short integers", single), ("f64", &backend)] {
        for (name, [nanoseconds, flops]) in OPERATIONS.iter().zip(&timed.totals) {
            let [nanoseconds, flops] = [nanoseconds, flops].map(|total| total.load(Ordering::Relaxed) as f64);
            println!(
                "  {name} in {precision}: {:.0} ms, {:.0} GFLOP/s",
                nanoseconds / 1e6,
                flops / nanoseconds
            );
            rest -= nanoseconds / 1e9;
        }
    }
    println!(
        "  all else: {:.0} ms\n  multiply at n = 2000: {:.0} GFLOP/s in f32, {:.0} in f64",
        1e3 * rest,
        multiply_rate::<f32>(),
        multiply_rate::<f64>()
    );
}

fn multiply_rate<T: omega_lp::backend::Scalar>() -> f64
where
    Faer: DenseBackend<T>,
{
    let (a, mut out, faer) =
        (Matrix::from_fn(2000, 2000, |i, j| T::of((i + j) as f64)), Matrix::zeros(2000, 2000), Faer::new());
    16.0 / fastest(5, || faer.matmul(out.view_mut(), Accum::Replace, T::one(), a.view(), a.view()))
}

const OPERATIONS: [&str; 4] = ["Gram", "Cholesky", "passes over A", "triangular solves"];

/// The default backend, with the time and the flops of each kind of operation added up.
struct Timed {
    faer: ShortIntegers<Faer>,
    totals: [[AtomicU64; 2]; 4],
    single: Option<Box<Timed>>,
}

type Done = Result<(), BackendError>;

impl Timed {
    fn new() -> Self {
        let single = Self { faer: ShortIntegers::new(Faer::new()), totals: Default::default(), single: None };
        Self { faer: single.faer.clone(), totals: Default::default(), single: Some(Box::new(single)) }
    }

    fn add(&self, operation: usize, flops: usize, work: impl FnOnce() -> Done) -> Done {
        let (start, result) = (Instant::now(), work());
        self.totals[operation][0].fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.totals[operation][1].fetch_add(flops as u64, Ordering::Relaxed);
        result
    }
}

impl<T: omega_lp::backend::Scalar> DenseBackend<T> for Timed
where
    Faer: DenseBackend<T>,
{
    fn gram(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        weights: &[T],
        scratch: &mut Vec<T>,
    ) -> Done {
        let active = weights.iter().filter(|&&weight| weight != T::zero()).count();
        self.add(0, a.rows().pow(2) * active, || self.faer.gram(out, accum, a, weights, scratch))
    }

    fn cholesky(&self, a: MatMut<'_, T>) -> Done {
        self.add(1, a.rows().pow(3) / 3, || self.faer.cholesky(a))
    }

    fn matmul(&self, out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done {
        self.add(2, 2 * a.rows() * a.cols() * b.cols(), || self.faer.matmul(out, accum, alpha, a, b))
    }

    fn normal_product(
        &self,
        out: &mut [T],
        inner: &mut [T],
        a: MatRef<'_, T>,
        y: &[T],
        weights: &[T],
        shift: &[T],
    ) -> Done {
        self.add(2, 4 * a.rows() * a.cols(), || self.faer.normal_product(out, inner, a, y, weights, shift))
    }

    fn solve_triangular(&self, a: MatRef<'_, T>, triangle: Triangle, rhs: MatMut<'_, T>) -> Done {
        self.add(3, a.rows().pow(2) * rhs.cols(), || self.faer.solve_triangular(a, triangle, rhs))
    }

    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        self.single.as_deref().map(as_single)
    }

    fn rough(&self) -> Option<&dyn RoughBackend<T>> {
        DenseBackend::<T>::rough(&self.faer).and(Some(self))
    }

    fn threads(&self) -> usize {
        DenseBackend::<T>::threads(&self.faer)
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        DenseBackend::<T>::join(&self.faer, first, second);
    }
}

fn as_single(timed: &Timed) -> &dyn DenseBackend<f32> {
    timed
}

impl<T: omega_lp::backend::Scalar> RoughBackend<T> for Timed
where
    Faer: DenseBackend<T>,
{
    fn round(
        &self,
        a: MatRef<'_, T>,
        rows: &[T],
        columns: &[T],
    ) -> Result<Box<dyn RoughMatrix + '_>, BackendError> {
        let timed = self.single.as_deref().unwrap_or(self);
        Ok(Box::new(TimedCopy { copy: self.faer.round(a, rows, columns)?, timed }))
    }

    fn speedup(&self, rows: usize, cols: usize) -> f64 {
        RoughBackend::<T>::speedup(&self.faer, rows, cols)
    }
}

struct TimedCopy<'a> {
    copy: Box<dyn RoughMatrix + 'a>,
    timed: &'a Timed,
}

impl RoughMatrix for TimedCopy<'_> {
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Done {
        let active = weights.iter().filter(|&&weight| weight != 0.0).count();
        self.timed.add(0, out.rows().pow(2) * active, || self.copy.gram(out, weights))
    }

    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Done {
        self.timed.add(2, 2 * out.len() * x.len(), || self.copy.multiply(out, x))
    }

    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Done {
        self.timed.add(2, 2 * out.len() * y.len(), || self.copy.multiply_transposed(out, y))
    }
}
