//! The promised interface, used from outside. A change that breaks this file breaks users.

use std::error::Error;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use omega_lp::backend::cost::{ClassicalCost, CostModel, ExponentCost, InvalidCost, MeasuredCost, Schedule};
use omega_lp::backend::{
    Accum, BackendError, Portable, Scalar, SparseBackend, SparseFactor, SymmetricPattern, Triangle,
    conformance, provided, validate,
};
use omega_lp::paper::{Approximation, Main};
use omega_lp::projection::{ColumnId, ProjectionError, ProjectionOptions, Statistics, Storage, Update};
use omega_lp::{
    Certificate, Column, DenseBackend, Iteration, MatMut, MatRef, Matrix, Method, Model, ModelError,
    NormalEquations, Observer, Parsed, PathParameters, PathStep, Projection, ReadError, Reader, Residuals,
    Row, Sense, Solution, SolveError, Solver, Status, Warning,
};

use crate::common::{assert_optimum, distance, standard_model};

const fn is_shareable<T: Send + Sync + std::fmt::Debug + 'static>() {}
const fn is_error<T: Error + Send + Sync + 'static>() {}

const _: () = {
    is_shareable::<(
        Model,
        Solver,
        Solution,
        Reader,
        omega_lp::explain::Conflict,
        omega_lp::explain::Repair,
        Projection<f64, Portable>,
        Projection<f32, Box<dyn DenseBackend<f32>>>,
    )>();
    is_error::<ModelError>();
    is_error::<ReadError>();
    is_error::<SolveError>();
    is_error::<ProjectionError>();
    is_error::<BackendError>();
    is_error::<InvalidCost>();
    is_error::<conformance::Failure>();
};

#[test]
fn modelling_and_solving() -> Result<(), Box<dyn Error>> {
    let mut model = Model::maximize();
    let (x, y): (Column, Column) = (model.add_column(0.0, ..), model.add_column(1.0, 0.0..));
    let row: Row = model.add_row(.., [(x, 1.0), (y, 2.0)]);
    model.set_name("plan");
    model.set_sense(Sense::Maximize);
    model.set_constant(1.0);
    model.set_cost(x, 1.0);
    model.set_column_bounds(x, 0.0..=10.0);
    model.set_row_bounds(row, ..=4.0);
    model.set_column_name(x, "x");
    model.set_row_name(row, "limit");
    model.validate()?;
    assert_eq!(
        (model.name(), model.sense(), model.constant(), model.cost(x), model.coefficient(row, y)),
        ("plan", Sense::Maximize, 1.0, 1.0, 2.0)
    );
    assert_eq!(
        (
            model.row_count(),
            model.column_count(),
            model.nonzero_count(),
            model.rows().len(),
            model.columns().len()
        ),
        (1, 2, 2, 1, 2)
    );
    assert_eq!(
        (model.column_bounds(x), *model.row_bounds(row).end(), y.index(), row.index()),
        (0.0..=10.0, 4.0, 1, 0)
    );
    assert_eq!(
        (model.find_column(&model.column_name(y)), model.find_row(&model.row_name(row))),
        (Some(y), Some(row))
    );

    struct Last(Option<Iteration>);
    impl Observer for Last {
        fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
            self.0 = Some(*iteration);
            ControlFlow::Continue(())
        }
    }
    let parameters = PathParameters::practical()
        .step(0.5)
        .sharpness(4.0)
        .sample_size(3.0)
        .step_limit(0.2)
        .potential_limit(1e3)
        .projection_tolerance(0.5)
        .batch_threshold(2);
    let solver = Solver::with_backend(Portable)
        .method(Method::stochastic_with(parameters))
        .normal_equations(NormalEquations::Auto)
        .tolerance(1e-9)
        .time_limit(Duration::from_secs(3600))
        .max_iterations(100_000)
        .max_memory(1 << 30)
        .seed(1)
        .presolve(false)
        .cost_model(Arc::new(ExponentCost::new(2.38, 0.31)?));
    let mut last = Last(None);
    let solution = solver.solve_observed(&model, &mut last)?;
    assert_optimum(&solution, 5.0, 1e-8);
    assert!(
        distance(
            &[solution.value(x), solution.reduced_cost(y), solution.activity(row), solution.dual(row)],
            &[4.0, -1.0, 4.0, 1.0]
        ) < 1e-7
    );
    assert_eq!(
        [
            solution.values().len(),
            solution.reduced_costs().len(),
            solution.activities().len(),
            solution.duals().len()
        ],
        [2, 2, 1, 1]
    );
    assert_eq!(
        (solver.backend_name(), solution.settled_by(), solution.is_dualized()),
        ("portable", Some("stochastic"), false)
    );
    let Residuals { primal, dual, gap, .. } = solution.residuals().unwrap();
    assert_eq!(primal.max(dual).max(gap), model.check(solution.values(), solution.duals())?.largest());

    let Iteration { number, seconds, objective, mu, primal_residual, dual_residual, gap, path, .. } =
        last.0.unwrap();
    assert!(
        number == solution.iterations()
            && seconds <= solution.time().as_secs_f64()
            && (objective - 5.0).abs() < 1e-7
    );
    let PathStep { t, remaining, log_phi, deviation, classical, psi, sample_size, batch_rank, .. } =
        path.unwrap();
    assert!([mu, primal_residual, dual_residual, gap, t].iter().all(|&small| small < 1e-8));
    assert!(
        remaining == 0
            && log_phi > 0.0
            && deviation < 1.0
            && !classical
            && psi >= 0.0
            && sample_size.max(batch_rank) < 10
    );
    assert_eq!(Method::short_step_with(PathParameters::ultra_short()).to_string(), "short-step");
    Ok(())
}

