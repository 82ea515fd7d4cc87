//! The perturbation against stalling, which leaves no trace in an answer.

use std::ops::ControlFlow;

use omega_lp_backend::Portable;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::model::{Model, Problem};
use crate::support::vector;

const SIZE: usize = 60;

/// Random rows `a'x >= level` over `x >= 0`, which all hold far along `x = (1, ..., 1)`.
fn model(level: f64, cost: impl Fn(usize) -> f64) -> Model {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut model = Model::minimize();
    let columns: Vec<_> = (0..SIZE).map(|j| model.add_column(cost(j), 0.0..=1e3)).collect();
    for _ in 0..3 * SIZE {
        let entries: Vec<_> = (0..SIZE).map(|_| rng.random_range(-1.0..1.0)).collect();
        let sign = entries.iter().sum::<f64>().signum();
        model.add_row(level.., columns.iter().zip(entries).map(|(&j, entry)| (j, sign * entry)));
    }
    model
}

/// Solves from the slack basis, and asserts that `shift` is large on the way and gone at the end.
fn assert_perturbed(model: &Model, shift: impl Fn(&Simplex<'_>, usize) -> f64) {
    let problem = Problem::new(model).unwrap();
    let slacks = Basis::new(vec![BasisStatus::Lower; SIZE], vec![BasisStatus::Basic; model.row_count()]);
    let mut simplex = Simplex::from_basis(&problem, &slacks, &Portable, Budget::new(1 << 30, 0)).unwrap();
    let largest =
        |simplex: &Simplex<'_>| (0..simplex.form.variables()).map(|j| shift(simplex, j)).fold(0.0, f64::max);
    let mut seen = 0.0_f64;
    let mut watch = |simplex: &Simplex<'_>| {
        seen = seen.max(largest(simplex));
        ControlFlow::Continue(())
    };
    simplex.solve(Accuracy::RISING[0], &mut watch).unwrap();
    assert!(seen > 100.0, "shifted by {seen} tolerances");
    assert_eq!((largest(&simplex), simplex.violations()), (0.0, 0));
}

#[test]
fn primal_steps_that_gain_nothing_move_the_bounds_for_a_while() {
    let cone = model(0.0, |j| vector::scatter(j) - 1.5);
    assert_perturbed(&cone, |simplex, j| {
        (simplex.form.bounds[j].lower - simplex.bounds[j].lower) / simplex.primal_tolerance
    });
}

#[test]
fn dual_steps_that_gain_nothing_move_the_costs_for_a_while() {
    let without_costs = model(1.0, |_| 0.0);
    assert_perturbed(&without_costs, |simplex, j| {
        (simplex.costs[j] - simplex.form.costs[j]).abs() / simplex.dual_tolerance
    });
}
