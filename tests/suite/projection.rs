//! The projection on chosen cases. `projection_model.rs` has the random operations.

use omega_lp::backend::{Accum, Portable};
use omega_lp::projection::{ProjectionError, ProjectionOptions, Storage};
use omega_lp::{DenseBackend, MatRef, Matrix, Projection};
use rand::RngExt;

use crate::common::{distance, random_matrix, rng, times, uniform};
use crate::projection_model::{Reference, STORAGES};

/// The largest error of Query 1 in both forms, and of the leverage scores.
fn projection_error<B: DenseBackend<f64>>(projection: &mut Projection<f64, B>, h: &[f64]) -> f64 {
    let reference = Reference::new(projection.matrix(), projection.approximate_weights());
    let expected = times(reference.projection.view(), h);
    let many = projection.query_projection_many(MatRef::from_column(h)).unwrap();
    distance(&projection.query_projection(h).unwrap(), &expected)
        .max(distance(many.as_slice(), &expected))
        .max(distance(&projection.leverage_scores().unwrap(), &reference.leverage_scores()))
}

#[test]
fn many_columns_come_and_go_without_a_rebuild() {
    // A factor takes 60 through its Gram matrix, and 5 directly. With the heavy weights it has no Gram matrix.
    for (count, heavy) in [(5, 1.0), (60, 1.0), (25, 1e7)] {
        let rng = &mut rng(7);
        let a = random_matrix(rng, 70, 400);
        let columns = random_matrix(rng, 70, count);
        let weights: Vec<_> = (0..400).map(|j| if j < 9 { heavy } else { 1.0 }).collect();
        for storage in STORAGES {
            let mut projection =
                ProjectionOptions::new().storage(storage).build(Portable, a.view(), &weights).unwrap();
            projection.output_inverse().unwrap();
            let rebuilds = projection.statistics().rebuilds;
            projection.insert_many(columns.view(), &uniform(rng, count, 0.5..2.0)).unwrap();
            let leaving: Vec<_> = projection.ids().iter().rev().step_by(3).take(count).copied().collect();
            projection.delete_many(&leaving).unwrap();
            assert_eq!(projection.statistics().rebuilds, rebuilds, "{storage:?}, {count}");
            assert!(
                projection_error(&mut projection, &uniform(rng, 400, -1.0..1.0)) < 1e-11,
                "{storage:?}, {count}"
            );
        }
    }
}

#[test]
fn deleting_the_columns_that_outweigh_the_rest_loses_no_accuracy() {
    let a = random_matrix(&mut rng(8), 40, 400);
    let weights: Vec<_> = (0..400).map(|j| if j < 80 { 1e12 } else { 1.0 }).collect();
    for storage in STORAGES {
        let mut projection =
            ProjectionOptions::new().storage(storage).build(Portable, a.view(), &weights).unwrap();
        let heavy = projection.ids()[..80].to_vec();
        projection.delete_many(&heavy).unwrap();
        assert!(projection_error(&mut projection, &[1.0; 320]) < 1e-12, "{storage:?}");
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
        assert!(statistics.batches > 300 && statistics.probes > 0, "{statistics:?}");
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
        let ids = projection.ids().to_vec();
        assert_eq!(projection.delete_many(&[ids[0], gone]), Err(ProjectionError::UnknownColumn));
        assert_eq!(projection.delete_many(&[ids[0], ids[0]]), Err(ProjectionError::UnknownColumn));
        assert_eq!(projection.delete_many(&[ids[0], needed]), Err(ProjectionError::RankDeficient));
        assert_eq!(projection.delete_many(&ids), Err(ProjectionError::RankDeficient));
        assert!(matches!(
            projection.insert_many(a, &[1.0, 1.0, 0.0, 1.0]),
            Err(ProjectionError::Weight { position: 6, .. })
        ));
        assert!(matches!(
            projection.insert_many(a, &[1.0]),
            Err(ProjectionError::Length { expected: 4, .. })
        ));
        assert!(matches!(
            projection.query_projection_many(a),
            Err(ProjectionError::Length { expected: 4, .. })
        ));
        assert!(matches!(
            projection.query_inverse_many(a.transpose()),
            Err(ProjectionError::Length { expected: 2, .. })
        ));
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
