//! A sparse factor, analysed once and refilled for each set of weights.
//!
//! A long column would fill `A W A'`, so the long ones L stay outside the product. The matrix is
//!
//! ```text
//! [ S W S'       L sqrt(W) ]
//! [ sqrt(W) L'   -I        ]
//! ```
//!
//! whose Schur complement is `A W A'`. It is scaled so that this has ones on its diagonal.

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, Scalar, SparseBackend, SparseFactor, SymmetricPattern};

use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use super::regularization::{REGULARIZATION, fill_empty_rows};
use crate::standard::Constraints;
use crate::support::dense::Done;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;
use crate::support::vector;

/// A column is long when it has this many times the mean number of entries, and at least `LONG_FROM`.
const LONG_TIMES_MEAN: usize = 10;
const LONG_FROM: usize = 40;
/// Keeping long columns outside is less stable, so it must be this many times cheaper.
const REQUIRED_GAIN: f64 = 3.0;
/// Without its long columns the product may be singular, so it needs this much more regularisation.
const EXTRA_REGULARIZATION: f64 = 1000.0;
/// A product of two entries or an entry of the factor takes about as long as this many dense flops.
const FLOPS_PER_PAIR: f64 = 100.0;
const FLOPS_PER_ENTRY: f64 = 300.0;
/// The matrix is held here and by the backend, whose ordering needs room for its pattern twice more.
const BYTES_PER_ENTRY: f64 = 48.0;

pub(super) struct Sparse<'a, T> {
    a: Rc<Constraints<'a, T>>,
    /// The columns of the block and the sparse ones, and the same by rows.
    columns: Lines<T>,
    rows: Lines<T>,
    analysis: Analysis<T>,
    weights: Vec<T>,
    values: Vec<T>,
    scale: Vec<T>,
    /// Scratch space: how much of each column lies above the current row, and a dense vector.
    cursors: Vec<usize>,
    dense: Vec<T>,
}

/// One choice of long columns, analysed.
struct Analysis<T> {
    /// For each long column, its row in the matrix.
    outside: Vec<Option<usize>>,
    pattern: SymmetricPattern,
    factor: Box<dyn SparseFactor<T>>,
    pairs: f64,
}

impl<'a, T: Scalar> Sparse<'a, T> {
    pub(super) fn analyze(
        backend: &dyn SparseBackend<T>,
        a: &Rc<Constraints<'a, T>>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let budget = budget.claim_early(copies_bytes(a))?;
        let mut columns = Lines::default();
        (0..a.block.cols()).for_each(|k| columns.push(a.block.column(k).enumerate()));
        a.sparse.iter().for_each(|column| columns.push(column.iter()));
        let rows = columns.transpose(a.rows());

        let long_from = LONG_FROM
            .max(LONG_TIMES_MEAN * columns.entries() / columns.len().max(1))
            .min(LONG_FROM.max(a.rows() / 8));
        let long: Vec<_> = (0..columns.len()).filter(|&j| columns.line(j).len() >= long_from).collect();
        let analyze = |long: &[usize], budget| Analysis::analyze(backend, &columns, &rows, long, budget);
        let mut analysis = analyze(&long, budget)?;
        // The longest column alone makes a dense block, which bounds the cost of the plain product.
        let longest = columns.iter().map(|column| column.len()).max().unwrap_or(0) as f64;
        let at_least = FLOPS_PER_PAIR * pairs(&columns, &[]) + longest.powi(3) / 3.0;
        if !long.is_empty() && at_least <= REQUIRED_GAIN * analysis.flops() {
            analysis = budget
                .claim(analysis.bytes())
                .ok()
                .and_then(|rest| analyze(&[], rest).ok())
                .filter(|plain| plain.flops() <= REQUIRED_GAIN * analysis.flops())
                .unwrap_or(analysis);
        }

        Ok(Self {
            a: Rc::clone(a),
            weights: vector::zeros(columns.len()),
            values: vector::zeros(analysis.pattern.rows().len()),
            scale: vec![T::one(); analysis.pattern.order()],
            cursors: vec![0; columns.len()],
            dense: vector::zeros(analysis.pattern.order()),
            columns,
            rows,
            analysis,
        })
    }

    /// The factor, and the copies of the matrix and of the product that are made on the way to it.
    pub(super) fn bytes(&self) -> f64 {
        (size_of::<T>() * self.entries()) as f64 + self.analysis.bytes() + copies_bytes(&self.a)
    }

    pub(super) fn entries(&self) -> usize {
        self.analysis.factor.entries()
    }

    /// The cost of one factorisation.
    pub(super) fn cost(&self, cost: &dyn CostModel) -> f64 {
        const LARGE: usize = 1000;
        self.analysis.flops() * cost.square(LARGE) / (2.0 * (LARGE as f64).powi(3))
    }

