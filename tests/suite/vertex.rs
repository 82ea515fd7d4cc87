//! Crossover, and the simplex methods as a remedy.

use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp::backend::{Accum, BackendError, Portable, Triangle};
use omega_lp::{
    BasisStatus, DenseBackend, Iteration, MatMut, MatRef, Matrix, Method, Model, Sense, Solution, Solver,
    Status,
};
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, random_matrix, rng, standard_model, times, uniform};
use crate::planted::{Planted, plant};

const INF: f64 = f64::INFINITY;

/// The solution is optimal, all that is not basic is exactly at a bound, and the basis is square and regular.
pub(crate) fn assert_vertex(model: &Model, solution: &Solution) {
    assert_proved(model, solution);
    let basis = solution.basis().unwrap_or_else(|| panic!("no vertex: {:?}", solution.warnings()));
    let holds =
        |status: Option<BasisStatus>, bounds: RangeInclusive<f64>, value: f64, price: f64| match status
            .unwrap()
        {
            BasisStatus::Basic => price == 0.0,
            BasisStatus::Lower => value == *bounds.start(),
            BasisStatus::Upper => value == *bounds.end(),
            BasisStatus::Zero => bounds == (-INF..=INF) && value.abs() < 1e-6,
        };
    for j in model.columns() {
        assert!(
            holds(basis.column(j), model.column_bounds(j), solution.value(j), solution.reduced_cost(j)),
            "{j:?}"
        );
    }
    for i in model.rows() {
        assert!(holds(basis.row(i), model.row_bounds(i), solution.activity(i), solution.dual(i)), "{i:?}");
    }
    let basic = basis.columns().iter().chain(basis.rows()).filter(|&&status| status == BasisStatus::Basic);
    assert_eq!(basic.count(), model.row_count());
}

/// With equal costs, the interior optimum has 1/n in every place.
pub(crate) fn assignment(n: usize, mut cost: impl FnMut() -> f64) -> Model {
    let costs: Vec<_> = (0..n * n).map(|_| cost()).collect();
    let entries = (0..n * n).flat_map(|k| [(k / n, k, 1.0), (n + k % n, k, 1.0)]);
    Model::from_sparse(Sense::Minimize, &costs, vec![0.0..; n * n], entries, vec![1.0..=1.0; 2 * n]).unwrap()
}

/// A feasible model whose bases fill in, with `per_column` entries in each column and many ties.
pub(crate) fn sparse_model(seed: u64, m: usize, per_column: usize) -> Model {
    let rng = &mut rng(seed);
    let mut model = Model::minimize();
    let rows: Vec<_> = (0..m).map(|_| model.add_row(.., [])).collect();
    let mut sums = vec![0.0; m];
    for _ in 0..3 * m {
        let value = f64::from(rng.random_range(0..3));
        let entries: Vec<_> = (0..per_column)
            .map(|_| (rows[rng.random_range(0..m)], f64::from(rng.random_range(-3..=3))))
            .collect();
        entries.iter().for_each(|(row, entry)| sums[row.index()] += entry * value);
        model.add_column_with_entries(rng.random_range(-1..2).into(), 0.0..=4.0, entries);
    }
    for (row, sum) in rows.into_iter().zip(sums) {
        model.set_row_bounds(row, sum..=sum + f64::from(rng.random_range(0..2)));
    }
    model
}

fn to_vertex() -> Solver {
    Solver::new().vertex(true)
}

#[test]
fn an_assignment_with_ties_becomes_a_permutation_after_any_method() {
    let model = assignment(6, || 1.0);
    let interior = model.solve().unwrap();
    assert!(interior.basis().is_none() && interior.values().iter().all(|x| (x - 1.0 / 6.0).abs() < 1e-4));
    for method in [Method::predictor_corrector(), Method::stochastic(), Method::short_step()] {
        let solution = to_vertex().method(method).solve(&model).unwrap();
        assert_vertex(&model, &solution);
        assert!(solution.values().iter().all(|&x| x == 0.0 || x == 1.0), "{method}");
        assert_eq!(solution.settled_by(), Some(&*method.to_string()));
    }
}

