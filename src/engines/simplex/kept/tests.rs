//! That edits are followed by updates, and that the updates are right.

use std::ops::ControlFlow;

use omega_lp_backend::Portable;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::engines::simplex::Accuracy;
use crate::model::{Answer, Column, Model, Row};

/// A model, its optimal basis, and a factor of that which has had one update and so can be told from a new one.
struct Solved {
    model: Model,
    basis: Basis,
    kept: Kept,
}

fn resume<'a>(kept: Option<Kept>, problem: &'a Problem<'_>, basis: &Basis) -> Resumed<'a> {
    Resumed::new(kept, problem, basis, &Portable, Budget::new(1 << 30, 0)).unwrap()
}

impl Solved {
    /// Each row has entries in `width` neighbouring columns, within a block of 20.
    fn new(blocks: usize, width: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut model = Model::maximize();
        let columns: Vec<_> =
            (0..20 * blocks).map(|_| model.add_column(rng.random_range(0.5..2.0), 0.0..)).collect();
        for block in columns.chunks(20) {
            for i in 0..30 {
                let entries: Vec<_> =
                    (i..i + width).map(|j| (block[j % 20], rng.random_range(0.1..2.0))).collect();
                model.add_row(..=rng.random_range(1.0..1.5), entries);
            }
        }
        let problem = Problem::new(&model).unwrap();
        let mut resumed = resume(None, &problem, &Basis::EMPTY);
        resumed.simplex.solve(Accuracy::RISING[0], &mut |_| ControlFlow::Continue(())).unwrap();
        resumed.simplex.refactor().unwrap();
        let (basis, kept) = resumed.suspend();

        let mut solved = Self { model, basis, kept };
        solved.change(solved.rows(false)[0], solved.columns(true)[0], 0.7);
        let problem = Problem::new(&solved.model).unwrap();
        (solved.basis, solved.kept) = resume(Some(solved.kept), &problem, &solved.basis).suspend();
        solved
    }

    fn rows(&self, are_basic: bool) -> Vec<Row> {
        self.model.rows().filter(|&i| (self.basis.row(i) == Some(BasisStatus::Basic)) == are_basic).collect()
    }

    fn columns(&self, are_basic: bool) -> Vec<Column> {
        self.model
            .columns()
            .filter(|&j| (self.basis.column(j) == Some(BasisStatus::Basic)) == are_basic)
            .collect()
    }

    fn change(&mut self, row: Row, column: Column, value: f64) {
        self.model.set_coefficient(row, column, value);
        self.kept.note_change(row.index(), column.index());
    }

    fn remove(&mut self, row: Option<Row>, column: Option<Column>) {
        let places = self.model.remove(row, column).unwrap();
        self.basis.renumber(&places);
        self.kept.renumber(&places);
    }

    /// Resumes, asserts that the values and duals are those of a new factor, and says whether the old one was kept.
    fn keeps_factor(self) -> bool {
        let problem = Problem::new(&self.model).unwrap();
        let mut simplex = resume(Some(self.kept), &problem, &self.basis).simplex;
        let is_kept = simplex.factor.is_updated();
        simplex.remove_shifts().unwrap();
        let found = [simplex.values.clone(), simplex.reduced_costs.clone()].concat();
        simplex.refactor().unwrap();
        simplex.recompute();
        for (found, expected) in found.iter().zip([simplex.values, simplex.reduced_costs].concat()) {
            assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{found} for {expected}");
        }
        is_kept
    }
}

#[test]
fn each_edit_updates_the_factor_alone_and_after_all_the_others() {
    let edits: [fn(&mut Solved); 8] = [
        |solved| solved.change(solved.rows(false)[1], solved.columns(false)[0], 3.0),
        |solved| solved.change(solved.rows(false)[1], solved.columns(true)[1], 1.1),
        |solved| solved.remove(Some(solved.rows(true)[0]), None),
        |solved| solved.remove(None, Some(solved.columns(false)[1])),
        |solved| {
            for j in solved.columns(true).into_iter().take(3) {
                solved.change(solved.rows(true)[1], j, 0.3);
            }
        },
        |solved| _ = solved.model.add_row(..=1.0, solved.model.columns().take(15).map(|j| (j, 50.0))),
        |solved| {
            _ = solved.model.add_column_with_entries(
                1.0,
                1.0..=2.0,
                solved.model.rows().take(9).map(|i| (i, 0.1)),
            )
        },
        |solved| {
            // The basis of a neighbouring vertex.
            let problem = Problem::new(&solved.model).unwrap();
            let mut resumed = resume(None, &problem, &solved.basis);
            let entering = solved.columns(false)[0].index();
            resumed.simplex.compute_column(entering);
            let (leaving, _) = *resumed.simplex.column.iter().find(|entry| entry.1.abs() > 0.1).unwrap();
            resumed.simplex.statuses.swap(entering, leaving);
            solved.basis = resumed.suspend().0;
        },
    ];
    for (blocks, width) in [(1, 20), (20, 4)] {
        let mut all = Solved::new(blocks, width);
        for (kind, edit) in edits.iter().enumerate() {
            let mut alone = Solved::new(blocks, width);
            edit(&mut alone);
            assert!(alone.keeps_factor(), "edit {kind} on {blocks} blocks");
            edit(&mut all);
        }
        assert!(all.keeps_factor());
    }
}

