//! Vectors whose cost follows their nonzeros, and not their length.

use std::ops::Range;

use super::index_set::IndexSet;
use crate::support::sparse::Line;
use crate::support::vector;

/// Marking an entry costs about as much as looking at this many.
const LOOKS_PER_MARK: usize = 8;

/// A nonzero of a vector, with its index.
pub(super) type Entry = (usize, f64);

pub(super) fn largest_in(entries: &[Entry]) -> f64 {
    entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest))
}

/// Keeps the entries whose indices are `wanted`. It does not branch, as that would be a coin's toss.
#[inline]
pub(super) fn keep_if(entries: &mut Vec<Entry>, wanted: impl Fn(usize) -> bool) {
    let mut kept = 0;
    for place in 0..entries.len() {
        let entry = entries[place];
        entries[kept] = entry;
        kept += usize::from(wanted(entry.0));
    }
    entries.truncate(kept);
}

/// A full array, with a set that holds the index of every nonzero while those are few.
#[derive(Debug, Clone)]
pub(super) struct Scattered {
    pub values: Vec<f64>,
    support: IndexSet,
    /// How many more entries are worth marking. At zero the support is out of date, and the array is searched.
    marks_left: usize,
    /// An entry of this size or less is what cancellation has left, and counts as zero.
    pub negligible: f64,
    /// That of the additions and searches, in entries of a product with a vector.
    pub work: usize,
}

impl Scattered {
    pub(super) fn zeros(len: usize) -> Self {
        let marks_left = len / LOOKS_PER_MARK;
        Self { values: vec![0.0; len], support: IndexSet::empty(len), marks_left, negligible: 0.0, work: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.support.insert(index);
    }

    /// Sets an entry, and says whether it counts.
    #[inline]
    pub(super) fn set(&mut self, index: usize, value: f64) -> bool {
        let counts = self.replace(index, value);
        if counts {
            self.support.insert(index);
        }
        counts
    }

    /// [`set`](Self::set) for an entry that a search has found.
    #[inline(always)]
    pub(super) fn replace(&mut self, index: usize, value: f64) -> bool {
        let counts = value.abs() > self.negligible;
        self.values[index] = if counts { value } else { 0.0 };
        counts
    }

    #[inline(always)]
    pub(super) fn add_line(&mut self, line: Line<'_, f64>, factor: f64) {
        self.work += line.len() + 12;
        self.marks_left = self.marks_left.saturating_sub(line.len());
        if self.marks_left == 0 {
            line.add_to(&mut self.values, factor);
        } else {
            for (index, value) in line.iter() {
                self.add(index, factor * value);
            }
        }
    }

    /// Adds `factor * run` to the entries from `first` on.
    pub(super) fn add_run(&mut self, first: usize, run: &[f64], factor: f64) {
        self.work += run.len() / 3 + 12;
        if self.marks_left > 0 {
            self.support.insert_range(first..first + run.len());
        }
        vector::add_scaled(&mut self.values[first..], factor, run);
    }

    /// The least index of `range` whose entry may be nonzero.
    #[inline(always)]
    pub(super) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        if self.marks_left > 0 {
            return self.support.first_in(range);
        }
        let start = range.start;
        self.values[range].iter().position(|&value| value != 0.0).map(|place| start + place)
    }

    /// The greatest index of `range` whose entry may be nonzero.
    #[inline(always)]
    pub(super) fn last_in(&self, Range { start, end }: Range<usize>) -> Option<usize> {
        if self.marks_left > 0 {
            return self.support.last_below(end).filter(|&index| index >= start);
        }
        self.values[start..end].iter().rposition(|&value| value != 0.0).map(|place| start + place)
    }

    /// Replaces `entries` with the nonzeros.
    pub(super) fn copy_to(&mut self, entries: &mut Vec<Entry>) {
        entries.clear();
        self.find_support();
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
        self.find_support();
        self.marks_left = self.values.len() / LOOKS_PER_MARK;
        let Self { values, support, negligible, .. } = self;
        let mut count = 0;
        support.drain(|index| {
            count += 1;
            let value = std::mem::take(&mut values[index]);
            if value.abs() > *negligible {
                take(index, value);
            }
        });
        self.work += 3 * count;
    }

    fn find_support(&mut self) {
        if self.marks_left == 0 {
            self.work += self.values.len();
            self.support.assign_nonzeros(&self.values);
        }
    }
}
