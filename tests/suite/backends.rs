//! Every backend that is compiled in gives the same results.

use omega_lp::backend::{Accum, Portable, Scalar};
use omega_lp::projection::Storage;
use omega_lp::{DenseBackend, Matrix, Method, Solver, Status};
use proptest::prelude::*;

use crate::common::{
    assert_optimum, backends_f32, backends_f64, convert, distance, random_matrix, rng, seeded,
    standard_model, uniform,
};
use crate::planted::plant;
use crate::projection_model::exercise;

/// A product, a Gram matrix, its Cholesky factor and an inverse, one after another.
fn kernels<T: Scalar>(backend: &dyn DenseBackend<T>, seed: u64, (d, n): (usize, usize)) -> Vec<T> {
    let rng = &mut rng(seed);
    let a = random_matrix(rng, d, n);
    let (a, weights) = (
        Matrix::from_fn(d, n, |i, j| T::of(a[(i, j)] / (n as f64).sqrt())),
        convert(&uniform(rng, n, 0.0..2.0)),
    );
    let (mut product, mut gram) = (Matrix::identity(d), Matrix::identity(d));
    backend.matmul(product.view_mut(), Accum::Add, T::of(0.5), a.view(), a.view().transpose()).unwrap();
    backend.gram(gram.view_mut(), Accum::Add, a.view(), &weights, &mut Vec::new()).unwrap();
    let (mut factor, mut inverse) = (gram.clone(), product.clone());
    backend.cholesky(factor.view_mut()).unwrap();
    backend.invert(inverse.view_mut()).unwrap();
    let factor = Matrix::from_fn(d, d, |i, j| if i >= j { factor[(i, j)] } else { T::zero() });
    [product, gram, factor, inverse].iter().flat_map(Matrix::as_slice).copied().collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn kernels_agree(seed: u64, d in 0..90_usize, n in 1..300_usize) {
        let expected = kernels::<f64>(&Portable, seed, (d, n));
        backends_f64().iter().for_each(|backend| assert!(distance(&kernels(backend, seed, (d, n)), &expected) < 1e-12, "{}", backend.name()));
        backends_f32().iter().for_each(|backend| assert!(distance(&kernels(backend, seed, (d, n)), &expected) < 1e-4, "{}", backend.name()));
    }

    #[test]
    fn projections_agree(seed: u64, d in 1..20_usize, extra in 0..40_usize) {
        for storage in [Storage::Explicit, Storage::Factor] {
            backends_f64().into_iter().for_each(|backend| exercise(backend, storage, (d, extra), seed, 1e-9));
            backends_f32().into_iter().for_each(|backend| exercise(backend, storage, (d, extra), seed, 1e-3));
        }
    }

    #[test]
    fn statuses_and_objectives_agree(seed in 0..10_000_u64, d in 2..20_usize) {
        let (planted, dense) = (plant(seed, 0.0), standard_model(seed, d, 2 * d + 3));
        let optimum = Solver::with_backend(Portable).solve(&dense).unwrap().objective().unwrap();
        for method in [Method::predictor_corrector(), Method::stochastic()] {
            let doubles = backends_f64().into_iter().map(|backend| (Solver::with_backend(backend), 1e-7));
            let singles = backends_f32().into_iter().map(|backend| (Solver::with_backend_in::<f32>(backend), 5e-3));
            for (solver, tolerance) in doubles.chain(singles) {
                let solver = solver.method(method);
                println!("{solver:?}");
                assert_optimum(&solver.solve(&dense).unwrap(), optimum, tolerance);
                // The next test has what the stochastic method promises in f32.
                if tolerance > 1e-7 && method == Method::stochastic() {
                    continue;
                }
                let solution = solver.solve(&planted.model).unwrap();
                assert_eq!(solution.status(), planted.status);
                if planted.status == Status::Optimal {
                    assert_optimum(&solution, planted.objective, tolerance);
                }
            }
        }
    }
}

/// As the manual says: every claim is right, and fewer than one small model in 40 ends without one.
#[test]
fn the_stochastic_method_in_f32_is_never_wrong_and_seldom_stalls() {
    const MODELS: u64 = 400;
    for backend in backends_f32() {
        let solver = Solver::with_backend_in::<f32>(backend).method(Method::stochastic());
        let mut stalled = Vec::new();
        for seed in 0..MODELS {
            let planted = plant(seed, 0.0);
            let solution = solver.solve(&planted.model).unwrap();
            match (solution.status(), planted.status) {
                (Status::Stalled, _) => stalled.push(seed),
                (_, Status::Optimal) => assert_optimum(&solution, planted.objective, 5e-3),
                (found, expected) => assert_eq!(found, expected, "seed {seed}"),
            }
        }
        assert!(40 * stalled.len() < MODELS as usize, "{solver:?} stalled on {stalled:?}");
    }
}

#[cfg(all(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
#[test]
fn models_and_projections_are_built_straight_from_each_librarys_matrices() {
    use omega_lp::backend::{from_faer, from_nalgebra, from_ndarray};
    let entry = |i: usize, j: usize| [[1.0, 2.0, 0.0], [3.0, 1.0, 1.0]][i][j];
    let (a, b, c) = (
        faer::Mat::from_fn(2, 3, entry),
        nalgebra::DMatrix::from_fn(2, 3, entry),
        ndarray::Array2::from_shape_fn((2, 3), |(i, j)| entry(i, j)),
    );
    for view in [from_faer(a.as_ref()), from_nalgebra(&b), from_ndarray(c.view())] {
        let model = omega_lp::Model::from_dense(
            omega_lp::Sense::Minimize,
            &[1.0; 3],
            vec![0.0..; 3],
            view,
            [4.0.., 7.0..],
        )
        .unwrap();
        assert_optimum(&model.solve().unwrap(), 3.0, 1e-7);
        let inverse = omega_lp::Projection::new(Portable, view, &[1.0; 3])
            .unwrap()
            .query_inverse(&[10.0, 16.0])
            .unwrap();
        assert!(distance(&inverse, &[1.0, 1.0]) < 1e-13);
    }
}
