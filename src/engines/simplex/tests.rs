//! The devices that leave no trace in an answer: perturbation, phase 1 and steepest edge.

use std::ops::ControlFlow;

use omega_lp_backend::Portable;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::model::{Basis, Model, Problem};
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

#[test]
fn phase_one_leaves_no_cost_for_the_second_phase_to_shift() {
    // Half of the columns gain by rising, and only the last row stops them.
    let mut model = model(1.0, |j| vector::scatter(j) - 1.5);
    for j in model.columns() {
        model.set_column_bounds(j, 0.0..);
    }
    model.add_row(..=1e3, model.columns().map(|j| (j, 1.0)).collect::<Vec<_>>());
    let problem = Problem::new(&model).unwrap();
    let mut simplex = Simplex::from_nothing(&problem, &Portable, Budget::new(1 << 30, 0)).unwrap();
    let ray = simplex.approach_optimum(Accuracy::RISING[0], &mut |_| ControlFlow::Continue(())).unwrap();
    assert!(ray.is_none());
    assert!(simplex.costs.iter().zip(&simplex.form.costs).all(|(shifted, own)| (shifted - own).abs() < 1e-4));
}

#[test]
fn steepest_edges_keep_the_lengths_of_the_rows_of_the_inverse() {
    let model = model(1.0, vector::scatter);
    let problem = Problem::new(&model).unwrap();
    let mut simplex = Simplex::from_nothing(&problem, &Portable, Budget::new(1 << 30, 0)).unwrap();
    simplex.remove_shifts().unwrap();
    let mut pricing = Pricing::steepest_edge(vec![1.0; simplex.form.variables()]);
    simplex.dual_simplex(&mut pricing, 1.0, &mut |_| ControlFlow::Continue(())).unwrap();
    assert!(simplex.steps > 30);
    let weights = pricing.into_weights();
    for j in simplex.factor.variables().collect::<Vec<_>>() {
        simplex.compute_inverse_row(j);
        let exact: f64 = simplex.inverse_row.iter().map(|&(_, entry)| entry * entry).sum();
        assert!((weights[j] / exact - 1.0).abs() < 1e-6, "{j}");
    }
}
