//! The provided algorithms, the conformance suite itself, and the cost models.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp_backend::cost::{ClassicalCost, CostModel, ExponentCost, MeasuredCost, Schedule};
use omega_lp_backend::{
    Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Portable, SymmetricPattern, conformance,
    provided,
};

#[test]
fn the_portable_backend_conforms() {
    conformance::check::<f64, _>(&Portable).unwrap();
    conformance::check::<f32, _>(&Portable).unwrap();
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Broken {
    IgnoresAlpha,
    NeverClears,
    WrongWhenTransposed,
    SinglePrecision,
    PanicsOnShapes,
    WritesUpperTriangle,
    AcceptsIndefinite,
    ForgetsPivots,
}

impl DenseBackend<f64> for Broken {
    fn matmul(
        &self,
        mut out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        match self {
            Self::IgnoresAlpha => Portable.matmul(out, accum, 1.0, a, b),
            Self::NeverClears => Portable.matmul(out, Accum::Add, alpha, a, b),
            Self::WrongWhenTransposed if a.strides().0 > 1 => Portable.matmul(out, accum, -alpha, a, b),
            Self::SinglePrecision => {
                Portable.matmul(out.reborrow(), accum, alpha, a, b)?;
                let exact = Matrix::from_view(out.view());
                out.zip_with(exact.view(), |_, entry| f64::from(entry as f32));
                Ok(())
            }
            Self::PanicsOnShapes if a.cols() != b.rows() => panic!("shapes"),
            _ => Portable.matmul(out, accum, alpha, a, b),
        }
    }

    fn matmul_lower(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        match self {
            Self::WritesUpperTriangle => self.matmul(out, accum, alpha, a, b),
            _ => provided::matmul_lower(self, out, accum, alpha, a, b),
        }
    }

    fn cholesky(&self, a: MatMut<f64>) -> Result<(), BackendError> {
        match provided::cholesky(self, a) {
            Err(BackendError::NotPositiveDefinite { .. }) if *self == Self::AcceptsIndefinite => Ok(()),
            result => result,
        }
    }

    fn lu(&self, a: MatMut<f64>, pivots: &mut [usize]) -> Result<(), BackendError> {
        provided::lu(self, a, pivots)?;
        if *self == Self::ForgetsPivots {
            pivots.iter_mut().enumerate().for_each(|(k, pivot)| *pivot = k);
        }
        Ok(())
    }
}

#[test]
fn conformance_names_what_is_broken() {
    for (backend, operation, error) in [
        (Broken::IgnoresAlpha, "matmul", "is off by"),
        (Broken::NeverClears, "matmul", "NaN"),
        (Broken::WrongWhenTransposed, "matmul", "is off by"),
        (Broken::SinglePrecision, "matmul", "is off by"),
        (Broken::PanicsOnShapes, "matmul", "panicked"),
        (Broken::WritesUpperTriangle, "matmul_lower", "is off by"),
        (Broken::AcceptsIndefinite, "cholesky", "accepted a singular matrix"),
        (Broken::ForgetsPivots, "lu", "is off by"),
    ] {
        let failure = conformance::check(&backend).unwrap_err();
        assert_eq!(failure.operation(), operation, "{backend:?}");
        assert!(failure.error().contains(error) && failure.shape().contains(" x "), "{backend:?}: {failure}");
    }
}

#[test]
fn pointers_keep_a_backends_overrides() {
    let pointers: [Box<dyn DenseBackend<f64>>; 3] = [
        Box::new(&Broken::ForgetsPivots),
        Box::new(Box::new(Broken::ForgetsPivots)),
        Box::new(Arc::new(Broken::ForgetsPivots)),
    ];
    for backend in pointers {
        assert_eq!(conformance::check(&backend).unwrap_err().operation(), "lu");
    }
}

/// Runs the second of two tasks on a thread of its own, and counts how often.
struct Threaded(AtomicUsize);

impl DenseBackend<f64> for Threaded {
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

    fn threads(&self) -> usize {
        3
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.0.fetch_add(1, Ordering::Relaxed);
        std::thread::scope(|scope| {
            scope.spawn(second);
            first();
        });
    }
}

#[test]
fn the_provided_cholesky_gives_the_same_factor_on_a_backends_threads() {
    let n = 421;
    let l =
        Matrix::from_fn(n, n, |i, j| if i > j { ((i * j) % 7) as f64 / 512.0 } else { f64::from(i == j) });
    let (mut a, backend) = (Matrix::zeros(n, n), Threaded(AtomicUsize::new(0)));
    Portable.matmul_lower(a.view_mut(), Accum::Replace, 1.0, l.view(), l.view().transpose()).unwrap();
    backend.cholesky(a.view_mut()).unwrap();
    assert!(a.as_slice().iter().zip(l.as_slice()).all(|(found, expected)| (found - expected).abs() < 1e-12));
    assert!(backend.0.into_inner() >= 6);
}

#[test]
fn a_matrix_that_is_singular_but_for_rounding_is_not_inverted() {
    let mut a = Matrix::from_fn(3, 3, |i, j| 0.1 * (3 * i + j + 1) as f64);
    let before = a.clone();
    assert_eq!(Portable.invert(a.view_mut()), Err(BackendError::Singular { pivot: 2 }));
    assert_eq!(a, before);

    let mut badly_scaled = Matrix::from_fn(2, 2, |i, j| [[1e30, 1.0], [1.0, 2e-30]][i][j]);
    assert_eq!(Portable.invert(badly_scaled.view_mut()), Ok(()));
}

#[test]
fn views_and_patterns_refuse_wrong_lengths() {
    assert!(MatRef::from_row_major(&[1.0; 5], 2, 3).is_err());
    assert!(MatMut::from_column_major(&mut [1.0; 0], usize::MAX / 2 + 1, 2).is_err());
    assert!(SymmetricPattern::new(vec![0, 2, 3], vec![0, 1, 1], 2).is_ok());
    assert!(SymmetricPattern::new(vec![0, 1, 2], vec![1, 1], 2).is_err());
    assert!(SymmetricPattern::new(vec![0, 2, 3], vec![0, 2, 1], 2).is_err());
    assert!(SymmetricPattern::new(vec![], vec![], 0).is_err());
}

fn cost_models() -> [Box<dyn CostModel>; 4] {
    let noisy = [(1, 3.0), (2, 2.5), (4, 9.0), (8, 3.2), (64, 40.0), (100, 90.0)];
    [
        Box::new(ClassicalCost::default()),
        Box::new(ExponentCost::new(2.38, 0.31).unwrap()),
        Box::new(MeasuredCost::from_timings(100, &noisy, 200.0).unwrap()),
        Box::new(MeasuredCost::measure::<f64, _>(&Portable, 40).unwrap()),
    ]
}

#[test]
fn t_k_rises_and_t_k_over_k_falls() {
    for cost in cost_models() {
        for k in 1..300 {
            let (now, next) = (cost.multiply(300, k), cost.multiply(300, k + 1));
            assert!(now > 0.0 && next >= now * (1.0 - 1e-12), "{cost:?} at {k}");
            assert!(next / (k + 1) as f64 <= now / k as f64 * (1.0 + 1e-12), "{cost:?} at {k}");
        }
    }
}

#[test]
fn the_optimal_threshold_beats_every_other() {
    for cost in cost_models() {
        let total = |schedule: Schedule| schedule.update_bound(0.5) + schedule.query_cost();
        let best = total(Schedule::optimal(&*cost, 200, 0.5));
        assert!((1..=200).all(|k| best <= total(Schedule::new(&*cost, 200, k)) * (1.0 + 1e-12)), "{cost:?}");
    }
}

#[test]
fn the_exponent_model_gives_the_papers_g() {
    let (omega, alpha, n) = (2.4, 0.5, 10_000.0_f64);
    let schedule = Schedule::new(&ExponentCost::new(omega, alpha).unwrap(), 10_000, 100);
    let slope = (omega - 2.0) / (1.0 - alpha);
    for i in [1, 99, 100, 2000, 10_000] {
        let paper =
            if i < 100 { n.powf(-alpha) } else { (i as f64).powf(slope - 1.0) * n.powf(-alpha * slope) };
        assert!((schedule.potential_weights()[i - 1] / (n * n) / paper - 1.0).abs() < 1e-12);
    }
}

#[test]
fn senseless_cost_models_are_refused() {
    assert!(ClassicalCost::new(0.0, 1.0).is_err());
    assert!(ExponentCost::new(2.9, 0.3).is_err());
    assert!(MeasuredCost::measure::<f64, _>(&Portable, usize::MAX / 2).is_err());
    assert!(MeasuredCost::from_timings(8, &[], 1.0).is_err());
    assert!(MeasuredCost::from_timings(8, &[(2, 1.0), (2, 1.0)], 1.0).is_err());
    assert!(MeasuredCost::from_timings(8, &[(1, f64::NAN)], 1.0).is_err());
}
