//! The paper's claims about Main.

use std::ops::ControlFlow;

use omega_lp::backend::{Accum, BackendError, Portable};
use omega_lp::paper::{Approximation, Main};
use omega_lp::{
    DenseBackend, Iteration, MatMut, MatRef, Matrix, Method, Model, PathParameters, PathStep, Sense, Solver,
    Status,
};
use proptest::prelude::*;

use crate::common::{assert_optimum, parse, random_matrix, rng, seeded, standard_model, times, uniform};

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
fn watch(model: &Model, parameters: PathParameters, limit: u64) -> (omega_lp::Solution, Vec<PathStep>) {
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
#[ignore = "five million iterations"]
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

/// The steps of a whole solve of a model of 400 columns.
fn whole_path(parameters: PathParameters) -> Vec<PathStep> {
    let model = standard_model(5, 40, 398);
    let (solution, steps) = watch(&model, parameters, 5000);
    assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
    assert_eq!(solution.attempts(), ["usual"]);
    steps
}

fn mean(steps: &[PathStep], figure: impl Fn(&PathStep) -> f64) -> f64 {
    steps.iter().map(figure).sum::<f64>() / steps.len() as f64
}

#[test]
fn sampled_steps_stay_near_the_path_and_most_updates_are_lazy() {
    let steps = whole_path(PathParameters::practical().step(1.0).batch_threshold(40));
    // At most 2k coordinates, with k = 4 sqrt(n).
    assert!(mean(&steps, |step| step.sample_size as f64) <= 1.05 * 160.0);
    // Without the centring term the samples' errors would add up, until classical steps removed them.
    assert!(steps.iter().all(|step| step.deviation < 0.25 && !step.classical));
    assert!((0.001..0.1).contains(&mean(&steps, |step| f64::from(step.batch_rank > 0))));
}

#[test]
fn a_step_that_follows_phi_halves_the_iterations_and_still_samples() {
    let fixed = whole_path(PathParameters::practical().step(1.0));
    let steps = whole_path(PathParameters::practical());
    assert!(2 * steps.len() < fixed.len(), "{} and {}", steps.len(), fixed.len());
    assert!(mean(&steps, |step| step.sample_size as f64) < 200.0);
    assert!(steps.iter().all(|step| step.log_phi < (20.0 * 400.0_f64).ln() && !step.classical));
}

#[test]
fn a_forced_classical_step_recovers() {
    let limit = 1.5 * 400.0_f64;
    let steps = whole_path(PathParameters::practical().potential_limit(limit));
    let classical: Vec<_> = steps.iter().filter(|step| step.classical).collect();
    assert!(!classical.is_empty() && classical.len() < steps.len() / 2);
    assert!(classical.iter().all(|step| step.deviation <= 0.05 && step.psi == 0.0));
    assert!(steps.iter().all(|step| step.log_phi <= limit.ln()));
}

#[test]
fn a_path_that_cannot_end_at_an_optimum_is_left_early() {
    let mut model = standard_model(6, 10, 40);
    let columns: Vec<_> = model.columns().map(|column| (column, 1.0)).collect();
    model.add_row(..=1e-2, columns);
    let (solution, steps) = watch(&model, PathParameters::practical(), u64::MAX);
    assert_eq!(solution.status(), Status::Infeasible);
    assert!(steps.last().is_some_and(|step| step.remaining > 20), "{:?}", steps.last());
}

/// Makes the projection of a small, wide model a million times too large, so that steps are cut to nothing.
struct Inflating;

impl DenseBackend<f64> for Inflating {
    fn matmul(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        Portable.matmul(out, accum, alpha, a, b)
    }

    fn matmul_lower(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        let is_projection = out.rows() > 20;
        Portable.matmul_lower(out, accum, if is_projection { 1e6 * alpha } else { alpha }, a, b)
    }
}

#[test]
fn a_run_that_gets_nowhere_says_so() {
    let mut ts = Vec::new();
    let mut observer = |iteration: &Iteration| {
        ts.extend(iteration.path.map(|step| step.t));
        ControlFlow::Continue(())
    };
    let solver = Solver::with_backend(Inflating).method(Method::stochastic()).max_iterations(5000);
    let solution = solver.solve_observed(&standard_model(7, 5, 30), &mut observer).unwrap();
    assert_eq!(solution.status(), Status::Stalled);
    // The first path is given up near its start, and the same guesses are not tried twice.
    let first_path = ts.chunk_by(|t, next| next <= t).next().unwrap();
    assert!(first_path.len() > 100 && first_path.iter().all(|&t| t > 0.1), "{first_path:?}");
    assert_eq!(solution.attempts().iter().filter(|&&name| name == "another path").count(), 1);
}

#[test]
fn dependent_rows_get_small_duals() {
    // Supply just meets demand, so all rows hold with equality, and any constant may be added to the duals.
    let text = "min\n 9 a1 + 17 a2 + 6 a3 + 11 b1 + 8 b2 + 19 b3\nst\n a1 + a2 + a3 <= 50\n b1 + b2 + b3 <= 70\n \
                a1 + b1 >= 30\n a2 + b2 >= 55\n a3 + b3 >= 35\nend";
    for method in [Method::stochastic(), Method::short_step()] {
        let solution = Solver::new().method(method).solve(&parse(text).model).unwrap();
        assert_optimum(&solution, 950.0, 1e-7);
        assert!(solution.duals().iter().all(|dual| dual.abs() < 20.0), "{:?}", solution.duals());
    }
}

#[test]
fn a_radius_or_delta_that_does_not_do_is_changed() {
    // The optimum is 1e5 times the least-norm solution in the first, and the duals 1e6 times the costs in the second.
    for (text, optimum) in [
        ("max\n x\nst\n x - y <= 1\n y - 0.99999 x <= 0\nend", 1e5),
        ("min\n z\nst\n x - y >= 1e-6\n 1e-7 z + y - x >= 0\n x + y + z <= 100\nend", 10.0),
    ] {
        let solution =
            Solver::new().method(Method::stochastic()).presolve(false).solve(&parse(text).model).unwrap();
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
