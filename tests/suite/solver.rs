use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::backend::Portable;
use omega_lp::{
    Iteration, Matrix, Method, Model, NormalEquations, Observer, PathParameters, Sense, SolveError, Solver,
    Status,
};
use rand::RngExt;

use crate::common::{
    assert_optimum, assert_proved, parse, random_matrix, rng, standard_model, times, uniform,
};

fn methods() -> [Method; 3] {
    [Method::predictor_corrector(), Method::stochastic(), Method::short_step()]
}

/// Quantile regression, with the slacks limited to `most`.
fn quantile_model(features: &Matrix<f64>, seed: u64, most: f64) -> Model {
    let (rng, mut model) = (&mut rng(seed), Model::minimize());
    let size = |j: usize| features.column(j).iter().fold(0.0, |size, entry| entry.abs().max(size));
    let truth: Vec<_> = (0..features.cols()).map(|j| rng.random_range(-1.0..1.0) / size(j)).collect();
    let coefficients: Vec<_> = truth.iter().map(|_| model.add_column(0.0, ..)).collect();
    for (i, fit) in times(features.view(), &truth).into_iter().enumerate() {
        let (target, slacks) = (
            fit + rng.random_range(-1.0..1.0),
            [(model.add_column(0.8, 0.0..=most), 1.0), (model.add_column(0.2, 0.0..), -1.0)],
        );
        model.add_row(
            target..=target,
            coefficients.iter().map(|&j| (j, features[(i, j.index())])).chain(slacks),
        );
    }
    model
}

