//! The three methods on dense models with d = n / 2, as n doubles.
//!
//!     cargo bench --bench paths [-- N...]
//!
//! Short-step runs whole up to n = 1600. Beyond that its first 200 iterations are timed, which are its
//! cheapest, and scaled to the count that takes it to the t where the stochastic method ended.

pub mod common;

use std::ops::ControlFlow;

use omega_lp::backend::{Accum, Faer};
use omega_lp::{DenseBackend, Iteration, Matrix, Method, Model, Solver, Status};

use common::{Random, arguments, fastest, standard_model};

const WHOLE_SHORT_STEP_UP_TO: usize = 1600;
const PART: u64 = 200;
/// The solver's default tolerance, which stands for the paper's delta.
const DELTA: f64 = 1e-8;

fn main() {
    let given: Vec<usize> = arguments().iter().map(|size| size.parse().expect("a size")).collect();
    let sizes = if given.is_empty() { vec![400, 800, 1600, 3200] } else { given };
    let methods = [Method::stochastic(), Method::short_step(), Method::predictor_corrector()];
    let mut points = methods.map(|_| Vec::new());
    println!(
        "{:>5} {:<20} {:>9} {:>10} {:>9} {:>14}",
        "n", "method", "seconds", "iterations", "units", "/ stochastic"
    );
    for n in sizes {
        let (model, a, mut out, backend) =
            (standard_model(n / 2, n), Random::new(1).matrix(n, n), Matrix::zeros(n, n), Faer::new());
        let multiply = fastest(5, || backend.matmul(out.view_mut(), Accum::Replace, 1.0, a.view(), a.view()));
        let stochastic = whole(&model, methods[0]);
        let short_step = if n <= WHOLE_SHORT_STEP_UP_TO {
            whole(&model, methods[1])
        } else {
            scaled_up(&model, last_t(&model))
        };
        for (k, (seconds, iterations)) in
            [stochastic, short_step, whole(&model, methods[2])].into_iter().enumerate()
        {
            let units = seconds / (multiply * (n as f64 / DELTA).ln());
            println!(
                "{n:>5} {:<20} {seconds:>9.3} {iterations:>10} {units:>9.2} {:>14.3}",
                methods[k],
                seconds / stochastic.0
            );
            points[k].push(((n as f64).ln(), seconds.ln()));
        }
    }
    methods
        .iter()
        .zip(points)
        .filter(|(_, points)| points.len() > 1)
        .for_each(|(method, points)| println!("{method}: time grows as n^{:.2}", slope(&points)));
    println!("A unit is one n x n multiplication per log(n / delta).");
}

fn whole(model: &Model, method: Method) -> (f64, u64) {
    let solution = Solver::new().method(method).solve(model).expect("a solve");
    assert_eq!(solution.status(), Status::Optimal);
    (solution.time().as_secs_f64(), solution.iterations())
}

/// The same for short-step, from the first part of a path that ends at `last_t`.
fn scaled_up(model: &Model, last_t: f64) -> (f64, u64) {
    let mut times = Vec::new();
    let mut t = 1.0;
    let mut observer = |iteration: &Iteration| {
        times.push(iteration.seconds);
        t = iteration.path.map_or(t, |step| step.t);
        ControlFlow::Continue(())
    };
    Solver::new()
        .method(Method::short_step())
        .max_iterations(PART)
        .solve_observed(model, &mut observer)
        .expect("a solve");
    let parts = last_t.ln() / t.ln();
    (times[0] + (times[PART as usize] - times[0]) * parts, (parts * PART as f64) as u64)
}

/// Observing costs time, so this is a solve of its own.
fn last_t(model: &Model) -> f64 {
    let mut t = 1.0;
    let mut observer = |iteration: &Iteration| {
        t = iteration.path.map_or(t, |step| step.t);
        ControlFlow::Continue(())
    };
    Solver::new().method(Method::stochastic()).solve_observed(model, &mut observer).expect("a solve");
    t
}

/// Of the least-squares line.
fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    points.iter().map(|(x, y)| (x - mean) * y).sum::<f64>()
        / points.iter().map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
}
