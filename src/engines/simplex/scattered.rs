//! Vectors whose cost follows their nonzeros, and not their length.

use super::index_set::IndexSet;
use crate::support::sparse::Line;
use crate::support::vector;

/// A nonzero of a vector, with its index.
pub(super) type Entry = (usize, f64);

pub(super) fn largest_in(entries: &[Entry]) -> f64 {
    entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest))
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
