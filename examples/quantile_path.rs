//! Fits a quantile regression at every level from 1 % to 99 %, warm-starting each solve from the previous basis.

use omega_lp::{Matrix, Model, Sense, Solver, Status};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const SAMPLES: usize = 2000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The noise grows with x, so the quantile q is the line q + (2 + q) x.
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let features = Matrix::from_fn(2, SAMPLES, |i, _| if i == 0 { 1.0 } else { rng.random_range(0.0..3.0) });
    let mut response = |x: f64| 2.0 * x + (1.0 + x) * rng.random::<f64>();
    let y: Vec<_> = (0..SAMPLES).map(|j| response(features[(1, j)])).collect();

    // The regression's dual: maximise y'w subject to X'w = 0, with each w between q - 1 and q. So only
    // bounds change along the path, and the coefficients are the duals of the rows.
    let mut model =
        Model::from_dense(Sense::Maximize, &y, vec![..; SAMPLES], features.view(), vec![0.0..=0.0; 2])?;
    let solver = Solver::new().vertex(true);
    let mut last = None;
    let mut steps = 0;
    for percent in 1..100 {
        let q = f64::from(percent) / 100.0;
        model.columns().for_each(|sample| model.set_column_bounds(sample, q - 1.0..=q));
        let solution = match &last {
            None => solver.solve(&model)?,
            Some(last) => solver.solve_from(&model, last)?,
        };
        assert_eq!(solution.status(), Status::Optimal);
        steps += solution.simplex_iterations();
        let &[intercept, slope] = solution.duals() else { unreachable!("the model has two rows") };
        assert!((intercept - q).abs() < 0.1 && (slope - 2.0 - q).abs() < 0.1);
        if percent % 10 == 0 {
            println!("{percent} %: {intercept:.3} + {slope:.3} x");
        }
        last = Some(solution);
    }
    println!("99 fits took {steps} simplex iterations");
    Ok(())
}
