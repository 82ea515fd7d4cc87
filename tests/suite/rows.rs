//! Solves over a source of rows, against solves of the same rows in memory.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::rows::{Block, Loss, Progress, RowSolution, RowSolver};
use omega_lp::{Certificate, Column, MatRef, Model, SolveError, Solver, Status};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::{assert_proved, rng, seeded, uniform};
use crate::table::{Table, free, noise, regression, sample};

const INF: f64 = f64::INFINITY;

#[track_caller]
fn assert_agrees(solver: &RowSolver, model: &Model, table: &Table) -> RowSolution {
    let whole = table.whole(model);
    let expected = Solver::new().tolerance(1e-9).scans(false).solve(&whole).unwrap();
    assert_proved(&whole, &expected);
    let found = solver.solve(model, &table.blocks(700)).unwrap();
    assert_eq!(found.status(), expected.status(), "{found:?}");
    if found.status() == Status::Optimal {
        let (objective, expected) = (found.objective().unwrap(), expected.objective().unwrap());
        assert!((objective - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{objective}, not {expected}");
        assert!(found.residuals().unwrap().largest() <= 1e-8);
    }
    found
}

/// It agrees with the solve in memory, after few scans that held few rows.
#[track_caller]
fn assert_scanned(model: &Model, table: &Table, scans: u64) -> RowSolution {
    let found = assert_agrees(&RowSolver::default(), model, table);
    assert!(found.held_rows() < table.len() / 3, "{} rows were held", found.held_rows());
    assert!(found.scans() <= scans, "{} scans", found.scans());
    found
}

/// Soft, hard and linear rows with weights, and a model with costs, bounds and rows. Any status may come of it.
fn mixture(seed: u64) -> (Model, Table) {
    let rng = &mut rng(seed);
    let width = rng.random_range(1..6);
    let (is_discrete, is_weighted, has_soft_rows) =
        (rng.random_bool(0.3), rng.random_bool(0.5), rng.random_bool(0.8));
    let hard_share = if has_soft_rows { [0.0, 0.003, 0.4][rng.random_range(0..3)] } else { 1.0 };
    let (level, room) = (rng.random_range(0.02..0.98), rng.random_range(5.0..30.0));
    let is_one_sided = rng.random_bool(0.3);
    let mut table = Table::default();
    for _ in 0..rng.random_range(500..3000) {
        let (mut features, mut target) = sample(rng, width);
        if is_discrete {
            features.iter_mut().chain([&mut target]).for_each(|value| *value = value.round());
        }
        let weight = if is_weighted { noise(rng).powi(4) } else { 1.0 };
        let slope = [0.0, 0.0, 0.01][rng.random_range(0..3)];
        match (rng.random_bool(hard_share), is_one_sided || rng.random_bool(0.5)) {
            (true, true) => table.push(&features, target - room, [slope, INF]),
            (true, false) => table.push(&features, target + room, [-INF, slope]),
            (false, _) if rng.random_bool(0.01) => table.push(&features, target, [slope, slope]),
            (false, _) => table.push(&features, target, [weight * (level - 1.0), weight * level]),
        }
    }
    let mut model = if rng.random_bool(0.3) { Model::maximize() } else { Model::minimize() };
    let size = [0.0, 1.0, 300.0][rng.random_range(0..3)];
    for _ in 0..width + rng.random_range(0..2) {
        let bounds = [-INF..=INF, -INF..=INF, 0.0..=INF, -0.2..=0.2][rng.random_range(0..4)].clone();
        model.add_column(size * noise(rng), bounds);
    }
    for _ in 0..rng.random_range(0..3) {
        let entries: Vec<_> = model.columns().map(|column| (column, noise(rng))).collect();
        model.add_row([0.1..=0.1, -INF..=0.5][rng.random_range(0..2)].clone(), entries);
    }
    model.set_constant(noise(rng));
    if rng.random_bool(0.5) { (model, table.sorted_by(|i| table.targets[i])) } else { (model, table) }
}

proptest! {
    #![proptest_config(seeded(std::env::var("OMEGA_LP_ROWS").map_or(60, |cases| cases.parse().unwrap())))]

    #[test]
    fn any_rows_end_as_they_do_in_memory(seed: u64, held in 60_usize..400) {
        let (model, table) = mixture(seed);
        assert_agrees(&RowSolver::default().held_rows(held), &model, &table);
    }
}

#[test]
fn a_regression_takes_a_few_scans_in_any_order() {
    let table = regression(1, 20_000, 5, 0.8);
    for table in [table.sorted_by(|i| table.targets[i]), table.sorted_by(|i| table.row(i)[1]), table.clone()]
    {
        let found = assert_scanned(&free(5), &table, 4);
        let (loss, _) = table.loss(1.0, found.values());
        assert!((found.objective().unwrap() - loss).abs() < 1e-12 * loss);
        assert_eq!(found.rows(), 20_000);
    }
}

#[test]
fn a_check_that_fails_is_followed_by_more_scans() {
    // With so few rows, the held ones often seem to settle what the others then deny.
    let table = regression(14, 300, 2, 0.5);
    let solver = |seed| RowSolver::new(Solver::new().seed(seed)).held_rows(6);
    let expected = assert_agrees(&solver(0), &free(2), &table).objective().unwrap();
    let mut idle_checks = 0;
    for seed in 0..300 {
        let mut idle = std::collections::BTreeSet::new();
        let mut observer = |progress: &Progress| {
            idle.extend((progress.held_rows == 0).then_some(progress.scan));
            ControlFlow::Continue(())
        };
        let found = solver(seed).solve_observed(&free(2), &table.blocks(300), &mut observer).unwrap();
        assert_eq!(found.status(), Status::Optimal);
        assert!((found.objective().unwrap() / expected - 1.0).abs() < 1e-8);
        idle_checks += idle.range(..found.scans() - 1).count();
    }
    assert!(idle_checks > 2, "{idle_checks}");
}

#[test]
fn few_held_rows_still_close_in_on_the_optimum() {
    // The sample's fit puts several times as many rows on the wrong side as a scan may hold.
    let table = regression(2, 200_000, 3, 0.5);
    let found = RowSolver::default().held_rows(400).solve(&free(3), &table.blocks(50_000)).unwrap();
    let expected = RowSolver::default().solve(&free(3), &table.blocks(9000)).unwrap();
    assert_eq!([found.status(), expected.status()], [Status::Optimal; 2]);
    assert!((found.objective().unwrap() / expected.objective().unwrap() - 1.0).abs() < 1e-8);
    assert!(found.scans() <= 6 && found.held_rows() <= 2400, "{found:?}");
}

#[test]
fn noise_that_grows_with_a_heavy_tailed_feature_leaves_most_rows_unheld() {
    let held = |seed: u64| {
        let rng = &mut rng(seed);
        let table = Table::of(100_000, 0.7, |_| {
            let mut wild = || (noise(rng) / rng.random_range(1e-4_f64..1.0).powf(0.3)).powi(2);
            let features = vec![1.0, wild(), wild(), wild(), wild()];
            let target = features.iter().sum::<f64>() + noise(rng) * (1.0 + features[1]);
            (features, target)
        });
        let found = RowSolver::default().held_rows(2000).solve(&free(5), &table.blocks(10_000)).unwrap();
        assert_eq!(found.status(), Status::Optimal);
        found.held_rows()
    };
    // Three times as many are held if a row's leverage adds nothing to its chance.
    let total: usize = (0..12).map(held).sum();
    assert!(total < 120_000, "{total}");
}

#[test]
fn a_dummy_that_is_set_in_ten_rows_is_fitted() {
    let rng = &mut rng(3);
    let table = Table::of(20_000, 0.45, |i| {
        let (mut features, target) = sample(rng, 3);
        let is_set = (7000..7010).contains(&i);
        features.push(f64::from(is_set));
        (features, target + if is_set { 500.0 } else { 0.0 })
    });
    assert!((assert_scanned(&free(4), &table, 4).values()[3] - 500.0).abs() < 3.0);

    // With a cost on it, a sample without those rows is unbounded.
    let mut model = free(3);
    model.add_column(2.0, ..);
    assert_eq!(assert_scanned(&model, &table, 8).status(), Status::Optimal);
    let (model, table) = table.minimax();
    assert_scanned(&model, &table, 5);
}

#[test]
fn features_with_very_heavy_tails_take_no_more_rows() {
    let rng = &mut rng(13);
    let table = Table::of(30_000, 0.5, |_| {
        let (features, target) = sample(rng, 8);
        (features.iter().map(|x| x.powi(7)).collect(), target)
    });
    assert!(assert_scanned(&free(8), &table, 5).held_rows() < 3500);
}

#[test]
fn dummies_that_add_up_to_the_intercept_do_no_harm() {
    let rng = &mut rng(4);
    let table = Table::of(15_000, 0.3, |i| {
        let (features, target) = sample(rng, 2);
        let group = if i % 2500 == 0 { 2 } else { i % 2 };
        let dummies = (0..3).map(|k| f64::from(group == k));
        (
            features.iter().copied().chain(dummies).chain([0.1 * features[1], 0.0]).collect(),
            target + group as f64,
        )
    });
    assert_scanned(&free(7), &table, 4);
}

#[test]
fn heavy_ties_end_without_holding_them_all() {
    let rng = &mut rng(5);
    let mostly_zero = Table::of(20_000, 0.5, |_| {
        let (features, target) = sample(rng, 4);
        (features, if rng.random_bool(0.7) { 0.0 } else { target.abs() })
    });
    let counts = Table::of(20_000, 0.7, |_| {
        let (features, target) = sample(rng, 3);
        (features.iter().map(|x| x.signum()).collect(), target.round())
    });
    let exact = Table::of(20_000, 0.9, |_| {
        let (features, _) = sample(rng, 3);
        let target = 0.3 - 7.1 * features[1] + features[2];
        (features, target)
    });
    let constant = Table::of(20_000, 0.2, |_| (sample(rng, 3).0, 0.0));
    for table in [mostly_zero, counts, exact, constant] {
        assert_scanned(&free(table.width()), &table, 5);
        let (model, table) = table.minimax();
        assert_scanned(&model, &table, 5);
    }
}

#[test]
fn timestamps_and_nearly_collinear_features_end_right() {
    let rng = &mut rng(6);
    // The second feature of each pair is exactly a combination of the first's, so the optima are the same.
    let plain = Table::of(12_000, 0.75, |i| {
        let [a, b] = [noise(rng), noise(rng)].map(|value| (value * 1024.0).round() / 1024.0);
        (vec![1.0, i as f64 / 16.0, a, b], i as f64 / 300.0 + a + b + noise(rng))
    });
    let expected = assert_scanned(&free(4), &plain, 4).objective().unwrap();
    type Change = fn(&[f64]) -> Vec<f64>;
    let changes: [Change; 3] = [
        |x| vec![1.0, 1.7e9 + x[1], x[2], x[3]],
        |x| vec![1.0, x[1], x[2], x[2] + x[3] / 2_f64.powi(27)],
        |x| vec![1.0, 1.7e18 + x[1] * 2_f64.powi(30), x[2] / 2_f64.powi(20), x[3] * 2_f64.powi(20)],
    ];
    for change in changes {
        let table = Table::of(plain.len(), 0.75, |i| (change(plain.row(i)), plain.targets[i]));
        let found = RowSolver::default().solve(&free(4), &table.blocks(1000)).unwrap();
        assert_eq!(found.status(), Status::Optimal, "{found:?}");
        assert!((found.objective().unwrap() / expected - 1.0).abs() < 1e-8, "{found:?}, not {expected}");
        assert!(found.scans() <= 5 && found.held_rows() < 3000, "{found:?}");
    }
}

#[test]
fn a_portfolio_has_its_own_rows_and_their_duals() {
    let rng = &mut rng(7);
    let means = uniform(rng, 6, 0.0..0.2);
    let mut table = Table::default();
    for _ in 0..15_000 {
        let returns: Vec<_> =
            means.iter().map(|mean| mean + (0.5 + 5.0 * mean) * noise(rng)).chain([1.0]).collect();
        table.push(&returns, 0.0, [0.0, 1.0 / (0.05 * 15_000.0)]);
    }
    let mut model = Model::maximize();
    let weights: Vec<Column> = means.iter().map(|_| model.add_column(0.0, 0.0..=0.5)).collect();
    model.add_column(-1.0, ..);
    model.add_row(1.0..=1.0, weights.iter().map(|&column| (column, 1.0)));
    model.add_row(means.iter().sum::<f64>() / 5.5.., weights.iter().copied().zip(means));

    let found = assert_scanned(&model, &table, 4);
    let expected = table.whole(&model).solve().unwrap();
    assert!(found.duals()[1] < -0.1);
    for (found, expected) in
        [(found.duals(), expected.duals()), (found.reduced_costs(), expected.reduced_costs())]
    {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4 * (1.0 + b.abs())), "{found:?}");
    }
}

