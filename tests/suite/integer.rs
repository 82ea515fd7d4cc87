//! Branch and cut: its claims, its limits, and the ways in.

use std::ops::ControlFlow;
use std::time::Duration;

use omega_lp::backend::Portable;
use omega_lp::{
    Certificate, Iteration, Model, ModelError, Observer, Solution, SolveError, Solver, Start, Status,
    WarmSolver, Writer,
};
use rand::RngExt;

use crate::common::{assert_optimum, backends_f64, parse, rng};

pub(crate) fn assert_whole_and_feasible(model: &Model, solution: &Solution) {
    assert!(model.integer_columns().all(|column| solution.value(column).fract() == 0.0));
    assert!(model.check(solution.values(), &vec![0.0; model.row_count()]).unwrap().primal <= 1e-8);
}

fn solver() -> Solver {
    Solver::with_backend(Portable)
}

fn integer(text: &str) -> Model {
    let mut parsed = parse(text);
    parsed.keep_integer_columns();
    assert!(parsed.warnings.is_empty());
    parsed.model
}

/// The values follow the weights closely, so it takes many nodes.
fn knapsacks(items: usize) -> Model {
    let rng = &mut rng(1);
    let mut model = Model::maximize();
    let rows: Vec<_> = (0..5).map(|_| model.add_row(..=250.0 * items as f64, [])).collect();
    for _ in 0..items {
        let weights: Vec<_> = rows.iter().map(|&row| (row, f64::from(rng.random_range(1..1000)))).collect();
        let value =
            weights.iter().map(|&(_, weight)| weight).sum::<f64>() / 5.0 + rng.random_range(0.0..50.0);
        let item = model.add_column_with_entries(value, 0.0..=1.0, weights);
        model.set_integer(item, true);
    }
    model
}

#[test]
fn a_file_is_relaxed_unless_its_columns_are_kept() {
    let text = include_str!("../../examples/warehouses.lp");
    assert_eq!(parse(text).model.solve().unwrap().nodes(), None);
    let model = integer(text);
    for backend in backends_f64() {
        let solution = Solver::with_backend(backend).solve(&model).unwrap();
        assert_optimum(&solution, 1250.0, 0.0);
        assert_eq!((solution.bound(), solution.settled_by()), (Some(1250.0), Some("branch and cut")));
        assert!(solution.duals().iter().all(|dual| dual.is_nan()) && solution.basis().is_none());
    }
}

#[test]
fn marks_follow_removals_files_and_a_warm_solver() {
    let mut model = integer("max\n a + b + c\nst\n 2 a <= 3\n 2 b <= 3\n 2 c <= 3\ngeneral\n a c\nend");
    model.remove_columns(model.find_column("a"));
    let mut text = Vec::new();
    Writer::mps().write(&model, &mut text).unwrap();
    assert_eq!(parse(text).integer_columns, [model.find_column("c").unwrap()]);

    let b = model.find_column("b").unwrap();
    let mut warm = WarmSolver::new(solver(), model).unwrap();
    assert_eq!(warm.solve().unwrap().values(), [1.5, 1.0]);
    warm.set_integer(b, true).unwrap();
    assert_eq!(warm.solve().unwrap().values(), [1.0, 1.0]);
}

#[test]
fn a_huge_coefficient_does_not_leak_through_a_tiny_value() {
    for size in ["1e6", "1e9", "1e12", "1e15"] {
        let text = format!(
            "min\n 100 y + 90 z + x + 2 w + 1000 s\nst\n x + w + s >= 0.5\n x - {size} y <= 0\n w - {size} z <= 0\nbinary\n y z\nend"
        );
        for presolve in [true, false] {
            let solution = solver().presolve(presolve).solve(&integer(&text)).unwrap();
            assert_optimum(&solution, 91.0, 1e-12);
            assert_eq!(solution.values(), [0.0, 1.0, 0.0, 0.5, 0.0]);
        }
    }
}

