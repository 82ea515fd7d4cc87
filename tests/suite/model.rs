use omega_lp::{Certificate, Coefficients, MatRef, Model, ModelError, Sense, SolveError, Status};
use rand::RngExt;

use crate::common::{assert_optimum, parse, rng};

const INF: f64 = f64::INFINITY;

#[test]
fn every_way_to_build_gives_the_same_model() {
    let (costs, columns, rows) = ([3.0, 5.0], [0.0..=INF, 0.0..=6.0], [-INF..=18.0, -INF..=4.0]);
    let a = MatRef::from_row_major(&[3.0, 2.0, 1.0, 0.0], 2, 2).unwrap();
    let dense = Model::from_dense(Sense::Maximize, &costs, columns.clone(), a, rows.clone()).unwrap();
    let entries = [(1, 0, 1.0), (0, 1, 2.0), (0, 0, 1.0), (0, 0, 2.0)];
    let sparse = Model::from_sparse(Sense::Maximize, &costs, columns, entries, rows).unwrap();
    let mut mixed = Model::from_dense(Sense::Maximize, &[3.0], [0.0..], a.block(1.., ..1), [..=4.0]).unwrap();
    let (x, y) = (mixed.columns().next().unwrap(), mixed.add_column(5.0, 0.0..=6.0));
    let wood = mixed.add_row(..=18.0, [(y, 2.0), (x, 1.0), (x, 2.0)]);
    assert_eq!((mixed.coefficient(wood, x), mixed.coefficient(mixed.find_row("r1").unwrap(), y)), (3.0, 0.0));
    for model in [dense, sparse, mixed] {
        assert_eq!(model.nonzero_count(), 3);
        assert_optimum(&model.solve().unwrap(), 36.0, 1e-8);
    }
}

#[test]
fn the_count_of_nonzeros_follows_every_change() {
    let rng = &mut rng(1);
    let mut model = Model::minimize();
    for _ in 0..12 {
        let mut entry = || f64::from(rng.random_range(-1..=1));
        let entries: Vec<_> = model.rows().map(|i| (i, entry())).collect();
        model.add_column_with_entries(0.0, .., entries);
        let entries: Vec<_> = model.columns().map(|j| (j, entry())).collect();
        model.add_row(.., entries);
        for _ in 0..20 {
            let [i, j] = [(); 2].map(|()| rng.random_range(0..model.row_count()));
            let value = f64::from(rng.random_range(-1..=1));
            model.set_coefficient(model.row(i).unwrap(), model.column(j).unwrap(), value);
            let mut visited = 0;
            model.for_each_coefficient(|_, _, _| visited += 1).unwrap();
            assert_eq!(model.nonzero_count(), visited);
        }
    }
}

#[test]
fn a_stack_holds_the_entries_of_its_parts() {
    let (m, n) = (20, 37);
    let entry = |i: usize, j: usize| if (i * j) % 41 == 7 { 0.0 } else { (1 + i * n + j) as f64 };
    let by_rows: Vec<_> = (0..m * n).map(|k| entry(k / n, k % n)).collect();
    let dense = Coefficients::Dense(MatRef::from_row_major(&by_rows, m, n).unwrap());
    // The first column is out of order, repeats a row, and has a pair that cancels.
    let (indices, values) = ([2, 0, 1, 2, 1, 1], [1.0, 5.0, 4.0, 2.0, -4.0, 7.0]);
    let starts: Vec<_> = [0, 5].into_iter().chain(vec![6; n - 1]).collect();
    let sparse = Coefficients::Compressed { rows: 3, starts: &starts, indices: &indices, values: &values };
    let stack = |parts: &[Coefficients<'_>]| {
        Model::from_stack(Sense::Minimize, &vec![1.0; n], vec![..; n], parts, vec![..; 2 * m + 3])
    };

    let model = stack(&[dense, sparse, dense]).unwrap();
    let mut found = Vec::new();
    model
        .for_each_coefficient(|row, column, value| found.push((column.index(), row.index(), value)))
        .unwrap();
    let mut expected = vec![(0, m, 5.0), (0, m + 2, 3.0), (1, m + 1, 7.0)];
    for (i, j) in (0..m * n).map(|k| (k / n, k % n)).filter(|&(i, j)| entry(i, j) != 0.0) {
        expected.extend([(j, i, entry(i, j)), (j, m + 3 + i, entry(i, j))]);
    }
    expected.sort_by_key(|&(j, i, _)| (j, i));
    assert_eq!(found, expected);
    assert_eq!(model.coefficient(model.row(m + 1).unwrap(), model.column(1).unwrap()), 7.0);
    assert_eq!((model.row(2 * m + 3), model.column(n)), (None, None));

    let refusal = |indices, values| {
        stack(&[dense, Coefficients::Compressed { rows: 3, starts: &starts, indices, values }, dense])
            .unwrap_err()
    };
    assert!(matches!(refusal(&[3; 6], &values), ModelError::NoSuchRow { row: 3, rows: 3, .. }));
    assert!(matches!(refusal(&indices[..5], &values[..5]), ModelError::ColumnSpan { column: 1, .. }));
    assert!(matches!(refusal(&indices, &values[..5]), ModelError::Length { .. }));
    assert!(matches!(stack(&[dense, dense]), Err(ModelError::Length { what: "row bounds", .. })));
}

