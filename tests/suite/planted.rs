//! Models built around a known answer, then permuted, rescaled and padded.

use omega_lp::{Certificate, Method, Model, NormalEquations, Sense, Solution, Solver, Status};
use proptest::prelude::*;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::common::{assert_proved, rng, seeded};

const INF: f64 = f64::INFINITY;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Optimal,
    Degenerate,
    RankDeficient,
    Infeasible,
    Unbounded,
}

/// A minimisation in small integers, so that the planted answer is exact.
struct Draft {
    a: Vec<Vec<f64>>,
    costs: Vec<f64>,
    rows: Vec<[f64; 2]>,
    columns: Vec<[f64; 2]>,
    /// The planted optimum or feasible point, and the ray if it is unbounded.
    x: Vec<f64>,
    direction: Vec<f64>,
    /// Q is the sum of the squares of these vectors.
    factors: Vec<Vec<f64>>,
}

/// The kind of Q.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Curvature {
    None,
    Diagonal,
    Coupled,
}

pub(crate) struct Planted {
    pub model: Model,
    pub status: Status,
    pub objective: f64,
}

fn integer(rng: &mut ChaCha8Rng, size: i32) -> f64 {
    rng.random_range(-size..=size).into()
}

pub(crate) fn sparse_vector(rng: &mut ChaCha8Rng, len: usize, density: f64) -> Vec<f64> {
    (0..len).map(|_| if rng.random_bool(density) { integer(rng, 5) } else { 0.0 }).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Bounds that hold `value`, are tight on the side that `multiplier` points at, and are open along `direction`.
fn bounds_around(rng: &mut ChaCha8Rng, value: f64, multiplier: f64, direction: f64, tight: f64) -> [f64; 2] {
    [-1.0, 1.0].map(|side: f64| match rng.random_range(0..20) {
        _ if direction * side > 0.0 => side * INF,
        _ if multiplier * side < 0.0 || rng.random_bool(tight) => value,
        0 => value + side * 1e9,
        1..10 => side * INF,
        room => value + side * f64::from(room - 9),
    })
}

pub(crate) fn small_matrix(rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let (m, n) = (rng.random_range(1..=14), rng.random_range(1..=14));
    let density = rng.random_range(0.15..1.0);
    (0..m).map(|_| sparse_vector(rng, n, density)).collect()
}

fn draft(rng: &mut ChaCha8Rng, kind: Kind, mut a: Vec<Vec<f64>>) -> (Draft, f64) {
    let (m, n) = (a.len(), a[0].len());
    if kind == Kind::RankDeficient {
        for i in (m / 2 + 1).max(m.saturating_sub(7))..m {
            let (first, second, factor) = (rng.random_range(0..i), rng.random_range(0..i), integer(rng, 2));
            a[i] = (0..n).map(|j| a[first][j] + factor * a[second][j]).collect();
        }
    }
    let x = sparse_vector(rng, n, 0.7);
    let (mut y, mut z) = (sparse_vector(rng, m, 0.5), sparse_vector(rng, n, 0.5));
    let (mut direction, pivot_row, pivot_column) =
        (vec![0.0; n], rng.random_range(0..m), rng.random_range(0..n));
    let a_t_y = |y: &[f64], j: usize| (0..m).map(|i| a[i][j] * y[i]).sum::<f64>();
    let mut costs: Vec<_> = (0..n).map(|j| a_t_y(&y, j) + z[j]).collect();
    if kind == Kind::Infeasible {
        y[pivot_row] = 1.0;
        (z, costs) = ((0..n).map(|j| -a_t_y(&y, j)).collect(), sparse_vector(rng, n, 0.8));
    } else if kind == Kind::Unbounded {
        (direction, y, z) = (sparse_vector(rng, n, 0.4), vec![0.0; m], vec![0.0; n]);
        direction[pivot_column] = 1.0;
        costs[pivot_column] -= dot(&costs, &direction) + 1.0;
    }

    let tight = if matches!(kind, Kind::Degenerate | Kind::RankDeficient) { 0.5 } else { 0.1 };
    let mut rows: Vec<_> =
        (0..m).map(|i| bounds_around(rng, dot(&a[i], &x), y[i], dot(&a[i], &direction), tight)).collect();
    let columns = (0..n).map(|j| bounds_around(rng, x[j], z[j], direction[j], tight / 2.0)).collect();
    if kind == Kind::Infeasible {
        rows[pivot_row] = rows[pivot_row].map(|bound| bound + 1.0);
    }
    let objective = dot(&costs, &x);
    (Draft { a, costs, rows, columns, x, direction, factors: Vec::new() }, objective)
}

/// Adds a Q that is flat along the ray, and leaves the gradient at x as it was. It returns what the objective gains.
fn curve(rng: &mut ChaCha8Rng, draft: &mut Draft, curvature: Curvature) -> f64 {
    let n = draft.x.len();
    let density = rng.random_range(0.1..0.8);
    let mut gain = 0.0;
    for _ in 0..rng.random_range(1..=2 * n) {
        let mut factor = sparse_vector(rng, n, density);
        if curvature == Curvature::Diagonal {
            let j = rng.random_range(0..n);
            factor.fill(0.0);
            factor[j] = if draft.direction[j] == 0.0 { integer(rng, 5) } else { 0.0 };
        } else if let Some(pivot) = draft.direction.iter().position(|&entry| entry == 1.0) {
            factor[pivot] -= dot(&factor, &draft.direction);
        }
        let product = dot(&factor, &draft.x);
        for (cost, entry) in draft.costs.iter_mut().zip(&factor) {
            *cost -= product * entry;
        }
        gain -= product * product / 2.0;
        draft.factors.push(factor);
    }
    gain
}

/// Adds sums of two rows, with bounds that follow from theirs.
fn pad(rng: &mut ChaCha8Rng, draft: &mut Draft) {
    for _ in 0..rng.random_range(0..4) {
        let (i, k) = (rng.random_range(0..draft.a.len()), rng.random_range(0..draft.a.len()));
        let room = [0.0, 1.0, 1e8][rng.random_range(0..3)];
        draft.a.push(draft.a[i].iter().zip(&draft.a[k]).map(|(a, b)| a + b).collect());
        draft
            .rows
            .push([draft.rows[i][0] + draft.rows[k][0] - room, draft.rows[i][1] + draft.rows[k][1] + room]);
    }
}

/// Rows and columns are scaled by up to `orders` powers of ten either way.
pub(crate) fn plant(seed: u64, orders: f64) -> Planted {
    plant_in(small_matrix, seed, orders)
}

/// The same around a matrix of small integers, which `matrix` draws row by row.
pub(crate) fn plant_in(matrix: impl Fn(&mut ChaCha8Rng) -> Vec<Vec<f64>>, seed: u64, orders: f64) -> Planted {
    plant_curved(matrix, Curvature::None, seed, orders)
}

pub(crate) fn plant_curved(
    matrix: impl Fn(&mut ChaCha8Rng) -> Vec<Vec<f64>>,
    curvature: Curvature,
    seed: u64,
    orders: f64,
) -> Planted {
    let rng = &mut rng(seed);
    let kind = [Kind::Optimal, Kind::Degenerate, Kind::RankDeficient, Kind::Infeasible, Kind::Unbounded]
        [rng.random_range(0..5)];
    let a = matrix(rng);
    let (mut draft, mut objective) = draft(rng, kind, a);
    if curvature != Curvature::None {
        objective += curve(rng, &mut draft, curvature);
    }
    pad(rng, &mut draft);

    let mut shuffled_scales = |len: usize| {
        let mut scales: Vec<_> =
            (0..len).map(|k| (k, 10_f64.powf(orders * rng.random_range(-1.0..1.0)))).collect();
        scales.shuffle(rng);
        scales
    };
    let (rows, columns) = (shuffled_scales(draft.rows.len()), shuffled_scales(draft.columns.len()));
    let (sense, sign) = if rng.random_bool(0.5) { (Sense::Minimize, 1.0) } else { (Sense::Maximize, -1.0) };
    let mut model = Model::minimize();
    model.set_sense(sense);
    let mut add = |&(j, scale): &(usize, f64)| {
        model.add_column(
            sign * draft.costs[j] * scale,
            draft.columns[j][0] / scale..=draft.columns[j][1] / scale,
        )
    };
    let handles: Vec<_> = columns.iter().map(&mut add).collect();
    for (i, row_scale) in rows {
        let entries = handles
            .iter()
            .zip(&columns)
            .map(|(&column, &(j, scale))| (column, draft.a[i][j] * row_scale * scale));
        model.add_row(draft.rows[i][0] * row_scale..=draft.rows[i][1] * row_scale, entries);
    }
    let mut terms = Vec::new();
    for (&first, &(j, first_scale)) in handles.iter().zip(&columns).filter(|_| curvature != Curvature::None) {
        for (&second, &(k, second_scale)) in handles.iter().zip(&columns) {
            let entry: f64 = draft.factors.iter().map(|factor| factor[j] * factor[k]).sum();
            terms.push((first, second, sign * entry * first_scale * second_scale / 2.0));
        }
    }
    model.set_quadratic_terms(terms);
    let status = match kind {
        Kind::Infeasible => Status::Infeasible,
        Kind::Unbounded => Status::Unbounded,
        _ => Status::Optimal,
    };
    Planted { model, status, objective: sign * objective }
}

impl Planted {
    pub(crate) fn assert_found_in(&self, solution: &Solution, label: &str) {
        let Self { model, status, objective } = self;
        assert_eq!(solution.status(), *status, "{label}");
        assert_proved(model, solution);
        if let Some(found) = solution.objective() {
            // Rescaling rounds the data, which moves the optimum by a share of its terms.
            let terms: f64 = model.columns().map(|j| (model.cost(j) * solution.value(j)).abs()).sum();
            assert!(
                (found - objective).abs() <= 1e-6 * (1.0 + objective.abs()) + 1e-14 * terms,
                "{label}: {found}, not {objective}"
            );
        }
    }
}

/// Returns whether the solver stalled. Any other wrong result panics.
fn stalls(solver: &Solver, seed: u64, orders: f64) -> bool {
    let planted = plant(seed, orders);
    let solution = solver.solve(&planted.model).unwrap();
    if solution.status() != Status::Stalled {
        planted.assert_found_in(&solution, &format!("seed {seed}, {orders} orders"));
    }
    solution.status() == Status::Stalled
}

/// `OMEGA_LP_PLANTED=100000` runs that many models.
#[test]
fn no_status_is_wrong_and_few_models_stall() {
    let count: u64 = std::env::var("OMEGA_LP_PLANTED").map_or(3000, |count| count.parse().unwrap());
    let solvers = [Solver::new(), Solver::new().presolve(false)];
    let mut stalled = 0;
    for (level, orders) in (0..).zip([0.0, 3.0, 8.0]) {
        let seeds: Vec<_> = (level..count)
            .step_by(3)
            .filter(|&seed| stalls(&solvers[seed as usize % 2], seed, orders))
            .collect();
        println!(
            "scaled by up to 1e{orders}: {} stalled, first {:?}",
            seeds.len(),
            &seeds[..seeds.len().min(10)]
        );
        stalled += seeds.len() as u64;
    }
    assert!(stalled <= count / 500, "{stalled} of {count} stalled");
}

#[test]
fn every_method_and_factorisation_finds_the_planted_answer() {
    let solvers = [
        Solver::new().method(Method::stochastic()),
        Solver::new().method(Method::short_step()),
        Solver::new().normal_equations(NormalEquations::Maintained),
        #[cfg(feature = "faer")]
        Solver::new().normal_equations(NormalEquations::Sparse),
    ];
    for solver in solvers {
        let stalled: Vec<_> =
            (0..150).filter(|&seed| stalls(&solver.clone().presolve(seed % 2 == 0), seed, 2.0)).collect();
        assert!(stalled.len() <= 3, "{solver:?} stalled on {stalled:?}");
    }
}

fn is_empty(bounds: std::ops::RangeInclusive<f64>) -> bool {
    *bounds.start() == INF || *bounds.end() == -INF
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn extreme_numbers_never_panic_or_prove_falsely(
        entries in proptest::collection::vec(prop_oneof![Just(0.0), Just(1.0), Just(-1.0), any::<f64>()], 18),
        method in 0..3_usize,
        holds_origin: bool,
    ) {
        let origin = if holds_origin { 0.0 } else { f64::NAN };
        let range = |at: usize| entries[at].min(entries[at + 1]).min(origin)..=entries[at].max(entries[at + 1]).max(origin);
        let mut model = Model::minimize();
        let x = model.add_column(entries[0], range(1));
        let y = model.add_column(entries[3], entries[4].min(origin)..);
        for at in [6, 10, 14] {
            model.add_row(range(at), [(x, entries[at + 2]), (y, entries[at + 3])]);
        }
        let method = [Method::predictor_corrector(), Method::stochastic(), Method::short_step()][method];
        let solution = Solver::new().method(method).max_iterations(5000).solve(&model).unwrap();
        match solution.status() {
            Status::Optimal => assert_proved(&model, &solution),
            Status::Infeasible => {
                assert!(!holds_origin);
                // A lower bound of infinity is empty by itself, and needs no ray.
                match solution.certificate() {
                    Some(&Certificate::CrossedColumnBounds(j)) => assert!(is_empty(model.column_bounds(j))),
                    Some(&Certificate::CrossedRowBounds(i)) => assert!(is_empty(model.row_bounds(i))),
                    _ => assert_proved(&model, &solution),
                }
            }
            Status::Unbounded => {
                // Unless a bound is so large that it counts as infinite, only y can grow, and only if it is in no row.
                let has_infinite_bound = [1, 2, 4, 6, 7, 10, 11, 14, 15].iter().any(|&at| entries[at].abs() >= 1e20);
                assert!(has_infinite_bound || (entries[3] < 0.0 && [9, 13, 17].iter().all(|&at| entries[at] == 0.0)));
                assert_proved(&model, &solution);
            }
            _ => {}
        }
    }
}