#[test]
fn rounded_data_keep_their_meaning() {
    for (rows, expected) in
        [("0.1 x <= 0.3", 3.0), ("0.1 x + 0.2 y <= 0.3\n y >= 1", 1.0), ("x + 0 y <= 2.9999", 2.0)]
    {
        let model = integer(&format!("max\n x + 0 y\nst\n {rows}\ngeneral\n x y\nend"));
        for presolve in [true, false] {
            assert_optimum(&solver().presolve(presolve).solve(&model).unwrap(), expected, 0.0);
        }
    }
}

#[test]
fn large_terms_that_cancel_remove_no_point() {
    let cases = [
        ("max\n x + 100 b\nst\n 0.01 x + 1e7 b <= 10000000.03\n b >= 1\ngeneral\n x\nbinary\n b\nend", 103.0),
        (
            "max\n x + 100 b\nst\n 0.01 x + w + 1e7 b <= 10000000.03\nbounds\n x <= 50\n w <= 1\ngeneral\n x\nbinary\n b\nend",
            103.0,
        ),
        (
            "min\n x - 100 y\nst\n x - 1e9 y >= -999999995.000003\n x + w <= 5.999998\n w - y >= 0\nbinary\n y\nend",
            -95.0,
        ),
    ];
    for (text, expected) in cases {
        for presolve in [true, false] {
            assert_optimum(&solver().presolve(presolve).solve(&integer(text)).unwrap(), expected, 1e-7);
        }
    }
}

#[test]
fn a_large_limit_does_not_excuse_a_whole_step() {
    let cases = [
        ("max\n x + y\nst\n 500000001 x + 500000000 y + z <= 1000000000\nbinary\n x y z\nend", 1.0),
        ("max\n x\nst\n 0.02 x + 0.03 y + 1e7 b = 10000000.07\n b >= 1\ngeneral\n x y\nbinary\n b\nend", 2.0),
    ];
    for (text, expected) in cases {
        for presolve in [true, false] {
            assert_optimum(&solver().presolve(presolve).solve(&integer(text)).unwrap(), expected, 0.0);
        }
    }
}

#[test]
fn the_tolerance_hides_no_step_of_a_large_objective() {
    let mut model = integer("max\n 5 x + 4 y + 3 w\nst\n 4 x + 3 y + 2 w <= 5\nbinary\n x y w\nend");
    model.set_constant(1e10);
    assert_optimum(&solver().gap(0.0).solve(&model).unwrap(), 1e10 + 7.0, 0.0);
}

#[test]
fn an_unbounded_relaxation_needs_a_whole_point() {
    let with_level = |level: u32| integer(&format!("max\n x\nst\n 2 x - 4 y = {level}\ngeneral\n x y\nend"));
    let mut log = Log::default();
    let unbounded = solver().solve_observed(&with_level(6), &mut log).unwrap();
    assert!(log.bounds.iter().all(|&bound| bound == f64::INFINITY));
    assert_eq!((unbounded.status(), unbounded.objective()), (Status::Unbounded, None));
    assert_whole_and_feasible(&with_level(6), &unbounded);
    let Some(Certificate::Unboundedness { ray, .. }) = unbounded.certificate() else {
        panic!("there is no ray")
    };
    assert_eq!(with_level(6).check_unboundedness(ray), Ok(0.0));

    let infeasible = solver().solve(&with_level(5)).unwrap();
    assert_eq!((infeasible.status(), infeasible.certificate()), (Status::Infeasible, None));
    assert!(infeasible.message().unwrap().contains("integer values"));
    assert!(with_level(5).conflict().unwrap().is_none());
}

