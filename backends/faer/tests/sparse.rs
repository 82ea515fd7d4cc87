//! The faer backend's sparse factor.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use omega_lp_backend::{Analysis, BackendError, SparseBackend, SparseFactor, SymmetricPattern};
use omega_lp_faer::Faer;

fn pattern(n: usize, positive: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> SymmetricPattern {
    let mut columns: Vec<_> = (0..n).map(|j| BTreeSet::from([j])).collect();
    for (i, j) in edges {
        columns[i.min(j)].insert(i.max(j));
    }
    let mut starts = vec![0];
    columns.iter().for_each(|column| starts.push(starts[starts.len() - 1] + column.len()));
    SymmetricPattern::new(starts, columns.into_iter().flatten().collect(), positive).unwrap()
}

fn random(n: usize, edges: usize, mut seed: u64) -> SymmetricPattern {
    let mut vertex = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % n
    };
    pattern(n, n - n / 4, (0..edges).map(|_| (vertex(), vertex())))
}

fn cube(side: usize) -> SymmetricPattern {
    let n = side.pow(3);
    let along = |step: usize| (0..n).filter(move |i| i / step % side + 1 < side).map(move |i| (i, i + step));
    pattern(n, n, [1, side, side * side].into_iter().flat_map(along))
}

fn analyzed(threads: usize, pattern: &SymmetricPattern) -> Box<dyn SparseFactor<f64>> {
    match Faer::with_threads(threads).analyze_within(pattern, usize::MAX, &mut || ControlFlow::Continue(())) {
        Ok(Analysis::Done(factor)) => factor,
        other => panic!("{other:?}"),
    }
}

/// Twice, with a dominant diagonal and other values.
fn assert_solves(factor: &mut dyn SparseFactor<f64>, pattern: &SymmetricPattern) {
    let (n, starts) = (pattern.order(), pattern.starts());
    let x: Vec<_> = (0..n).map(|i| (i as f64).cos()).collect();
    for round in 0..2 {
        let mut values: Vec<_> = (0..pattern.rows().len()).map(|k| ((k + round) as f64).sin()).collect();
        let (mut sizes, mut rhs) = (vec![1.0; n], vec![0.0; n]);
        for j in 0..n {
            for (&i, value) in pattern.rows().iter().zip(&values).take(starts[j + 1]).skip(starts[j] + 1) {
                for (row, column) in [(i, j), (j, i)] {
                    sizes[row] += value.abs();
                    rhs[row] += value * x[column];
                }
            }
            values[starts[j]] = if j < pattern.positive() { sizes[j] } else { -sizes[j] };
            rhs[j] += values[starts[j]] * x[j];
        }
        factor.factor(&values).unwrap();
        factor.solve(&mut rhs).unwrap();
        assert!(rhs.iter().zip(&x).all(|(a, b)| (a - b).abs() < 1e-11), "order {n}");
    }
}

#[test]
fn every_shape_of_tree_is_solved_on_any_number_of_threads() {
    let small = (1..150).map(|n| random(n, n * (n % 7) / 2, n as u64));
    let large = [
        random(1500, 6000, 1),
        random(30_000, 15_000, 2),
        cube(17),
        pattern(0, 0, []),
        pattern(40_000, 40_000, (1..40_000).map(|i| (i - 1, i))),
        pattern(40_000, 39_999, (0..40_000).map(|i| (i, 39_999))),
        // Thin columns that all update one dense block, and are gathered for that.
        pattern(
            1040,
            1000,
            (0..1000).flat_map(|i| (1000..1040).filter(move |j| (i + j) % 5 > 0).map(move |j| (i, j))),
        ),
        // Its last columns are nearly alike, so they are merged and then cut into panels.
        pattern(
            700,
            700,
            (0..700).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| j > 200 || i < 650),
        ),
    ];
    for pattern in small.chain(large) {
        [1, 2, 5].into_iter().for_each(|threads| assert_solves(&mut *analyzed(threads, &pattern), &pattern));
    }
}

#[test]
fn nested_dissection_is_taken_where_it_pays() {
    let pattern = cube(28);
    let mut factor = analyzed(2, &pattern);
    let by_minimum_degree = factor.flops();
    assert!(factor.improve_ordering(&mut || ControlFlow::Continue(())).is_continue());
    assert!(factor.flops() < 0.8 * by_minimum_degree, "{} and {by_minimum_degree}", factor.flops());
    assert_solves(&mut *factor, &pattern);
}

#[test]
fn an_ordering_can_be_stopped_and_gives_up_on_a_factor_that_is_too_large() {
    let pattern = random(20_000, 150_000, 3);
    let analyze = |most_entries: usize, answer: ControlFlow<()>| {
        SparseBackend::<f64>::analyze_within(&Faer::new(), &pattern, most_entries, &mut || answer).unwrap()
    };
    assert!(matches!(analyze(usize::MAX, ControlFlow::Break(())), Analysis::Stopped));
    assert!(matches!(
        analyze(1_000_000, ControlFlow::Continue(())),
        Analysis::TooLarge { entries: 1_000_001.. }
    ));
    assert!(analyzed(1, &cube(28)).improve_ordering(&mut || ControlFlow::Break(())).is_break());
}

#[test]
fn a_value_that_is_not_finite_is_an_error() {
    for n in [3, 40] {
        let pattern = pattern(n, n, (0..n * n).map(|k| (k / n, k % n)));
        let result = analyzed(1, &pattern).factor(&vec![f64::NAN; pattern.rows().len()]);
        assert!(matches!(result, Err(BackendError::Singular { .. })), "{result:?}");
    }
}

#[test]
fn the_sparse_factor_solves_quasi_definite_and_dependent_systems() {
    let pattern = SymmetricPattern::new(vec![0, 3, 4, 5], vec![0, 1, 2, 1, 2], 2).unwrap();
    let mut factor = SparseBackend::<f64>::analyze(&Faer::new(), &pattern).unwrap();
    assert!(factor.solve(&mut [0.0; 3]).is_err());

    factor.factor(&[1.0, 0.5, 0.25, 1.0, -1.0]).unwrap();
    let mut x = [2.75, 2.5, -2.75];
    factor.solve(&mut x).unwrap();
    assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-14), "{x:?}");

    factor.factor(&[1.0, 1.0, 0.0, 1.0, -1.0]).unwrap();
    let mut x = [2.0, 2.0, 0.0];
    factor.solve(&mut x).unwrap();
    assert!((x[0] + x[1] - 2.0).abs() < 1e-14 && x[0].abs() < 3.0, "{x:?}");
}
