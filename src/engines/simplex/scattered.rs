//! Vectors whose cost follows their nonzeros, and not their length.

use std::ops::Range;

use crate::support::sparse::Line;
use crate::support::vector;

/// A nonzero of a vector, with its index.
pub(super) type Entry = (usize, f64);

const WORD: usize = u64::BITS as usize;

/// A set of indices, which can be walked in order while it grows.
#[derive(Debug, Clone)]
pub(super) struct IndexSet(Vec<u64>);

impl IndexSet {
    pub(super) fn empty(len: usize) -> Self {
        Self(vec![0; len / WORD + 1])
    }

    #[inline]
    pub(super) fn contains(&self, index: usize) -> bool {
        self.0[index / WORD] >> (index % WORD) & 1 == 1
    }

    #[inline]
    pub(super) fn insert(&mut self, index: usize) {
        self.0[index / WORD] |= 1 << (index % WORD);
    }

    pub(super) fn insert_range(&mut self, Range { start, end }: Range<usize>) {
        let from_start = !0 << (start % WORD);
        let before_end = !(!0 << (end % WORD));
        match &mut self.0[start / WORD..=end / WORD] {
            [first, between @ .., last] => {
                *first |= from_start;
                between.fill(!0);
                *last |= before_end;
            }
            only => only[0] |= from_start & before_end,
        }
    }

    /// The least member of `range`.
    #[inline]
    pub(super) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        let mut at = range.start / WORD;
        let mut word = self.0[at] & (!0 << (range.start % WORD));
        while word == 0 {
            at += 1;
            word = *self.0.get(at)?;
        }
        Some(at * WORD + word.trailing_zeros() as usize).filter(|&index| index < range.end)
    }

    /// The members of `range`, in order.
    pub(super) fn iter_in(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let end = range.end;
        std::iter::successors(self.first_in(range), move |&last| self.first_in(last + 1..end))
    }

    /// The greatest member below `end`.
    #[inline]
    pub(super) fn last_below(&self, end: usize) -> Option<usize> {
        let mut at = end / WORD;
        let mut word = self.0[at] & !(!0 << (end % WORD));
        while word == 0 {
            at = at.checked_sub(1)?;
            word = self.0[at];
        }
        Some(at * WORD + word.ilog2() as usize)
    }

    /// Visits the members in order, and keeps those that `keeps` says to.
    #[inline]
    pub(super) fn retain(&mut self, mut keeps: impl FnMut(usize) -> bool) {
        for (at, word) in self.0.iter_mut().enumerate().filter(|(_, word)| **word != 0) {
            let mut unseen = *word;
            while unseen != 0 {
                let bit = unseen.trailing_zeros() as usize;
                unseen &= unseen - 1;
                *word ^= u64::from(!keeps(at * WORD + bit)) << bit;
            }
        }
    }
}

/// A full array, with a set that holds the index of every nonzero.
#[derive(Debug, Clone)]
pub(super) struct Scattered {
    pub values: Vec<f64>,
    pub support: IndexSet,
    /// An entry of this size or less is what cancellation has left, and counts as zero.
    pub negligible: f64,
}

impl Scattered {
    pub(super) fn zeros(len: usize) -> Self {
        Self { values: vec![0.0; len], support: IndexSet::empty(len), negligible: 0.0 }
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.support.insert(index);
    }

    /// Sets an entry, and says whether it counts.
    #[inline]
    pub(super) fn set(&mut self, index: usize, value: f64) -> bool {
        let counts = value.abs() > self.negligible;
        self.values[index] = if counts { value } else { 0.0 };
        if counts {
            self.support.insert(index);
        }
        counts
    }

    #[inline(always)]
    pub(super) fn add_line(&mut self, line: Line<'_, f64>, factor: f64) {
        match *line.indices {
            // Where a long line has few gaps, marking them too is cheaper than marking each entry.
            [first, .., last] if line.len() >= 16 && ((last - first) as usize) < 4 * line.len() => {
                self.support.insert_range(first as usize..last as usize + 1);
                line.add_to(&mut self.values, factor);
            }
            _ => {
                for (index, value) in line.iter() {
                    self.add(index, factor * value);
                }
            }
        }
    }

    /// Adds `factor * run` to the entries from `first` on.
    pub(super) fn add_run(&mut self, first: usize, run: &[f64], factor: f64) {
        self.support.insert_range(first..first + run.len());
        vector::add_scaled(&mut self.values[first..], factor, run);
    }

    /// Replaces `entries` with the nonzeros.
    pub(super) fn copy_to(&mut self, entries: &mut Vec<Entry>) {
        entries.clear();
        self.support.retain(|index| {
            let value = self.values[index];
            if value != 0.0 {
                entries.push((index, value));
            }
            value != 0.0
        });
    }

    /// Hands over the entries that count, in order, and leaves zeros.
    #[inline]
    pub(super) fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        self.support.retain(|index| {
            let value = std::mem::take(&mut self.values[index]);
            if value.abs() > self.negligible {
                take(index, value);
            }
            false
        });
    }
}
