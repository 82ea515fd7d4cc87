//! Dense elimination of any shape and rank, with its work in the backend's products.

use std::ops::Range;

use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix, Scalar, Triangle};

use crate::support::dense::Done;
use crate::support::memory::Budget;
use crate::support::vector;

/// Up to this many columns are eliminated one by one.
const LEAF: usize = 8;

/// Is given a column's variable, and the rows that have no pivot yet with its entries in them. Returns the place
/// of the pivot among those, or none to skip the column.
type Rule<'r, T, E> = dyn FnMut(usize, &[usize], &[T]) -> Result<Option<usize>, E> + 'r;

/// A matrix under elimination. Its columns are taken in order.
pub(crate) struct DenseLu<T = f64> {
    /// In the end U and, below the diagonal, the unit lower trapezoid L.
    pub matrix: Matrix<T>,
    /// What each row and each column of `matrix` stands for.
    pub rows: Vec<usize>,
    pub variables: Vec<usize>,
    /// The row that each pivot was exchanged with.
    exchanges: Vec<usize>,
}

impl<T: Scalar> DenseLu<T> {
    pub(crate) fn new(matrix: Matrix<T>, rows: Vec<usize>, variables: Vec<usize>) -> Self {
        Self { matrix, rows, variables, exchanges: Vec::new() }
    }

    /// Leaves only the columns that have a pivot.
    pub(crate) fn factor<E: From<BackendError>>(
        &mut self,
        backend: &dyn DenseBackend<T>,
        rule: &mut Rule<'_, T, E>,
    ) -> Result<(), E> {
        let rank = self.by_halves(backend, rule, 0..self.variables.len())?;
        self.matrix.resize_cols(rank);
        self.variables.truncate(rank);
        Ok(())
    }

    /// [`factor`](Self::factor) with partial pivoting, where no pivot may be as small as `least`.
    ///
    /// The backend's own LU is for square matrices of full rank, which most bases are. It works on a copy, so it
    /// needs room for one.
    pub(crate) fn factor_by_largest_pivots(
        &mut self,
        backend: &dyn DenseBackend<T>,
        least: T,
        budget: Budget,
    ) -> Done {
        let order = self.rows.len();
        if order == self.variables.len() && budget.claim(size_of_val(self.matrix.as_slice()) as f64).is_ok() {
            let mut factors = self.matrix.clone();
            let mut exchanges = vec![0; order];
            let has_full_rank = match backend.lu(factors.view_mut(), &mut exchanges) {
                Ok(()) => (0..order).all(|k| factors[(k, k)].abs() > least),
                Err(BackendError::Singular { .. }) => false,
                Err(fault) => return Err(fault),
            };
            if has_full_rank {
                for (k, &other) in exchanges.iter().enumerate() {
                    self.rows.swap(k, other);
                }
                self.matrix = factors;
                return Ok(());
            }
        }
        self.factor(backend, &mut |_, _, entries| Ok(largest_pivot(entries, least)))
    }

    /// Returns how many of `columns` have a pivot, and moves those to its front.
    fn by_halves<E: From<BackendError>>(
        &mut self,
        backend: &dyn DenseBackend<T>,
        rule: &mut Rule<'_, T, E>,
        columns: Range<usize>,
    ) -> Result<usize, E> {
        let top = self.exchanges.len();
        if columns.len() <= LEAF || top == self.rows.len() {
            return self.one_by_one(rule, columns);
        }
        let Range { start, end } = columns;
        let middle = start + (columns.len() / 2).next_multiple_of(LEAF);
        let left = self.by_halves(backend, rule, start..middle)?;
        if top + left == self.rows.len() {
            return Ok(left);
        }

        self.exchange_rows(middle..end, top);
        let (done, rest) = self.matrix.view_mut().block(top.., start..end).split_cols(middle - start);
        let lower = done.view().block(.., ..left);
        let (mut upper, rest) = rest.split_rows(left);
        backend.solve_triangular(lower.block(..left, ..), Triangle::UnitLower, upper.reborrow())?;
        backend.matmul(rest, Accum::Add, -T::one(), lower.block(left.., ..), upper.view())?;

        let right = self.by_halves(backend, rule, middle..end)?;
        self.exchange_rows(start..start + left, top + left);
        for k in 0..right {
            self.move_column(middle + k, start + left + k);
        }
        Ok(left + right)
    }

    fn one_by_one<E>(&mut self, rule: &mut Rule<'_, T, E>, columns: Range<usize>) -> Result<usize, E> {
        let height = self.rows.len();
        let mut next = columns.start;
        for j in columns.clone() {
            let top = self.exchanges.len();
            let Some(offset) = rule(self.variables[j], &self.rows[top..], &self.matrix.column(j)[top..])?
            else {
                continue;
            };
            self.exchanges.push(top + offset);
            self.rows.swap(top, top + offset);
            self.exchange_rows(columns.clone(), top);

            let (column, later) =
                self.matrix.as_mut_slice()[j * height..columns.end * height].split_at_mut(height);
            let pivot = column[top];
            vector::scale(&mut column[top + 1..], pivot.recip());
            for other in later.chunks_exact_mut(height) {
                let factor = -other[top];
                vector::add_scaled(&mut other[top + 1..], factor, &column[top + 1..]);
            }
            self.move_column(j, next);
            next += 1;
        }
        Ok(next - columns.start)
    }

    /// Makes the exchanges of the pivots from `first` on.
    fn exchange_rows(&mut self, columns: Range<usize>, first: usize) {
        for j in columns {
            let column = self.matrix.column_mut(j);
            for (k, &other) in (first..).zip(&self.exchanges[first..]) {
                column.swap(k, other);
            }
        }
    }

    fn move_column(&mut self, from: usize, to: usize) {
        if from != to {
            let height = self.rows.len();
            self.matrix.as_mut_slice().copy_within(from * height..(from + 1) * height, to * height);
            self.variables[to] = self.variables[from];
        }
    }
}

/// Partial pivoting: the place of the largest entry, if that is above `least`.
pub(crate) fn largest_pivot<T: Scalar>(entries: &[T], least: T) -> Option<usize> {
    let largest = vector::largest(entries);
    entries.iter().position(|entry| entry.abs() == largest).filter(|_| largest > least)
}
