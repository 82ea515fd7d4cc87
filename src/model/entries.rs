//! A model's matrix. Entries are stored as they come, and are gathered into columns when those are needed.

use std::borrow::Cow;

use super::{Column, Model, Row};
use crate::support::sparse::Lines;

impl Model {
    /// The whole matrix by columns. It is a copy unless the entries are gathered.
    pub(crate) fn by_columns(&self) -> Cow<'_, Lines<f64>> {
        let mut columns = self.with_added_rows();
        if !self.changed.is_empty() {
            columns.to_mut().set_entries(&self.listed_changes());
        }
        columns
    }

    pub(crate) fn are_entries_gathered(&self) -> bool {
        self.added.len() == 0 && self.changed.is_empty() && self.bulk.len() == self.column_count()
    }

    /// Stores all entries by columns, so that a solve need not copy them.
    pub(crate) fn gather_entries(&mut self) {
        self.bulk.pad(self.column_count());
        if let Cow::Owned(columns) = self.with_added_rows() {
            self.bulk = columns;
            self.added = Lines::default();
        }
        self.bulk.set_entries(&self.listed_changes());
        self.changed.clear();
        self.nonzeros_gained = 0;
    }

    /// How many entries each row has. Unlike a count over the columns, it never copies the matrix.
    pub(crate) fn row_lengths(&self) -> Vec<u32> {
        let mut lengths = self.bulk.count_by_index(self.row_count(), |_| true);
        let first_added = self.row_count() - self.added.len();
        for (length, line) in lengths[first_added..].iter_mut().zip(self.added.iter()) {
            *length += line.len() as u32;
        }
        for (&(column, row), &value) in &self.changed {
            lengths[row.0] += u32::from(value != 0.0);
            lengths[row.0] -= u32::from(self.first_coefficient(row, column) != 0.0);
        }
        lengths
    }

    fn with_added_rows(&self) -> Cow<'_, Lines<f64>> {
        let columns = self.column_count();
        if self.added.len() == 0 && self.bulk.len() == columns {
            return Cow::Borrowed(&self.bulk);
        }
        let added = self.added.transpose(columns);
        let bulk_rows = (self.row_count() - self.added.len()) as u32;
        if bulk_rows == 0 && self.bulk.entries() == 0 {
            return Cow::Owned(added);
        }
        // A column has its own entries only in rows that came before it, so the two parts are in order.
        let mut merged = Lines::default();
        merged.reserve(self.bulk.entries() + added.entries());
        for (j, added) in added.iter().enumerate() {
            if j < self.bulk.len() {
                let own = self.bulk.line(j);
                merged.extend_line(own.indices.iter().copied(), own.values);
            }
            merged.extend_line(added.indices.iter().map(|i| bulk_rows + i), added.values);
            merged.end_line();
        }
        Cow::Owned(merged)
    }

    fn listed_changes(&self) -> Vec<(usize, usize, f64)> {
        self.changed.iter().map(|(&(Column(j), Row(i)), &value)| (j, i, value)).collect()
    }
}
