//! Quadratic objectives: stating them, what is refused, the check, and the ways that large ones take.

use omega_lp::backend::Portable;
use omega_lp::{
    Coefficients, MatRef, Matrix, Method, Model, ModelError, NormalEquations, Sense, SolveError, Solver,
    Status, WarmSolver,
};
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, distance, parse, random_matrix, rng, times, uniform};

/// Its optimum is 5.5 at (2.5, 0.5), with a dual of 4.5.
pub(crate) const BOWL: &str =
    "min\n - x + [ 2 x ^ 2 + 2 x * y + 4 y ^ 2 ] / 2\nst\n total: x + y >= 3\nbounds\n x free\nend\n";

fn boxed(q: &Matrix<f64>) -> Model {
    let mut model = Model::minimize();
    for j in 0..q.cols() {
        model.add_column((j % 3) as f64 - 1.0, -1.0..=1.0);
    }
    model.set_quadratic(Coefficients::Dense(q.view()));
    model
}

fn gram(x: &Matrix<f64>) -> Matrix<f64> {
    Matrix::from_fn(x.cols(), x.cols(), |i, j| x.column(i).iter().zip(x.column(j)).map(|(a, b)| a * b).sum())
}

/// The second differences along a ring are singular. `shift` is added to their diagonal.
fn ring(order: usize, shift: f64) -> Matrix<f64> {
    let entry = |apart: usize| [6.0 + shift, -4.0, 1.0].get(apart.min(order - apart)).copied().unwrap_or(0.0);
    Matrix::from_fn(order, order, |i, j| entry(i.abs_diff(j)))
}

#[test]
fn the_answer_has_duals_and_reduced_costs_in_either_sense() {
    let least = parse(BOWL.replace("x free", "x free\n y >= 1")).model;
    let mut most = least.clone();
    most.set_sense(Sense::Maximize);
    most.set_cost(most.column(0).unwrap(), 1.0);
    most.set_quadratic_terms(least.quadratic_entries().map(|(i, j, q)| (i, j, -q / 2.0)));
    for (model, sign) in [(least, 1.0), (most, -1.0)] {
        let solution = model.solve().unwrap();
        assert_optimum(&solution, 6.0 * sign, 1e-8);
        let found = [solution.values(), solution.duals(), solution.reduced_costs()].concat();
        assert!(distance(&found, &[2.0, 1.0, 4.0 * sign, 0.0, 2.0 * sign]) < 1e-7, "{found:?}");
    }
}

#[test]
fn a_matrix_that_is_not_square_symmetric_or_finite_is_a_mistake() {
    let mistake = |entries: &[f64], rows| {
        let mut model = parse(BOWL).model;
        model.set_quadratic(Coefficients::Dense(MatRef::from_row_major(entries, rows, 2).unwrap()));
        model.validate().err()
    };
    assert!(matches!(mistake(&[2.0, 1.0, 0.0, 4.0], 2), Some(ModelError::NotSymmetric { .. })));
    assert!(matches!(
        mistake(&[2.0, f64::NAN, 1.0, 4.0], 2),
        Some(ModelError::Quadratic { row: 0, column: 1, .. })
    ));
    assert!(matches!(mistake(&[f64::INFINITY, 1.0, 1.0, 4.0], 2), Some(ModelError::Quadratic { .. })));
    assert!(matches!(mistake(&[2.0, 1.0], 1), Some(ModelError::Length { .. })));
    assert_eq!(mistake(&[2.0, 1.0, 1.0 + 1e-12, 4.0], 2), None);
}

#[test]
fn only_curvature_beyond_rounding_is_not_convex() {
    // Of rank 10, so its other eigenvalues are rounding errors of either sign.
    let singular = gram(&random_matrix(&mut rng(1), 10, 60));
    let lowered = |by: f64| Matrix::from_fn(60, 60, |i, j| singular[(i, j)] - if i == j { by } else { 0.0 });
    let printed = Matrix::from_fn(60, 60, |i, j| format!("{:.9e}", singular[(i, j)]).parse().unwrap());
    let single = Matrix::from_fn(60, 60, |i, j| f64::from(singular[(i, j)] as f32));
    let small = |entries: [f64; 4]| Matrix::from_fn(2, 2, |i, j| entries[2 * i + j]);
    for q in [lowered(0.0), lowered(1e-14), printed, single, ring(200, 0.0), small([1.0, 0.0, 0.0, -1e-20])] {
        assert_eq!(boxed(&q).solve().unwrap().status(), Status::Optimal);
    }
    let wrong = [
        lowered(1e-7),
        ring(200, -1e-7),
        ring(200, -1.0),
        small([1e16, 0.0, 0.0, -1e-3]),
        small([1e16, 1.0, 1.0, -1e-3]),
        small([0.0, 1.0, 1.0, 0.0]),
        small([0.0, 1e-3, 1e-3, 1.0]),
    ];
    for q in wrong {
        let model = boxed(&q);
        assert!(matches!(model.solve(), Err(SolveError::Model(ModelError::NotConvex))));
        assert!(model.check(&vec![0.0; q.cols()], &[]).is_err());
    }
    let error = parse(BOWL.replace("min", "max")).model.solve().unwrap_err();
    assert!(error.to_string().contains("negative semidefinite"), "{error}");
}

