//! Rough products: that a solve takes them where they are offered, and that they cost no answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp::backend::rough::{RoughBackend, RoughMatrix};
use omega_lp::backend::{Accum, BackendError, Faer, ShortIntegers, ShortKernel};
use omega_lp::{DenseBackend, MatMut, MatRef, Matrix, Model, NormalEquations, Solution, Solver};

use crate::common::{assert_optimum, assert_proved, random_matrix, rng, standard_model, times, uniform};

type Done = Result<(), BackendError>;

/// Short integers, with the Gram matrices counted, and with each result spoilt as a test likes.
struct Spoilt {
    inner: ShortIntegers<Faer>,
    spoil: fn(usize, f32) -> f32,
    speedup: f64,
    grams: AtomicUsize,
}

struct SpoiltMatrix<'a> {
    backend: &'a Spoilt,
    inner: Box<dyn RoughMatrix + 'a>,
}

impl DenseBackend<f64> for Spoilt {
    fn matmul(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Done {
        self.inner.matmul(out, accum, alpha, a, b)
    }

    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        Some(&self.inner)
    }

    fn rough(&self) -> Option<&dyn RoughBackend<f64>> {
        Some(self)
    }
}

impl RoughBackend<f64> for Spoilt {
    fn round(
        &self,
        a: MatRef<'_, f64>,
        rows: &[f64],
        columns: &[f64],
    ) -> Result<Box<dyn RoughMatrix + '_>, BackendError> {
        Ok(Box::new(SpoiltMatrix { backend: self, inner: self.inner.round(a, rows, columns)? }))
    }

    fn speedup(&self, _: usize, _: usize) -> f64 {
        self.speedup
    }
}

impl SpoiltMatrix<'_> {
    fn spoil(&self, values: &mut [f32]) {
        for (k, value) in values.iter_mut().enumerate() {
            *value = (self.backend.spoil)(k, *value);
        }
    }
}

impl RoughMatrix for SpoiltMatrix<'_> {
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Done {
        self.backend.grams.fetch_add(1, Ordering::Relaxed);
        self.inner.gram(out, weights).map(|()| self.spoil(out.as_mut_slice()))
    }

    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Done {
        self.inner.multiply(out, x).map(|()| self.spoil(out))
    }

    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Done {
        self.inner.multiply_transposed(out, y).map(|()| self.spoil(out))
    }
}

fn spoilt(speedup: f64, spoil: fn(usize, f32) -> f32) -> Spoilt {
    let inner = ShortIntegers::new(Faer::with_threads(1)).kernel(ShortKernel::available().pop().unwrap());
    Spoilt { inner, spoil, speedup, grams: AtomicUsize::new(0) }
}

/// Returns how many rough Gram matrices it took, too.
fn solve(model: &Model, backend: Spoilt) -> (Solution, usize) {
    let backend = Arc::new(backend);
    let solution = Solver::with_backend(Arc::clone(&backend)).solve(model).unwrap();
    assert_proved(model, &solution);
    assert_eq!(solution.attempts(), ["usual"]);
    (solution, backend.grams.load(Ordering::Relaxed))
}

/// Dense equations, and a limit on the sum of each three columns.
fn bordered_model() -> Model {
    let rng = &mut rng(0);
    let a = random_matrix(rng, 140, 1200);
    let mut model = Model::minimize();
    let x: Vec<_> =
        uniform(rng, 1200, -1.0..1.0).into_iter().map(|cost| model.add_column(cost, 0.0..)).collect();
    for (i, b) in times(a.view(), &uniform(rng, 1200, 0.0..0.3)).into_iter().enumerate() {
        model.add_row(b..=b, x.iter().map(|&j| (j, a[(i, j.index())])));
    }
    for group in x.chunks(3) {
        model.add_row(..=1.0, group.iter().map(|&j| (j, 1.0)));
    }
    model
}

#[test]
fn the_early_gram_matrices_are_rough_only_where_that_is_faster() {
    for model in [standard_model(0, 250, 600), bordered_model()] {
        let (in_f32, none) = solve(&model, spoilt(1.0, |_, value| value));
        let (rough, some) = solve(&model, spoilt(2.0, |_, value| value));
        assert!(none == 0 && some >= 4, "{none}, {some}");
        assert_eq!(rough.normal_equations(), Some(NormalEquations::Dense));
        assert!(rough.iterations() <= in_f32.iterations() + 1);
        assert_optimum(&rough, in_f32.objective().unwrap(), 1e-7);
    }
}

#[test]
fn products_that_are_far_too_rough_cost_no_answer() {
    let spoilers: [fn(usize, f32) -> f32; 3] =
        [|k, value| value * (1.0 + 0.01 * (k % 7) as f32), |_, _| f32::NAN, |_, _| 0.0];
    for model in [standard_model(1, 250, 600), bordered_model()] {
        let expected = model.solve().unwrap().objective().unwrap();
        for spoil in spoilers {
            let (solution, grams) = solve(&model, spoilt(2.0, spoil));
            assert!(grams > 0);
            assert_optimum(&solution, expected, 1e-7);
        }
    }
}

#[test]
fn the_conformance_suite_holds_rough_products_to_their_errors() {
    let check = |spoil| omega_lp::backend::conformance::check(&spoilt(2.0, spoil));
    assert_eq!(check(|_, value| value), Ok(()));
    assert_eq!(check(|_, value| value * 1.0001).unwrap_err().operation(), "rough");
    // Only a Gram matrix has so many entries.
    let failure = check(|k, value| if k > 1000 { value * 1.002 } else { value }).unwrap_err();
    assert!(failure.operation() == "rough" && failure.shape().starts_with("49 x 31"), "{failure}");
}

#[test]
fn the_default_is_faer_with_the_short_integers_that_this_processor_has() {
    let model = standard_model(2, 250, 600);
    let faer = Faer::with_threads(1);
    let wrapped = ShortIntegers::new(faer.clone());
    let has_kernel = DenseBackend::<f64>::rough(&wrapped).is_some();
    let values = |solver: Solver| solver.solve(&model).unwrap().values().to_vec();
    let by_default = values(Solver::with_threads(1));
    assert_eq!(Solver::new().backend_name(), "faer");
    assert!(by_default == values(Solver::with_backends::<f64>(wrapped, faer.clone())));
    assert_eq!(by_default != values(Solver::with_backends::<f64>(faer.clone(), faer)), has_kernel);
}
