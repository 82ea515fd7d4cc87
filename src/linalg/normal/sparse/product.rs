//! The values of the matrix for one set of weights, with a range of its columns for each thread.

use std::ops::Range;

use omega_lp_backend::{Scalar, SymmetricPattern};

use crate::support::parallel::{self, Pool};
use crate::support::sparse::Lines;
use crate::support::vector;

/// Looking up an entry's column takes as long as this many products.
const PAIRS_PER_LOOKUP: usize = 4;

/// A by rows, where each entry knows what it is multiplied by.
pub(super) struct Product<T> {
    /// A by columns. A long column is one entry of 1 in its own row of the matrix.
    entries: Vec<(u32, T)>,
    terms: Vec<Term<T>>,
    row_starts: Vec<usize>,
    parts: Vec<Part<T>>,
}

/// An entry of A, with the entries of its column from itself down.
#[derive(Clone)]
struct Term<T> {
    value: T,
    column: u32,
    count: u32,
    first: usize,
}

struct Part<T> {
    rows: Range<usize>,
    /// Zeros, but while a column of the matrix is summed.
    dense: Vec<T>,
}

impl<T: Scalar> Product<T> {
    pub(super) fn new(
        columns: &Lines<T>,
        outside: &[Option<u32>],
        pattern: &SymmetricPattern,
        pool: &dyn Pool,
    ) -> Self {
        let d = pattern.positive();
        let mut row_starts = vec![0; d + 1];
        for (i, count) in columns.count_by_index(d, |_| true).into_iter().enumerate() {
            row_starts[i + 1] = row_starts[i] + count as usize;
        }
        let mut next = row_starts.clone();
        let mut entries = Vec::with_capacity(columns.entries());
        let mut terms = vec![Term { value: T::zero(), column: 0, count: 0, first: 0 }; columns.entries()];
        for ((line, outside), column) in columns.iter().zip(outside).zip(0..) {
            let start = entries.len();
            match *outside {
                Some(place) => entries.push((place, T::one())),
                None => entries.extend(line.indices.iter().copied().zip(line.values.iter().copied())),
            }
            for (k, (i, value)) in line.iter().enumerate() {
                let first = if outside.is_some() { start } else { start + k };
                terms[next[i]] = Term { value, column, count: (entries.len() - first) as u32, first };
                next[i] += 1;
            }
        }
        let work = |i: usize| {
            terms[row_starts[i]..row_starts[i + 1]]
                .iter()
                .map(|term| PAIRS_PER_LOOKUP + term.count as usize)
                .sum()
        };
        let part = |rows| Part { rows, dense: vector::zeros(pattern.order()) };
        let parts = parallel::ranges(pool, d, work).into_iter().map(part).collect();
        Self { entries, terms, row_starts, parts }
    }

    /// Writes the columns of the positive block, each entry times the `scales` of its row and its column.
    /// The weights of the long columns are their square roots.
    pub(super) fn fill(
        &mut self,
        values: &mut [T],
        pattern: &SymmetricPattern,
        weights: &[T],
        scales: &[T],
        pool: &dyn Pool,
    ) {
        let Self { entries, terms, row_starts, parts } = self;
        let starts = pattern.starts();
        in_parts(pool, parts, values, starts, &|Part { rows, dense }, values| {
            let dense = &mut dense[..];
            let offset = starts[rows.start];
            for i in rows.clone() {
                for term in &terms[row_starts[i]..row_starts[i + 1]] {
                    let factor = term.value * weights[term.column as usize];
                    for &(k, entry) in &entries[term.first..][..term.count as usize] {
                        dense[k as usize] += factor * entry;
                    }
                }
                for (value, &k) in
                    values[starts[i] - offset..].iter_mut().zip(&pattern.rows()[starts[i]..starts[i + 1]])
                {
                    *value = dense[k] * scales[i] * scales[k];
                    dense[k] = T::zero();
                }
            }
        });
    }

    /// The diagonal of `A W A'`, with the long columns in it.
    pub(super) fn diagonal(&self, diagonal: &mut [T], weights: &[T]) {
        let square = |term: &Term<T>| term.value * weights[term.column as usize] * term.value;
        vector::assign(diagonal, |i| self.row(i).iter().map(square).fold(T::zero(), T::add));
    }

    pub(super) fn is_row_empty(&self, i: usize) -> bool {
        self.row(i).is_empty()
    }

    fn row(&self, i: usize) -> &[Term<T>] {
        &self.terms[self.row_starts[i]..self.row_starts[i + 1]]
    }
}

/// Runs `task` on each part at once, with the values from its first column on.
fn in_parts<T: Scalar>(
    pool: &dyn Pool,
    parts: &mut [Part<T>],
    values: &mut [T],
    starts: &[usize],
    task: &(impl Fn(&mut Part<T>, &mut [T]) + Sync),
) {
    if let [part] = parts {
        return task(part, values);
    }
    let (parts, later_parts) = parts.split_at_mut(parts.len() / 2);
    let (values, later_values) =
        values.split_at_mut(starts[later_parts[0].rows.start] - starts[parts[0].rows.start]);
    pool.both(&mut || in_parts(pool, parts, values, starts, task), &mut || {
        in_parts(pool, later_parts, later_values, starts, task);
    });
}
