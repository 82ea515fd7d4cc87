//! Finding a dense border beside small groups of short rows.

use omega_lp_backend::Scalar;

use crate::linalg::standard::{Constraints, is_dense};
use crate::support::components::Components;
use crate::support::sparse::Lines;

/// A row is short up to this many entries.
const SHORT: usize = 6;
/// A group is small up to this many rows and columns together.
const SMALL: usize = 24;
/// A border is worth having only if the groups take one in this many rows out of the Gram matrix.
const ROWS_PER_SHORT_ROW: usize = 4;
/// If the average entry is in a shorter column than this, there is no border to speak of.
const LEAST_LENGTH: usize = 12;

/// Short rows that share columns only among themselves.
#[derive(Clone, Default)]
pub(super) struct Group {
    pub rows: Vec<usize>,
    /// Every column with an entry in those rows. The first `shared` have entries in the border too.
    pub columns: Vec<usize>,
    pub shared: usize,
}

/// Which rows and columns of a matrix are its border.
pub(in crate::linalg::normal) struct Layout {
    pub(super) rows: Vec<usize>,
    /// The shared columns of each group in turn, and then those of no group.
    pub(super) columns: Vec<usize>,
    pub(super) groups: Vec<Group>,
}

impl Layout {
    /// Nothing unless the border is dense and the groups hold many of the rows.
    pub(in crate::linalg::normal) fn find<T: Scalar>(a: &Constraints<'_, T>) -> Option<Self> {
        let is_short = short_rows(a)?;
        let mut short = Lines::default();
        let mut lengths = Vec::new();
        let mut entries = Vec::new();
        for j in 0..a.cols() {
            a.read_column(j, &mut entries);
            lengths.push(entries.len());
            short.push(entries.iter().copied().filter(|&(i, _)| is_short[i]));
        }

        let mut groups = connected_groups(&short, a.rows());
        groups.retain(|group| group.rows.len() + group.columns.len() <= SMALL);
        let mut in_border = vec![true; a.rows()];
        let mut columns = Vec::new();
        let mut border_entries: usize = lengths.iter().sum();
        for group in &mut groups {
            let is_shared = |j: usize| lengths[j] > short.line(j).len();
            group.columns.sort_by_key(|&j| !is_shared(j));
            group.shared = group.columns.partition_point(|&j| is_shared(j));
            columns.extend(&group.columns[..group.shared]);
            for &i in &group.rows {
                in_border[i] = false;
            }
            for &j in &group.columns {
                border_entries -= short.line(j).len();
                lengths[j] = 0;
            }
        }
        columns.extend((0..a.cols()).filter(|&j| lengths[j] > 0));
        let rows: Vec<_> = (0..a.rows()).filter(|&i| in_border[i]).collect();
        let is_worthwhile = are_many(a.rows() - rows.len(), a.rows())
            && is_dense(border_entries / columns.len().max(1), rows.len());
        is_worthwhile.then_some(Self { rows, columns, groups })
    }

    /// The numbers of rows and of columns of the border.
    pub(in crate::linalg::normal) fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }
}

fn are_many(short_rows: usize, rows: usize) -> bool {
    short_rows > 0 && short_rows * ROWS_PER_SHORT_ROW >= rows
}

/// Which rows are short, if many are. On a dense matrix it gives up after a few columns.
fn short_rows<T: Scalar>(a: &Constraints<'_, T>) -> Option<Vec<bool>> {
    let squares: usize = a.sparse.iter().map(|column| column.len().pow(2)).sum();
    if a.members.is_empty() && squares < LEAST_LENGTH * a.sparse.entries() {
        return None;
    }
    let mut counts = vec![0; a.rows()];
    let mut short = a.rows();
    let mut entries = Vec::new();
    for j in 0..a.cols() {
        a.read_column(j, &mut entries);
        for &(i, _) in &entries {
            short -= usize::from(counts[i] == SHORT);
            counts[i] += 1;
        }
        if !are_many(short, a.rows()) {
            return None;
        }
    }
    // An empty row stays in the border, whose factor knows how to treat it.
    Some(counts.into_iter().map(|count| (1..=SHORT).contains(&count)).collect())
}

/// The groups of any size. `short` holds each column's entries in short rows.
fn connected_groups<T: Scalar>(short: &Lines<T>, rows: usize) -> Vec<Group> {
    let components = Components::new(short, rows);
    let mut groups = vec![Group::default(); components.count];
    for (i, &k) in components.of_rows.iter().enumerate() {
        groups[k].rows.push(i);
    }
    for (j, &k) in components.of_columns.iter().enumerate() {
        groups[k].columns.push(j);
    }
    groups.retain(|group| !group.rows.is_empty() && !group.columns.is_empty());
    groups
}