#[test]
fn a_changed_slack_row_takes_one_update_however_many_columns_it_has() {
    let mut solved = Solved::new(1, 20);
    let row = solved.rows(true)[0];
    for j in solved.model.columns() {
        solved.change(row, j, 0.3);
    }
    let problem = Problem::new(&solved.model).unwrap();
    assert_eq!(resume(Some(solved.kept), &problem, &solved.basis).simplex.factor.updates(), 2);
}

#[test]
fn the_factor_is_made_again_after_a_removal_from_the_basis_or_a_huge_entry() {
    let edits: [fn(&mut Solved); 3] = [
        |solved| solved.remove(Some(solved.rows(false)[0]), None),
        |solved| solved.remove(None, Some(solved.columns(true)[0])),
        |solved| solved.change(solved.rows(true)[0], solved.columns(false)[0], 1e6),
    ];
    for edit in edits {
        let mut solved = Solved::new(1, 20);
        edit(&mut solved);
        assert!(!solved.keeps_factor());
    }
}

#[test]
fn local_changes_of_a_sparse_model_are_settled_to_the_last_digits() {
    let Solved { mut model, mut basis, mut kept } = Solved::new(20, 4);
    for k in 0..40 {
        // Huge numbers come and go, and must leave no trace.
        let size = if k % 4 < 2 { 1e9 } else { 1.3 };
        model.set_cost(Column(k / 4), size);
        model.set_row_bounds(Row(k / 4), ..=size);
        let problem = Problem::new(&model).unwrap();
        let mut resumed = resume(Some(kept), &problem, &basis);
        assert!(resumed.simplex.remove_shifts().unwrap(), "change {k} was not settled");

        let mut fresh = resume(None, &problem, &basis).simplex;
        fresh.remove_shifts().unwrap();
        fresh.refine();
        let numbers = |simplex: &Simplex<'_>| match simplex.point() {
            Answer::Point { x, y } => [x, y].concat(),
            _ => unreachable!(),
        };
        for (found, expected) in numbers(&resumed.simplex).into_iter().zip(numbers(&fresh)) {
            assert!(
                size > 2.0 || (found - expected).abs() <= 1e-14 * (1.0 + expected.abs()),
                "{found} for {expected}"
            );
        }
        (basis, kept) = resumed.suspend();
    }
}

#[test]
fn steepest_edges_outlast_a_solve_and_a_new_column() {
    let Solved { mut model, basis, kept } = Solved::new(1, 20);
    model.add_row(..=0.1, model.columns().take(10).map(|j| (j, 1.0)));
    let problem = Problem::new(&model).unwrap();
    let mut resumed = resume(Some(kept), &problem, &basis);
    resumed.simplex.solve(Accuracy::RISING[0], &mut |_| ControlFlow::Continue(())).unwrap();
    let (basis, kept) = resumed.suspend();
    let mut weights = kept.edge_weights.clone();
    assert!(weights.iter().any(|&weight| weight != 1.0));

    weights.insert(model.add_column(0.0, 0.0..).index(), 1.0);
    let problem = Problem::new(&model).unwrap();
    assert_eq!(resume(Some(kept), &problem, &basis).simplex.edge_weights, Some(weights));
}

#[test]
fn a_released_column_stays_where_it_was_unless_its_jump_is_harmless() {
    for (upper, expected) in [(1e3, BasisStatus::Lower), (1e-9, BasisStatus::Upper)] {
        let mut solved = Solved::new(1, 20);
        let [removed, fixed, ..] = solved.columns(false)[..] else { unreachable!() };
        solved.model.set_column_bounds(fixed, 0.0..=0.0);
        let problem = Problem::new(&solved.model).unwrap();
        let mut resumed = resume(Some(solved.kept), &problem, &solved.basis);
        resumed.simplex.solve(Accuracy::RISING[0], &mut |_| ControlFlow::Continue(())).unwrap();
        resumed.simplex.statuses[fixed.index()] = BasisStatus::Upper;
        (solved.basis, solved.kept) = resumed.suspend();

        solved.model.set_column_bounds(fixed, 0.0..=upper);
        solved.remove(None, Some(removed));
        let problem = Problem::new(&solved.model).unwrap();
        let statuses = resume(Some(solved.kept), &problem, &solved.basis).simplex.statuses;
        assert_eq!(statuses[fixed.index() - 1], expected);
    }
}

#[test]
fn an_equation_is_still_known_as_fixed_after_a_new_column() {
    let Solved { mut model, basis, kept } = Solved::new(1, 20);
    model.set_row_bounds(Row(3), 1.0..=1.0);
    let (_, kept) = resume(Some(kept), &Problem::new(&model).unwrap(), &basis).suspend();
    model.add_column(0.0, 0.0..);
    let fixings = kept.follow(&Problem::new(&model).unwrap()).unwrap().fixings;
    assert!(matches!(fixings[..], [(logical, _)] if logical == model.column_count() + 3));
}