#[test]
fn a_sparse_signal_is_recovered_with_exact_zeros() {
    let rng = &mut rng(1);
    let a = random_matrix(rng, 90, 300);
    let signal: Vec<_> =
        (0..300).map(|j| if j % 30 == 0 { rng.random_range(1.0..2.0) } else { 0.0 }).collect();
    let split = Matrix::from_fn(90, 600, |i, j| if j < 300 { a[(i, j)] } else { -a[(i, j - 300)] });
    let b = times(a.view(), &signal).into_iter().map(|b| b..=b);
    let model = Model::from_dense(Sense::Minimize, &[1.0; 600], vec![0.0..; 600], split.view(), b).unwrap();
    let solution = to_vertex().solve(&model).unwrap();
    assert_vertex(&model, &solution);
    assert_eq!(solution.values().iter().filter(|&&x| x != 0.0).count(), 10);

    // The other 80 rows need a push each, and those are made together, on their rows of the tableau.
    let largest = Arc::new(AtomicUsize::new(0));
    let counted =
        Solver::with_backend(Largest(largest.clone())).solve_from(&model, &model.solve().unwrap()).unwrap();
    assert_eq!((counted.simplex_iterations(), largest.load(Ordering::Relaxed)), (80, 590 * 80));
}

#[test]
fn planted_models_end_at_a_vertex_that_needs_no_further_step() {
    let count: u64 = std::env::var("OMEGA_LP_PLANTED").map_or(1500, |count| count.parse().unwrap());
    let mut missed = Vec::new();
    for seed in 0..count {
        let Planted { model, status, .. } = plant(seed, [0.0, 2.0, 5.0][seed as usize % 3]);
        let solution = to_vertex().presolve(seed % 2 == 0).solve(&model).unwrap();
        if solution.status() != status || status == Status::Optimal && solution.basis().is_none() {
            assert!(solution.status() == Status::Stalled || !solution.warnings().is_empty(), "seed {seed}");
            missed.push(seed);
        } else if status == Status::Optimal {
            assert_vertex(&model, &solution);
            let again = Solver::new().solve_from(&model, &solution).unwrap();
            missed.extend((again.simplex_iterations() + again.iterations() > 0).then_some(seed));
        }
    }
    assert!(missed.len() as u64 <= count / 200, "{missed:?}");
}

#[test]
fn sparse_bases_with_fill_take_many_updates() {
    for (seed, per_column) in [(1, 2), (2, 4), (3, 9)] {
        let model = sparse_model(seed, 150, per_column);
        let solution = to_vertex().solve(&model).unwrap();
        assert_vertex(&model, &solution);
        assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
    }
}

/// Notes the largest product, by the entries of its result.
struct Largest(Arc<AtomicUsize>);

impl DenseBackend<f64> for Largest {
    fn matmul(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        self.0.fetch_max(out.rows() * out.cols(), Ordering::Relaxed);
        Portable.matmul(out, accum, alpha, a, b)
    }

    // The check's search for nearly dependent rows is no part of the factor.
    fn gram(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        a: MatRef<f64>,
        weights: &[f64],
        scratch: &mut Vec<f64>,
    ) -> Result<(), BackendError> {
        Portable.gram(out, accum, a, weights, scratch)
    }

    fn matmul_lower(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        Portable.matmul_lower(out, accum, alpha, a, b)
    }

    fn solve_triangular(
        &self,
        a: MatRef<f64>,
        triangle: Triangle,
        rhs: MatMut<f64>,
    ) -> Result<(), BackendError> {
        Portable.solve_triangular(a, triangle, rhs)
    }

    fn cholesky(&self, a: MatMut<f64>) -> Result<(), BackendError> {
        Portable.cholesky(a)
    }
}

fn largest_product_in_factoring(model: &Model) -> usize {
    let solution = to_vertex().solve(model).unwrap();
    assert_vertex(model, &solution);
    let largest = Arc::new(AtomicUsize::new(0));
    let again = Solver::with_backend(Largest(largest.clone())).solve_from(model, &solution).unwrap();
    assert_eq!((again.iterations(), again.simplex_iterations()), (0, 0));
    largest.load(Ordering::Relaxed)
}

#[test]
fn a_dense_basis_is_factored_on_the_backend_and_a_tall_one_only_where_it_is_dense() {
    assert_eq!(largest_product_in_factoring(&standard_model(1, 64, 128)), 32 * 32);

    let rng = &mut rng(2);
    let a = random_matrix(rng, 1500, 32);
    let tall = Model::from_dense(
        Sense::Minimize,
        &uniform(rng, 32, -1.0..1.0),
        vec![..; 32],
        a.view(),
        vec![..=1.0; 1500],
    );
    assert_eq!(largest_product_in_factoring(&tall.unwrap()), 16 * 16);
}

