//! Warm starts, and the basis format.

use std::time::Duration;

use omega_lp::BasisStatus::{Basic, Lower, Upper, Zero};
use omega_lp::{Basis, Model, ModelError, Reader, Sense, Solution, SolveError, Solver, Start, Status};
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{assert_optimum, assert_proved, parse, rng, seeded, standard_model};
use crate::planted::{Planted, plant};
use crate::vertex::{assert_vertex, assignment, sparse_model};

fn vertex_of(model: &Model) -> Solution {
    Solver::new().vertex(true).solve(model).unwrap()
}

/// Solves by simplex steps alone, to the optimum that a solve from nothing finds.
fn assert_warm<'a>(model: &Model, start: impl Into<Start<'a>>) -> Solution {
    let solution = Solver::new().solve_from(model, start).unwrap();
    assert_eq!((solution.attempts(), solution.iterations()), (&["warm start"][..], 0));
    assert_vertex(model, &solution);
    assert_optimum(&solution, model.solve().unwrap().objective().unwrap(), 1e-7);
    solution
}

#[test]
fn every_kind_of_change_is_followed_by_a_few_steps() {
    let changes: [fn(&mut Model, &Solution); 6] = [
        |model, last| {
            let unused = model.columns().find(|&j| last.reduced_cost(j) > 0.01).unwrap();
            model.set_cost(unused, model.cost(unused) - last.reduced_cost(unused) - 0.3);
        },
        |model, last| {
            let used = model
                .columns()
                .find(|&j| last.basis().unwrap().column(j) == Some(Basic) && last.value(j) > 0.1);
            model.set_column_bounds(used.unwrap(), 0.0..=0.5 * last.value(used.unwrap()));
        },
        |model, last| {
            let row = model.rows().nth(3).unwrap();
            model.set_row_bounds(row, last.activity(row) + 2.0..=last.activity(row) + 2.0);
        },
        |model, last| {
            let used: Vec<_> = model.columns().filter(|&j| last.value(j) > 0.1).take(5).collect();
            model.add_row(
                ..=0.7 * used.iter().map(|&j| last.value(j)).sum::<f64>(),
                used.iter().map(|&j| (j, 1.0)),
            );
        },
        |model, _| {
            let entries: Vec<_> = model.rows().take(4).map(|i| (i, 1.0)).collect();
            model.add_column_with_entries(-9.0, 0.0..=3.0, entries);
        },
        |model, last| {
            let row = model.rows().find(|&i| last.dual(i).abs() > 0.01).unwrap();
            let unused = model.columns().find(|&j| last.reduced_cost(j) > 0.01).unwrap();
            let entry = model.coefficient(row, unused) + 2.0 * last.reduced_cost(unused) / last.dual(row);
            model.set_coefficient(row, unused, entry);
        },
    ];
    for mut model in [standard_model(1, 30, 70), sparse_model(1, 120, 4)] {
        let mut last = vertex_of(&model);
        for (kind, change) in changes.iter().enumerate() {
            change(&mut model, &last);
            last = assert_warm(&model, &last);
            assert!((1..60).contains(&last.simplex_iterations()), "{kind}: {}", last.simplex_iterations());
        }
    }
}

#[test]
fn an_interior_solution_is_a_start_too_in_either_sense() {
    let mut model = standard_model(2, 20, 50);
    model.set_sense(Sense::Maximize);
    model.columns().for_each(|j| model.set_cost(j, -model.cost(j)));
    let interior = model.solve().unwrap();
    assert_eq!(assert_warm(&model, &interior).simplex_iterations(), 0);
    model.add_column_with_entries(5.0, 0.0..=1.0, model.rows().map(|i| (i, 0.1)));
    assert!(assert_warm(&model, &interior).simplex_iterations() > 0);
    assert_warm(&model, Start::Point { values: &[f64::NAN, f64::INFINITY], duals: &[] });
    // It takes far more pushes than a warm start may take steps.
    let ties = assignment(20, || 1.0);
    assert!(assert_warm(&ties, &ties.solve().unwrap()).simplex_iterations() > 300);
}

