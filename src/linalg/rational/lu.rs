//! A sparse LU modulo the prime. There is no rounding, so any entry will do as a pivot, and only fill decides.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::residue::Residue;
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::vector;

/// The work of changing one entry, and of inverting a pivot.
const UPDATE_WORK: usize = 6;
const PIVOT_WORK: usize = 600;
/// An entry is in the active rows and columns, or in the factors and their transposes.
const BYTES_PER_ENTRY: usize = 48;

type Entries = Vec<(usize, Residue)>;

/// The factors of the largest regular part of a matrix that elimination has found.
pub(super) struct ModularLu {
    /// Those of the pivots, in their order. Everything else goes by places in that order.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    inverse_pivots: Vec<Residue>,
    /// L has ones on its diagonal, and U the pivots.
    lower_rows: Vec<Entries>,
    lower_columns: Vec<Entries>,
    upper_rows: Vec<Entries>,
    upper_columns: Vec<Entries>,
    pub entries: usize,
}

impl ModularLu {
    pub(super) fn new(rows: Vec<Entries>, width: usize, effort: &mut Effort<'_>) -> Result<Self, Failure> {
        let height = rows.len();
        let mut active = Active::new(rows, width);
        let mut pivots = Vec::new();
        while let Some((row, column)) = active.choose_pivot() {
            pivots.push(active.eliminate(row, column, effort)?);
            effort.budget.claim_early((BYTES_PER_ENTRY * active.entries) as f64)?;
        }

        let rows: Vec<_> = pivots.iter().map(|pivot| pivot.row).collect();
        let columns: Vec<_> = pivots.iter().map(|pivot| pivot.column).collect();
        let inverse_pivots = pivots.iter().map(|pivot| pivot.inverse).collect();
        let row_places = vector::places(&rows, height);
        let column_places = vector::places(&columns, width);
        let mut lower_columns = Vec::new();
        let mut upper_rows = Vec::new();
        for pivot in pivots {
            lower_columns.push(placed(pivot.multipliers, &row_places));
            upper_rows.push(placed(pivot.rest_of_row, &column_places));
        }
        Ok(Self {
            rows,
            columns,
            inverse_pivots,
            lower_rows: transposed(&lower_columns),
            upper_columns: transposed(&upper_rows),
            entries: lower_columns.iter().chain(&upper_rows).map(Vec::len).sum(),
            lower_columns,
            upper_rows,
        })
    }

    /// Overwrites b with the solution of `L U x = b`.
    pub(super) fn solve(&self, x: &mut [Residue]) {
        for k in 0..x.len() {
            x[k] = x[k] - Residue::dot(&self.lower_rows[k], x);
        }
        for k in (0..x.len()).rev() {
            x[k] = (x[k] - Residue::dot(&self.upper_rows[k], x)) * self.inverse_pivots[k];
        }
    }

    /// Overwrites c with the solution of `U' L' y = c`.
    pub(super) fn solve_transposed(&self, y: &mut [Residue]) {
        for k in 0..y.len() {
            y[k] = (y[k] - Residue::dot(&self.upper_columns[k], y)) * self.inverse_pivots[k];
        }
        for k in (0..y.len()).rev() {
            y[k] = y[k] - Residue::dot(&self.lower_columns[k], y);
        }
    }
}

fn placed(entries: Entries, places: &[Option<usize>]) -> Entries {
    entries.into_iter().filter_map(|(index, value)| Some((places[index]?, value))).collect()
}

fn transposed(lines: &[Entries]) -> Vec<Entries> {
    let mut across = vec![Vec::new(); lines.len()];
    for (k, line) in lines.iter().enumerate() {
        for &(index, value) in line {
            across[index].push((k, value));
        }
    }
    across
}

struct Pivot {
    row: usize,
    column: usize,
    inverse: Residue,
    multipliers: Entries,
    rest_of_row: Entries,
}

/// The rows or the columns by their numbers of entries. Its heap also holds counts that are out of date.
struct Counts {
    counts: Vec<usize>,
    heap: BinaryHeap<Reverse<(usize, usize)>>,
}

impl Counts {
    fn new(counts: Vec<usize>) -> Self {
        Self { heap: counts.iter().copied().zip(0..).map(Reverse).collect(), counts }
    }

    fn announce(&mut self, line: usize) {
        self.heap.push(Reverse((self.counts[line], line)));
    }