#[test]
fn regressions_on_tied_data_end_at_a_vertex_by_pushes_alone() {
    // The second has enough entries for the passes to be shared among threads.
    for (samples, features, has_equations) in [(1500, 4, false), (9000, 30, true)] {
        let rng = &mut rng(7);
        let mut model = Model::minimize();
        let coefficients: Vec<_> = (0..features).map(|_| model.add_column(0.0, ..)).collect();
        let mut exact = 0;
        for _ in 0..samples {
            let x: Vec<_> = coefficients.iter().map(|&j| (j, f64::from(rng.random_range(-3..=3)))).collect();
            let noise = f64::from(rng.random_range(-1..=1));
            exact += u64::from(noise == 0.0);
            let y = x.iter().map(|entry| entry.1).sum::<f64>() + noise;
            let [over, under] = [(); 2].map(|()| model.add_column(1.0, 0.0..));
            let with = |parts: &[(_, f64)]| [&x, parts].concat();
            if has_equations {
                model.add_row(y..=y, with(&[(over, -1.0), (under, 1.0)]));
            } else {
                model.add_row(..=y, with(&[(over, -1.0)]));
                model.add_row(y.., with(&[(over, 1.0)]));
            }
        }
        let solution = to_vertex().solve(&model).unwrap();
        assert_vertex(&model, &solution);
        assert!(coefficients.iter().all(|&j| (solution.value(j) - 1.0).abs() < 1e-12));
        let steps = solution.simplex_iterations();
        assert!((exact / 2..=2 * exact).contains(&steps), "{steps} steps for {exact} ties");
    }
}

#[test]
fn a_solver_in_single_precision_gives_a_vertex_in_double() {
    let model = standard_model(3, 20, 40);
    let solution = Solver::with_backend_in::<f32>(Portable).vertex(true).solve(&model).unwrap();
    assert_vertex(&model, &solution);
    assert!(solution.residuals().unwrap().largest() < 1e-13);
}

#[test]
fn an_ill_conditioned_vertex_is_right_to_its_last_digit() {
    // A Hilbert matrix, times a number that makes every entry whole. Its condition number is 1e10.
    let a = Matrix::from_fn(8, 8, |i, j| 360_360.0 / (i + j + 1) as f64);
    let x = [1.0, -2.0, 3.0, -4.0, 5.0, -6.0, 7.0, -8.0];
    let b = times(a.view(), &x).into_iter().map(|b| b..=b);
    let model = Model::from_dense(Sense::Minimize, &[0.0; 8], vec![..; 8], a.view(), b).unwrap();
    let basis = omega_lp::Basis::new(vec![BasisStatus::Basic; 8], vec![BasisStatus::Lower; 8]);
    assert_eq!(Solver::new().solve_from(&model, &basis).unwrap().values(), x);
}

#[test]
fn a_stall_is_finished_by_simplex_steps() {
    // Single precision cannot reach this tolerance.
    let model = standard_model(4, 20, 40);
    let solution = Solver::with_backend_in::<f32>(Portable).tolerance(1e-11).solve(&model).unwrap();
    assert_vertex(&model, &solution);
    assert_eq!((solution.attempts().last(), solution.settled_by()), (Some(&"simplex"), Some("simplex")));
}

#[test]
fn a_crossover_that_is_stopped_leaves_the_interior_optimum() {
    let model = assignment(12, || 1.0);
    let mut seen = Vec::new();
    let mut stop_late = |iteration: &Iteration| {
        seen.extend(iteration.simplex_iterations);
        if seen.len() < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let interrupted = to_vertex().solve_observed(&model, &mut stop_late).unwrap();
    assert_eq!((seen, interrupted.simplex_iterations()), (vec![0, 16, 32], 32));
    let limited = to_vertex().max_iterations(40).solve(&model).unwrap();
    assert_eq!(limited.simplex_iterations(), 40);
    for (solution, cause) in [(interrupted, "interrupted"), (limited, "iteration_limit")] {
        assert_optimum(&solution, 12.0, 1e-8);
        assert!(solution.basis().is_none() && solution.warnings()[0].contains(cause));
    }
}