#[test]
fn what_needs_a_linear_objective_is_an_error_or_a_warning() {
    let model = parse(BOWL).model;
    let refused = [
        Solver::new().method(Method::simplex()),
        Solver::new().method(Method::stochastic()),
        Solver::new().method(Method::short_step()),
        Solver::new().normal_equations(NormalEquations::Maintained),
        #[cfg(feature = "exact")]
        Solver::new().exact(true),
    ];
    for solver in refused {
        assert!(solver.solve(&model).unwrap_err().to_string().contains("needs a linear objective"));
    }
    let plain = model.solve().unwrap();
    assert!(plain.warnings().is_empty());
    let warned = [
        Solver::new().vertex(true).solve(&model),
        Solver::new().ranging(true).solve(&model),
        Solver::new().solve_from(&model, &plain),
    ];
    for solution in warned.map(Result::unwrap) {
        assert_eq!((solution.values(), solution.basis()), (plain.values(), None));
        assert!(solution.warnings()[0].contains("no vertex"));
    }
    assert!(omega_lp::rows::RowSolver::new(Solver::new()).start(&model, 2, 1).is_err());
}

#[test]
fn a_warm_solver_goes_from_linear_to_quadratic_and_back() {
    let bowl = parse(BOWL.replace("x free", "x <= 5")).model;
    let mut warm = WarmSolver::new(Solver::new(), bowl.clone()).unwrap();
    warm.set_quadratic_terms([]).unwrap();
    assert_optimum(&warm.solve().unwrap(), -5.0, 1e-8);
    warm.set_quadratic_terms(bowl.quadratic_entries().map(|(i, j, q)| (i, j, q / 2.0))).unwrap();
    let x = bowl.column(0).unwrap();
    assert!(warm.set_quadratic_terms([(x, x, f64::NAN)]).is_err());
    let z = warm.add_column(1.0, 1.0.., []).unwrap();
    let solution = warm.solve().unwrap();
    assert_optimum(&solution, 6.5, 1e-8);
    assert!(solution.warnings().is_empty());
    warm.remove_columns([x, z]).unwrap();
    assert_optimum(&warm.solve().unwrap(), 18.0, 1e-8);
    warm.set_quadratic_terms([]).unwrap();
    assert!(warm.solve().unwrap().basis().is_some());
}

#[test]
fn the_check_goes_by_the_gradient() {
    let model = parse(BOWL).model;
    assert_eq!(model.check(&[2.5, 0.5], &[4.5]).unwrap().largest(), 0.0);
    assert!(model.check(&[2.5001, 0.4999], &[4.5]).unwrap().largest() > 1e-5);
    // The linear part alone would be unbounded along the first of these.
    let flat = parse("min\n - x + [ x ^ 2 - 2 x * y + y ^ 2 ] / 2\nst\nend").model;
    assert!(flat.check_unboundedness(&[1.0, 0.0]).unwrap() > 1.0);
    assert!(flat.check_unboundedness(&[1.0, 1.0 - 1e-12]).unwrap() > 1.0);
    assert_eq!(flat.check_unboundedness(&[1.0, 1.0]).unwrap(), 0.0);
    let gentle = parse("min\n 1000 x - 1000.001 y + [ x ^ 2 - 2 x * y + y ^ 2 ] / 2\nst\nend").model;
    assert_eq!(gentle.solve().unwrap().status(), Status::Unbounded);
    // Far out along the ray the gradient is lost in its terms, which must not pass for an optimum.
    assert!(flat.check(&[1e17, 1e17], &[]).unwrap().largest() > 1e-3);
}

#[test]
fn least_squares_on_nearly_equal_features_is_not_called_unbounded() {
    let noise = random_matrix(&mut rng(2), 50, 3);
    let x = Matrix::from_fn(50, 2, |i, j| noise[(i, 0)] + 1e-9 * j as f64 * noise[(i, 1)]);
    let y: Vec<_> = (0..50).map(|i| noise[(i, 0)] + noise[(i, 1)]).collect();
    let mut model = Model::minimize();
    for cost in times(x.view().transpose(), &y) {
        model.add_column(-cost, ..);
    }
    model.set_quadratic(Coefficients::Dense(gram(&x).view()));
    assert_eq!(model.check_unboundedness(&[-1.0, 1.0]).unwrap(), f64::INFINITY);
    assert_ne!(model.solve().unwrap().status(), Status::Unbounded);
}