#[test]
fn any_statuses_are_repaired_and_lead_to_the_planted_answer() {
    let count: u64 = std::env::var("OMEGA_LP_PLANTED").map_or(1500, |count| count.parse().unwrap());
    let mut cold = Vec::new();
    for seed in 0..count {
        let Planted { model, status, objective } = plant(seed, [0.0, 2.0][seed as usize % 2]);
        let rng = &mut rng(seed);
        let mut statuses =
            |len: usize| (0..len).map(|_| *[Basic, Basic, Lower, Upper, Zero].choose(rng).unwrap()).collect();
        let basis = Basis::new(statuses(model.column_count()), statuses(model.row_count()));
        let solution = Solver::new().solve_from(&model, &basis).unwrap();
        cold.extend(solution.attempts().contains(&"usual").then_some(seed));
        if solution.status() != Status::Stalled {
            assert_eq!(solution.status(), status, "seed {seed}");
            assert_proved(&model, &solution);
        }
        if let Some(found) = solution.objective().filter(|_| solution.status() == Status::Optimal) {
            let terms: f64 = model.columns().map(|j| (model.cost(j) * solution.value(j)).abs()).sum();
            assert!(
                (found - objective).abs() <= 1e-6 * (1.0 + objective.abs()) + 1e-14 * terms,
                "seed {seed}"
            );
        }
    }
    assert!(cold.len() as u64 <= count / 100, "{cold:?}");
}

#[test]
fn a_model_on_which_the_textbook_method_cycles_is_solved() {
    // Beale's example.
    let text = "Minimize\n -0.75 a + 150 b - 0.02 c + 6 d\nSubject To\n 0.25 a - 60 b - 0.04 c + 9 d <= 0\n \
                0.5 a - 90 b - 0.02 c + 3 d <= 0\n c <= 1\nEnd\n";
    assert_optimum(&assert_warm(&parse(text).model, &Basis::new(vec![], vec![])), -0.05, 1e-15);
    // Nearly every step here is degenerate.
    let rng = &mut rng(1);
    let mut model = assignment(25, || rng.random_range(0..3).into());
    let start = assert_warm(&model, &Basis::new(vec![], vec![]));
    model.columns().step_by(7).for_each(|j| model.set_cost(j, -1.0));
    assert_warm(&model, &start);
}

#[test]
fn a_start_that_is_far_off_is_given_up() {
    let model = standard_model(3, 150, 400);
    let solution = Solver::new().solve_from(&model, &vertex_of(&standard_model(4, 150, 400))).unwrap();
    assert_vertex(&model, &solution);
    assert_eq!(solution.attempts(), ["warm start", "usual"]);
    assert!(solution.simplex_iterations() < 150);
}

#[test]
fn a_warm_start_obeys_the_limits() {
    let model = standard_model(5, 20, 50);
    let slacks = Basis::new(vec![], vec![]);
    let limited = Solver::new().max_iterations(3).solve_from(&model, &slacks).unwrap();
    assert_eq!((limited.status(), limited.simplex_iterations()), (Status::IterationLimit, 3));
    assert!(limited.basis().is_none() && limited.values().iter().any(|&x| x > 0.0));
    let late = Solver::new().time_limit(Duration::ZERO).solve_from(&model, &slacks).unwrap();
    assert_eq!((late.status(), late.simplex_iterations()), (Status::TimeLimit, 0));
    assert!(matches!(
        Solver::new().max_memory(1000).solve_from(&model, &slacks),
        Err(SolveError::Memory { .. })
    ));
}

#[test]
fn the_start_of_a_larger_model_is_an_error() {
    let error =
        Solver::new().solve_from(&standard_model(1, 3, 5), &vertex_of(&standard_model(1, 3, 6))).unwrap_err();
    assert!(error.to_string().starts_with("the start has 3 rows and 6 columns, and the model only 3 and 5"));
}

#[test]
fn entries_may_come_with_rows_with_columns_or_alone_in_any_order() {
    let rng = &mut rng(6);
    let mut model = Model::minimize();
    let mut expected = [[0.0; 30]; 30];
    for _ in 0..30 {
        let mut entry = |i: usize, j: usize| {
            expected[i][j] = rng.random_range(-1..=2).into();
            expected[i][j]
        };
        let (m, n) = (model.row_count(), model.column_count());
        if n % 4 == 3 {
            model.add_column(0.0, 0.0..);
        } else {
            model.add_column_with_entries(0.0, 0.0.., model.rows().map(|i| (i, entry(i.index(), n))));
        }
        model.add_row(.., model.columns().map(|j| (j, entry(m, j.index()))));
        let (row, column) = (model.rows().nth(m / 2).unwrap(), model.columns().nth(n * 2 / 3).unwrap());
        model.set_coefficient(row, column, entry(row.index(), column.index()));
    }
    assert_eq!(model.nonzero_count(), expected.as_flattened().iter().filter(|&&entry| entry != 0.0).count());
    model.columns().for_each(|j| {
        model.set_column_bounds(j, 3_f64.powi(j.index() as i32)..=3_f64.powi(j.index() as i32))
    });
    let solution = model.solve().unwrap();
    for i in model.rows() {
        assert!(model.columns().all(|j| model.coefficient(i, j) == expected[i.index()][j.index()]));
        assert_eq!(
            solution.activity(i),
            expected[i.index()].iter().zip(solution.values()).map(|(a, x)| a * x).sum::<f64>()
        );
    }

    let (row, column) = (model.rows().last().unwrap(), model.columns().next().unwrap());
    let mut broken = model.clone();
    broken.set_coefficient(row, column, f64::NAN);
    assert!(matches!(broken.validate(), Err(ModelError::Coefficient { row: 29, column: 0, .. })));
    model.add_column_with_entries(0.0, .., [(row, f64::INFINITY)]);
    assert!(matches!(model.validate(), Err(ModelError::Coefficient { row: 29, column: 30, .. })));
    let mut small = Model::minimize();
    small.add_column_with_entries(0.0, .., [(row, 1.0)]);
    assert!(matches!(small.validate(), Err(ModelError::NoSuchRow { .. })));
}

