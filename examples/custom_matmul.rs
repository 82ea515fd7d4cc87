//! Builds a backend from a single matrix multiplication routine, tests it, measures its speed, and solves a model on it
//! with two methods.

use std::sync::Arc;

use omega_lp::backend::cost::{MeasuredCost, Schedule};
use omega_lp::backend::{Accum, BackendError, conformance, validate};
use omega_lp::{DenseBackend, MatMut, MatRef, Method, Model, Solver, Status};

struct Schoolbook;

impl DenseBackend<f64> for Schoolbook {
    fn matmul(
        &self,
        mut out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        validate::matmul(&out, a, b)?;
        for j in 0..out.cols() {
            for i in 0..out.rows() {
                let old = if accum == Accum::Add { out[(i, j)] } else { 0.0 };
                out[(i, j)] = old + alpha * (0..a.cols()).map(|k| a[(i, k)] * b[(k, j)]).sum::<f64>();
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    conformance::check(&Schoolbook)?;
    let cost = Arc::new(MeasuredCost::measure(&Schoolbook, 128)?);
    println!(
        "the backend is correct; at n = 128, weights are best updated in batches of {}",
        Schedule::optimal(&*cost, 128, 1.0).batch_threshold()
    );

    let mut model = Model::maximize();
    let (x, y) = (model.add_column(3.0, 0.0..), model.add_column(5.0, 0.0..=6.0));
    model.add_row(..=18.0, [(x, 3.0), (y, 2.0)]);
    for method in [Method::predictor_corrector(), Method::stochastic()] {
        let solver = Solver::with_backend(Schoolbook).cost_model(cost.clone()).method(method);
        let solution = solver.solve(&model)?;
        assert_eq!(solution.status(), Status::Optimal);
        println!("{method}: x = {:.6} after {} iterations", solution.value(x), solution.iterations());
    }
    Ok(())
}
