//! Ill-conditioned sparse models, on which small residuals hide large errors. Their optima are known by symmetry.

use omega_lp::BasisStatus::{Basic, Lower};
use omega_lp::{Basis, Model, Solution, Solver, Status};

use crate::common::{assert_optimum, parse, standard_model};

/// The chance that a walk which drifts to its middle leaves at the right end. It is a half. With `sense` 1 that is
/// the least solution of some inequalities, and with -1 the largest of the opposite ones.
pub(crate) fn walk(half: usize, sense: f64) -> (Model, f64) {
    let mut model = Model::minimize();
    let states = 0..=2 * half;
    let chances: Vec<_> =
        states.clone().map(|s| model.add_column(sense * f64::from(s == half), 0.0..=1.0)).collect();
    for s in states {
        let up = [0.75, 0.5, 0.25][(s.cmp(&half) as i8 + 1) as usize];
        let mut entries = vec![(chances[s], sense)];
        if s > 0 {
            entries.push((chances[s - 1], sense * (up - 1.0)));
        }
        if s < 2 * half {
            entries.push((chances[s + 1], -sense * up));
        }
        model.add_row(sense * up * f64::from(s == 2 * half).., entries);
    }
    (model, sense / 2.0)
}

/// Shares that fall by `ratio` from state to state and then rise again, so that the last is at least the first.
/// The rising half holds at least as much as the falling one.
fn two_wells(half: usize, ratio: f64) -> (Model, f64) {
    let mut model = Model::minimize();
    let shares: Vec<_> = (0..2 * half).map(|s| model.add_column(f64::from(s >= half), 0.0..)).collect();
    for (s, pair) in shares.windows(2).enumerate() {
        let factor = [ratio, 1.0, ratio.recip()][((s + 1).cmp(&half) as i8 + 1) as usize];
        model.add_row(0.0.., [(pair[1], 1.0), (pair[0], -factor)]);
        model.add_row(..=0.0, [(pair[1], 1.0), (pair[0], -factor * if s < half { 1.0 } else { 1.125 })]);
    }
    model.add_row(1.0..=1.0, shares.iter().map(|&share| (share, 1.0)));
    (model, 0.5)
}

fn is_uncertain(solution: &Solution) -> bool {
    solution.warnings().iter().any(|warning| warning.contains("uncertain") && warning.contains("--exact"))
}

fn models() -> Vec<(Model, f64)> {
    let walks = [15, 22, 30, 45].into_iter().flat_map(|half| [walk(half, 1.0), walk(half, -1.0)]);
    let wells = [(20, 0.25), (40, 0.5), (6, 1.0 / 1024.0)].map(|(half, ratio)| two_wells(half, ratio));
    walks.chain(wells).collect()
}

#[test]
fn the_optimum_of_a_long_chain_is_right_by_default_and_at_a_vertex() {
    let mut fooled = 0;
    let mut proved = 0;
    for (model, optimum) in models() {
        // Without simplex steps there is no closer look.
        let unchecked = Solver::new().simplex(false).solve(&model).unwrap();
        let is_off = (unchecked.objective().unwrap_or(f64::MAX) - optimum).abs() > 1e-3;
        fooled += usize::from(unchecked.status() == Status::Optimal && is_off);
        for vertex in [false, true] {
            let solution = Solver::new().vertex(vertex).solve(&model).unwrap();
            assert_optimum(&solution, optimum, 1e-7);
            assert!(!is_uncertain(&solution) && (solution.basis().is_some() || !vertex));
            proved += usize::from(solution.is_exact());
        }
    }
    assert!(fooled >= 3 && proved >= 3, "the check alone is fooled by {fooled}, and {proved} took a proof");
}

#[test]
fn refinement_alone_mends_a_vertex_that_is_optimal_within_the_tolerance() {
    let model = parse("min\n x + 2 y\nst\n x + y >= 1.000000000001\nbounds\n x <= 1\nend").model;
    let start = Basis::new(vec![Basic, Lower], vec![Lower]);
    assert!(model.check_basis_exactly(&start).is_err());
    let solution = Solver::new().solve_from(&model, &start).unwrap();
    assert_eq!((solution.simplex_iterations(), solution.is_exact()), (1, false));
    model.check_basis_exactly(solution.basis().unwrap()).unwrap();
}

