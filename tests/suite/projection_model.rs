//! Random operations on a projection, with each answer checked against a fresh factorisation.

use omega_lp::backend::{Accum, Portable, Scalar};
use omega_lp::projection::{ColumnId, ProjectionOptions, Storage};
use omega_lp::{DenseBackend, MatRef, Matrix, Projection};
use proptest::prelude::*;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::common::{convert, distance, random_matrix, rng, seeded, times, uniform};

pub(crate) const STORAGES: [Storage; 2] = [Storage::Explicit, Storage::Factor];

/// Everything from scratch, by a QR with the heaviest rows first.
pub(crate) struct Reference {
    pub projection: Matrix<f64>,
    pub inverse: Matrix<f64>,
    pub log_determinant: f64,
}

impl Reference {
    pub(crate) fn new<T: Scalar>(a: MatRef<T>, weights: &[T]) -> Self {
        let (d, n) = a.shape();
        let weights = convert::<T, f64>(weights);
        let mut order: Vec<_> = (0..n).collect();
        order.sort_by(|&i, &j| weights[j].total_cmp(&weights[i]));
        let sorted = Matrix::from_fn(n, d, |k, i| weights[order[k]].sqrt() * a[(i, order[k])].as_f64());
        let mut q = Matrix::zeros(n, d);
        let mut r = Matrix::zeros(d, d);
        Portable.qr(sorted.view(), Some(q.view_mut()), r.view_mut()).unwrap();
        let q = Matrix::from_fn(n, d, |j, i| q[(order.iter().position(|&k| k == j).unwrap(), i)]);
        let log_determinant = (0..d).map(|i| 2.0 * r[(i, i)].abs().ln()).sum();
        Portable.invert(r.view_mut()).unwrap();
        let square = |x: &Matrix<f64>| product(x.view(), x.view().transpose());
        Self { projection: square(&q), inverse: square(&r), log_determinant }
    }

    pub(crate) fn leverage_scores(&self) -> Vec<f64> {
        (0..self.projection.rows()).map(|j| self.projection[(j, j)]).collect()
    }
}

fn product(a: MatRef<f64>, b: MatRef<f64>) -> Matrix<f64> {
    let mut out = Matrix::zeros(a.rows(), b.cols());
    Portable.matmul(out.view_mut(), Accum::Replace, 1.0, a, b).unwrap();
    out
}

/// A column as it should be.
#[derive(Debug, PartialEq)]
struct Column<T> {
    id: ColumnId,
    entries: Vec<T>,
    weight: T,
}

fn columns_of<T: Scalar, B: DenseBackend<T>>(projection: &Projection<T, B>) -> Vec<Column<T>> {
    let a = Matrix::from_view(projection.matrix());
    let column = |(j, &id)| {
        assert_eq!(projection.position(id), Some(j));
        Column { id, entries: a.column(j).to_vec(), weight: projection.weights()[j] }
    };
    projection.ids().iter().enumerate().map(column).collect()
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
    let weights = convert(&uniform(rng, d + extra, 0.5..2.0));
    let mut projection = options.build(backend, a.view(), &weights).unwrap();
    let mut columns = columns_of(&projection);

    for _ in 0..50 {
        match rng.random_range(0..6) {
            0 => insert(&mut projection, &mut columns, rng),
            1 => delete(&mut projection, &mut columns, rng),
            _ => update(&mut projection, &mut columns, rng),
        }
        assert_eq!(columns_of(&projection), columns);
        for (&weight, &approximate) in projection.weights().iter().zip(projection.approximate_weights()) {
            assert!(((weight / approximate).as_f64() - 1.0).abs() <= projection.tolerance());
        }
        let kind = rng.random_range(0..9);
        let error = query_error(&mut projection, kind, rng);
        assert!(error <= allowed, "query {kind} is off by {error:e}");
    }
}

fn insert<T: Scalar, B: DenseBackend<T>>(
    projection: &mut Projection<T, B>,
    columns: &mut Vec<Column<T>>,
    rng: &mut ChaCha8Rng,
) {
    let count = if rng.random() { 1 } else { rng.random_range(0..9) };
    let new = Matrix::from_fn(projection.matrix().rows(), count, |_, _| T::of(rng.random_range(-1.0..1.0)));
    let weights = convert(&uniform(rng, count, 0.2..5.0));
    let ids = match count {
        1 => vec![projection.insert(new.column(0), weights[0]).unwrap()],
        _ => projection.insert_many(new.view(), &weights).unwrap(),
    };
    columns.extend((0..count).map(|j| Column {
        id: ids[j],
        entries: new.column(j).to_vec(),
        weight: weights[j],
    }));
}

