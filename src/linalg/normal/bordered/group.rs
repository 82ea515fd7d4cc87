//! The factor of one group of short rows.
//!
//! With its rows S, and a unit row in I for each column that it shares with the border,
//!
//! ```text
//! [ S ]                  [ L  0 ] [ L' K' ]
//! [ I ] W [ S' I' ]  =   [ K  F ] [ 0  F' ]
//! ```
//!
//! L solves with `S W S'`, and `F F'` is what those rows leave of the shared columns' weights.

use omega_lp_backend::{Matrix, Scalar};

use super::layout::Group;
use crate::linalg::normal::regularization::REGULARIZATION;
use crate::support::sparse::Lines;
use crate::support::vector;

pub(super) struct GroupFactor<T> {
    /// S above I.
    stacked: Matrix<T>,
    l: Matrix<T>,
}

impl<T: Scalar> GroupFactor<T> {
    pub(super) fn new(group: &Group, short: &Lines<T>) -> Self {
        let order = group.rows.len() + group.shared;
        let entry = |i: usize, k: usize| match group.rows.get(i) {
            Some(&row) => short
                .line(group.columns[k])
                .iter()
                .find(|entry| entry.0 == row)
                .map_or(T::zero(), |entry| entry.1),
            None if i - group.rows.len() == k => T::one(),
            None => T::zero(),
        };
        Self { stacked: Matrix::from_fn(order, group.columns.len(), entry), l: Matrix::zeros(order, order) }
    }

    /// Factors column by column, and writes the rows' entries on the diagonal of `A W A'`.
    pub(super) fn factor(&mut self, group: &Group, weights: &[T], diagonal: &mut [T]) {
        let stacked = &self.stacked;
        let l = &mut self.l;
        for j in 0..l.cols() {
            for i in j..l.rows() {
                let terms = group
                    .columns
                    .iter()
                    .enumerate()
                    .map(|(k, &column)| stacked[(i, k)] * weights[column] * stacked[(j, k)]);
                let entry = terms.fold(T::zero(), T::add);
                let rest = (0..j).fold(entry, |rest, k| rest - l[(i, k)] * l[(j, k)]);
                if i > j {
                    l[(i, j)] = rest / l[(j, j)];
                    continue;
                }
                l[(j, j)] =
                    (rest.max(T::zero()) + T::of(REGULARIZATION) * T::rounding_error() * entry).sqrt();
                if let Some(&row) = group.rows.get(j) {
                    diagonal[row] = entry;
                }
            }
        }
    }

    /// `out = shared * F`, where both hold the group's shared columns of the border one after another.
    pub(super) fn weigh(&self, group: &Group, shared: &[T], out: &mut [T]) {
        let rows = group.rows.len();
        let height = shared.len() / group.shared.max(1);
        out.fill(T::zero());
        for (j, out) in out.chunks_mut(height.max(1)).enumerate() {
            for (i, column) in shared.chunks(height).enumerate().skip(j) {
                vector::add_scaled(out, self.l[(rows + i, rows + j)], column);
            }
        }
    }

    /// Overwrites the group's rows of `y` with `(S W S')^-1` times them.
    pub(super) fn solve(&self, Group { rows, .. }: &Group, y: &mut [T]) {
        for (i, &row) in rows.iter().enumerate() {
            y[row] = (0..i).fold(y[row], |rest, k| rest - self.l[(i, k)] * y[rows[k]]) / self.l[(i, i)];
        }
        for (i, &row) in rows.iter().enumerate().rev() {
            y[row] = (i + 1..rows.len()).fold(y[row], |rest, k| rest - self.l[(k, i)] * y[rows[k]])
                / self.l[(i, i)];
        }
    }
}
