//! Maintaining a projection against computing afresh, at d = 1000 and n = 2000.
//!
//!     cargo bench --bench projection [-- drift | columns | queries]

pub mod common;

use std::error::Error;
use std::time::Instant;

use omega_lp::backend::{Accum, Faer, Triangle};
use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{DenseBackend, Matrix, Projection};

use common::{Random, arguments, fastest};

const D: usize = 1000;
const N: usize = 2000;
const STEPS: usize = 3000;
const STEP_NORM: f64 = 0.3;
/// The columns of a batch, and the right-hand sides of a query.
const MANY: usize = 64;
const RUNS: usize = 5;

type Outcome<R = ()> = Result<R, Box<dyn Error>>;

fn main() -> Outcome {
    let is_wanted = |part: &str| arguments().is_empty() || arguments().iter().any(|name| name == part);
    let backend = Faer::new();
    let a = Random::new(1).matrix(D, N);
    if is_wanted("drift") {
        drift(&backend, &a)?;
    }
    for storage in [Storage::Explicit, Storage::Factor] {
        let start = || ProjectionOptions::new().storage(storage).build(&backend, a.view(), &[1.0; N]);
        if is_wanted("columns") {
            columns(&mut start()?)?;
        }
        if is_wanted("queries") {
            queries(&mut start()?)?;
        }
    }
    Ok(())
}

fn report(name: &str, seconds: f64, baseline: &str, baseline_seconds: f64) {
    println!(
        "{name:<40} {:>8.2} ms   {baseline:<10} {:>8.2} ms   {:>5.1} times as fast",
        1e3 * seconds,
        1e3 * baseline_seconds,
        baseline_seconds / seconds
    );
}

/// An update and a sparse query at each step of a walk, against a fresh Gram matrix, Cholesky and solve.
fn drift(backend: &Faer, a: &Matrix<f64>) -> Outcome {
    let mut l = Matrix::zeros(D, D);
    let mut scratch = Vec::new();
    let fresh = fastest(20, || {
        let mut rhs = Matrix::from_view(a.view().block(.., ..1));
        backend.gram(l.view_mut(), Accum::Replace, a.view(), &[1.0; N], &mut scratch)?;
        backend.cholesky(l.view_mut())?;
        backend.solve_triangular(l.view(), Triangle::Lower, rhs.view_mut())?;
        backend.solve_triangular(l.view().transpose(), Triangle::Upper, rhs.view_mut())
    });
    for (name, steady) in
        [("update and query, random steps", false), ("update and query, steady drift", true)]
    {
        let weights = walk(steady);
        let mut projection = Projection::new(backend, a.view(), &[1.0; N])?;
        let mut out = vec![0.0; N];
        let begun = Instant::now();
        for step in 0..STEPS {
            let h: [_; 50] = std::array::from_fn(|k| ((step * 977 + k * 39) % N, 1.0));
            projection.update(weights.column(step))?;
            projection.query_projection_sparse_into(&h, &mut out)?;
        }
        report(name, begun.elapsed().as_secs_f64() / STEPS as f64, "fresh", fresh);
        println!("    {:?}", projection.statistics());
    }
    Ok(())
}

/// The weights after each step. A steady walk takes the same step every time.
fn walk(steady: bool) -> Matrix<f64> {
    let steps = Random::new(2).matrix(N, STEPS);
    let norms: Vec<f64> =
        (0..STEPS).map(|k| steps.column(k).iter().map(|x| x * x).sum::<f64>().sqrt()).collect();
    let mut logs = vec![0.0; N];
    Matrix::from_fn(N, STEPS, |i, step| {
        let k = if steady { 0 } else { step };
        logs[i] += STEP_NORM * steps[(i, k)] / norms[k];
        f64::exp(logs[i])
    })
}

/// Inserts and deletes in one batch, against one at a time.
fn columns(projection: &mut Projection<f64, &Faer>) -> Outcome {
    let new = Random::new(3).matrix(D, MANY);
    projection.query_inverse(new.column(0))?;
    let [mut insert, mut delete, mut insert_many, mut delete_many] = [f64::INFINITY; 4];
    for _ in 0..RUNS {
        let ids = timed(&mut insert_many, || projection.insert_many(new.view(), &[1.0; MANY]))?;
        timed(&mut delete_many, || projection.delete_many(&ids))?;
        let singly =
            || (0..MANY).map(|j| projection.insert(new.column(j), 1.0)).collect::<Result<Vec<_>, _>>();
        let ids = timed(&mut insert, singly)?;
        timed(&mut delete, || ids.iter().try_for_each(|&id| projection.delete(id)))?;
    }
    let storage = projection.storage();
    report(&format!("{storage:?}: {MANY} inserts"), insert_many, "singly", insert);
    report(&format!("{storage:?}: {MANY} deletes"), delete_many, "singly", delete);
    Ok(())
}

/// Lowers `least` to the seconds that the work takes.
fn timed<R>(least: &mut f64, work: impl FnOnce() -> R) -> R {
    let begun = Instant::now();
    let result = work();
    *least = least.min(begun.elapsed().as_secs_f64());
    result
}

/// Many right-hand sides at once, against one at a time.
fn queries(projection: &mut Projection<f64, &Faer>) -> Outcome {
    let storage = projection.storage();
    let h = Random::new(4).matrix(N, MANY);
    let many = fastest(RUNS, || projection.query_projection_many(h.view()));
    let singly =
        fastest(RUNS, || (0..MANY).try_for_each(|j| projection.query_projection(h.column(j)).map(drop)));
    report(&format!("{storage:?}: {MANY} of Query 1"), many, "singly", singly);

    let h = Random::new(5).matrix(D, MANY);
    projection.query_inverse(h.column(0))?;
    let many = fastest(RUNS, || projection.query_inverse_many(h.view()));
    let singly =
        fastest(RUNS, || (0..MANY).try_for_each(|j| projection.query_inverse(h.column(j)).map(drop)));
    report(&format!("{storage:?}: {MANY} of Query 2"), many, "singly", singly);
    Ok(())
}
