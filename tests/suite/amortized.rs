//! The theorem's claims about cost: on a backend that counts its work, and at the paper's own prices.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use omega_lp::backend::cost::{ClassicalCost, CostModel, ExponentCost};
use omega_lp::backend::{Accum, BackendError, Portable};
use omega_lp::projection::{ProjectionOptions, Statistics, Storage};
use omega_lp::{DenseBackend, MatMut, MatRef, Matrix, Projection};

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

/// Moves the weights `steps` times, each one steadily its own way or else at random, and shows `see` each batch's rank.
fn walk<B: DenseBackend<f64>>(
    projection: &mut Projection<f64, B>,
    steps: usize,
    steady: bool,
    mut see: impl FnMut(usize),
) {
    let (rng, mut weights) = (&mut rng(1), projection.weights().to_vec());
    let mut direction = uniform(rng, weights.len(), -1.0..1.0);
    for _ in 0..steps {
        if !steady {
            direction = uniform(rng, weights.len(), -1.0..1.0);
        }
        let norm = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        weights.iter_mut().zip(&direction).for_each(|(weight, x)| *weight *= (STEP * x / norm).exp());
        see(projection.update(&weights).unwrap().batch_rank);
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
            walk(&mut projection, 150, steady, |_| {});
            let ratio = backend.0.load(Ordering::Relaxed) as f64
                / 150.0
                / projection.schedule().update_bound(STEP / TOLERANCE);
            println!("n = {n}, steady {steady}: {ratio:.3}");
            assert!(0.0 < ratio && ratio <= CONSTANT, "n = {n}: {ratio}");
        }
    }
}

/// A projection whose batches are priced as in the paper if omega were 2: any rank costs `n^2`. Only
/// its choices matter, so it has a single row.
fn priced(n: usize, batch_threshold: usize, anticipates: bool) -> Projection<f64, Portable> {
    let options = ProjectionOptions::new()
        .tolerance(TOLERANCE)
        .storage(Storage::Factor)
        .cost_model(Arc::new(prices()))
        .batch_threshold(batch_threshold)
        .anticipate_drift(anticipates);
    options.build(Portable, Matrix::from_fn(1, n, |_, _| 1.0).view(), &vec![1.0; n]).unwrap()
}

fn prices() -> ExponentCost {
    ExponentCost::new(2.0, 0.31).unwrap()
}

/// The logarithms of the weights at each step.
type Drift = Vec<Vec<f64>>;

/// One weight after another jumps out of tolerance. Only laziness can gather them.
fn jumps(n: usize, steps: usize) -> Drift {
    (1..=steps).map(|step| (0..n).map(|j| if j < step { STEP } else { 0.0 }).collect()).collect()
}

/// All weights rise at one pace from staggered starts, so that `per_step` of them go stale at every step,
/// with many just behind. That is k* at once, so only the growth of the batch can gather more.
fn staggered(n: usize, per_step: usize, steps: usize) -> Drift {
    let log = |step: usize, j: usize| TOLERANCE / 2.0 * ((j + step * per_step) as f64 + 0.5) / n as f64;
    (0..steps).map(|step| (0..n).map(|j| log(step, j)).collect()).collect()
}

fn exponentials(logs: &[f64]) -> Vec<f64> {
    logs.iter().map(|log| log.exp()).collect()
}

/// The mean price of an update.
fn price(projection: &mut Projection<f64, Portable>, drift: &Drift) -> f64 {
    let ranks = drift.iter().map(|logs| projection.update(&exponentials(logs)).unwrap().batch_rank);
    let total: f64 = ranks.filter(|&rank| rank > 0).map(|rank| prices().multiply(drift[0].len(), rank)).sum();
    total / drift.len() as f64
}

/// The same for the baseline, which refreshes each weight as soon as it is stale, and no other.
fn eager_price(drift: &Drift) -> f64 {
    let mut stored = vec![0.0; drift[0].len()];
    let mut total = 0.0;
    for logs in drift {
        let stale: Vec<_> =
            (0..logs.len()).filter(|&j| (logs[j] - stored[j]).abs() >= TOLERANCE / 2.0).collect();
        stale.iter().for_each(|&j| stored[j] = logs[j]);
        total += if stale.is_empty() { 0.0 } else { prices().multiply(logs.len(), stale.len()) };
    }
    total / drift.len() as f64
}

/// The theorem's bound on the mean price, with its constant taken as `BOUND_CONSTANT`.
fn bound(projection: &Projection<f64, Portable>, drift: &Drift) -> f64 {
    const BOUND_CONSTANT: f64 = 0.25;
    let step = drift[1].iter().zip(&drift[0]).map(|(new, old)| (new - old).powi(2)).sum::<f64>().sqrt();
    BOUND_CONSTANT * projection.schedule().update_bound(step / TOLERANCE)
}

#[test]
fn laziness_keeps_the_bound_where_eager_updates_break_it() {
    for anticipates in [false, true] {
        let drift = jumps(1000, 900);
        let mut projection = priced(1000, 100, anticipates);
        let found = price(&mut projection, &drift);
        let allowed = bound(&projection, &drift);
        assert!(0.0 < found && found <= allowed && 2.0 * allowed < eager_price(&drift), "{found} {allowed}");
    }
}

#[test]
fn growing_the_batch_keeps_the_bound_where_eager_updates_break_it() {
    for (n, anticipates) in [(1000, false), (4000, false), (1000, true)] {
        let drift = staggered(n, 8, n / 4);
        let mut projection = priced(n, 8, anticipates);
        let found = price(&mut projection, &drift);
        let allowed = bound(&projection, &drift);
        assert!(0.0 < found && found <= allowed && 2.0 * allowed < eager_price(&drift), "{found} {allowed}");
    }
}

/// A batch of the stale weights alone would not: those just behind would take their places in the sum.
#[test]
fn each_batch_lowers_psi_by_its_share() {
    const C: f64 = 0.25;
    for (drift, batch_threshold) in [(staggered(4000, 4, 1500), 4), (jumps(300, 200), 30)] {
        let n = drift[0].len();
        let mut projection = priced(n, batch_threshold, false);
        let g = projection.schedule().potential_weights().to_vec();
        let mut batches = 0;
        for logs in &drift {
            let stored = projection.stored_weights();
            let mut terms: Vec<_> = logs.iter().zip(stored).map(|(log, v)| psi(log - v.ln())).collect();
            terms.sort_by(|a, b| b.total_cmp(a));
            let before: f64 = terms.iter().zip(&g).map(|(psi, g)| psi * g).sum();
            let rank = projection.update(&exponentials(logs)).unwrap().batch_rank;
            let fall = before - projection.potential();
            if rank == 0 {
                assert!(fall.abs() < 1e-9 * before);
            } else {
                batches += 1;
                let share = TOLERANCE * rank as f64 * g[rank - 1] / (n as f64).ln();
                assert!(fall >= C * share, "{} at rank {rank}", fall / share);
            }
        }
        assert!(batches >= 3);
    }
}

#[test]
fn anticipation_halves_the_work_of_a_steady_drift_and_adds_none_to_a_random_walk() {
    let total_rank = |steady: bool, anticipates: bool| {
        let options = ProjectionOptions::new().batch_threshold(8).anticipate_drift(anticipates);
        let mut total = 0;
        walk(&mut start(Portable, 80, options), 300, steady, |rank| total += rank);
        total
    };
    assert!(2 * total_rank(true, true) < total_rank(true, false));
    assert!(total_rank(false, true) <= total_rank(false, false));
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
        walk(&mut projection, 300, false, |_| {});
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