fn delete<T: Scalar, B: DenseBackend<T>>(
    projection: &mut Projection<T, B>,
    columns: &mut Vec<Column<T>>,
    rng: &mut ChaCha8Rng,
) {
    let mut positions: Vec<_> = (projection.matrix().rows()..columns.len()).collect();
    positions.shuffle(rng);
    positions.truncate(if rng.random() { 1 } else { rng.random_range(0..9) });
    let ids: Vec<_> = positions.iter().map(|&j| columns[j].id).collect();
    match ids[..] {
        [id] => projection.delete(id).unwrap(),
        _ => projection.delete_many(&ids).unwrap(),
    }
    assert!(ids.iter().all(|&id| projection.position(id).is_none()));
    positions.sort_unstable();
    positions.iter().rev().for_each(|&j| drop(columns.swap_remove(j)));
}

/// Some weights jump, or all drift for a few steps, each its own way.
fn update<T: Scalar, B: DenseBackend<T>>(
    projection: &mut Projection<T, B>,
    columns: &mut [Column<T>],
    rng: &mut ChaCha8Rng,
) {
    let drifts = rng.random_bool(0.3);
    let share = if drifts { 1.0 } else { rng.random_range(0.05..1.0) };
    let size = if drifts { 0.3 * projection.tolerance() } else { 0.6 };
    let step = |_| if rng.random_bool(share) { rng.random_range(-size..size) } else { 0.0 };
    let steps: Vec<_> = (0..columns.len()).map(step).collect();
    for _ in 0..if drifts { 6 } else { 1 } {
        for (column, step) in columns.iter_mut().zip(&steps) {
            column.weight = T::of((column.weight.as_f64() * step.exp()).clamp(0.1, 10.0));
        }
        let weights: Vec<_> = columns.iter().map(|column| column.weight).collect();
        assert!(projection.update(&weights).unwrap().stale < projection.schedule().batch_threshold());
    }
}

fn query_error<T: Scalar, B: DenseBackend<T>>(
    projection: &mut Projection<T, B>,
    kind: u8,
    rng: &mut ChaCha8Rng,
) -> f64 {
    let (d, n) = projection.matrix().shape();
    let fresh = Reference::new(projection.matrix(), projection.approximate_weights());
    let count = rng.random_range(0..5);
    let (rows, matrix) = if kind < 4 { (n, &fresh.projection) } else { (d, &fresh.inverse) };
    let h = uniform(rng, rows, -1.0..1.0);
    let many = random_matrix(rng, rows, count);
    // Stored by rows, so that the strides are not those of a `Matrix`.
    let transposed = Matrix::from_fn(count, rows, |j, i| T::of(many[(i, j)]));
    let expected = product(matrix.view(), many.view());
    match kind {
        0 => distance(&projection.query_projection(&convert(&h)).unwrap(), &times(matrix.view(), &h)),
        1 => {
            let j = rng.random_range(0..n);
            let found = projection.query_projection_sparse(&[(j, T::of(0.25)), (j, T::of(0.75))]).unwrap();
            distance(&found, matrix.column(j))
        }
        2 => distance(
            projection.query_projection_many(transposed.view().transpose()).unwrap().as_slice(),
            expected.as_slice(),
        ),
        3 => distance(projection.output_projection().unwrap().as_slice(), matrix.as_slice()),
        4 => distance(&projection.query_inverse(&convert(&h)).unwrap(), &times(matrix.view(), &h)),
        5 => distance(
            projection.query_inverse_many(transposed.view().transpose()).unwrap().as_slice(),
            expected.as_slice(),
        ),
        6 => distance(projection.output_inverse().unwrap().as_slice(), matrix.as_slice()),
        7 => distance(&projection.leverage_scores().unwrap(), &fresh.leverage_scores()),
        _ => distance(&[projection.log_determinant().unwrap()], &[fresh.log_determinant]),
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
