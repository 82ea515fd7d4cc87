//! A standard form without the columns that are guessed to be at a bound or basic, and the way back.
//!
//! A column at a bound moves into b. A basic one is taken to be free, and leaves with a row: its own if it has
//! only one entry, and otherwise by an [`Elimination`].

use std::rc::Rc;

use omega_lp_backend::{BackendError, DenseBackend, Scalar};

use super::elimination::Elimination;
use super::role::Role;
use crate::linalg::normal::BlockProducts;
use crate::linalg::standard::{Block, Constraints, StandardForm};
use crate::model::Answer;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Lines;
use crate::support::vector;

/// A basic column with one entry, which takes up whatever the others leave of its row.
struct Slack<T> {
    column: usize,
    row: usize,
    entry: T,
    rhs: T,
}

pub(super) struct Window<'a, T> {
    pub form: Rc<StandardForm<'a, T>>,
    /// The outer form's column for each of its own, and likewise the rows.
    pub kept: Vec<usize>,
    pub rows: Vec<usize>,
    /// With the outer form's matrix.
    pub products: BlockProducts<'a, T>,
    /// The values of the columns at a bound, and the duals of the slacks' rows. The others are zero.
    settled_x: Vec<T>,
    settled_y: Vec<T>,
    slacks: Vec<Slack<T>>,
    elimination: Elimination<'a, T>,
}

impl<'a, T: Scalar> Window<'a, T> {
    /// A basic column that depends on the others becomes open in `roles`.
    pub(super) fn new(
        outer: &StandardForm<'a, T>,
        roles: &mut [Role],
        backend: &'a dyn DenseBackend<T>,
    ) -> Result<Self, BackendError> {
        let a = &outer.a;
        let settled_x: Vec<T> =
            roles.iter().zip(&outer.bounds).map(|(role, bounds)| role.value(bounds)).collect();
        let slacks = find_slacks(outer, roles);
        let mut settled_y = vector::zeros(a.rows());
        let mut has_slack = vec![false; a.rows()];
        for slack in &slacks {
            settled_y[slack.row] = outer.c[slack.column] / slack.entry;
            has_slack[slack.row] = true;
        }
        let mut products = BlockProducts::exact(backend, a);
        let b = products.remainders(&outer.b, &settled_x)?;
        let c = products.reduced_costs(&outer.c, &settled_y)?;

        let rows = (0..a.rows()).filter(|&i| !has_slack[i]).collect();
        let mut elimination = Elimination::factor(a, rows, roles, backend)?;
        let rows = elimination.other_rows().to_vec();
        let mut is_pivot_row = vec![false; a.rows()];
        for &i in elimination.pivot_rows() {
            is_pivot_row[i] = true;
        }
        let is_dense =
            |&j: &usize| a.sparse_column(j).is_none_or(|line| line.iter().any(|(i, _)| is_pivot_row[i]));
        let (dense, sparse): (Vec<_>, Vec<_>) =
            (0..a.cols()).filter(|&j| roles[j] == Role::Open).partition(is_dense);

        let mut matrix = a.gather(&rows, &dense, &ThreadsOf(backend));
        let kept = [&dense[..], &sparse].concat();
        let mut own_b = vector::pick(&b, &rows);
        let mut own_c = vector::pick(&c, &kept);
        let pivot_entries = a.gather(elimination.pivot_rows(), &dense, &ThreadsOf(backend));
        let eliminated_cost = elimination.substitute(
            pivot_entries,
            &b,
            &c,
            &mut matrix,
            &mut own_b,
            &mut own_c[..dense.len()],
        )?;
        let settled_cost = vector::dot(&outer.c, &settled_x) + vector::dot(&b, &settled_y) + eliminated_cost;

        let form = Rc::new(StandardForm {
            a: Rc::new(Constraints {
                block: Block::owned(matrix),
                members: (0..dense.len()).map(|k| (k, T::one())).collect(),
                sparse: sparse_columns(a, &rows, &sparse),
            }),
            b: own_b,
            c: own_c,
            quadratic: None,
            bounds: vector::pick(&outer.bounds, &kept),
            constant: outer.constant,
            settled_cost: outer.settled_cost + settled_cost.as_f64(),
        });
        Ok(Self { form, kept, rows, products, settled_x, settled_y, slacks, elimination })
    }

    /// The outer values that meet the absent rows exactly.
    pub(super) fn lift_values(&mut self, own: &[T], x: &mut [T]) -> Result<(), BackendError> {
        x.copy_from_slice(&self.settled_x);
        for (&j, &value) in self.kept.iter().zip(own) {
            x[j] = value;
        }
        self.elimination.restore_values(own, x)?;
        if !self.slacks.is_empty() {
            let others = self.products.remainders(&vector::zeros(self.settled_y.len()), x)?;
            for slack in &self.slacks {
                x[slack.column] = (slack.rhs + others[slack.row]) / slack.entry;
            }
        }
        Ok(())
    }

    /// The outer duals at which the basic columns cost nothing.
    pub(super) fn lift_duals(&self, own: &[T], y: &mut [T]) -> Result<(), BackendError> {
        y.copy_from_slice(&self.settled_y);
        for (&i, &dual) in self.rows.iter().zip(own) {
            y[i] = dual;
        }
        self.elimination.restore_duals(own, y)
    }

    pub(super) fn lift(&mut self, answer: Answer) -> Result<Answer, BackendError> {
        let Answer::Point { x: own_x, y: own_y } = answer else { return Ok(answer) };
        let mut x = self.settled_x.clone();
        let mut y = self.settled_y.clone();
        self.lift_values(&vector::convert(&own_x), &mut x)?;
        self.lift_duals(&vector::convert(&own_y), &mut y)?;
        Ok(Answer::point(&x, &y))
    }
}

/// A row has one slack at most. A second stays open.
fn find_slacks<T: Scalar>(form: &StandardForm<'_, T>, roles: &mut [Role]) -> Vec<Slack<T>> {
    let mut is_taken = vec![false; form.a.rows()];
    let mut slacks = Vec::new();
    for (column, line) in (form.a.members.len()..).zip(form.a.sparse.iter()) {
        let (Role::Basic, &[row], &[entry]) = (roles[column], line.indices, line.values) else { continue };
        let row = row as usize;
        if is_taken[row] {
            roles[column] = Role::Open;
        } else {
            is_taken[row] = true;
            slacks.push(Slack { column, row, entry, rhs: form.b[row] });
        }
    }
    slacks
}

fn sparse_columns<T: Scalar>(a: &Constraints<'_, T>, rows: &[usize], columns: &[usize]) -> Lines<T> {
    let places = vector::places(rows, a.rows());
    let mut lines = Lines::default();
    let mut entries = Vec::new();
    for line in columns.iter().filter_map(|&j| a.sparse_column(j)) {
        entries.clear();
        entries.extend(line.iter().filter_map(|(i, entry)| Some((places[i]?, entry))));
        lines.push_unsorted(&mut entries);
    }
    lines
}
