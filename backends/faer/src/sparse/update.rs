//! Taking from a supernode what the earlier ones contribute to it: most of the work of a factorisation.

use std::array;
use std::ops::Range;

use faer::Par;
use faer::linalg::matmul::matmul;
use omega_lp_backend::MatMut;

use super::structure::{Structure, Update};
use crate::threads::Threads;
use crate::{Real, to_faer_mut};

/// A product with fewer terms than this, or with a thinner source, is quicker in plain loops.
const KERNEL_FROM_TERMS: usize = 1500;
const KERNEL_FROM_WIDTH: usize = 5;
/// Thin sources that fill much of a target with at least this many columns are gathered, so many at a time.
const GATHERED_FROM_COLUMNS: usize = 12;
const GATHERED: usize = 64;
/// Adding a product's entry to its place takes as long as this many flops.
const FLOPS_PER_PLACE: usize = 40;
/// Threads that are at work already can share less than it takes to wake one.
pub(super) const PARALLEL_SHARE: f64 = 5.0;

/// One thread's space for a product.
pub(super) struct Scratch<T> {
    /// Where the source's rows are in the target.
    places: Vec<u32>,
    scaled: Vec<T>,
    product: Vec<T>,
    gathered: Gathered<T>,
}

/// Columns of thin sources in the target's own rows, so that one product serves for many. Without it, the dense
/// columns of a tall model would be updated by one rank at a time.
struct Gathered<T> {
    /// `L[rows]` and `D L[columns]`, column by column.
    left: Vec<T>,
    right: Vec<T>,
}

impl<T: Real> Gathered<T> {
    fn subtract_from(&mut self, block: &mut MatMut<'_, T>) {
        if self.right.is_empty() {
            return;
        }
        let width = self.right.len() / block.cols();
        let left = faer::MatRef::from_column_major_slice(&self.left, block.rows(), width);
        let right = faer::MatRef::from_row_major_slice(&self.right, width, block.cols());
        matmul(to_faer_mut(block.reborrow()), faer::Accum::Add, left, right, -T::of(1.0), Par::Seq);
        self.left.clear();
        self.right.clear();
    }
}

impl<T> Scratch<T> {
    /// It grows during the first factorisation.
    pub(super) fn new() -> Self {
        let gathered = Gathered { left: Vec::new(), right: Vec::new() };
        Self { places: Vec::new(), scaled: Vec::new(), product: Vec::new(), gathered }
    }
}

/// A supernode that is being updated.
pub(super) struct Target<'a, T> {
    pub structure: &'a Structure,
    pub node: usize,
    /// The place of each of the factor's rows among its own.
    pub places: &'a [u32],
    /// The values of earlier supernodes, from `offset` on.
    pub finished: &'a [T],
    pub offset: usize,
}

impl<T: Real> Target<'_, T> {
    /// Threads share the rows, each with its own scratch space.
    pub(super) fn update(&self, threads: &Threads, block: MatMut<'_, T>, scratch: &mut [Scratch<T>]) {
        let flops = |&Update { source, from, to }: &Update| {
            let (width, height) =
                (self.structure.columns(source as usize).len(), self.structure.rows(source as usize).len());
            ((to - from) as usize * (height - (from + to) as usize / 2) * (2 * width + FLOPS_PER_PLACE))
                as f64
        };
        let parts = match scratch.len() {
            1 => 1,
            _ => threads
                .share(PARALLEL_SHARE * self.structure.updates(self.node).iter().map(flops).sum::<f64>()),
        };
        let parts = parts.min(scratch.len());
        self.update_in_parts(threads, block, 0, &mut scratch[..parts]);
    }

    fn update_in_parts(
        &self,
        threads: &Threads,
        block: MatMut<'_, T>,
        top: usize,
        scratch: &mut [Scratch<T>],
    ) {
        let parts = scratch.len();
        if parts == 1 || block.rows() < parts {
            return self.update_rows(block, top, &mut scratch[0]);
        }
        // The rows above the diagonal count for nothing.
        let idle = block.cols().saturating_sub(top).min(block.rows()) / 2;
        let cut = idle + (block.rows() - idle) * (parts / 2) / parts;
        let ((upper, lower), (first, second)) = (block.split_rows(cut), scratch.split_at_mut(parts / 2));
        threads.join(
            || self.update_in_parts(threads, upper, top, first),
            || self.update_in_parts(threads, lower, top + cut, second),
        );
    }

    /// `block` is the supernode's rows from `top` on, or some of them.
    fn update_rows(&self, mut block: MatMut<'_, T>, top: usize, scratch: &mut Scratch<T>) {
        let own = self.structure.rows(self.node);
        for &Update { source, from, to } in self.structure.updates(self.node) {
            let (source, columns) = (source as usize, from as usize..to as usize);
            let all = self.structure.rows(source);
            let first_from = |row: u32| columns.start + all[columns.start..].partition_point(|&i| i < row);
            let start =
                if top == 0 { columns.start } else { own.get(top).map_or(all.len(), |&row| first_from(row)) };
            let rows = start..own.get(top + block.rows()).map_or(all.len(), |&row| first_from(row));
            if rows.is_empty() {
                continue;
            }
            scratch.places.clear();
            scratch.places.extend(all[rows.clone()].iter().map(|&i| self.places[i as usize] - top as u32));
            let values = self.structure.values(source);
            let product = Product {
                values: &self.finished[values.start - self.offset..values.end - self.offset],
                width: self.structure.columns(source).len(),
                all,
                first_column: own[0],
                columns: columns.start..columns.end.min(rows.end),
                rows,
            };
            product.subtract_from(&mut block, scratch);
        }
        scratch.gathered.subtract_from(&mut block);
    }
}

