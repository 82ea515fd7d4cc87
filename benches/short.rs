//! The Gram matrix in short integers beside faer's, and a solve's time in Gram matrices.
//!
//!     cargo bench --bench short

pub mod common;

use omega_lp::backend::rough::RoughBackend;
use omega_lp::backend::{Accum, Faer, Scalar, ShortIntegers, ShortKernel, Strassen};
use omega_lp::{DenseBackend, Matrix, Solver, Status};

use common::{Random, fastest, standard_model};

/// The ways that are compared take so many turns, and the fastest of each counts.
const TURNS: usize = 15;

fn main() {
    let faer = Faer::new();
    // The first kernel is the plain one.
    for kernel in ShortKernel::available().into_iter().skip(1) {
        for (d, n) in [(100, 10_000), (200, 10_000), (500, 2000), (1000, 2000), (2000, 4000)] {
            rates(&faer, kernel, d, n);
        }
    }
    gram_by_strassen(&faer, 4000, 8000);
    for (d, n) in [(1000, 2000), (2000, 4000), (4000, 8000)] {
        solve_in_gram_matrices(&faer, d, n);
    }
}

fn rates(faer: &Faer, kernel: ShortKernel, d: usize, n: usize) {
    let random = &mut Random::new(0);
    let a = random.matrix(d, n);
    let weights: Vec<_> = (0..n).map(|_| random.normal().exp() as f32).collect();
    let floats = Matrix::from_fn(d, n, |i, j| a[(i, j)] as f32);
    let short = ShortIntegers::new(faer).kernel(kernel);
    let mut copy = short.round(a.view(), &vec![1.0; d], &vec![1.0; n]).expect("a copy");
    let mut out = Matrix::zeros(d, d);
    let mut scratch = Vec::new();

    let mut in_floats = f64::INFINITY;
    let mut in_integers = f64::INFINITY;
    for _ in 0..TURNS {
        in_floats = in_floats.min(fastest(2, || gram(faer, &mut out, &floats, &weights, &mut scratch)));
        in_integers = in_integers.min(fastest(2, || copy.gram(&mut out, &weights).expect("a Gram matrix")));
    }
    let operations = (d * d * n) as f64 / 1e9;
    println!(
        "{d} x {n}: faer in f32 {:.0} GFLOP/s, {} {:.0}, ratio {:.2}",
        operations / in_floats,
        kernel.name(),
        operations / in_integers,
        in_floats / in_integers
    );
}

/// One level, on the block below the diagonal.
fn gram_by_strassen(faer: &Faer, d: usize, n: usize) {
    let a = Random::new(0).matrix(d, n);
    let floats = Matrix::from_fn(d, n, |i, j| a[(i, j)] as f32);
    let backends: [&dyn DenseBackend<f32>; 2] = [faer, &Strassen::new(faer).cutoff(d / 3)];
    let mut out = Matrix::zeros(d, d);
    let mut scratch = Vec::new();

    let mut times = [f64::INFINITY; 2];
    for _ in 0..3 {
        for (backend, least) in backends.into_iter().zip(&mut times) {
            *least = least.min(fastest(1, || gram(backend, &mut out, &floats, &vec![1.0; n], &mut scratch)));
        }
    }
    println!("{d} x {n}: Strassen over faer in f32, ratio {:.2}", times[0] / times[1]);
}

/// The unit is a Gram matrix in `f64` with its Cholesky factor.
fn solve_in_gram_matrices(faer: &Faer, d: usize, n: usize) {
    let model = standard_model(d, n);
    let solvers = [Solver::new(), Solver::with_backend(faer.clone())];
    let a = Random::new(0).matrix(d, n);
    let mut out = Matrix::zeros(d, d);
    let mut scratch = Vec::new();

    let mut unit = f64::INFINITY;
    let mut solves = [f64::INFINITY; 2];
    for _ in 0..(TURNS * 1000 / d).max(3) {
        unit = unit.min(fastest(1, || {
            gram(faer, &mut out, &a, &vec![1.0; n], &mut scratch);
            faer.cholesky(out.view_mut()).expect("a factor");
        }));
        for (solver, least) in solvers.iter().zip(&mut solves) {
            let solution = solver.solve(&model).expect("a solve");
            assert_eq!(solution.status(), Status::Optimal);
            *least = least.min(solution.time().as_secs_f64());
        }
    }
    println!(
        "{d} x {n}: Gram and Cholesky {unit:.3} s, a solve {:.3} s, which is {:.1} of them, or {:.1} without short integers",
        solves[0],
        solves[0] / unit,
        solves[1] / unit
    );
}

fn gram<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    out: &mut Matrix<T>,
    a: &Matrix<T>,
    weights: &[T],
    scratch: &mut Vec<T>,
) {
    backend.gram(out.view_mut(), Accum::Replace, a.view(), weights, scratch).expect("a Gram matrix");
}
