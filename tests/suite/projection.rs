use omega_lp::backend::{Accum, Portable, Scalar};
use omega_lp::projection::{ProjectionError, ProjectionOptions, Storage};
use omega_lp::{DenseBackend, MatRef, Matrix, Projection};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::{convert, distance, random_matrix, rng, seeded, times, uniform};

const STORAGES: [Storage; 2] = [Storage::Explicit, Storage::Factor];

/// Both matrices from scratch, by a QR with the heaviest rows first.
struct Reference {
    projection: Matrix<f64>,
    inverse: Matrix<f64>,
}

impl Reference {
    fn new<T: Scalar>(a: MatRef<T>, weights: &[T]) -> Self {
        let ((d, n), weights) = (a.shape(), convert::<T, f64>(weights));
        let mut order: Vec<_> = (0..n).collect();
        order.sort_by(|&i, &j| weights[j].total_cmp(&weights[i]));
        let sorted = Matrix::from_fn(n, d, |k, i| weights[order[k]].sqrt() * a[(i, order[k])].as_f64());
        let (mut q, mut r) = (Matrix::zeros(n, d), Matrix::zeros(d, d));
        Portable.qr(sorted.view(), Some(q.view_mut()), r.view_mut()).unwrap();
        let q = Matrix::from_fn(n, d, |j, i| q[(order.iter().position(|&k| k == j).unwrap(), i)]);
        Portable.invert(r.view_mut()).unwrap();
        let square = |x: &Matrix<f64>| {
            let mut square = Matrix::zeros(x.rows(), x.rows());
            Portable.matmul(square.view_mut(), Accum::Replace, 1.0, x.view(), x.view().transpose()).unwrap();
            square
        };
        Self { projection: square(&q), inverse: square(&r) }
    }
}

fn projection_error<B: DenseBackend<f64>>(projection: &mut Projection<f64, B>, h: &[f64]) -> f64 {
    let reference = Reference::new(projection.matrix(), projection.approximate_weights());
    distance(&projection.query_projection(h).unwrap(), &times(reference.projection.view(), h))
}