/// `L[rows] D L[columns]'` for the columns L of one supernode. What is above the diagonal does not matter.
struct Product<'a, T> {
    values: &'a [T],
    width: usize,
    /// The source's rows in the factor, of which `rows` and `columns` are ranges.
    all: &'a [u32],
    rows: Range<usize>,
    columns: Range<usize>,
    /// That of the target.
    first_column: u32,
}

impl<T: Real> Product<'_, T> {
    fn subtract_from(&self, block: &mut MatMut<'_, T>, scratch: &mut Scratch<T>) {
        if self.width >= KERNEL_FROM_WIDTH
            && self.width * self.rows.len() * self.columns.len() >= KERNEL_FROM_TERMS
        {
            return self.subtract_by_kernel(block, scratch);
        }
        let fills_much = 3 * self.rows.len() * self.columns.len() >= block.rows() * block.cols();
        if self.columns.len() >= GATHERED_FROM_COLUMNS && fills_much {
            return self.gather(block, scratch);
        }
        for k in (0..self.width).step_by(4) {
            match self.width - k {
                1 => self.subtract_terms::<1>(k, block, &scratch.places),
                2 => self.subtract_terms::<2>(k, block, &scratch.places),
                3 => self.subtract_terms::<3>(k, block, &scratch.places),
                _ => self.subtract_terms::<4>(k, block, &scratch.places),
            }
        }
    }

    fn gather(&self, block: &mut MatMut<'_, T>, Scratch { places, gathered, .. }: &mut Scratch<T>) {
        for k in 0..self.width {
            let column = self.column(k);
            let Gathered { left, right } = gathered;
            let left_start = left.len();
            left.resize(left_start + block.rows(), T::of(0.0));
            for (&place, &entry) in places.iter().zip(&column[self.rows.clone()]) {
                left[left_start + place as usize] = entry;
            }
            let right_start = right.len();
            right.resize(right_start + block.cols(), T::of(0.0));
            for j in self.columns.clone() {
                right[right_start + (self.all[j] - self.first_column) as usize] = column[j] * column[k];
            }
        }
        if gathered.right.len() >= GATHERED * block.cols() {
            gathered.subtract_from(block);
        }
    }

    /// The terms of `N` columns of L, from `first` on.
    fn subtract_terms<const N: usize>(&self, first: usize, block: &mut MatMut<'_, T>, places: &[u32]) {
        let sources: [_; N] = array::from_fn(|k| self.column(first + k));
        for j in self.columns.clone() {
            let factors: [_; N] = array::from_fn(|k| sources[k][j] * sources[k][first + k]);
            let start = j.max(self.rows.start);
            let (out, places) = (self.target_column(block, j), &places[start - self.rows.start..]);
            let entries = array::from_fn::<_, N, _>(|k| &sources[k][start..][..places.len()]);
            for (i, &place) in places.iter().enumerate() {
                out[place as usize] -=
                    (1..N).fold(factors[0] * entries[0][i], |sum, k| sum + factors[k] * entries[k][i]);
            }
        }
    }

    fn subtract_by_kernel(
        &self,
        block: &mut MatMut<'_, T>,
        Scratch { places, scaled, product, .. }: &mut Scratch<T>,
    ) {
        let (m, n) = (self.rows.len(), self.columns.len());
        scaled.clear();
        for k in 0..self.width {
            let column = self.column(k);
            scaled.extend(column[self.columns.clone()].iter().map(|&entry| entry * column[k]));
        }
        let left = faer::MatRef::from_column_major_slice(self.values, self.all.len(), self.width);
        let left = left.subrows(self.rows.start, m);
        let right = faer::MatRef::from_row_major_slice(scaled, self.width, n);

        let is_gapless =
            |indices: &[u32]| (indices[indices.len() - 1] - indices[0]) as usize == indices.len() - 1;
        if is_gapless(places) && is_gapless(&self.all[self.columns.clone()]) {
            let (i, j) = (places[0] as usize, (self.all[self.columns.start] - self.first_column) as usize);
            let out = to_faer_mut(block.reborrow().block(i..i + m, j..j + n));
            return matmul(out, faer::Accum::Add, left, right, -T::of(1.0), Par::Seq);
        }
        product.resize(product.len().max(m * n), T::of(0.0));
        let out = faer::MatMut::from_column_major_slice_mut(&mut product[..m * n], m, n);
        matmul(out, faer::Accum::Replace, left, right, T::of(1.0), Par::Seq);
        for (j, column) in self.columns.clone().zip(product.chunks_exact(m)) {
            let (out, above) = (self.target_column(block, j), j.saturating_sub(self.rows.start));
            places[above..]
                .iter()
                .zip(&column[above..])
                .for_each(|(&place, &entry)| out[place as usize] -= entry);
        }
    }

    fn column(&self, k: usize) -> &[T] {
        &self.values[k * self.all.len()..][..self.all.len()]
    }

    #[inline]
    fn target_column<'b>(&self, block: &'b mut MatMut<'_, T>, j: usize) -> &'b mut [T] {
        block
            .column_slice((self.all[j] - self.first_column) as usize)
            .expect("a supernode is stored by columns")
    }
}