#[test]
fn a_ray_that_leaks_only_rounding_is_not_claimed_for_a_chain_of_exact_numbers() {
    let mut fooled = 0;
    for depth in 20..32 {
        // The most steps to expect until a queue overflows, if each lengthens it with one of two chances.
        let mut model = Model::minimize();
        let steps: Vec<_> = (0..depth).map(|s| model.add_column(f64::from(s == 0), 0.0..)).collect();
        for (s, chance) in (0..depth).flat_map(|s| [(s, 0.125), (s, 0.25)]) {
            let mut entries = vec![(steps[s], 1.0), (steps[s.saturating_sub(1)], chance - 1.0)];
            entries.extend(steps.get(s + 1).map(|&next| (next, -chance)));
            model.add_row(1.0.., entries);
        }
        fooled +=
            usize::from(Solver::new().simplex(false).solve(&model).unwrap().status() == Status::Infeasible);
        // Getting from length k - 1 to k takes (7^k - 1) / 0.75 steps with the smaller chance.
        let expected: f64 = (1..=depth as i32).map(|k| (7_f64.powi(k) - 1.0) / 0.75).sum();
        assert_optimum(&model.solve().unwrap(), expected, 1e-7);
    }
    assert!(fooled > 0);
}

#[test]
fn a_chain_in_a_model_too_large_to_prove_gets_a_warning() {
    let (mut model, optimum) = walk(45, 1.0);
    let spares: Vec<_> = (0..3000).map(|_| model.add_column(1.0, 0.0..)).collect();
    for pair in spares.windows(2) {
        model.add_row(..=1.0, [(pair[0], 1.0), (pair[1], 1.0)]);
    }
    let solution = model.solve().unwrap();
    assert!(solution.status() == Status::Optimal && is_uncertain(&solution) && !solution.is_exact());
    assert_optimum(&Solver::new().exact(true).solve(&model).unwrap(), optimum, 0.0);
}

#[test]
fn a_well_conditioned_model_gets_no_closer_look() {
    for model in [standard_model(1, 20, 50), walk(4, 1.0).0, two_wells(4, 0.5).0] {
        let solution = model.solve().unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert_eq!(
            (solution.simplex_iterations(), solution.is_exact(), solution.warnings().len()),
            (0, false, 0)
        );
    }
}

#[test]
fn nearly_dependent_columns_with_bounds_are_followed_to_the_optimum() {
    // The two columns cancel but in the last row, which their sum fits only far out. The median of the rest is 3.
    let mut model = Model::minimize();
    let [x, y] = [(); 2].map(|()| model.add_column(0.0, 0.0..));
    for (target, leak) in [(1.0, 0.0), (3.0, 0.0), (4.0, 0.0), (9.0, 2_f64.powi(-42))] {
        let [over, under] = [(); 2].map(|()| model.add_column(1.0, 0.0..));
        model.add_row(target..=target, [(x, 1.0), (y, leak - 1.0), (over, 1.0), (under, -1.0)]);
    }
    assert_optimum(&model.solve().unwrap(), 3.0, 1e-7);
}

#[test]
fn a_faint_coefficient_calls_for_a_closer_look() {
    let steps = |coefficient: f64| {
        let mut model = Model::minimize();
        let x: Vec<_> = (0..20).map(|_| model.add_column(1.0, 0.0..)).collect();
        model.add_row(1.0.., [(x[0], 1.0), (x[1], 1.0), (x[10], coefficient)]);
        for pair in x[1..].windows(2) {
            model.add_row(1.0.., [(pair[0], 1.0), (pair[1], 1.0)]);
        }
        let solution = Solver::new().presolve(false).solve(&model).unwrap();
        assert_optimum(&solution, 10.0 - coefficient, 1e-7);
        solution.simplex_iterations()
    };
    assert_eq!(steps(1e-3), 0);
    assert!(steps(1e-9) > 0);
}