#[test]
fn reading_and_certificates() -> Result<(), Box<dyn Error>> {
    let reader = Reader::default().max_text(1 << 20).max_memory(1 << 30);
    assert_eq!(
        reader.read_file("no such file").unwrap_err().io_error_kind(),
        Some(std::io::ErrorKind::NotFound)
    );
    let Parsed { mut model, integer_columns, warnings, .. } =
        reader.read(&b"max\n x\nst\n x - y >= 1\ngeneral\n y\nend"[..], "text")?;
    assert_eq!(integer_columns, [model.find_column("y").unwrap()]);
    let solution = Solver::default().solve(&model)?;
    let Some(Certificate::Unboundedness { ray, .. }) = solution.certificate() else { panic!() };
    assert!(
        warnings.iter().map(Warning::to_string).count() == 1
            && solution.status() == Status::Unbounded
            && model.check_unboundedness(ray)? == 0.0
    );

    model.set_column_bounds(model.find_column("x").unwrap(), ..=0.0);
    let solution = model.solve()?;
    let Some(Certificate::Infeasibility { ray, rows, .. }) = solution.certificate() else { panic!() };
    assert!(rows.len() == 1 && solution.objective().is_none() && model.check_infeasibility(ray)? == 0.0);
    Ok(())
}

#[test]
fn many_columns_at_once() -> Result<(), Box<dyn Error>> {
    let a = MatRef::from_column_major(&[1.0, 1.0], 1, 2)?;
    let mut projection = ProjectionOptions::new().anticipate_drift(false).build(Portable, a, &[1.0, 3.0])?;
    let ids: Vec<ColumnId> = projection.insert_many(a, &[1.0, 1.0])?;
    projection.delete_many(&ids)?;
    let projected: Matrix<f64> = projection.query_projection_many(a.transpose())?;
    let solved: Matrix<f64> = projection.query_inverse_many(a)?;
    assert_eq!((projected.cols(), solved.cols()), (1, 2));
    assert!(distance(&projection.leverage_scores()?, &[0.25, 0.75]) < 1e-14);
    assert!((projection.log_determinant()? - 4.0_f64.ln()).abs() < 1e-14);
    Ok(())
}

#[test]
fn projections_and_the_paper() -> Result<(), Box<dyn Error>> {
    let a = MatRef::from_column_major(&[1.0, 1.0], 1, 2)?;
    let options = ProjectionOptions::default()
        .tolerance(0.2)
        .batch_threshold(2)
        .movement(1.0)
        .accuracy(1e-10)
        .storage(Storage::Explicit);
    let mut projection =
        options.cost_model(Arc::new(ClassicalCost::new(1e9, 1e8)?)).build(Portable, a, &[1.0, 1.0])?;
    let Update { batch_rank, stale, rebuilt, .. } = projection.update(&[1.0, 3.0])?;
    assert_eq!(
        (batch_rank, stale, rebuilt, projection.stored_weights(), projection.approximate_weights()),
        (0, 1, false, &[1.0, 1.0][..], &[1.0, 3.0][..])
    );
    assert_eq!(
        projection.potential(),
        projection.schedule().potential_weights()[0] * (projection.tolerance() / 2.0)
    );

    let mut out = [0.0; 5];
    projection.query_projection_into(&[1.0, 0.0], &mut out[..2])?;
    projection.query_projection_sparse_into(&[(1, 1.0)], &mut out[2..4])?;
    projection.query_inverse_into(&[1.0], &mut out[4..])?;
    assert!(
        distance(&out[..4], projection.output_projection()?.as_slice())
            + distance(&out[4..], projection.output_inverse()?.as_slice())
            < 1e-15
    );
    let id: ColumnId = projection.insert(&[1.0], 1.0)?;
    projection.reset(&[2.0; 3])?;
    assert_eq!(
        (projection.ids()[2], projection.position(id), projection.storage(), projection.matrix().cols()),
        (id, Some(2), Storage::Explicit, 3)
    );
    let Statistics { updates, batches, total_rank, largest_rank, rebuilds, probes, .. } =
        projection.statistics();
    assert_eq!((updates, batches, total_rank, largest_rank, rebuilds, probes), (1, 0, 0, 0, 2, 0));

    let found = Main::new(1.0, 0.5).parameters(PathParameters::practical()).seed(1).run(
        &Portable,
        MatRef::from_row_major(&[1.0_f32; 2], 1, 2)?,
        &[1.0],
        &[1.0, 2.0],
    )?;
    let Approximation { x, objective_bound, residual_bound, iterations, largest_deviation, .. } = found;
    assert!(
        x[1] < 0.01
            && (objective_bound, residual_bound) == (1.0, 1.5)
            && iterations > 0
            && largest_deviation < 1.0
    );
    Ok(())
}