/// As CVXPY writes it, with a free residual for each sample and two rows for each absolute value.
fn lasso(samples: usize, features: usize) -> Model {
    let rng = &mut rng(3);
    let mut model = Model::minimize();
    let weights: Vec<_> = (0..features).map(|_| model.add_column(0.0, ..)).collect();
    let mut squares = Vec::new();
    for _ in 0..samples {
        let residual = model.add_column(0.0, ..);
        let target = rng.random_range(-1.0..1.0);
        let entries = weights.iter().map(|&weight| (weight, rng.random_range(-1.0..1.0)));
        model.add_row(target..=target, entries.chain([(residual, -1.0)]));
        squares.push((residual, residual, 0.5));
    }
    for &weight in &weights {
        let size = model.add_column(10.0, ..);
        model.add_row(..=0.0, [(weight, 1.0), (size, -1.0)]);
        model.add_row(..=0.0, [(weight, -1.0), (size, -1.0)]);
    }
    model.set_quadratic_terms(squares);
    model
}

#[test]
fn the_residuals_of_a_fit_are_weights_and_not_rows_of_the_factor() {
    let model = lasso(2500, 100);
    // A factor with a row for each sample would take 50 MB.
    let solvers = [Solver::new(), Solver::new().presolve(false), Solver::with_backend(Portable)];
    let solutions = solvers.map(|solver| solver.max_memory(35 << 20).solve(&model).unwrap());
    for solution in &solutions {
        assert_proved(&model, solution);
        assert!(solution.is_dualized() && solution.attempts() == ["usual"] && solution.iterations() < 20);
        assert_optimum(solution, solutions[0].objective().unwrap(), 1e-7);
    }
}

#[test]
fn a_dense_and_a_sparse_matrix_each_get_their_own_factor() {
    let dense = gram(&random_matrix(&mut rng(4), 420, 400));
    for (q, kind) in [(dense, NormalEquations::Dense), (ring(400, 0.1), NormalEquations::Sparse)] {
        let mut model = boxed(&q);
        model.add_row(1.0..=1.0, model.columns().map(|column| (column, 1.0)));
        let solution = model.solve().unwrap();
        assert_proved(&model, &solution);
        assert!(solution.attempts() == ["usual"] && solution.iterations() < 20);
        assert!(solution.normal_equations() == Some(kind) || !cfg!(feature = "faer"));
    }
}

/// A singular Q, and an optimum near zero that is not the only one. Returns the model and its least objective.
fn valley(seed: u64, width: f64) -> (Model, f64) {
    let rng = &mut rng(seed);
    let columns = rng.random_range(3..6);
    let rows = rng.random_range(1..columns);
    let mut whole = |rows, cols| Matrix::from_fn(rows, cols, |_, _| f64::from(rng.random_range(-2..=2)));
    let q = gram(&whole(2, columns));
    let a = whole(rows, columns);
    let x = whole(columns, 1);
    let y = whole(rows, 1);
    let slopes = times(q.view(), x.as_slice());
    let priced = times(a.view().transpose(), y.as_slice());
    let costs: Vec<_> = (0..columns).map(|j| priced[j] - slopes[j]).collect();
    let sides: Vec<_> = times(a.view(), x.as_slice()).into_iter().map(|side| side..=side).collect();
    let mut model =
        Model::from_dense(Sense::Minimize, &costs, vec![-width..=width; columns], a.view(), sides).unwrap();
    model.set_quadratic(Coefficients::Dense(q.view()));
    (model, (0..columns).map(|j| (costs[j] + slopes[j] / 2.0) * x[(j, 0)]).sum())
}

#[test]
fn a_singular_matrix_in_a_wide_box_seldom_needs_a_second_attempt() {
    let kinds = [
        NormalEquations::Dense,
        #[cfg(feature = "faer")]
        NormalEquations::Sparse,
    ];
    for kind in kinds {
        for (width, allowed) in [(1e3, 6), (1e9, 40)] {
            let mut missed = 0;
            for seed in 0..500 {
                let (model, least) = valley(seed, width);
                let solution = Solver::new().presolve(false).normal_equations(kind).solve(&model).unwrap();
                if solution.attempts().len() == 1 {
                    assert_optimum(&solution, least, 1e-7);
                } else {
                    missed += 1;
                }
            }
            assert!(missed <= allowed, "{missed} with {kind:?} in a box of {width}");
        }
    }
}

#[test]
fn tight_rows_do_not_swamp_an_ill_conditioned_matrix() {
    let rng = &mut rng(5);
    let points = uniform(rng, 400, 0.0..1.0);
    let x = Matrix::from_fn(points.len(), 8, |i, j| points[i].powi(j as i32));
    let y: Vec<_> = points.iter().map(|t| (9.0 * t).sin() + rng.random_range(-0.1..0.1)).collect();
    let costs: Vec<_> = times(x.view().transpose(), &y).iter().map(|cost| -cost).collect();
    let mut model =
        Model::from_dense(Sense::Minimize, &costs, vec![..; 8], x.view(), vec![-0.9..=0.9; 400]).unwrap();
    model.set_quadratic(Coefficients::Dense(gram(&x).view()));
    let solution = model.solve().unwrap();
    assert_proved(&model, &solution);
    assert!(solution.is_dualized() && solution.attempts() == ["usual"]);
}

#[test]
fn single_precision_solves_to_its_own_tolerance() {
    let solution = Solver::with_backend_in::<f32>(Portable).solve(&parse(BOWL).model).unwrap();
    assert_optimum(&solution, 5.5, 1e-3);
}
