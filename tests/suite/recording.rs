//! The library calls every method of a backend, and goes by its cost model.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use omega_lp::backend::cost::{ClassicalCost, CostModel};
use omega_lp::backend::rough::RoughBackend;
use omega_lp::backend::{Accum, BackendError, Portable, Triangle};
use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{DenseBackend, MatMut, MatRef, Solver};

use crate::common::{assert_proved, random_matrix, rng, standard_model};
use crate::spy::solve_watched_with;

type Done = Result<(), BackendError>;

/// It hands each call to the portable backend, so no method of its own calls another.
#[derive(Default, Clone)]
struct Recorder(Arc<Mutex<BTreeSet<&'static str>>>);

impl Recorder {
    fn note(&self, method: &'static str) {
        self.0.lock().unwrap().insert(method);
    }

    /// Asserts that these were called since the last look.
    #[track_caller]
    fn assert_called(&self, methods: &[&str]) {
        let called = std::mem::take(&mut *self.0.lock().unwrap());
        assert!(methods.iter().all(|method| called.contains(method)), "only {called:?}");
    }
}

impl DenseBackend<f64> for Recorder {
    fn matmul(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Done {
        self.note("matmul");
        Portable.matmul(out, accum, alpha, a, b)
    }

    fn matmul_lower(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Done {
        self.note("matmul_lower");
        Portable.matmul_lower(out, accum, alpha, a, b)
    }

    fn gram(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        a: MatRef<'_, f64>,
        weights: &[f64],
        scratch: &mut Vec<f64>,
    ) -> Done {
        self.note("gram");
        Portable.gram(out, accum, a, weights, scratch)
    }

    fn normal_product(
        &self,
        out: &mut [f64],
        inner: &mut [f64],
        a: MatRef<'_, f64>,
        y: &[f64],
        weights: &[f64],
        shift: &[f64],
    ) -> Done {
        self.note("normal_product");
        Portable.normal_product(out, inner, a, y, weights, shift)
    }

    fn cholesky(&self, a: MatMut<'_, f64>) -> Done {
        self.note("cholesky");
        Portable.cholesky(a)
    }

    fn lu(&self, a: MatMut<'_, f64>, pivots: &mut [usize]) -> Done {
        self.note("lu");
        Portable.lu(a, pivots)
    }

    fn qr(&self, a: MatRef<'_, f64>, q: Option<MatMut<'_, f64>>, r: MatMut<'_, f64>) -> Done {
        self.note("qr");
        Portable.qr(a, q, r)
    }

    fn solve_triangular(&self, a: MatRef<'_, f64>, triangle: Triangle, rhs: MatMut<'_, f64>) -> Done {
        self.note("solve_triangular");
        Portable.solve_triangular(a, triangle, rhs)
    }

    fn solve(&self, a: MatRef<'_, f64>, rhs: MatMut<'_, f64>) -> Done {
        self.note("solve");
        Portable.solve(a, rhs)
    }

    fn invert(&self, a: MatMut<'_, f64>) -> Done {
        self.note("invert");
        Portable.invert(a)
    }

    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        self.note("single_precision");
        Some(&Portable)
    }

    fn rough(&self) -> Option<&dyn RoughBackend<f64>> {
        self.note("rough");
        None
    }

    fn cost_model(&self) -> Arc<dyn CostModel> {
        self.note("cost_model");
        Arc::new(ClassicalCost::default())
    }

    fn name(&self) -> &str {
        self.note("name");
        "recorder"
    }

    fn threads(&self) -> usize {
        self.note("threads");
        2
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.note("join");
        first();
        second();
    }
}

const BY_A_SOLVE: &[&str] = &[
    "matmul",
    "gram",
    "normal_product",
    "cholesky",
    "solve_triangular",
    "single_precision",
    "rough",
    "cost_model",
    "name",
    "threads",
    "join",
];
const BY_A_WARM_START: &[&str] = &["lu"];
const BY_A_PROJECTION: &[&str] = &["matmul_lower", "qr", "solve", "invert"];

#[test]
fn the_lists_have_every_method_of_the_trait() {
    let source = include_str!("../../backends/core/src/backend.rs");
    let is_trait =
        |item: &&syn::Item| matches!(item, syn::Item::Trait(found) if found.ident == "DenseBackend");
    let file = syn::parse_file(source).unwrap();
    let Some(syn::Item::Trait(backend)) = file.items.iter().find(is_trait) else { panic!("no trait") };
    let listed = [BY_A_SOLVE, BY_A_WARM_START, BY_A_PROJECTION].concat();
    for item in &backend.items {
        if let syn::TraitItem::Fn(method) = item {
            assert!(listed.iter().any(|name| method.sig.ident == name), "{} has no caller", method.sig.ident);
        }
    }
}

#[test]
fn a_solve_and_a_warm_start_call_the_backend() {
    let recorder = Recorder::default();
    let solver = Solver::with_backend(recorder.clone());
    let model = standard_model(0, 60, 6000);
    let cold = solver.clone().vertex(true).solve(&model).unwrap();
    assert_eq!(solver.backend_name(), "recorder");
    recorder.assert_called(BY_A_SOLVE);
    assert_proved(&model, &solver.solve_from(&model, &cold).unwrap());
    recorder.assert_called(BY_A_WARM_START);
}

#[test]
fn a_projection_calls_the_backend() {
    let recorder = Recorder::default();
    let a = random_matrix(&mut rng(0), 4, 12);
    let options = ProjectionOptions::new().storage(Storage::Explicit);
    let mut projection = options.build(recorder.clone(), a.view(), &[1.0; 12]).unwrap();
    projection.output_inverse().unwrap();
    projection.insert(&[1.0; 4], 1.0).unwrap();
    // Weights so far apart are too much for a Cholesky factor.
    let mut weights = [1.0; 13];
    weights[0] = 1e14;
    projection.reset(&weights).unwrap();
    projection.query_projection(&[1.0; 13]).unwrap();
    recorder.assert_called(BY_A_PROJECTION);
}

#[test]
fn dearer_products_make_a_window_pay_on_a_smaller_model() {
    let model = standard_model(0, 60, 300);
    let last_columns = |cost: ClassicalCost| {
        let (solution, grams) = solve_watched_with(&model, |solver| solver.cost_model(Arc::new(cost)));
        assert_proved(&model, &solution);
        grams.last().unwrap().columns
    };
    assert_eq!(last_columns(ClassicalCost::default()), 300);
    assert!(last_columns(ClassicalCost::new(1e9, 2.5e9).unwrap()) < 200);
}