#[test]
fn each_limit_leaves_the_best_point_the_bound_and_the_gap() {
    let model = knapsacks(60);
    let needed = match solver().max_memory(0).solve(&model) {
        Err(SolveError::Memory { needed, .. }) => needed,
        other => panic!("{other:?}"),
    };
    let mut stop_at_a_point = |it: &Iteration| {
        if it.gap < 0.5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let stopped = [
        (Status::NodeLimit, solver().max_nodes(20).solve(&model)),
        (Status::IterationLimit, solver().max_iterations(500).solve(&model)),
        (Status::MemoryLimit, solver().gap(0.0).max_memory(needed + 100_000).solve(&model)),
        (Status::Interrupted, solver().solve_observed(&model, &mut stop_at_a_point)),
    ];
    for (status, solution) in stopped {
        let solution = solution.unwrap();
        assert_eq!(solution.status(), status);
        assert_whole_and_feasible(&model, &solution);
        let [objective, bound] = [solution.objective(), solution.bound()].map(Option::unwrap);
        assert!(objective < bound && bound < 1.5 * objective, "{status}: {objective}, {bound}");
        assert_eq!(solution.residuals().unwrap().gap, (bound - objective) / objective);
        assert!(status != Status::NodeLimit || solution.nodes() == Some(20));
    }
    let at_once = solver().time_limit(Duration::ZERO).solve(&model).unwrap();
    assert_eq!(
        (at_once.status(), at_once.objective(), at_once.bound()),
        (Status::TimeLimit, None, Some(f64::INFINITY))
    );
}

#[derive(Default)]
struct Log {
    points: Vec<Vec<f64>>,
    bounds: Vec<f64>,
}

impl Observer for Log {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.bounds.push(iteration.search.unwrap().bound);
        ControlFlow::Continue(())
    }

    fn wants_values(&self) -> bool {
        true
    }

    fn observe_values(&mut self, values: &[f64]) {
        self.points.push(values.to_vec());
    }
}

#[test]
fn every_bound_holds_and_a_second_run_has_the_same_bits() {
    let model = knapsacks(24);
    let mut log = Log::default();
    let exact = solver().gap(0.0).solve_observed(&model, &mut log).unwrap();
    let optimum = exact.objective().unwrap();
    assert!(log.bounds.iter().all(|&bound| bound >= optimum));
    assert_eq!(log.points.last().unwrap(), exact.values());

    let again = solver().gap(0.0).solve(&model).unwrap();
    assert_eq!((again.values(), again.nodes()), (exact.values(), exact.nodes()));
    assert_eq!(again.simplex_iterations(), exact.simplex_iterations());

    let rough = solver().gap(0.02).solve(&model).unwrap();
    assert_eq!(rough.status(), Status::Optimal);
    assert!(rough.nodes() < exact.nodes());
    assert!((optimum..=1.02 * rough.objective().unwrap()).contains(&rough.bound().unwrap()));
}

#[test]
fn a_start_is_taken_whole_or_in_part() {
    let model = knapsacks(24);
    let best = solver().solve(&model).unwrap();
    let from = |values: &[f64]| {
        solver().max_nodes(0).solve_from(&model, Start::Point { values, duals: &[] }).unwrap()
    };
    assert_eq!(from(best.values()).objective(), best.objective());
    assert_eq!(from(&best.values()[..16]).objective(), best.objective());
    let overfull = from(&[1.0; 24]);
    assert_eq!((overfull.objective(), overfull.warnings().len()), (None, 1));
}

#[test]
fn what_has_no_meaning_with_integer_columns_is_refused() {
    let mut model = knapsacks(3);
    assert!(matches!(solver().gap(-1.0).solve(&model), Err(SolveError::InvalidOption(_))));
    #[cfg(feature = "exact")]
    assert!(matches!(solver().exact(true).solve(&model), Err(SolveError::InvalidOption(_))));
    assert!(solver().vertex(true).solve(&model).unwrap().warnings()[0].contains("no basis"));
    let first = model.column(0).unwrap();
    model.set_quadratic_terms([(first, first, -1.0)]);
    assert_eq!(solver().solve(&model).unwrap_err(), ModelError::QuadraticWithIntegers.into());
}
