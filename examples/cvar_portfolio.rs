//! Finds the long-only portfolio with the smallest conditional value at risk, which is the mean loss in the worst 5 %
//! of the scenarios. The model has a constraint for each scenario, so the solver automatically works on its dual.

use omega_lp::{Matrix, Model, SolveError, Status};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const SCENARIOS: usize = 2000;
const ASSETS: usize = 8;
const TAIL: f64 = 0.05;
const LEAST_MEAN_RETURN: f64 = 0.005;

fn main() -> Result<(), SolveError> {
    // Later assets return more, and swing more.
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let returns =
        Matrix::from_fn(SCENARIOS, ASSETS, |_, j| (j + 1) as f64 * (0.001 + rng.random_range(-0.01..0.01)));

    let mut model = Model::minimize();
    let shares: Vec<_> = (0..ASSETS).map(|_| model.add_column(0.0, 0.0..)).collect();
    let value_at_risk = model.add_column(1.0, ..);
    for scenario in 0..SCENARIOS {
        let excess_loss = model.add_column(1.0 / (TAIL * SCENARIOS as f64), 0.0..);
        let gains = shares.iter().enumerate().map(|(j, &share)| (share, returns[(scenario, j)]));
        model.add_row(0.0.., gains.chain([(value_at_risk, 1.0), (excess_loss, 1.0)]));
    }
    model.add_row(1.0..=1.0, shares.iter().map(|&share| (share, 1.0)));
    let mean = |j: usize| returns.column(j).iter().sum::<f64>() / SCENARIOS as f64;
    let floor =
        model.add_row(LEAST_MEAN_RETURN.., shares.iter().enumerate().map(|(j, &share)| (share, mean(j))));

    let solution = model.solve()?;
    assert_eq!(solution.status(), Status::Optimal);
    println!("shares {:.3?}", &solution.values()[..ASSETS]);
    println!(
        "CVaR {:.4}; each unit of return costs {:.2} more",
        solution.objective().unwrap_or(f64::NAN),
        solution.dual(floor)
    );
    Ok(())
}
