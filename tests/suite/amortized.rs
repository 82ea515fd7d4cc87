//! The theorem's claims about cost, on a backend that counts its work.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use omega_lp::backend::cost::{ClassicalCost, CostModel, ExponentCost};
use omega_lp::backend::{Accum, BackendError, Portable};
use omega_lp::projection::{ProjectionOptions, Statistics};
use omega_lp::{DenseBackend, MatMut, MatRef, Projection};

use crate::common::{random_matrix, rng, uniform};

const TOLERANCE: f64 = 0.24;
/// The 2-norm of each step in the logarithms of the weights.
const STEP: f64 = 0.3;

/// Charges each product its flops, and 40 for each entry of its largest operand.
#[derive(Default)]
struct Counting(AtomicU64);

impl DenseBackend<f64> for Counting {
    fn matmul(
        &self,
        out: MatMut<f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<(), BackendError> {
        let (m, k, n) = (a.rows(), a.cols(), b.cols());
        self.0.fetch_add((2 * m * k * n + 40 * (m * k).max(k * n).max(m * n)) as u64, Ordering::Relaxed);
        Portable.matmul(out, accum, alpha, a, b)
    }

    fn cost_model(&self) -> Arc<dyn CostModel> {
        Arc::new(ClassicalCost::new(1.0, 1.0 / 40.0).unwrap())
    }
}

/// Moves the weights `steps` times, each one steadily its own way or else at random, and shows `see`
/// the stored weights before each update and the batch's rank.
fn walk<B: DenseBackend<f64>>(
    projection: &mut Projection<f64, B>,
    steps: usize,
    steady: bool,
    mut see: impl FnMut(&Projection<f64, B>, &[f64], usize),
) {
    let (rng, mut weights) = (&mut rng(1), projection.weights().to_vec());
    let mut direction = uniform(rng, weights.len(), -1.0..1.0);
    for _ in 0..steps {
        if !steady {
            direction = uniform(rng, weights.len(), -1.0..1.0);
        }
        let norm = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        weights.iter_mut().zip(&direction).for_each(|(weight, x)| *weight *= (STEP * x / norm).exp());
        let stored = projection.stored_weights().to_vec();
        let rank = projection.update(&weights).unwrap().batch_rank;
        see(projection, &stored, rank);
    }
}

fn start<B: DenseBackend<f64>>(backend: B, n: usize, options: ProjectionOptions) -> Projection<f64, B> {
    options
        .tolerance(TOLERANCE)
        .build(backend, random_matrix(&mut rng(2), n / 2, n).view(), &vec![1.0; n])
        .unwrap()
}

/// The steps are deterministic, so C_1 is their norm and C_2 is 0.
#[test]
fn updates_cost_at_most_the_theorems_bound_as_n_doubles() {
    const CONSTANT: f64 = 1.5;
    for steady in [true, false] {
        for n in [40, 80, 160, 320] {
            let backend = Counting::default();
            let mut projection = start(&backend, n, ProjectionOptions::new());
            backend.0.store(0, Ordering::Relaxed);
            walk(&mut projection, 150, steady, |_, _, _| {});
            let ratio = backend.0.load(Ordering::Relaxed) as f64
                / 150.0
                / projection.schedule().update_bound(STEP / TOLERANCE);
            println!("n = {n}, steady {steady}: {ratio:.3}");
            assert!(0.0 < ratio && ratio <= CONSTANT, "n = {n}: {ratio}");
        }
    }
}

#[test]
fn each_batch_lowers_psi_by_its_share() {
    const C: f64 = 0.1;
    for (n, steady) in [(60, true), (60, false), (200, true), (200, false)] {
        let (mut projection, mut batches) =
            (start(Portable, n, ProjectionOptions::new().batch_threshold(6)), 0);
        walk(&mut projection, 200, steady, |projection, stored, rank| {
            let g = projection.schedule().potential_weights();
            let mut terms: Vec<_> =
                projection.weights().iter().zip(stored).map(|(w, v)| psi((w / v).ln())).collect();
            terms.sort_by(|a, b| b.total_cmp(a));
            let before: f64 = terms.iter().zip(g).map(|(psi, g)| psi * g).sum();
            if rank == 0 {
                assert!((projection.potential() / before - 1.0).abs() < 1e-12);
            } else {
                batches += 1;
                assert!(
                    before - projection.potential()
                        >= C * TOLERANCE * rank as f64 * g[rank - 1] / (n as f64).ln()
                );
            }
        });
        assert!(batches >= 10);
    }
}

#[test]
fn the_soft_threshold_takes_similar_errors_along() {
    let mut projection = start(Portable, 100, ProjectionOptions::new().batch_threshold(4));
    let weights = |stale: usize| {
        (0..100)
            .map(|j| {
                if j < stale {
                    0.13_f64
                } else if j < 20 {
                    0.11
                } else {
                    0.01
                }
                .exp()
            })
            .collect::<Vec<_>>()
    };
    let lazy = projection.update(&weights(3)).unwrap();
    assert_eq!((lazy.batch_rank, lazy.stale), (0, 3));
    // 4, 6, 9, 14, and 21 would reach the small errors.
    assert_eq!(projection.update(&weights(4)).unwrap().batch_rank, 14);
}

#[test]
fn two_cost_models_give_two_schedules() {
    let run = |cost: Arc<dyn CostModel>| -> (usize, Statistics) {
        let mut projection = start(Portable, 160, ProjectionOptions::new().cost_model(cost));
        walk(&mut projection, 300, false, |_, _, _| {});
        (projection.schedule().batch_threshold(), projection.statistics())
    };
    let (cheap_passes, dear_passes) =
        (run(Arc::new(ExponentCost::new(3.0, 0.0).unwrap())), run(Arc::new(ClassicalCost::default())));
    assert!(cheap_passes.0 == 1 && dear_passes.0 > 10, "{cheap_passes:?} {dear_passes:?}");
    assert!(cheap_passes.1.batches > 3 * dear_passes.1.batches);
}

#[test]
fn a_batch_that_costs_more_than_a_rebuild_is_one() {
    let a = random_matrix(&mut rng(3), 20, 150);
    let moved = |count: usize| {
        let mut projection =
            ProjectionOptions::new().batch_threshold(1).build(Portable, a.view(), &[1.0; 150]).unwrap();
        projection
            .update(&(0..150).map(|j| if j < count { 2.0 } else { 1.0 }).collect::<Vec<_>>())
            .unwrap()
            .rebuilt
    };
    assert_eq!((moved(3), moved(120)), (false, true));
}

/// The paper's psi, in units of the tolerance.
fn psi(x: f64) -> f64 {
    let share = (x.abs() / TOLERANCE).min(1.0);
    TOLERANCE * if share <= 0.5 { share * share } else { 0.5 - (1.0 - share).powi(2) }
}
