//! The matrix as rules remove its lines and change its entries.
//!
//! A line is read from the problem until one of its entries changes, so a dense model is not copied.

use std::cell::OnceCell;
use std::collections::{BTreeMap, btree_map};
use std::iter::Zip;
use std::slice;

use crate::support::sparse::{Lines, NewPlaces};
use crate::support::vector;

pub(super) struct Matrix<'a> {
    by_columns: &'a Lines<f64>,
    /// Made when a rule first needs a row, which for most dense models is never.
    by_rows: OnceCell<Lines<f64>>,
    columns: Changes,
    rows: Changes,
}

/// What has become of the rows, or of the columns.
struct Changes {
    /// The numbers of live entries, or nothing for a line that is removed.
    lengths: Vec<Option<u32>>,
    /// It is empty until the first edit. In a tree, a long line is as quick to edit as a short one.
    edited: Vec<Option<BTreeMap<u32, f64>>>,
}

#[derive(Clone)]
enum Entries<'a> {
    Original(Zip<slice::Iter<'a, u32>, slice::Iter<'a, f64>>),
    Edited(btree_map::Iter<'a, u32, f64>),
}

impl<'a> Matrix<'a> {
    pub(super) fn new(by_columns: &'a Lines<f64>, rows: usize) -> Self {
        Self {
            by_columns,
            by_rows: OnceCell::new(),
            columns: Changes::new(by_columns.iter().map(|line| line.len() as u32)),
            rows: Changes::new(by_columns.count_by_index(rows, |_| true)),
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        self.rows.live()
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.columns.live()
    }

    /// The number of live entries, or nothing if the row is removed.
    pub(super) fn row_length(&self, i: usize) -> Option<u32> {
        self.rows.lengths[i]
    }

    pub(super) fn column_length(&self, j: usize) -> Option<u32> {
        self.columns.lengths[j]
    }

    /// The live entries of a row, by rising column.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.rows.entries(self.by_rows(), i).filter(|&(j, _)| self.columns.lengths[j].is_some())
    }

    /// The live entries of a column, by rising row.
    pub(super) fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.columns.entries(self.by_columns, j).filter(|&(i, _)| self.rows.lengths[i].is_some())
    }

    /// Up to `count` live entries of a column.
    pub(super) fn sample(&self, j: usize, count: usize) -> impl Iterator<Item = (usize, f64)> {
        let line = self.by_columns.line(j);
        let is_spread = self.column_length(j) > Some(count as u32) && !self.is_column_edited(j);
        let spread = line.sample(count).take(if is_spread { usize::MAX } else { 0 });
        let first = self.column(j).take(if is_spread { 0 } else { count });
        spread.filter(|&(i, _)| self.rows.lengths[i].is_some()).chain(first)
    }

    pub(super) fn is_column_edited(&self, j: usize) -> bool {
        self.columns.edited(j).is_some()
    }

    /// The entry of a live row and a live column.
    pub(super) fn get(&self, i: usize, j: usize) -> f64 {
        match self.columns.edited(j) {
            Some(entries) => entries.get(&(i as u32)).copied().unwrap_or(0.0),
            None => self.by_columns.line(j).get(i),
        }
    }

    /// `by_row[i] = f(by_row[i], entry)` down a column, at the speed of an array if it is dense.
    /// Removed rows may be among them.
    #[inline(always)]
    pub(super) fn update<U: Copy>(&self, j: usize, by_row: &mut [U], f: impl Fn(U, f64) -> U) {
        self.columns.update(self.by_columns, j, by_row, f);
    }

    /// Changes the entry of a live row and a live column.
    pub(super) fn set(&mut self, i: usize, j: usize, value: f64) {
        let by_rows = self.by_rows.get_or_init(|| self.by_columns.transpose(self.rows.lengths.len()));
        self.rows.set(by_rows, &self.columns.lengths, i, j, value);
        self.columns.set(self.by_columns, &self.rows.lengths, j, i, value);
    }

    pub(super) fn remove_row(&mut self, i: usize) {
        if self.rows.lengths[i].take() != Some(0) {
            let by_rows = self.by_rows.get_or_init(|| self.by_columns.transpose(self.rows.lengths.len()));
            self.rows.update(by_rows, i, &mut self.columns.lengths, shortened);
        }
    }

    pub(super) fn remove_column(&mut self, j: usize) {
        self.columns.lengths[j] = None;
        self.columns.update(self.by_columns, j, &mut self.rows.lengths, shortened);
    }

    /// The live columns, with the live rows numbered anew.
    pub(super) fn into_remainder(mut self) -> Lines<f64> {
        self.by_rows.take();
        self.rows.edited = Vec::new();
        let places = vector::places(&Vec::from_iter(self.rows()), self.rows.lengths.len());
        let new_places = NewPlaces::new(&places);
        let mut lines = Lines::default();
        lines.reserve(self.columns.lengths.iter().flatten().map(|&length| length as usize).sum());
        for j in self.columns() {
            if self.is_column_edited(j) {
                lines.push(self.column(j).filter_map(|(i, a)| Some((places[i]?, a))));
            } else {
                lines.push_renumbered(self.by_columns.line(j), &new_places);
            }
        }
        lines.shrink_to_fit();
        lines
    }

    fn by_rows(&self) -> &Lines<f64> {
        self.by_rows.get_or_init(|| self.by_columns.transpose(self.rows.lengths.len()))
    }
}

fn shortened(length: Option<u32>, _: f64) -> Option<u32> {
    length.map(|length| length - 1)
}

impl Changes {
    fn new(lengths: impl IntoIterator<Item = u32>) -> Self {
        Self { lengths: lengths.into_iter().map(Some).collect(), edited: Vec::new() }
    }

    fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.lengths.len()).filter(|&k| self.lengths[k].is_some())
    }

    fn edited(&self, line: usize) -> Option<&BTreeMap<u32, f64>> {
        self.edited.get(line)?.as_ref()
    }

    fn entries<'a>(&'a self, original: &'a Lines<f64>, line: usize) -> Entries<'a> {
        match self.edited(line) {
            Some(entries) => Entries::Edited(entries.iter()),
            None => Entries::Original(original.line(line).indices.iter().zip(original.line(line).values)),
        }
    }

    #[inline(always)]
    fn update<U: Copy>(&self, original: &Lines<f64>, line: usize, dense: &mut [U], f: impl Fn(U, f64) -> U) {
        match self.edited(line) {
            Some(entries) => {
                for (&k, &a) in entries {
                    dense[k as usize] = f(dense[k as usize], a);
                }
            }
            None => original.line(line).update(dense, f),
        }
    }

    /// `across` has the lengths of the lines that cross these.
    fn set(&mut self, original: &Lines<f64>, across: &[Option<u32>], line: usize, index: usize, value: f64) {
        self.edited.resize(self.lengths.len(), None);
        let entries = self.edited[line].get_or_insert_with(|| {
            let live = original.line(line).iter().filter(|&(k, _)| across[k].is_some());
            live.map(|(k, a)| (k as u32, a)).collect()
        });
        let index = index as u32;
        let old = if value == 0.0 { entries.remove(&index) } else { entries.insert(index, value) };
        self.lengths[line] =
            self.lengths[line].map(|length| length + u32::from(value != 0.0) - u32::from(old.is_some()));
    }
}

impl Iterator for Entries<'_> {
    type Item = (usize, f64);

    #[inline]
    fn next(&mut self) -> Option<(usize, f64)> {
        let (&index, &value) = match self {
            Self::Original(entries) => entries.next(),
            Self::Edited(entries) => entries.next(),
        }?;
        Some((index as usize, value))
    }
}
