//! Sparse elimination, with pivots that keep the fill small (Markowitz, 1957; Suhl and Suhl, 1990).

use crate::engines::simplex::scattered::Entry;

/// A pivot is at least this share of the largest entry of its column.
const THRESHOLD: f64 = 0.1;
/// The search for a pivot ends after this many rows and columns that have one.
const LINES_SEARCHED: usize = 4;
/// A difference that is this small beside its terms is zero.
const CANCELLED: f64 = 2.0 * f64::EPSILON;
const NONE: usize = usize::MAX;

/// What is still to be eliminated.
pub(super) struct Active {
    pub columns: Vec<Vec<Entry>>,
    /// Each column's entries in the rows that have been pivots.
    pub upper: Vec<Vec<Entry>>,
    rows: Vec<Vec<usize>>,
    largest: Vec<f64>,
    columns_by_count: Buckets,
    rows_by_count: Buckets,
    entries: usize,
    least_pivot: f64,
    /// For each row, its entry in the pivot's column of L, and the last column that was seen to have the row.
    multipliers: Vec<f64>,
    seen_in: Vec<usize>,
    /// How many entries elimination has read.
    pub work: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub row: usize,
    pub column: usize,
    pub value: f64,
    fill: usize,
}

impl Active {
    pub(super) fn new(columns: Vec<Vec<Entry>>, row_counts: &[usize], least_pivot: f64) -> Self {
        let m = row_counts.len();
        let n = columns.len();
        let mut rows: Vec<_> = row_counts.iter().map(|&count| Vec::with_capacity(2 * count)).collect();
        for (j, column) in columns.iter().enumerate() {
            for &(i, _) in column {
                rows[i].push(j);
            }
        }
        let mut active = Self {
            entries: columns.iter().map(Vec::len).sum(),
            columns,
            upper: vec![Vec::new(); n],
            rows,
            largest: vec![0.0; n],
            columns_by_count: Buckets::new(n, m),
            rows_by_count: Buckets::new(m, n),
            least_pivot,
            multipliers: vec![0.0; m],
            seen_in: vec![NONE; m],
            work: 0,
        };
        for j in (0..n).rev() {
            active.file_column(j);
        }
        for i in 0..m {
            active.rows_by_count.file(i, active.rows[i].len());
        }
        active
    }

    pub(super) fn is_dense(&self) -> bool {
        is_dense(self.entries, self.rows_by_count.filed, self.columns_by_count.filed)
    }