#[test]
fn a_vertex_fits_as_many_rows_exactly_as_it_has_coefficients() {
    let table = regression(8, 10_000, 4, 0.6);
    let found = assert_agrees(&RowSolver::new(Solver::new().vertex(true)), &free(4), &table);
    assert_eq!((0..table.len()).filter(|&i| table.residual(i, 1.0, found.values()).abs() < 1e-14).count(), 4);
}

#[test]
fn two_rows_among_many_are_named_as_the_conflict() {
    let (model, mut table) = regression(9, 10_000, 3, 0.5).minimax();
    table.push(&[0.0, 1.0, 2.0, 0.0], 1.0, [0.0, INF]);
    table = table.sorted_by(|i| (i * 7919 % 20_001) as f64);
    table.push(&[0.0, 2.0, 4.0, 0.0], 1.999, [-INF, 0.0]);
    let found = assert_scanned(&model, &table, 5);
    assert_eq!(found.status(), Status::Infeasible);

    let mut ray = vec![0.0; table.len()];
    found.conflict().iter().for_each(|&(at, multiplier)| ray[at.block * 700 + at.row] = multiplier);
    assert_eq!(table.whole(&model).check_infeasibility(&ray), Ok(0.0));
    assert!(found.conflict()[..2].iter().any(|(at, _)| at.block * 700 + at.row == 20_001));
}