#[test]
fn a_basis_comes_back_from_its_file_even_with_spaces_in_names() {
    for seed in 0..100 {
        let Planted { mut model, .. } = plant(seed, 0.0);
        if seed % 2 == 0 {
            model.columns().for_each(|j| {
                model.set_column_name(
                    j,
                    format!("a{}", " 1".repeat(j.index() % 3)) + &"b".repeat(j.index() / 3),
                )
            });
            model.rows().for_each(|i| model.set_row_name(i, format!("row  {}", i.index())));
        }
        let solution = vertex_of(&model);
        let Some(basis) = solution.basis() else { continue };
        let mut text = Vec::new();
        basis.write(&model, &mut text).unwrap();
        let read = Reader::new().read_basis(&*text, "basis", &model).unwrap();
        assert_eq!((&read.basis, read.warnings.len()), (basis, 0), "seed {seed}");
    }
}

#[test]
fn a_basis_file_may_name_other_things_but_must_be_whole() {
    let mut model =
        parse("Maximize\n x + y + z\nSubject To\n a: x + y <= 4\n b: z <= 2\nBounds\n y <= 1\nEnd\n").model;
    let read = |text: &str| Reader::new().read_basis(text.as_bytes(), "b.bas", &model);
    let found = read(
        "* Values may follow.\r\nNAME m VALUES\r\n XL x a 3.0\r\n UL y _dummy_ 1.0\r\n XU gone b\r\nENDATA",
    )
    .unwrap();
    assert_eq!(found.basis, Basis::new(vec![Basic, Upper, Lower], vec![Upper, Upper]));
    assert_eq!(found.warnings[0].to_string(), "the model does not have 1 of the names in the basis");
    assert_warm(&model, &found.basis);
    for (text, message) in [
        ("NAME\n XL x a\n", "b.bas: line 2: the basis has no ENDATA"),
        ("NAME\n XL x\nENDATA\n", "b.bas: line 2: a name is missing after XL"),
        ("NAME\nROWS\n", "b.bas: line 2: expected XL, XU, LL or UL"),
        ("NAME\n XL p q\nENDATA\n", "b.bas: line 3: none of the names"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }

    let mut text = Vec::new();
    assert!(found.basis.write(&model, &mut text).is_err());
    model.set_column_name(model.find_column("z").unwrap(), "two\nlines");
    assert!(vertex_of(&model).basis().unwrap().write(&model, &mut text).is_err() && text.is_empty());
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn extreme_numbers_never_panic_or_give_a_false_vertex(
        entries in proptest::collection::vec(prop_oneof![Just(0.0), Just(1.0), Just(-1.0), any::<f64>()], 24),
        statuses in proptest::collection::vec(prop_oneof![Just(Basic), Just(Lower), Just(Upper)], 6),
    ) {
        let mut model = Model::minimize();
        let range = |at: usize| entries[at].min(entries[at + 1])..=entries[at].max(entries[at + 1]);
        let columns = [
            model.add_column(entries[0], range(1)),
            model.add_column(entries[3], entries[4]..),
            model.add_column(entries[5], ..),
        ];
        for at in [6, 11, 16] {
            model.add_row(range(at), columns.into_iter().zip(entries[at + 2..].iter().copied()));
        }
        let basis = Basis::new(statuses[..3].into(), statuses[3..].into());
        for start in [Start::Basis(&basis), Start::Point { values: &entries[21..], duals: &entries[..3] }] {
            let solution = Solver::new().ranging(true).solve_from(&model, start).unwrap();
            if solution.basis().is_some() {
                assert_vertex(&model, &solution);
            }
        }
    }
}