/// Runs random operations, and checks each answer.
pub(crate) fn exercise<T: Scalar>(
    backend: impl DenseBackend<T>,
    storage: Storage,
    (d, extra): (usize, usize),
    seed: u64,
    allowed: f64,
) {
    let rng = &mut rng(seed);
    // The first d columns are never deleted, and keep the rank and the condition.
    let a = Matrix::from_fn(d, d + extra, |i, j| {
        T::of(rng.random_range(-1.0..1.0) + if i == j { 4.0 } else { 0.0 })
    });
    let mut options = ProjectionOptions::new().storage(storage).tolerance(rng.random_range(0.05..0.9));
    if rng.random_bool(0.7) {
        options = options.batch_threshold(rng.random_range(1..8));
    }
    let mut projection =
        options.build(backend, a.view(), &convert(&uniform(rng, d + extra, 0.5..2.0))).unwrap();
    let mut removable: Vec<_> =
        projection.ids()[d..].iter().map(|&id| (id, a[(0, projection.position(id).unwrap())])).collect();

    for _ in 0..60 {
        let (n, before) =
            (projection.ids().len(), Reference::new(projection.matrix(), projection.approximate_weights()));
        let (h, g) = (uniform(rng, n, -1.0..1.0), uniform(rng, d, -1.0..1.0));
        let error = match rng.random_range(0..9) {
            0 => distance(
                &projection.query_projection(&convert(&h)).unwrap(),
                &times(before.projection.view(), &h),
            ),
            1 => {
                let j = rng.random_range(0..n);
                distance(
                    &projection.query_projection_sparse(&[(j, T::of(0.25)), (j, T::of(0.75))]).unwrap(),
                    before.projection.column(j),
                )
            }
            2 => {
                distance(&projection.query_inverse(&convert(&g)).unwrap(), &times(before.inverse.view(), &g))
            }
            3 => distance(projection.output_projection().unwrap().as_slice(), before.projection.as_slice())
                .max(distance(projection.output_inverse().unwrap().as_slice(), before.inverse.as_slice())),
            4 => {
                removable.push((
                    projection.insert(&convert(&g), T::of(rng.random_range(0.2..5.0))).unwrap(),
                    T::of(g[0]),
                ));
                0.0
            }
            5 if !removable.is_empty() => {
                let (id, _) = removable.swap_remove(rng.random_range(0..removable.len()));
                projection.delete(id).unwrap();
                assert_eq!(projection.position(id), None);
                0.0
            }
            _ => {
                let share = rng.random_range(0.05..1.0);
                let moved = |(&w, h): (&T, &f64)| {
                    if rng.random_bool(share) {
                        T::of((w.as_f64() * (0.6 * h).exp()).clamp(0.1, 10.0))
                    } else {
                        w
                    }
                };
                let weights: Vec<_> = projection.weights().iter().zip(&h).map(moved).collect();
                let update = projection.update(&weights).unwrap();
                assert!(
                    update.stale < projection.schedule().batch_threshold() && projection.weights() == weights
                );
                0.0
            }
        };
        assert!(error <= allowed, "off by {error:e}");
        let ratios = projection
            .weights()
            .iter()
            .zip(projection.approximate_weights())
            .map(|(&w, &v)| (w / v).as_f64());
        assert!(ratios.into_iter().all(|ratio| (ratio - 1.0).abs() <= projection.tolerance()));
        assert!(
            removable
                .iter()
                .all(|&(id, entry)| projection.matrix()[(0, projection.position(id).unwrap())] == entry)
        );
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_operations_agree_with_a_reference(d in prop_oneof![Just(1), 1..14_usize], extra in prop_oneof![Just(0), 0..40_usize], seed: u64) {
        for storage in STORAGES {
            exercise::<f64>(Portable, storage, (d, extra), seed, 1e-9);
            exercise::<f32>(Portable, storage, (d, extra), seed, 1e-3);
        }
    }
}

#[test]
fn ten_thousand_updates_over_sixteen_orders_stay_accurate() {
    for storage in STORAGES {
        let (rng, d, n) = (&mut rng(1), 12, 40);
        let (a, mut logs) = (
            random_matrix(rng, d, n),
            (0..n).map(|j| 16.0 * j as f64 / (n - 1) as f64 - 8.0).collect::<Vec<_>>(),
        );
        let weights = |logs: &[f64]| logs.iter().map(|&log| 10_f64.powf(log)).collect::<Vec<_>>();
        let mut projection = ProjectionOptions::new()
            .storage(storage)
            .batch_threshold(3)
            .build(Portable, a.view(), &weights(&logs))
            .unwrap();
        for step in 1..=10_000 {
            // A drift takes the weights through each other, on top of a random walk.
            logs.iter_mut().enumerate().for_each(|(j, log)| {
                *log += rng.random_range(-0.012..0.012) + 1.6e-3 * (1.0 - 2.0 * j as f64 / n as f64)
            });
            projection.update(&weights(&logs)).unwrap();
            if step % 250 == 0 {
                let error = projection_error(&mut projection, &uniform(rng, n, -1.0..1.0));
                assert!(error < 1e-8, "{storage:?} is off by {error:e} at step {step}");
            }
        }
        let statistics = projection.statistics();
        assert!(statistics.batches > 500 && statistics.probes > 0, "{statistics:?}");
    }
}

#[test]
fn one_huge_change_loses_no_accuracy() {
    let (a, h) = (random_matrix(&mut rng(2), 6, 20), uniform(&mut rng(3), 20, -1.0..1.0));
    for storage in STORAGES {
        for ratio in [1e3, 1e8, 1e16, 1e-16] {
            let mut weights = vec![1.0; 20];
            let mut projection = ProjectionOptions::new()
                .storage(storage)
                .batch_threshold(5)
                .build(Portable, a.view(), &weights)
                .unwrap();
            for weight in [ratio, 1.0] {
                weights[3] = weight;
                projection.update(&weights).unwrap();
                assert!(projection_error(&mut projection, &h) < 1e-9, "{storage:?}, {ratio:e}");
            }
            let id = projection.insert(a.column(0), ratio).unwrap();
            projection.delete(id).unwrap();
            assert!(projection_error(&mut projection, &h) < 1e-9, "{storage:?}, {ratio:e}");
        }
    }
}

#[test]
fn light_columns_stay_accurate_when_the_heavy_ones_miss_a_row() {
    // The heavy column has nothing in the first row, so the light ones project onto that row alone.
    let a = MatRef::from_row_major(&[0.0, 1.0, 2.0, 1.0, 0.3, 0.7], 2, 3).unwrap();
    let mut projection = Projection::new(Portable, a, &[1e30_f64, 1.0, 1.0]).unwrap();
    assert!(distance(&projection.query_projection(&[0.0, 1.0, 0.0]).unwrap(), &[0.0, 0.2, 0.4]) < 1e-14);
    let outside_range = projection.query_projection(&[1.0, 0.0, 0.0]).unwrap();
    assert!((1e15 * (2.0 * outside_range[1] - outside_range[2]) + 0.1).abs() < 1e-9, "{outside_range:?}");
    assert!(distance(&projection.query_inverse(&[5.0, 0.0]).unwrap(), &[1.0, 0.0]) < 1e-14);
}

#[test]
fn extreme_weights_give_a_right_answer_or_an_error() {
    let a = MatRef::from_row_major(&[0.6, 1.0, 0.0, 0.8, 0.0, 1.0], 2, 3).unwrap();
    for storage in STORAGES {
        let options = ProjectionOptions::new().storage(storage);
        let mut projection = options.build(Portable, a, &[1e16, 1.0, 1.0]).unwrap();
        projection.insert(&[0.6, 0.8], 1e16).unwrap();
        assert!(projection_error(&mut projection, &[0.0, 0.0, 0.0, 1.0]) < 1e-8, "{storage:?}");
        assert!(
            projection_error(&mut options.build(Portable, a, &[1e-322; 3]).unwrap(), &[1.0, 0.0, 0.0])
                < 1e-14
        );
        match options.build(Portable, a, &[1e40, 1.0, 1.0]) {
            Ok(mut projection) => assert!(projection_error(&mut projection, &[0.0, 1.0, 0.0]) < 1e-8),
            Err(error) => assert_eq!((storage, error), (Storage::Factor, ProjectionError::IllConditioned)),
        }
    }
}

#[test]
fn a_factors_threshold_follows_its_own_order() {
    let projection =
        Projection::new(Portable, random_matrix(&mut rng(6), 10, 10_000).view(), &[1.0; 10_000]).unwrap();
    assert!(projection.storage() == Storage::Factor && projection.schedule().batch_threshold() <= 10);
}

#[test]
fn drift_is_found_and_repaired() {
    /// Every low-rank update is wrong in the eighth digit.
    struct Sloppy;
    impl DenseBackend<f64> for Sloppy {
        fn matmul(
            &self,
            out: omega_lp::MatMut<f64>,
            accum: Accum,
            alpha: f64,
            a: MatRef<f64>,
            b: MatRef<f64>,
        ) -> Result<(), omega_lp::backend::BackendError> {
            Portable.matmul(
                out,
                accum,
                if a.cols() == 1 && b.cols() > 1 { alpha * (1.0 + 1e-8) } else { alpha },
                a,
                b,
            )
        }
    }
    let (a, mut weights) = (random_matrix(&mut rng(4), 8, 30), vec![1.0; 30]);
    let mut projection =
        ProjectionOptions::new().batch_threshold(1).build(Sloppy, a.view(), &weights).unwrap();
    let rebuilt = (0..30).any(|j| {
        weights[j] = 2.0;
        projection.update(&weights).unwrap().rebuilt
    });
    assert!(rebuilt && projection.statistics().probes == 1);
    assert!(projection_error(&mut projection, &[1.0; 30]) < 1e-13);
}

#[test]
fn an_error_leaves_the_projection_as_it_was() {
    // Only column 1 reaches the second row.
    let a = MatRef::from_row_major(&[1.0, 1.0, 2.0, 3.0, 0.0, 1.0, 0.0, 0.0], 2, 4).unwrap();
    for storage in STORAGES {
        let mut projection = ProjectionOptions::new()
            .storage(storage)
            .batch_threshold(3)
            .build(Portable, a, &[1.0; 4])
            .unwrap();
        let gone = projection.insert(&[1.0, 1.0], 1.0).unwrap();
        projection.delete(gone).unwrap();
        projection.update(&[1.05, 1.0, 3.0, 1.0]).unwrap();
        let state = |p: &Projection<f64, Portable>| {
            (
                p.ids().to_vec(),
                p.weights().to_vec(),
                p.approximate_weights().to_vec(),
                Matrix::from_view(p.matrix()),
            )
        };
        let (before, needed) = (state(&projection), projection.ids()[1]);

        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(matches!(
                projection.update(&[1.0, 1.0, bad, 1.0]),
                Err(ProjectionError::Weight { position: 2, .. })
            ));
            assert!(matches!(
                projection.insert(&[1.0, 1.0], bad),
                Err(ProjectionError::Weight { position: 4, .. })
            ));
        }
        assert!(matches!(
            projection.update(&[1.0]),
            Err(ProjectionError::Length { expected: 4, found: 1, .. })
        ));
        assert!(matches!(
            projection.query_inverse(&[1.0]),
            Err(ProjectionError::Length { expected: 2, found: 1, .. })
        ));
        assert!(matches!(
            projection.query_projection_sparse(&[(4, 1.0)]),
            Err(ProjectionError::Position { position: 4, columns: 4, .. })
        ));
        assert!(matches!(
            projection.insert(&[1.0, f64::NAN], 1.0),
            Err(ProjectionError::Entry { row: 1, column: 4, .. })
        ));
        assert_eq!(projection.delete(gone), Err(ProjectionError::UnknownColumn));
        assert_eq!(projection.delete(needed), Err(ProjectionError::RankDeficient));
        assert_eq!(state(&projection), before);
        assert!(projection_error(&mut projection, &[1.0, 2.0, 3.0, 4.0]) < 1e-14);
    }
}