/// A sparse backend from outside, which in truth is dense.
struct Filled(Option<(SymmetricPattern, Matrix<f64>)>);

impl SparseBackend<f64> for Filled {
    fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<f64>>, BackendError> {
        assert_eq!(pattern.positive(), pattern.order());
        Ok(Box::new(Self(Some((pattern.clone(), Matrix::zeros(pattern.order(), pattern.order()))))))
    }
}

impl SparseFactor<f64> for Filled {
    fn entries(&self) -> usize {
        self.0.as_ref().unwrap().1.as_slice().len()
    }

    fn flops(&self) -> f64 {
        (self.entries() as f64).powf(1.5)
    }

    fn factor(&mut self, values: &[f64]) -> Result<(), BackendError> {
        let (pattern, l) = self.0.as_mut().unwrap();
        l.view_mut().fill(0.0);
        for (j, ends) in pattern.starts().windows(2).enumerate() {
            (ends[0]..ends[1]).for_each(|at| l[(pattern.rows()[at], j)] = values[at]);
        }
        provided::cholesky(&Portable, l.view_mut())
    }

    fn solve(&mut self, rhs: &mut [f64]) -> Result<(), BackendError> {
        let l = self.0.as_ref().unwrap().1.view();
        Portable.solve_triangular(l, Triangle::Lower, MatMut::from_column(rhs))?;
        provided::solve_triangular(&Portable, l.transpose(), Triangle::Upper, MatMut::from_column(rhs))
    }
}

#[derive(Debug)]
struct Cubic;

impl CostModel for Cubic {
    fn multiply(&self, n: usize, k: usize) -> f64 {
        (n * n * k) as f64
    }
}

#[test]
fn backends_and_cost_models_from_outside() -> Result<(), Box<dyn Error>> {
    let model = standard_model(1, 5, 12);
    let solution = Solver::with_backends(Portable, Box::new(Filled(None)) as Box<dyn SparseBackend<f64>>)
        .normal_equations(NormalEquations::Sparse)
        .solve(&model)?;
    assert_optimum(&solution, model.solve()?.objective().unwrap(), 1e-7);

    assert_eq!(
        (Cubic.square(3), Cubic.product(2, 3, 6), Schedule::optimal(&Cubic, 9, 1.0).batch_threshold()),
        (27.0, 36.0, 1)
    );
    let schedule = Schedule::new(&Cubic, 4, 2);
    assert_eq!((schedule.query_cost(), schedule.update_bound(1.0)), (16.0, 32.0 * 4_f64.ln()));
    let measured = MeasuredCost::measure::<f32, _>(&Portable, 5)?;
    assert_eq!(
        MeasuredCost::from_timings(measured.size(), measured.timings(), measured.square_seconds())?,
        measured
    );

    let (mut out, a) = (Matrix::identity(2), Matrix::from_fn(2, 3, |i, j| f32::of((i + j) as f64)));
    assert!(matches!(validate::matmul(&out.view_mut(), a.view(), a.view()), Err(BackendError::Shape(_))));
    provided::gram(&Portable, out.view_mut(), Accum::Add, a.view(), &[1.0; 3], &mut Vec::new())?;
    assert_eq!((out.column(0), out[(1, 1)].as_f64(), a.view().strides()), (&[6.0, 8.0][..], 15.0, (1, 2)));
    Ok(())
}
