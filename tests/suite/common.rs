use omega_lp::backend::{self, Accum, Portable, Scalar};
use omega_lp::{Certificate, DenseBackend, Matrix, Model, Parsed, Reader, Sense, Solution, Status};
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub(crate) fn uniform(rng: &mut ChaCha8Rng, len: usize, range: std::ops::Range<f64>) -> Vec<f64> {
    (0..len).map(|_| rng.random_range(range.clone())).collect()
}

pub(crate) fn random_matrix(rng: &mut ChaCha8Rng, rows: usize, cols: usize) -> Matrix<f64> {
    Matrix::from_fn(rows, cols, |_, _| rng.random_range(-1.0..1.0))
}

pub(crate) fn times(a: omega_lp::MatRef<f64>, x: &[f64]) -> Vec<f64> {
    let mut out = Matrix::zeros(a.rows(), 1);
    Portable.matmul(out.view_mut(), Accum::Replace, 1.0, a, omega_lp::MatRef::from_column(x)).unwrap();
    out.as_slice().to_vec()
}

pub(crate) fn convert<T: Scalar, U: Scalar>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| U::of(value.as_f64())).collect()
}

/// The largest difference, over the largest expected entry or 1.
pub(crate) fn distance<T: Scalar>(found: &[T], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().all(|entry| entry.is_finite()));
    let size = expected.iter().fold(1.0, |size, entry| entry.abs().max(size));
    found.iter().zip(expected).fold(0.0, |worst, (a, b)| (a.as_f64() - b).abs().max(worst)) / size
}

/// Minimise c'x subject to Ax = b and x >= 0, with an interior point on both sides.
pub(crate) fn standard_model(seed: u64, d: usize, n: usize) -> Model {
    let rng = &mut rng(seed);
    let a = random_matrix(rng, d, n);
    let b = times(a.view(), &uniform(rng, n, 0.1..1.0));
    let c = times(a.view().transpose(), &uniform(rng, d, -0.3..0.3));
    let c: Vec<_> = c.iter().map(|c| c + rng.random_range(0.1..1.0)).collect();
    Model::from_dense(Sense::Minimize, &c, vec![0.0..; n], a.view(), b.iter().map(|&b| b..=b)).unwrap()
}

pub(crate) fn parse(text: impl AsRef<[u8]>) -> Parsed {
    Reader::new().read(text.as_ref(), "model").unwrap()
}

/// The solution's claim holds on the model.
pub(crate) fn assert_proved(model: &Model, solution: &Solution) {
    let error = match (solution.status(), solution.certificate()) {
        #[cfg(feature = "exact")]
        (Status::Optimal, None) if solution.is_exact() => {
            let vertex = model.check_basis_exactly(solution.basis().unwrap()).unwrap();
            (vertex.objective().unwrap().to_f64() - solution.objective().unwrap()).abs()
        }
        (Status::Optimal, None) => model.check(solution.values(), solution.duals()).unwrap().largest(),
        (Status::Infeasible, Some(Certificate::Infeasibility { ray, .. })) => {
            model.check_infeasibility(ray).unwrap()
        }
        (Status::Unbounded, Some(Certificate::Unboundedness { ray, .. })) => {
            let point = model.check(solution.values(), &vec![0.0; model.row_count()]).unwrap();
            model.check_unboundedness(ray).unwrap().max(point.primal)
        }
        other => panic!("no claim: {other:?}"),
    };
    assert!(error <= 1.01e-8, "{} is off by {error:e}", solution.status());
}

pub(crate) fn assert_optimum(solution: &Solution, expected: f64, tolerance: f64) {
    assert_eq!(solution.status(), Status::Optimal);
    let objective = solution.objective().unwrap();
    assert!(
        (objective - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{objective}, not {expected}"
    );
}

macro_rules! every_backend {
    ($name:ident, $T:ty) => {
        pub(crate) fn $name() -> Vec<Box<dyn DenseBackend<$T>>> {
            vec![
                Box::new(backend::Portable),
                #[cfg(feature = "faer")]
                Box::new(backend::Faer::new()),
                #[cfg(feature = "nalgebra")]
                Box::new(backend::Nalgebra::new()),
                #[cfg(feature = "ndarray")]
                Box::new(backend::Ndarray::new()),
                #[cfg(feature = "openblas-system")]
                Box::new(backend::Blas::new()),
                #[cfg(feature = "strassen")]
                Box::new(backend::Strassen::new(backend::Portable).cutoff(6)),
            ]
        }
    };
}

every_backend!(backends_f64, f64);
every_backend!(backends_f32, f32);