#[test]
fn rank_is_judged_on_the_matrix_and_not_on_the_weights() {
    let mut a = random_matrix(&mut rng(5), 5, 9);
    let heavy: Vec<_> = (0..9).map(|j| if j == 0 { 1e18 } else { 1.0 }).collect();
    for storage in STORAGES {
        let mut projection =
            ProjectionOptions::new().storage(storage).build(Portable, a.view(), &heavy).unwrap();
        projection.delete(projection.ids()[0]).unwrap();
        assert!(projection_error(&mut projection, &[1.0; 8]) < 1e-12);
    }
    (0..9).for_each(|j| a[(4, j)] = 0.1 * a[(0, j)] - 0.7 * a[(2, j)]);
    for storage in STORAGES {
        let build =
            |a, weights| ProjectionOptions::new().storage(storage).build(Portable, a, weights).unwrap_err();
        assert_eq!(build(a.view(), &heavy), ProjectionError::RankDeficient);
        assert_eq!(build(a.view().transpose(), &[1.0; 5]), ProjectionError::RankDeficient);
    }
    assert!(matches!(
        ProjectionOptions::new().tolerance(1.0).build(Portable, a.view(), &heavy),
        Err(ProjectionError::InvalidOption(_))
    ));
}

#[test]
fn a_matrix_without_rows_projects_to_zero() {
    for storage in STORAGES {
        let mut projection = ProjectionOptions::new()
            .storage(storage)
            .build(Portable, Matrix::<f64>::zeros(0, 0).view(), &[])
            .unwrap();
        let id = projection.insert(&[], 2.0).unwrap();
        projection.update(&[5.0]).unwrap();
        assert_eq!(projection.query_projection(&[1.0]), Ok(vec![0.0]));
        assert_eq!(projection.delete(id), Ok(()));
    }
}