    /// Column i of the matrix is a sum over the columns of A that have an entry in row i.
    fn fill_values(&mut self, diagonal: &mut [T]) {
        let Analysis { outside, pattern, .. } = &self.analysis;
        let (dense, cursors, weights) = (&mut self.dense[..], &mut self.cursors[..], &self.weights[..]);
        cursors.fill(0);
        dense.fill(T::zero());
        for (i, (row, ends)) in self.rows.iter().zip(pattern.starts().windows(2)).enumerate() {
            let mut from_outside = T::zero();
            for (j, a) in row.iter() {
                let factor = a * weights[j];
                if let Some(place) = outside[j] {
                    (dense[place], from_outside) = (a * weights[j].sqrt(), from_outside + a * factor);
                    continue;
                }
                let (column, from) = (self.columns.line(j), cursors[j]);
                cursors[j] += 1;
                column.indices[from..]
                    .iter()
                    .zip(&column.values[from..])
                    .for_each(|(&k, &b)| dense[k as usize] += factor * b);
            }
            diagonal[i] = dense[i] + from_outside;
            let entries = self.values[ends[0]..ends[1]].iter_mut().zip(&pattern.rows()[ends[0]..ends[1]]);
            entries.for_each(|(value, &k)| *value = std::mem::replace(&mut dense[k], T::zero()));
        }
    }

    fn scale_and_regularize(&mut self, diagonal: &[T]) {
        let (pattern, scale) = (&self.analysis.pattern, &mut self.scale[..]);
        scale.iter_mut().zip(diagonal).for_each(|(scale, entry)| *scale = entry.sqrt().recip());
        let extra = if pattern.order() > pattern.positive() { EXTRA_REGULARIZATION } else { 1.0 };
        for (i, (row, ends)) in self.rows.iter().zip(pattern.starts().windows(2)).enumerate() {
            let entries = self.values[ends[0]..ends[1]].iter_mut().zip(&pattern.rows()[ends[0]..ends[1]]);
            entries.for_each(|(value, &k)| *value = *value * scale[i] * scale[k]);
            self.values[ends[0]] +=
                if row.len() == 0 { T::one() } else { T::of(extra * REGULARIZATION) * T::rounding_error() };
        }
        self.values[pattern.starts()[pattern.positive()]..].fill(-T::one());
    }
}

impl<T: Scalar> Analysis<T> {
    fn analyze(
        backend: &dyn SparseBackend<T>,
        columns: &Lines<T>,
        rows: &Lines<T>,
        long: &[usize],
        budget: Budget,
    ) -> Result<Self, Failure> {
        let (d, pairs) = (rows.len(), pairs(columns, long));
        let outer = long.iter().map(|&j| columns.line(j).len()).sum::<usize>() as f64;
        budget.claim_early(BYTES_PER_ENTRY * pairs.min(d as f64 * d as f64 / 2.0 + outer))?;
        let mut outside = vec![None; columns.len()];
        long.iter().zip(d..).for_each(|(&j, place)| outside[j] = Some(place));

        let (mut starts, mut entries) = (vec![0], Vec::new());
        let (mut seen_in, mut cursors) = (vec![usize::MAX; d], vec![0; columns.len()]);
        for i in 0..d + long.len() {
            entries.push(i);
            for &j in if i < d { rows.line(i).indices } else { &[] } {
                let j = j as usize;
                cursors[j] += 1;
                let below = columns.line(j).indices[cursors[j]..].iter().map(|&k| k as usize);
                match outside[j] {
                    Some(place) => entries.push(place),
                    None => entries.extend(below.filter(|&k| std::mem::replace(&mut seen_in[k], i) != i)),
                }
            }
            entries[starts[i]..].sort_unstable();
            starts.push(entries.len());
        }
        let pattern = SymmetricPattern::new(starts, entries, d)?;
        Ok(Self { outside, factor: backend.analyze(&pattern)?, pattern, pairs })
    }

    /// Its memory, without the factor's values.
    fn bytes(&self) -> f64 {
        BYTES_PER_ENTRY * self.pattern.rows().len() as f64
    }

    /// The dense flops that take as long as one factorisation.
    fn flops(&self) -> f64 {
        self.factor.flops() + FLOPS_PER_PAIR * self.pairs + FLOPS_PER_ENTRY * self.factor.entries() as f64
    }
}

/// The matrix by columns and by rows, each entry with its index.
fn copies_bytes<T: Scalar>(a: &Constraints<'_, T>) -> f64 {
    (2 * (size_of::<T>() + 4) * (a.block.rows() * a.block.cols() + a.sparse.entries())) as f64
}

/// The products of two entries that form the matrix. `long` is sorted.
fn pairs<T: Scalar>(columns: &Lines<T>, long: &[usize]) -> f64 {
    let count =
        |(j, len): (usize, f64)| if long.binary_search(&j).is_ok() { len } else { len * (len + 1.0) / 2.0 };
    columns.iter().map(|column| column.len() as f64).enumerate().map(count).sum()
}

impl<T: Scalar> Factorization<T> for Sparse<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        if precision != Precision::Full {
            return Ok(false);
        }
        let (block, sparse) = self.weights.split_at_mut(self.a.block.cols());
        self.a.block_weights(block, weights);
        sparse.copy_from_slice(self.a.sparse_part(weights));
        self.fill_values(diagonal);
        fill_empty_rows(diagonal);
        self.scale_and_regularize(diagonal);
        self.analysis.factor.factor(&self.values).map(|()| true)
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        vector::assign(&mut self.dense, |i| rhs.get(i).map_or_else(T::zero, |&entry| entry * self.scale[i]));
        self.analysis.factor.solve(&mut self.dense)?;
        vector::assign(rhs, |i| self.dense[i] * self.scale[i]);
        Ok(())
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Sparse
    }
}