#[test]
fn a_ray_must_hold_on_all_the_rows() {
    let table = regression(10, 10_000, 3, 0.5);
    // Each row's loss rises by a half for each step of the intercept.
    let with_cost = |cost: f64| {
        let mut model = free(3);
        model.columns().zip([cost, 0.0, 0.0]).for_each(|(column, cost)| model.set_cost(column, cost));
        model
    };
    assert_eq!(assert_agrees(&RowSolver::default(), &with_cost(4950.0), &table).status(), Status::Optimal);
    let found = assert_scanned(&with_cost(5010.0), &table, 5);
    let Some(Certificate::Unboundedness { ray, .. }) = found.certificate() else { panic!("{found:?}") };
    assert!(5010.0 * ray[0] + table.loss(0.0, ray).0 < 0.0);

    // Hard rows, of which one stands in the ray's way, and then one that leaves no feasible point.
    let mut table = Table { lower: vec![0.0; 10_000], upper: vec![INF; 10_000], ..table };
    let found = assert_scanned(&with_cost(-1.0), &table, 5);
    assert_eq!(found.status(), Status::Unbounded);
    assert!(table.loss(1.0, found.values()).1 < 1e-7);
    let mut contradicted = table.clone();
    table.push(&[1.0, 0.0, 0.0], 1e4, [-INF, 0.0]);
    let mut bounded = with_cost(-1.0);
    bounded.columns().skip(1).for_each(|column| bounded.set_column_bounds(column, -9.0..=9.0));
    assert_eq!(assert_scanned(&bounded, &table, 6).status(), Status::Optimal);
    contradicted.push(&[0.0; 3], 1.0, [0.0, INF]);
    assert_eq!(assert_scanned(&with_cost(-1.0), &contradicted, 5).status(), Status::Infeasible);
}

