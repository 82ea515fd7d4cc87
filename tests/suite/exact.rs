//! Proofs in rational arithmetic, and the verifier on its own.

use std::ops::ControlFlow;
use std::time::Duration;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use omega_lp::BasisStatus::{Basic, Lower, Upper, Zero as AtZero};
use omega_lp::exact::{Fraction, Refusal};
use omega_lp::rows::RowSolver;
use omega_lp::{Basis, Iteration, Model, Observer, Solution, SolveError, Solver, Stage, Status, WarmSolver};

use crate::chains::walk;
use crate::common::{parse, standard_model};
use crate::planted::plant;

fn exactly() -> Solver {
    Solver::new().exact(true)
}

fn solve(text: &str) -> (Model, Solution) {
    let model = parse(text).model;
    let solution = exactly().solve(&model).unwrap();
    (model, solution)
}

fn fractions(texts: &[&str]) -> Vec<Fraction> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn theirs(fraction: Option<Fraction>) -> BigRational {
    fraction.unwrap().to_string().parse().unwrap()
}

fn face(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

/// The verifier accepts the solution's certificate.
fn assert_verified(model: &Model, solution: &Solution) {
    let fractions = solution.fractions().unwrap();
    match solution.status() {
        Status::Optimal => {
            let vertex = model.check_basis_exactly(solution.basis().unwrap()).unwrap();
            assert_eq!(vertex.objective(), fractions.objective());
        }
        Status::Infeasible => model.check_infeasibility_exactly(&fractions.ray().unwrap()).unwrap(),
        _ => {
            let values: Vec<_> = model.columns().map(|j| fractions.value(j).unwrap()).collect();
            model.check_unboundedness_exactly(&values, &fractions.ray().unwrap()).unwrap();
        }
    }
}

#[test]
fn planted_answers_are_proved() {
    for seed in 0..1500 {
        let planted = plant(seed, 0.0);
        let solution = exactly().presolve(seed % 2 == 0).solve(&planted.model).unwrap();
        assert_eq!(solution.status(), planted.status, "seed {seed}");
        assert_verified(&planted.model, &solution);
        assert!(solution.objective().is_none_or(|objective| objective == planted.objective), "seed {seed}");
    }
}

#[test]
fn whatever_rounding_has_made_of_a_planted_model_is_proved() {
    let mut changed = 0;
    for seed in 0..1500 {
        let planted = plant(seed, 4.0);
        let solution = exactly().solve(&planted.model).unwrap();
        assert_verified(&planted.model, &solution);
        changed += usize::from(solution.status() != planted.status);
    }
    assert!(changed > 100, "{changed}");
}

#[test]
fn an_optimum_holds_in_another_crates_fractions_and_is_correctly_rounded() {
    let model = standard_model(3, 12, 30);
    let solution = exactly().solve(&model).unwrap();
    let exact = solution.fractions().unwrap();
    let mut activities = vec![BigRational::zero(); 12];
    let mut reduced_costs: Vec<_> = model.columns().map(|j| face(model.cost(j))).collect();
    model
        .for_each_coefficient(|i, j, a| {
            activities[i.index()] += face(a) * theirs(exact.value(j));
            reduced_costs[j.index()] -= face(a) * theirs(exact.dual(i));
        })
        .unwrap();

    for i in model.rows() {
        assert_eq!(activities[i.index()], face(*model.row_bounds(i).start()));
        assert_eq!(activities[i.index()], theirs(exact.activity(i)));
        assert_eq!(Some(solution.dual(i)), theirs(exact.dual(i)).to_f64());
    }
    let mut objective = BigRational::zero();
    for j in model.columns() {
        let x = theirs(exact.value(j));
        let z = &reduced_costs[j.index()];
        assert!(!x.is_negative() && !z.is_negative() && (x.is_zero() || z.is_zero()));
        assert_eq!(*z, theirs(exact.reduced_cost(j)));
        assert_eq!(Some(solution.value(j)), x.to_f64());
        objective += face(model.cost(j)) * x;
    }
    assert_eq!(objective, theirs(exact.objective()));
    assert_eq!(solution.objective(), objective.to_f64());
}

#[test]
fn a_maximum_is_in_its_own_sense_with_its_constant_and_its_ranges() {
    let model = parse("max\n 2 x + y + 5\nst\n c: 3 x + 3 y <= 4\nend").model;
    let solution = exactly().ranging(true).solve(&model).unwrap();
    let exact = solution.fractions().unwrap();
    let [x, y] = [0, 1].map(|j| model.columns().nth(j).unwrap());
    let found = [exact.objective(), exact.dual(model.rows().next().unwrap()), exact.reduced_cost(y)];
    assert_eq!(found.map(Option::unwrap)[..], fractions(&["23/3", "2/3", "-1"]));
    assert_eq!(solution.cost_range(x), Some(1.0..=f64::INFINITY));
}

#[test]
fn what_is_infeasible_by_rounding_is_so_only_on_request() {
    for text in [
        "min\n x\nst\n x = 0.1\n y = 0.2\n x + y = 0.3\nend",
        "min\n x\nst\n x + y >= 0\nbounds\n 0.30000000000000004 <= x <= 0.3\nend",
    ] {
        let (model, solution) = solve(text);
        assert_eq!((solution.status(), solution.is_exact()), (Status::Infeasible, true));
        for vertex in [false, true] {
            let usual = Solver::new().vertex(vertex).solve(&model).unwrap();
            assert_eq!((usual.status(), usual.is_exact()), (Status::Optimal, false));
        }
    }
}

#[test]
fn a_ray_of_floating_point_gives_way_to_a_distant_optimum() {
    let (model, solution) = solve("min\n x\nst\n x - y >= 1\n x - 1.0000000000000002 y <= 0\nend");
    assert_eq!(model.solve().unwrap().status(), Status::Infeasible);
    assert_eq!(solution.objective(), Some(2_f64.powi(52) + 1.0));
    assert_verified(&model, &solution);
}

#[test]
fn a_basis_that_is_spoilt_in_any_way_is_refused() {
    let text = "max\n 3 x + 5 y + z\nst\n a: 3 x + 2 y + 6 z <= 18\n b: x + 2 z <= 40\nbounds\n y <= 6\nend";
    let model = parse(text).model;
    let check =
        |columns: &[_], rows: &[_]| model.check_basis_exactly(&Basis::new(columns.into(), rows.into()));
    assert_eq!(check(&[Basic, Upper, Lower], &[Upper, Basic]).unwrap().objective(), "36".parse().ok());

    for (columns, rows, reason) in [
        ([Basic, Basic, Lower], [Upper, Basic], "3 rows and columns are basic, and there must be 2"),
        ([Lower, Upper, Lower], [Upper, Basic], "1 rows and columns are basic, and there must be 2"),
        ([Basic, Upper, Basic], [Upper, Upper], "the basis is singular"),
        ([Basic, Upper, Upper], [Upper, Basic], "the basis puts column `z` at an infinite bound"),
        ([Basic, Upper, AtZero], [Upper, Basic], "the basis puts column `z` at an infinite bound"),
        ([Basic, Upper, Lower], [Lower, Basic], "the basis puts row `a` at an infinite bound"),
        ([Lower, Basic, Lower], [Upper, Basic], "column `y` violates its bounds"),
        ([Basic, Upper, Lower], [Basic, Upper], "row `a` violates its bounds"),
        (
            [Basic, Lower, Lower],
            [Upper, Basic],
            "the reduced cost or multiplier of column `y` has the wrong sign",
        ),
        (
            [Lower, Upper, Basic],
            [Upper, Basic],
            "the reduced cost or multiplier of column `x` has the wrong sign",
        ),
    ] {
        assert_eq!(check(&columns, &rows).unwrap_err().to_string(), reason);
    }
    assert!(matches!(check(&[Basic], &[Upper, Basic]), Err(Refusal::Unchecked(SolveError::Model(_)))));

    let loose_row = parse("min\n x\nst\n a: x <= 2\nend").model;
    let refusal = loose_row.check_basis_exactly(&Basis::new(vec![Basic], vec![Upper]));
    assert_eq!(refusal.err(), Some(Refusal::WrongSign("row `a`".into())));
}

#[test]
fn a_basis_that_is_off_in_the_last_bit_is_refused() {
    let basis = Basis::new(vec![Basic, Lower], vec![Lower]);
    let check = |text: &str| parse(text).model.check_basis_exactly(&basis).err();
    assert_eq!(check("min\n x + y\nst\n x + y >= 1\nbounds\n x <= 1\nend"), None);
    let dearer = check("min\n 1.0000000000000002 x + y\nst\n x + y >= 1\nend");
    assert_eq!(dearer, Some(Refusal::WrongSign("column `y`".into())));
    let tighter = check("min\n x + y\nst\n x + y >= 1\nbounds\n x <= 0.9999999999999999\nend");
    assert_eq!(tighter, Some(Refusal::OutOfBounds("column `x`".into())));
}

#[test]
fn a_spoilt_ray_is_refused() {
    let model = parse("min\n x\nst\n a: 3 x - 3 y >= 1\n b: x - y <= 0\n c: x <= 5\nend").model;
    let check = |ray: &[&str]| model.check_infeasibility_exactly(&fractions(ray)).err();
    assert_eq!(check(&["1/3", "-1", "0"]), None);
    assert_eq!(
        check(&["333333333333333333333/1000000000000000000000", "-1", "0"]),
        Some(Refusal::WrongSign("column `y`".into()))
    );
    assert_eq!(check(&["-1/3", "1", "0"]), Some(Refusal::WrongSign("row `a`".into())));
    assert_eq!(check(&["1/3", "-1", "-1/15"]), Some(Refusal::NoMargin));
    assert_eq!(check(&["0", "0", "0"]), Some(Refusal::NoMargin));

    let model = parse("max\n x + 0 y - z\nst\n a: 3 x - y <= 1\nend").model;
    let check =
        |x: &[&str], ray: &[&str]| model.check_unboundedness_exactly(&fractions(x), &fractions(ray)).err();
    let point = ["1/3", "0", "0"];
    assert_eq!(check(&point, &["1/3", "1", "0"]), None);
    assert_eq!(check(&["1/2", "0", "0"], &["1/3", "1", "0"]), Some(Refusal::OutOfBounds("row `a`".into())));
    assert_eq!(check(&point, &["1/2", "1", "0"]), Some(Refusal::OutOfBounds("row `a`".into())));
    assert_eq!(check(&point, &["1/3", "1", "-1"]), Some(Refusal::OutOfBounds("column `z`".into())));
    assert_eq!(check(&point, &["1/3", "1", "1/3"]), Some(Refusal::NoMargin));
}

#[test]
fn a_fraction_is_parsed_strictly_and_gives_its_bytes() {
    assert!(["", "1/0", "1/-2", "0.5", "1/2/3"].iter().all(|text| text.parse::<Fraction>().is_err()));
    let fraction: Fraction = "-258/400".parse().unwrap();
    assert_eq!([fraction.numerator_bytes(), fraction.denominator_bytes()], [[127, 255], [200, 0]]);
    assert_eq!(Fraction::from_f64(f64::INFINITY), None);
}

struct StopsProof;

impl Observer for StopsProof {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn observe_stage(&mut self, stage: Stage, _: f64) -> ControlFlow<()> {
        if stage == Stage::Proof { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn a_proof_that_is_stopped_is_not_claimed() {
    let model = standard_model(1, 10, 20);
    let stopped = exactly().solve_observed(&model, &mut StopsProof).unwrap();
    assert_eq!((stopped.status(), stopped.is_exact(), stopped.basis()), (Status::Interrupted, false, None));
    assert!(stopped.warnings()[0].contains("the status was optimal") && stopped.objective().is_some());

    let infeasible = parse("min\n x\nst\n x + y <= -1\nend").model;
    let stopped = exactly().solve_observed(&infeasible, &mut StopsProof).unwrap();
    assert_eq!((stopped.status(), stopped.certificate()), (Status::Interrupted, None));

    let late = exactly().time_limit(Duration::ZERO).solve(&model).unwrap();
    assert_eq!((late.status(), late.is_exact()), (Status::TimeLimit, false));
}

#[test]
fn an_observer_that_stops_the_solve_once_is_obeyed() {
    let model = standard_model(1, 10, 20);
    let last = model.solve().unwrap().iterations();
    let mut stop_at_last = |iteration: &Iteration| {
        let is_last = iteration.number == last && iteration.simplex_iterations.is_none();
        if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let stopped = exactly().solve_observed(&model, &mut stop_at_last).unwrap();
    assert_eq!((stopped.status(), stopped.is_exact()), (Status::Interrupted, false));
}

#[test]
fn exact_steps_count_towards_the_limit() {
    let (model, _) = walk(60, 1.0);
    let steps = exactly().solve(&model).unwrap().simplex_iterations();
    let short = exactly().max_iterations(steps - 1).solve(&model).unwrap();
    assert_eq!((short.status(), short.is_exact()), (Status::IterationLimit, false));
    assert!(short.simplex_iterations() < steps);
}

#[test]
fn a_series_is_proved_solve_by_solve_and_scans_refuse() {
    let (model, _) = solve("min\n x\nst\n 3 x >= 1\nend");
    let row = model.rows().next().unwrap();
    let mut warm = WarmSolver::new(exactly(), model.clone()).unwrap();
    warm.solve().unwrap();
    warm.set_row_bounds(row, 2.0..).unwrap();
    warm.set_cutoff(Some(0.5));
    assert_eq!(warm.solve().unwrap().fractions().unwrap().objective(), "2/3".parse().ok());
    assert!(matches!(RowSolver::new(exactly()).start(&model, 1, 1), Err(SolveError::InvalidOption(_))));
}