#[test]
fn mistakes_say_which_entry() {
    let dense = |costs: &[f64], entries: &[f64], rows: usize| {
        let a = MatRef::from_row_major(entries, 2, 2).unwrap();
        Model::from_dense(Sense::Minimize, costs, [0.0.., 0.0..], a, vec![..1.0; rows]).unwrap_err()
    };
    assert!(matches!(dense(&[1.0, INF], &[1.0; 4], 2), ModelError::Cost { column: 1, .. }));
    assert!(matches!(
        dense(&[1.0; 2], &[1.0, 1.0, f64::NAN, 1.0], 2),
        ModelError::Coefficient { row: 1, column: 0, .. }
    ));
    assert_eq!(dense(&[1.0; 2], &[1.0; 4], 3).to_string(), "there are 3 row bounds, and there must be 2");
    let sparse = |entry| Model::from_sparse(Sense::Minimize, &[1.0], [0.0..], [entry], [..1.0]).unwrap_err();
    assert!(matches!(sparse((1, 0, 1.0)), ModelError::NoSuchRow { row: 1, rows: 1, .. }));
    assert!(matches!(sparse((0, 4, 1.0)), ModelError::NoSuchColumn { column: 4, columns: 1, .. }));
    let endless = || std::iter::repeat(0.0..);
    for refused in [
        Model::from_sparse(Sense::Minimize, &[1.0], endless(), [], [..1.0]),
        Model::from_sparse(Sense::Minimize, &[1.0], [0.0..], [], endless()),
    ] {
        assert!(matches!(refused, Err(ModelError::Endless { .. })));
    }

    let (mut model, mut other) = (Model::minimize(), Model::minimize());
    let foreign = other.add_column(1.0, f64::NAN..);
    assert!(matches!(other.validate(), Err(ModelError::ColumnBound { column: 0, .. })));
    assert!(model.solve().unwrap().value(foreign).is_nan());
    model.add_row(.., [(foreign, 1.0)]);
    assert!(matches!(
        model.solve(),
        Err(SolveError::Model(ModelError::NoSuchColumn { column: 0, columns: 0, .. }))
    ));
}

#[test]
fn bounds_that_cross_are_named() {
    let mut model = Model::minimize();
    let (x, (high, low)) = (model.add_column(1.0, ..), (2.0, 1.0));
    let row = model.add_row(high..=low, [(x, 1.0)]);
    assert_eq!(model.solve().unwrap().certificate(), Some(&Certificate::CrossedRowBounds(row)));
    model.set_column_bounds(x, 1e30..);
    let solution = model.solve().unwrap();
    assert_eq!(
        (solution.status(), solution.certificate()),
        (Status::Infeasible, Some(&Certificate::CrossedColumnBounds(x)))
    );
}