#[test]
fn limits_stop_every_method_with_its_best_point() {
    let model = standard_model(1, 10, 25);
    for method in methods() {
        let solver = Solver::new().method(method);
        let mut seen = Vec::new();
        let mut stop_at_three = |iteration: &Iteration| {
            seen.push(iteration.number);
            if iteration.number == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        for (solution, status, iterations) in [
            (solver.clone().max_iterations(2).solve(&model), Status::IterationLimit, 2),
            (solver.clone().time_limit(Duration::ZERO).solve(&model), Status::TimeLimit, 0),
            (solver.solve_observed(&model, &mut stop_at_three), Status::Interrupted, 3),
        ] {
            let solution = solution.unwrap();
            assert_eq!(
                (solution.status(), solution.iterations(), solution.settled_by()),
                (status, iterations, None)
            );
            assert_eq!(solution.residuals(), model.check(solution.values(), solution.duals()).ok());
            assert!((1e-8..1e9).contains(&solution.residuals().unwrap().largest()));
        }
        assert_eq!(seen, [0, 1, 2, 3]);
    }
}

#[test]
fn a_tolerance_out_of_reach_is_a_stall_with_a_good_point() {
    let solution = Solver::new().tolerance(1e-300).solve(&standard_model(2, 8, 20)).unwrap();
    assert!(matches!(solution.status(), Status::Stalled | Status::Optimal));
    assert!(solution.residuals().unwrap().largest() < 1e-9);
    assert_eq!(solution.status() == Status::Optimal, solution.residuals().unwrap().largest() <= 1e-300);
}

#[test]
fn a_retry_that_would_repeat_an_attempt_is_skipped() {
    let mut reports = 0;
    let mut count = |iteration: &Iteration| {
        reports += u64::from(iteration.simplex_iterations.is_none());
        ControlFlow::Continue(())
    };
    // Every feasible point has a z that overflows.
    let text = "Min\n x + y + z\nst\n x - 1e-200 y <= -1\n 1e200 y - z + x <= 0\n z + 2 y + 3 x >= 1\nEnd\n";
    let model = crate::common::parse(text).model;
    let solution = Solver::with_backend(Portable).presolve(false).solve_observed(&model, &mut count).unwrap();
    assert_eq!(solution.status(), Status::Stalled);
    assert_eq!(solution.attempts(), ["usual", "homogeneous", "simplex"]);
    // Each attempt of an interior method reports its first point too.
    assert_eq!(reports - solution.iterations(), 2);
}

#[test]
fn bad_options_are_errors() {
    let stochastic = |parameters| Solver::new().method(Method::stochastic_with(parameters));
    for solver in [
        Solver::new().tolerance(0.0),
        Solver::new().tolerance(f64::NAN),
        stochastic(PathParameters::practical().step(f64::NAN)),
        stochastic(PathParameters::practical().sample_size(0.0)),
        stochastic(PathParameters::paper().projection_tolerance(1.0)),
        Solver::with_backend_in::<f32>(Portable).normal_equations(NormalEquations::Sparse),
    ] {
        assert!(matches!(solver.solve(&Model::minimize()), Err(SolveError::InvalidOption(_))), "{solver:?}");
    }
}

#[test]
fn a_model_past_the_memory_limit_is_refused_with_the_amount_that_would_do() {
    let model = standard_model(3, 30, 60);
    for method in methods() {
        let solver = Solver::new().method(method);
        let Err(SolveError::Memory { needed, limit: 1000, .. }) =
            solver.clone().max_memory(1000).solve(&model)
        else {
            panic!("{method}")
        };
        assert_eq!(
            solver.max_memory(needed + needed / 4).solve(&model).unwrap().status(),
            Status::Optimal,
            "{method}"
        );
    }
}

#[test]
fn a_model_too_large_to_prepare_is_refused_with_the_whole_amount() {
    let (d, n) = (1500, 6000);
    let a = random_matrix(&mut rng(3), d, n);
    let model =
        Model::from_dense(Sense::Minimize, &vec![1.0; n], vec![0.0..; n], a.view(), vec![1.0..=1.0; d])
            .unwrap();
    let Err(SolveError::Memory { needed, .. }) = Solver::new().max_memory(1000).solve(&model) else {
        panic!()
    };
    // The model, its one copy in single precision, the backend's panels, and two Gram matrices.
    assert!(
        ((12 * d * n + 12 * d * d) as u64..(16 * d * n + 12 * d * d) as u64).contains(&needed),
        "{needed}"
    );
}

#[test]
fn one_seed_gives_one_run() {
    let (small, large) = (standard_model(4, 30, 120), standard_model(4, 200, 1500));
    let run =
        |seed| Solver::new().method(Method::stochastic()).seed(seed).solve(&small).unwrap().values().to_vec();
    assert_eq!(run(5), run(5));
    assert_ne!(run(5), run(6));
    assert_eq!(large.solve().unwrap().values(), large.solve().unwrap().values());
}

#[test]
fn the_result_says_what_settled_it() {
    let infeasible = parse("min\n x\nst\n x - y >= 1\n y - z >= 0\n z - x >= 0\nend").model;
    let solver = Solver::new().method(Method::stochastic());
    let settled_by = |model: &Model| solver.solve(model).unwrap().settled_by().map(str::to_owned);
    let unpresolved = solver.clone().presolve(false).solve(&infeasible).unwrap();
    assert_eq!(unpresolved.settled_by(), Some("predictor-corrector"));
    assert_eq!(settled_by(&standard_model(5, 3, 8)).unwrap(), "stochastic");
    assert_eq!(settled_by(&parse("min\n x\nst\n x <= -1\nend").model).unwrap(), "presolve");
}

#[test]
fn a_tall_model_is_solved_through_its_dual_in_little_memory() {
    let features = random_matrix(&mut rng(6), 3000, 8);
    for most in [f64::INFINITY, 1.0] {
        let model = quantile_model(&features, 6, most);
        // A 3000 x 3000 matrix would take 72 MB.
        let solution = Solver::with_backend(Portable).max_memory(10 << 20).solve(&model).unwrap();
        assert_eq!((solution.status(), solution.is_dualized()), (Status::Optimal, true), "{most}");
        assert_proved(&model, &solution);
    }
}

#[test]
fn correlated_duplicated_and_badly_scaled_features_are_solved() {
    let (m, p) = (4000, 80);
    let (base, scales) = (random_matrix(&mut rng(7), m, p), uniform(&mut rng(8), p, -6.0..6.0));
    let variants: [&dyn Fn(usize, usize) -> f64; 5] = [
        &|i, j| base[(i, j % 3)] + 1e-4 * base[(i, j)],
        &|i, j| base[(i, j % 50)],
        &|i, j| base[(i % 500, j)],
        &|i, j| (base[(i, j)] + 100.0) * 10_f64.powf(scales[j]),
        &|i, j| (-(base[(i, 0)] - base[(j, 1)]).powi(2) * 2000.0).exp() + f64::from(j == 0),
    ];
    for (index, entry) in variants.into_iter().enumerate() {
        let model = quantile_model(&Matrix::from_fn(m, p, entry), 9, f64::INFINITY);
        let solution = model.solve().unwrap();
        assert!(
            solution.status() == Status::Optimal && solution.iterations() < 60,
            "{index}: {}, {}",
            solution.status(),
            solution.iterations()
        );
        assert_proved(&model, &solution);
    }
}

#[test]
fn tiny_powers_do_not_mislead_the_scaling() {
    // The best fit to t^9 by lower powers is off by 2^-8, as Chebyshev's polynomial shows.
    let mut model = Model::minimize();
    let (error, coefficients) = (model.add_column(1.0, ..), [(); 9].map(|()| model.add_column(0.0, ..)));
    for t in (0..=999).map(|i| (std::f64::consts::PI * f64::from(i) / 999.0).cos()) {
        let powers = || coefficients.iter().zip(0..).map(|(&column, k)| (column, t.powi(k)));
        model.add_row(..=t.powi(9), powers().chain([(error, -1.0)]));
        model.add_row(t.powi(9).., powers().chain([(error, 1.0)]));
    }
    let solution = model.solve().unwrap();
    assert_optimum(&solution, 1.0 / 256.0, 1e-8);
    assert!(solution.iterations() < 20, "{}", solution.iterations());
}

#[test]
fn a_sparse_model_of_free_columns_is_solved_through_its_dual() {
    // The potentials of the shortest paths along a line, with a short cut over every two steps.
    let mut model = Model::maximize();
    let nodes: Vec<_> = (0..=200).map(|i| model.add_column(f64::from(i == 200), ..)).collect();
    model.add_row(..=0.0, [(nodes[0], 1.0)]);
    for (steps, length) in [(1, 1.0), (2, 1.5)] {
        nodes
            .windows(steps + 1)
            .for_each(|ends| _ = model.add_row(..=length, [(ends[steps], 1.0), (ends[0], -1.0)]));
    }
    let solution = Solver::new().presolve(false).solve(&model).unwrap();
    assert_optimum(&solution, 150.0, 1e-8);
    assert!(solution.is_dualized());
}

#[test]
fn parallel_columns_are_merged_and_sparse_signals_recovered() {
    let (rng, d, n) = (&mut rng(10), 60, 200);
    let a = random_matrix(rng, d, n);
    let signal: Vec<_> =
        (0..n).map(|j| if j % 40 == 0 { rng.random_range(-2.0..2.0) } else { 0.0 }).collect();
    let split = Matrix::from_fn(d, 2 * n, |i, j| if j < n { a[(i, j)] } else { -2.0 * a[(i, j - n)] });
    let (costs, b) = ([vec![1.0; n], vec![2.0; n]].concat(), times(a.view(), &signal));
    let model = Model::from_dense(
        Sense::Minimize,
        &costs,
        vec![0.0..; 2 * n],
        split.view(),
        b.iter().map(|&b| b..=b),
    )
    .unwrap();
    let x = model.solve().unwrap().values().to_vec();
    assert!((0..n).all(|j| (x[j] - 2.0 * x[n + j] - signal[j]).abs() < 1e-6));
}

#[test]
fn every_kind_of_normal_equations_gives_the_same_optimum() {
    let model = standard_model(11, 150, 1000);
    let expected = Solver::with_backend(Portable).solve(&model).unwrap().objective().unwrap();
    for kind in [
        NormalEquations::Dense,
        NormalEquations::Maintained,
        #[cfg(feature = "faer")]
        NormalEquations::Sparse,
    ] {
        let solution = Solver::new().normal_equations(kind).solve(&model).unwrap();
        assert_optimum(&solution, expected, 1e-7);
        assert_eq!(solution.normal_equations(), Some(kind));
        let maintained = if kind == NormalEquations::Maintained { solution.iterations() } else { 0 };
        assert_eq!(solution.maintained_iterations(), maintained);
    }
}

#[test]
fn a_maintained_inverse_that_never_ran_is_not_reported() {
    // The rows are dependent, which a projection refuses. Among many columns they are sparse, and not whitened.
    let mut model = parse("min\n x + 2 y + 3 z\nst\n x + y = 1\n y + z = 1\n x + 2 y + z = 2\nend").model;
    for _ in 0..30 {
        model.add_column(1.0, 0.0..);
    }
    let solver = Solver::new().presolve(false).normal_equations(NormalEquations::Maintained);
    let solution = solver.solve(&model).unwrap();
    assert_optimum(&solution, 2.0, 1e-7);
    assert_eq!(
        (solution.normal_equations(), solution.maintained_iterations()),
        (Some(NormalEquations::Dense), 0)
    );
}

#[test]
fn the_cost_model_chooses_between_a_fresh_and_a_maintained_factor() {
    let chosen = |flops_per_second: f64| {
        let cost = omega_lp::backend::cost::ClassicalCost::new(flops_per_second, 1e9).unwrap();
        Solver::with_backend(Portable)
            .cost_model(std::sync::Arc::new(cost))
            .max_iterations(0)
            .solve(&standard_model(12, 400, 1200))
            .unwrap()
            .normal_equations()
    };
    assert_eq!(
        (chosen(1e11), chosen(1e8)),
        (Some(NormalEquations::Dense), Some(NormalEquations::Maintained))
    );
}

/// A chain of equations, each stated twice over, with `long` columns that run through all of them.
#[cfg(feature = "faer")]
fn chain_model(rows: usize, long: usize) -> Model {
    let (rng, mut model) = (&mut rng(13), Model::minimize());
    let shared: Vec<_> = (0..long).map(|_| model.add_column(1.0, ..)).collect();
    let stocks: Vec<_> = (0..=rows).map(|_| model.add_column(0.1, 0.0..=5.0)).collect();
    let mut previous = Vec::new();
    for t in 0..rows {
        let (make, scrap) =
            (model.add_column(rng.random_range(1.0..2.0), 0.0..), model.add_column(3.0, 0.0..));
        let mut entries = vec![(stocks[t], 1.0), (stocks[t + 1], -1.0), (make, 1.0), (scrap, -1.0)];
        entries.extend(shared.iter().map(|&j| (j, rng.random_range(-1.0..1.0))));
        model.add_row(1.0..=1.0, entries.clone());
        if t % 10 == 5 {
            model.add_row(2.0..=2.0, entries.iter().chain(&previous).copied());
        }
        previous = entries;
    }
    model
}

#[cfg(feature = "faer")]
#[test]
fn long_columns_and_dependent_rows_stay_sparse() {
    // A dense factor would take 240 MB.
    let model = chain_model(5000, 3);
    let solution = Solver::new().max_memory(30 << 20).solve(&model).unwrap();
    assert_eq!(
        (solution.status(), solution.normal_equations()),
        (Status::Optimal, Some(NormalEquations::Sparse))
    );
    assert_proved(&model, &solution);
}

#[cfg(feature = "faer")]
#[test]
fn a_users_backend_gets_all_the_work_unless_sparse_is_asked_for() {
    let (model, own) = (chain_model(300, 0), Solver::with_backend(Portable));
    assert_eq!(own.solve(&model).unwrap().normal_equations(), Some(NormalEquations::Dense));
    assert_eq!(
        own.normal_equations(NormalEquations::Sparse).solve(&model).unwrap().normal_equations(),
        Some(NormalEquations::Sparse)
    );
}

#[test]
fn an_observer_that_asks_sees_the_values() {
    struct Points(Vec<Vec<f64>>);
    impl Observer for Points {
        fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
            assert!(self.0.len() as u64 > iteration.number);
            ControlFlow::Continue(())
        }
        fn wants_values(&self) -> bool {
            true
        }
        fn observe_values(&mut self, values: &[f64]) {
            self.0.push(values.to_vec());
        }
    }
    let model = parse(
        "Maximize\n 3 x + 5 y + z\nSubject To\n 3 x + 2 y <= 18\n x + y <= 10\nBounds\n y <= 6\n z = 1\nEnd",
    )
    .model;
    for method in methods() {
        let (solver, mut points) = (Solver::with_backend(Portable).method(method), Points(Vec::new()));
        let solution = solver.solve_observed(&model, &mut points).unwrap();
        assert_eq!(solution.values(), solver.solve(&model).unwrap().values());
        let is_optimal = |x: &[f64]| x.iter().zip([2.0, 6.0, 1.0]).all(|(x, best)| (x - best).abs() < 1e-5);
        assert!(!is_optimal(&points.0[0]) && is_optimal(points.0.last().unwrap()), "{method}");
    }
}
