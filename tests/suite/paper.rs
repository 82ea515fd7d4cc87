//! The paper's claims about Main.

use std::ops::ControlFlow;

use omega_lp::backend::Portable;
use omega_lp::paper::{Approximation, Main};
use omega_lp::{Iteration, Matrix, Method, Model, PathParameters, Sense, Solver};
use proptest::prelude::*;

use crate::common::{assert_optimum, random_matrix, rng, seeded, standard_model, times, uniform};

/// Runs Main on a random program whose first row makes the 1-norm of every point R, and checks both bounds.
fn run_main(seed: u64, (d, n): (usize, usize), delta: f64, parameters: PathParameters) -> Approximation<f64> {
    let rng = &mut rng(seed);
    let random = random_matrix(rng, d, n);
    let a = Matrix::from_fn(d, n, |i, j| if i == 0 { 1.0 } else { random[(i, j)] });
    let (b, c) = (times(a.view(), &uniform(rng, n, 0.1..2.0)), uniform(rng, n, -3.0..3.0));
    let found =
        Main::new(b[0], delta).parameters(parameters).seed(seed).run(&Portable, a.view(), &b, &c).unwrap();

    let model =
        Model::from_dense(Sense::Minimize, &c, vec![0.0..; n], a.view(), b.iter().map(|&b| b..=b)).unwrap();
    let optimum = model.solve().unwrap().objective().unwrap();
    let objective: f64 = c.iter().zip(&found.x).map(|(c, x)| c * x).sum();
    let residual: f64 = times(a.view(), &found.x).iter().zip(&b).map(|(ax, b)| (ax - b).abs()).sum();
    let size = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    assert!(
        (found.objective_bound / (delta * c.iter().fold(0.0, |most, c| c.abs().max(most)) * b[0]) - 1.0)
            .abs()
            < 1e-12
    );
    assert!((found.residual_bound / (delta * (b[0] * size(a.as_slice()) + size(&b))) - 1.0).abs() < 1e-12);
    assert!(
        found.x.iter().all(|&x| x > 0.0)
            && objective <= optimum + found.objective_bound
            && residual <= found.residual_bound
    );
    found
}

/// The steps of a solve that is stopped after `limit` iterations.
fn watch(
    model: &Model,
    parameters: PathParameters,
    limit: u64,
) -> (omega_lp::Solution, Vec<omega_lp::PathStep>) {
    let mut steps = Vec::new();
    let mut observer = |iteration: &Iteration| {
        steps.extend(iteration.path.filter(|_| iteration.number > 0));
        ControlFlow::Continue(())
    };
    let solver = Solver::new().method(Method::stochastic_with(parameters)).max_iterations(limit);
    (solver.solve_observed(model, &mut observer).unwrap(), steps)
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn the_main_theorems_bounds_hold(seed: u64, d in 1..8_usize, extra in 1..50_usize, digits in 0..5) {
        run_main(seed, (d, d + extra), 0.1_f64.powi(digits), PathParameters::practical());
    }
}

#[test]
fn the_papers_constants_keep_xs_within_a_tenth_of_t() {
    let (_, steps) = watch(&standard_model(1, 3, 7), PathParameters::paper(), 100_000);
    assert!(steps.len() == 100_000 && steps[99_999].t < 0.9 && steps[0].remaining > 5_000_000);
    assert!(steps.iter().all(|step| step.deviation <= 0.1 && !step.classical));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "five million iterations: run it with --release")]
fn the_papers_constants_run_to_the_end() {
    let found = run_main(2, (1, 2), 1.0, PathParameters::paper());
    assert!(
        (5_000_000..5_500_000).contains(&found.iterations) && found.largest_deviation <= 0.1,
        "{found:?}"
    );
}

#[test]
fn ultra_short_steps_sample_few_coordinates() {
    let (model, n) = (standard_model(3, 15, 98), 100.0_f64);
    let (solution, steps) = watch(&model, PathParameters::ultra_short(), u64::MAX);
    assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
    assert!((steps[1].t / steps[0].t - (1.0 - 1.0 / (3.0 * n))).abs() < 1e-12);
    assert!(
        steps.iter().map(|step| step.sample_size as f64).sum::<f64>() / steps.len() as f64
            <= 2.0 * n.ln().powi(2)
    );
}

#[test]
fn a_forced_classical_step_recovers() {
    let model = standard_model(4, 20, 98);
    let unforced = watch(&model, PathParameters::practical(), u64::MAX).1;
    let limit = (100.0 + unforced.iter().fold(0.0, |most, step| step.log_phi.exp().max(most))) / 2.0;
    let (solution, steps) = watch(&model, PathParameters::practical().potential_limit(limit), u64::MAX);
    assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
    let classical: Vec<_> = steps.iter().filter(|step| step.classical).collect();
    assert!(!classical.is_empty() && classical.len() < steps.len());
    assert!(classical.iter().all(|step| step.log_phi <= limit.ln() && step.psi == 0.0));
}

#[test]
fn a_radius_or_delta_that_does_not_do_is_changed() {
    // The optimum is 1e5 times the least-norm solution in the first, and the duals 1e6 times the costs in the second.
    for (text, optimum) in [
        ("max\n x\nst\n x - y <= 1\n y - 0.99999 x <= 0\nend", 1e5),
        ("min\n z\nst\n x - y >= 1e-6\n 1e-7 z + y - x >= 0\n x + y + z <= 100\nend", 10.0),
    ] {
        let solution =
            Solver::new().method(Method::stochastic()).solve(&crate::common::parse(text).model).unwrap();
        assert_optimum(&solution, optimum, 1e-6);
        assert_eq!(solution.settled_by(), Some("stochastic"));
    }
}

#[test]
fn main_refuses_bad_input() {
    let a = Matrix::from_fn(2, 3, |_, j| j as f64 + 1.0);
    let run = |main: Main, b: &[f64]| main.run(&Portable, a.view(), b, &[1.0; 3]).unwrap_err().to_string();
    assert!(run(Main::new(1.0, 0.0), &[1.0; 2]).contains("delta"));
    assert!(run(Main::new(1.0, 0.1), &[1.0]).contains("must be 2"));
    assert!(run(Main::new(1.0, 0.1), &[1.0; 2]).contains("singular"));
}