#[test]
fn no_rows_and_no_features_are_models_too() {
    let mut model = Model::minimize();
    model.add_column(2.0, 1.0..);
    let found = RowSolver::default().solve(&model, &Vec::new()).unwrap();
    assert_eq!((found.status(), found.objective()), (Status::Optimal, Some(2.0)));

    let rows = Block::new(MatRef::from_row_major(&[], 3, 0).unwrap(), &[1.0, -2.0, 4.0], Loss::ABSOLUTE);
    let found = RowSolver::default().solve(&model, &rows).unwrap();
    assert!((found.objective().unwrap() - 9.0).abs() < 1e-8, "{found:?}");

    let crossed = model.add_column(0.0, 1.0..=0.0);
    let found = RowSolver::default().solve(&model, &rows).unwrap();
    assert_eq!(found.certificate(), Some(&Certificate::CrossedColumnBounds(crossed)));
}

#[test]
fn limits_stop_a_solve_at_its_best_point() {
    let table = regression(11, 30_000, 4, 0.5);
    let solve = |solver: RowSolver| solver.solve(&free(4), &table.blocks(100));
    let optimum = solve(RowSolver::default()).unwrap().objective().unwrap();

    let early = solve(RowSolver::default().max_scans(2)).unwrap();
    assert_eq!((early.status(), early.scans()), (Status::IterationLimit, 2));
    assert!((optimum * (1.0 + 1e-6)..optimum * 1.01).contains(&early.objective().unwrap()));
    assert_eq!(early.residuals().unwrap().gap, INF);

    let few = solve(RowSolver::new(Solver::new().max_iterations(3))).unwrap();
    assert_eq!((few.status(), few.iterations()), (Status::IterationLimit, 3));
    let late = solve(RowSolver::new(Solver::new().time_limit(Duration::ZERO))).unwrap();
    assert_eq!((late.status(), late.scans(), late.objective()), (Status::TimeLimit, 0, None));

    let small = solve(RowSolver::new(Solver::new().max_memory(1_500_000))).unwrap();
    assert!(small.status() == Status::Optimal && small.held_rows() < 850, "{small:?}");
    assert!(matches!(solve(RowSolver::new(Solver::new().max_memory(1000))), Err(SolveError::Memory { .. })));
    assert!(matches!(solve(RowSolver::default().held_rows(0)), Err(SolveError::InvalidOption(_))));
    let narrow = RowSolver::default().solve(&free(3), &table.blocks(100)).unwrap_err();
    assert_eq!(narrow.to_string(), "the rows have 4 features, and the model only 3 columns");
}

#[test]
fn an_observer_sees_scans_and_iterations_and_can_stop_either() {
    let table = regression(12, 30_000, 4, 0.5);
    let watch = |stops: fn(&Progress) -> bool| {
        let mut seen = Vec::new();
        let mut observer = |progress: &Progress| {
            seen.push(*progress);
            if stops(progress) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        (RowSolver::default().solve_observed(&free(4), &table.blocks(10), &mut observer).unwrap(), seen)
    };
    let (found, seen) = watch(|_| false);
    assert!(seen.is_sorted_by_key(|progress| (progress.scan, progress.blocks_done)));
    let last = seen.last().unwrap();
    assert_eq!((last.scan + 1, last.blocks_done, last.blocks), (found.scans(), 3000, 3000));
    assert_eq!(
        seen.iter().filter_map(|progress| Some(progress.iteration?.number)).max(),
        Some(found.iterations())
    );

    let (found, seen) = watch(|progress| progress.scan == 1);
    assert_eq!((found.status(), found.scans()), (Status::Interrupted, 1));
    assert!(seen.last().unwrap().blocks_done < 3000);
    assert_eq!(watch(|progress| progress.iteration.is_some()).0.status(), Status::Interrupted);
}
