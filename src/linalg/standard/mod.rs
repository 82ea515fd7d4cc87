//! The form that the methods solve.

mod block;
mod quadratic;

use std::rc::Rc;

use omega_lp_backend::{Matrix, Scalar};

pub(crate) use block::{Block, filled, is_dense};
pub(crate) use quadratic::{Coupling, Quadratic, is_dense_coupling};

use crate::model::{Interval, Problem};
use crate::support::dense::gather;
use crate::support::parallel::Pool;
use crate::support::sparse::{Line, Lines};
use crate::support::vector;

/// Minimise `c'x + x'Qx / 2 + constant` subject to `Ax = b` and bounds on x. No column is fixed.
pub(crate) struct StandardForm<'a, T> {
    pub a: Rc<Constraints<'a, T>>,
    pub b: Vec<T>,
    pub c: Vec<T>,
    pub quadratic: Option<Rc<Quadratic<'a, T>>>,
    pub bounds: Vec<Interval>,
    pub constant: f64,
    /// What columns that a method has set aside add to `c'x`. Unlike the constant, it counts towards its size.
    pub settled_cost: f64,
}

/// A matrix whose first columns are multiples of the columns of a dense block, and whose others are sparse.
///
/// Parallel columns share one column of the block, and so one term of a Gram matrix.
#[derive(Debug)]
pub(crate) struct Constraints<'a, T> {
    pub block: Block<'a, T>,
    /// For each of the first columns, its column in the block and the multiple.
    pub members: Vec<(usize, T)>,
    pub sparse: Lines<T>,
}

/// Whether most entries lie outside of dense columns, and most outside of dense rows. Lines with one entry, such as
/// slacks, are not counted.
pub(crate) fn is_sparse(problem: &Problem<'_>) -> bool {
    /// A shorter line is sparse, however small the problem.
    const SHORTEST_DENSE: usize = 16;
    let mostly_sparse = |lengths: &[usize], across: usize| {
        let sparse = lengths.iter().filter(|&&length| length < SHORTEST_DENSE || !is_dense(length, across));
        2 * sparse.sum::<usize>() > lengths.iter().sum()
    };
    let columns: Vec<_> = problem.columns.iter().map(|line| line.len()).filter(|&len| len > 1).collect();
    if !mostly_sparse(&columns, problem.shape().0) {
        return false;
    }
    let rows = problem.columns.count_by_index(problem.shape().0, |line| line.len() > 1);
    mostly_sparse(&Vec::from_iter(rows.into_iter().map(|length| length as usize)), columns.len())
}

impl<T: Scalar> Constraints<'_, T> {
    /// Sorts the columns of `a` into dense and sparse ones, and returns which is at each place.
    pub(crate) fn from_matrix(a: &Matrix<T>) -> (Self, Vec<usize>) {
        let entries = |j: usize| a.column(j).iter().filter(|&&entry| entry != T::zero()).count();
        let (mut order, others): (Vec<_>, Vec<_>) =
            (0..a.cols()).partition(|&j| is_dense(entries(j), a.rows()));
        let block = Block::owned(gather(a.view(), &order));
        let members = (0..order.len()).map(|k| (k, T::one())).collect();
        let mut sparse = Lines::default();
        for &j in &others {
            sparse.push(a.column(j).iter().copied().enumerate());
        }
        order.extend(others);
        (Self { block, members, sparse }, order)
    }

    pub(crate) fn rows(&self) -> usize {
        self.block.rows()
    }

    pub(crate) fn cols(&self) -> usize {
        self.members.len() + self.sparse.len()
    }

    /// Column `j`, unless it is in the block.
    pub(crate) fn sparse_column(&self, j: usize) -> Option<Line<'_, T>> {
        j.checked_sub(self.members.len()).map(|k| self.sparse.line(k))
    }

    pub(crate) fn is_singleton(&self, j: usize) -> bool {
        self.sparse_column(j).is_some_and(|line| line.len() == 1)
    }

    /// A dense copy of these rows of these columns, which rise.
    pub(crate) fn gather(&self, rows: &[usize], columns: &[usize], pool: &dyn Pool) -> Matrix<T> {
        let Self { block, members, sparse } = self;
        filled(rows.len(), columns, pool, |columns, out| {
            let in_block: Vec<_> = columns.iter().filter_map(|&j| Some(members.get(j)?.0)).collect();
            block.write(rows, &in_block, &mut out[..in_block.len() * rows.len()], |entry| entry);
            for (&j, out) in columns.iter().zip(out.chunks_mut(rows.len().max(1))) {
                match members.get(j) {
                    Some(&(_, multiple)) if multiple == T::one() => {}
                    Some(&(_, multiple)) => vector::scale(out, multiple),
                    None => vector::assign(out, |place| sparse.line(j - members.len()).get(rows[place])),
                }
            }
        })
    }

    /// `out += factor * column j`
    pub(crate) fn add_column(&self, out: &mut [T], factor: T, j: usize) {
        match self.members.get(j) {
            Some(&(k, multiple)) => {
                for (out, entry) in out.iter_mut().zip(self.block.column(k)) {
                    *out += factor * multiple * entry;
                }
            }
            None => self.sparse.line(j - self.members.len()).add_to(out, factor),
        }
    }

    /// Replaces `out` by the entries of column `j` that are not zero, each with its row.
    pub(crate) fn read_column(&self, j: usize, out: &mut Vec<(usize, T)>) {
        out.clear();
        match self.members.get(j) {
            Some(&(k, multiple)) => {
                let entries = self.block.column(k).map(|entry| multiple * entry).enumerate();
                out.extend(entries.filter(|&(_, entry)| entry != T::zero()));
            }
            None => out.extend(self.sparse.line(j - self.members.len()).iter()),
        }
    }

    /// The weight of each column of the block: the sum over its members.
    pub(crate) fn block_weights(&self, out: &mut [T], weights: &[T]) {
        out.fill(T::zero());
        for (&(k, multiple), &weight) in self.members.iter().zip(weights) {
            out[k] += multiple * multiple * weight;
        }
    }

    /// The part of a vector with an entry for each column that belongs to the sparse ones.
    pub(crate) fn sparse_part<'v>(&self, vector: &'v [T]) -> &'v [T] {
        &vector[self.members.len()..]
    }
}