    /// The stable pivot of least fill in the shortest few lines.
    pub(super) fn choose(&mut self) -> Option<Choice> {
        let mut best: Option<Choice> = None;
        let mut searched = 0;
        let mut is_enough = |found: Choice, count: usize| {
            let rank = |choice: Choice| (choice.fill, -choice.value.abs());
            let better = best.filter(|&best| rank(best) <= rank(found)).unwrap_or(found);
            best = Some(better);
            searched += 1;
            searched >= LINES_SEARCHED || better.fill <= (count - 1) * (count - 1)
        };
        let mut columns_left = self.columns_by_count.filed;
        'search: for count in 1..=self.rows.len() {
            let mut j = self.columns_by_count.first(count);
            while j != NONE {
                let found = self.best_of(self.columns[j].iter().map(|&entry| (j, entry)));
                if found.is_some_and(|found| is_enough(found, count)) {
                    break 'search;
                }
                columns_left -= 1;
                j = self.columns_by_count.next[j];
            }
            if columns_left == 0 {
                break;
            }
            let mut i = self.rows_by_count.first(count);
            while i != NONE {
                let next = self.rows_by_count.next[i];
                let entry_in = |&j: &usize| Some((j, *self.columns[j].iter().find(|entry| entry.0 == i)?));
                match self.best_of(self.rows[i].iter().filter_map(entry_in)) {
                    Some(found) if is_enough(found, count) => break 'search,
                    Some(_) => {}
                    // It would be searched in vain until it changes.
                    None => self.rows_by_count.file(i, self.columns.len() + 1),
                }
                i = next;
            }
        }
        best
    }

    fn best_of(&self, entries: impl Iterator<Item = (usize, Entry)>) -> Option<Choice> {
        let stable = entries.filter(|&(j, (_, value))| value.abs() >= THRESHOLD * self.largest[j]);
        let choices = stable.map(|(column, (row, value))| Choice {
            row,
            column,
            value,
            fill: (self.rows[row].len() - 1) * (self.columns[column].len() - 1),
        });
        choices.min_by(|a, b| a.fill.cmp(&b.fill).then(b.value.abs().total_cmp(&a.value.abs())))
    }

    /// Returns the pivot's column of L.
    pub(super) fn eliminate(&mut self, pivot: Choice) -> Vec<Entry> {
        let mut lower = self.remove_column(pivot.column);
        lower.retain(|&(i, _)| i != pivot.row);
        for (i, value) in &mut lower {
            *value /= pivot.value;
            self.multipliers[*i] = *value;
        }
        for j in std::mem::take(&mut self.rows[pivot.row]) {
            self.update_column(j, pivot.row, &lower);
            self.file_column(j);
        }
        self.rows_by_count.file(pivot.row, 0);
        for &(i, _) in &lower {
            self.multipliers[i] = 0.0;
            self.seen_in[i] = NONE;
            self.rows_by_count.file(i, self.rows[i].len());
        }
        lower
    }

    fn update_column(&mut self, j: usize, pivot_row: usize, lower: &[Entry]) {
        let column = &mut self.columns[j];
        self.entries -= column.len();
        self.work += column.len() + lower.len();
        let at =
            column.iter().position(|&(i, _)| i == pivot_row).expect("rows and columns list the same entries");
        let (_, factor) = column.swap_remove(at);
        self.upper[j].push((pivot_row, factor));
        column.retain_mut(|(i, value)| {
            if self.multipliers[*i] == 0.0 {
                return true;
            }
            let change = factor * self.multipliers[*i];
            *value -= change;
            self.seen_in[*i] = j;
            let remains = value.abs() > CANCELLED * change.abs();
            if !remains {
                remove(&mut self.rows[*i], j);
            }
            remains
        });
        for &(i, multiplier) in lower.iter().filter(|&&(i, value)| self.seen_in[i] != j && value != 0.0) {
            column.push((i, -factor * multiplier));
            self.rows[i].push(j);
        }
        self.entries += column.len();
    }

    /// Files a column under its length, or drops it as dependent.
    fn file_column(&mut self, j: usize) {
        self.largest[j] = self.columns[j].iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        if self.largest[j] > self.least_pivot {
            self.columns_by_count.file(j, self.columns[j].len());
        } else {
            self.remove_column(j);
        }
    }

    fn remove_column(&mut self, j: usize) -> Vec<Entry> {
        let column = std::mem::take(&mut self.columns[j]);
        self.columns_by_count.file(j, 0);
        self.entries -= column.len();
        for &(i, _) in &column {
            remove(&mut self.rows[i], j);
            self.rows_by_count.file(i, self.rows[i].len());
        }
        column
    }
}

fn remove(row: &mut Vec<usize>, column: usize) {
    if let Some(at) = row.iter().position(|&j| j == column) {
        row.swap_remove(at);
    }
}

/// Lines in a doubly linked list for each number of entries. An empty line is in none.
struct Buckets {
    heads: Vec<usize>,
    next: Vec<usize>,
    previous: Vec<usize>,
    counts: Vec<usize>,
    filed: usize,
}

impl Buckets {
    fn new(lines: usize, longest: usize) -> Self {
        let links = vec![NONE; lines];
        Self {
            heads: vec![NONE; longest + 2],
            next: links.clone(),
            previous: links,
            counts: vec![0; lines],
            filed: 0,
        }
    }

    fn first(&self, count: usize) -> usize {
        self.heads.get(count).copied().unwrap_or(NONE)
    }

    fn file(&mut self, line: usize, count: usize) {
        let old_count = std::mem::replace(&mut self.counts[line], count);
        if old_count > 0 {
            let previous = self.previous[line];
            let next = self.next[line];
            *self.next.get_mut(previous).unwrap_or(&mut self.heads[old_count]) = next;
            if next != NONE {
                self.previous[next] = previous;
            }
            self.filed -= 1;
        }
        if count > 0 {
            let next = std::mem::replace(&mut self.heads[count], line);
            self.next[line] = next;
            self.previous[line] = NONE;
            if next != NONE {
                self.previous[next] = line;
            }
            self.filed += 1;
        }
    }
}

/// Whether dense elimination is the faster.
pub(super) fn is_dense(entries: usize, rows: usize, columns: usize) -> bool {
    entries as f64 >= 0.3 * rows as f64 * columns as f64 + 2.0 * (rows + columns) as f64
}