    /// Of the lines that are not empty.
    fn shortest(&mut self) -> Option<usize> {
        loop {
            let &Reverse((count, line)) = self.heap.peek()?;
            if count > 0 && count == self.counts[line] {
                return Some(line);
            }
            self.heap.pop();
        }
    }
}

/// What is left to eliminate.
struct Active {
    rows: Vec<Entries>,
    /// The rows in which a column has an entry, or had one.
    columns: Vec<Vec<usize>>,
    row_counts: Counts,
    column_counts: Counts,
    /// The pivot's row, spread over the columns while it is in use.
    spread: Vec<Residue>,
    /// For each column, the last update of a row that found an entry there.
    seen_by: Vec<usize>,
    updates: usize,
    /// All that there have been.
    entries: usize,
}

impl Active {
    fn new(mut rows: Vec<Entries>, width: usize) -> Self {
        let mut columns = vec![Vec::new(); width];
        for (i, row) in rows.iter_mut().enumerate() {
            row.retain(|(_, value)| !value.is_zero());
            for &(j, _) in row.iter() {
                columns[j].push(i);
            }
        }
        Self {
            row_counts: Counts::new(rows.iter().map(Vec::len).collect()),
            column_counts: Counts::new(columns.iter().map(Vec::len).collect()),
            spread: vec![Residue::ZERO; width],
            seen_by: vec![0; width],
            updates: 0,
            entries: rows.iter().map(Vec::len).sum(),
            rows,
            columns,
        }
    }

    /// By Markowitz's rule, among the entries of the shortest row and of the shortest column.
    fn choose_pivot(&mut self) -> Option<(usize, usize)> {
        let row = self.row_counts.shortest()?;
        let column = self.column_counts.shortest()?;
        self.columns[column].retain(|&i| self.rows[i].iter().any(|&(j, _)| j == column));
        let in_row = self.rows[row].iter().map(|&(j, _)| (row, j));
        let in_column = self.columns[column].iter().map(|&i| (i, column));
        in_column
            .chain(in_row)
            .min_by_key(|&(i, j)| (self.row_counts.counts[i] - 1) * (self.column_counts.counts[j] - 1))
    }

    fn eliminate(&mut self, row: usize, column: usize, effort: &mut Effort<'_>) -> Result<Pivot, Failure> {
        effort.spend(PIVOT_WORK)?;
        let inverse = self.take_entry(row, column).unwrap_or(Residue::ZERO).inverse();
        let rest_of_row = std::mem::take(&mut self.rows[row]);
        for &(j, value) in &rest_of_row {
            self.spread[j] = value;
        }
        let mut multipliers = Vec::new();
        for i in std::mem::take(&mut self.columns[column]) {
            if let Some(entry) = self.take_entry(i, column) {
                effort.spend(UPDATE_WORK * (self.rows[i].len() + rest_of_row.len()) / 2)?;
                let multiplier = entry * inverse;
                self.subtract_from_row(i, multiplier, &rest_of_row);
                multipliers.push((i, multiplier));
            }
        }
        for &(j, _) in &rest_of_row {
            self.spread[j] = Residue::ZERO;
            self.column_counts.counts[j] -= 1;
            self.column_counts.announce(j);
        }
        self.row_counts.counts[row] = 0;
        self.column_counts.counts[column] = 0;
        Ok(Pivot { row, column, inverse, multipliers, rest_of_row })
    }

    fn take_entry(&mut self, row: usize, column: usize) -> Option<Residue> {
        let place = self.rows[row].iter().position(|&(j, _)| j == column)?;
        Some(self.rows[row].swap_remove(place).1)
    }

    fn subtract_from_row(&mut self, i: usize, multiplier: Residue, pivot_row: &[(usize, Residue)]) {
        self.updates += 1;
        let row = &mut self.rows[i];
        for (j, value) in row.iter_mut() {
            if !self.spread[*j].is_zero() {
                *value = *value - multiplier * self.spread[*j];
                self.seen_by[*j] = self.updates;
                self.column_counts.counts[*j] -= usize::from(value.is_zero());
            }
        }
        row.retain(|(_, value)| !value.is_zero());
        for &(j, value) in pivot_row {
            if self.seen_by[j] != self.updates {
                row.push((j, Residue::ZERO - multiplier * value));
                self.columns[j].push(i);
                self.column_counts.counts[j] += 1;
                self.entries += 1;
            }
        }
        self.row_counts.counts[i] = row.len();
        self.row_counts.announce(i);
    }
}