#[test]
fn neither_a_tiny_row_nor_a_huge_value_hides_a_violation() {
    let primal = |text: &str, x: &[f64]| {
        let model = parse(text).model;
        model.check(x, &vec![0.0; model.row_count()]).unwrap().primal
    };
    assert!(primal("min\nst\n 1e-12 x >= 1e-12\nend", &[0.5]) > 0.1);
    assert!(primal("min\nst\n x - y >= 1\nend", &[1e10, 1e10]) > 1e-6);
    assert!(primal("min\nst\n x - 1e9 y <= 0\nend", &[1.0, 0.0]) > 0.1);
    assert!(primal("min\nst\n x >= 0\nend", &[f64::NAN]).is_infinite());
    assert_eq!(primal("min\nst\n 0.1 x + 0.2 y = 0.3\nend", &[1.0, 1.0]), 0.0);
}

#[test]
fn a_wrong_dual_or_a_gap_is_seen() {
    let model = parse("max\n x\nst\n x <= 4\nbounds\n x free\nend").model;
    assert_eq!(model.check(&[4.0], &[1.0]).unwrap().largest(), 0.0);
    assert!(model.check(&[4.0], &[-1.0]).unwrap().dual > 0.1);
    assert!(model.check(&[4.0], &[0.9]).unwrap().dual > 0.01);
    assert!(model.check(&[3.0], &[1.0]).unwrap().gap > 0.1);
    // Both optima are 1, and at 1e17 the rows cannot tell that from 0.
    for (text, values) in [
        ("min\n x - y\nst\n x - y >= 1\nend", &[1e17, 1e17][..]),
        ("min\n x\nst\n x + y - z >= 1\n z - y >= 0\nend", &[0.0, 1e17, 1e17]),
    ] {
        let far = parse(text).model;
        assert!(far.check(values, &vec![1.0; far.row_count()]).unwrap().gap > 0.1, "{text}");
    }
    assert!(matches!(model.check(&[], &[1.0]), Err(ModelError::Length { .. })));
}

#[test]
fn terms_that_cancel_at_the_models_own_size_do_not_stall_it() {
    for text in [
        "min\n x - y\nst\nbounds\n x = 5e9\n y = 5e9\nend",
        "min\n x - y\nst\n x - y >= 0\n y >= 2e9\nend",
        "min\n 1e6 s + 1e6 t\nst\n a + b + s = 1e7\n c + d + t = 2e7\n a + c <= 1.5e7\n b + d <= 1.5e7\nend",
    ] {
        assert_optimum(&parse(text).model.solve().unwrap(), 0.0, 1e-6);
    }
}

#[test]
fn a_tiny_cost_counts_over_a_long_way() {
    let model = parse("min\n -1e-15 x\nst\n x - y >= 1\nbounds\n x <= 1e12\nend").model;
    assert!(model.check(&[1.0, 0.0], &[0.0]).unwrap().gap > 1e-4);
}

#[test]
fn a_near_ray_is_no_proof() {
    // Feasible, but only from x = 1e12 on.
    let far = parse("min\nst\n y >= 1\n 1e-12 x - y >= 0\nend").model;
    assert!(far.check_infeasibility(&[1.0, 1.0]).unwrap() > 0.1);
    assert_eq!(far.solve().unwrap().status(), Status::Optimal);
    let bounded = parse("max\n x\nst\n 1e-12 x + y <= 1\nend").model;
    assert!(bounded.check_unboundedness(&[1.0, 0.0]).unwrap() > 0.1);
    assert_optimum(&bounded.solve().unwrap(), 1e12, 1e-8);

    let contradiction = parse("min\nst\n x + y >= 2\n x + y <= 1\nend").model;
    assert_eq!(contradiction.check_infeasibility(&[1.0, -1.0]), Ok(0.0));
    for wrong in [[-1.0, 1.0], [0.0, 0.0], [f64::NAN, 1.0]] {
        assert_eq!(contradiction.check_infeasibility(&wrong), Ok(INF));
    }
}
