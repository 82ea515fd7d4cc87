//! From any set of columns to the LU of a basis: singletons, then sparse pivots, then what is dense.
//!
//! Columns that depend on others are left out, and a row that ends without a pivot gets its logical. So the
//! same code factors a basis, repairs one, and chooses one.

use omega_lp_backend::{DenseBackend, Matrix, Portable};

use super::lu::{Lu, Triangle};
use super::markowitz::{Active, is_dense};
use crate::engines::simplex::form::Form;
use crate::engines::simplex::scattered::{Entry, Scattered};
use crate::linalg::dense_lu::DenseLu;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;
use crate::support::vector;

/// How many flops of a dense LU take as long as one entry of a sparse solve.
const DENSE_FLOPS_PER_ENTRY: usize = 30;
/// A column is long if it has this many entries, and one in every few rows that are left.
const LONG_COLUMN: usize = 100;
const FEW_ROWS: usize = 8;
/// What sparse pivots leave is factored by plain loops up to this many rows, in less time than a backend may take
/// to start.
const SMALL_BLOCK: usize = 48;
const NONE: usize = usize::MAX;

struct Pivot {
    row: usize,
    variable: usize,
    value: f64,
    /// The entries of L and of U that elimination has changed, by their rows in the form.
    lower: Vec<Entry>,
    upper: Vec<Entry>,
}

pub(super) struct Elimination<'a> {
    form: &'a Form<'a>,
    least_pivot: f64,
    pivots: Vec<Pivot>,
    /// For each row, the place of its pivot.
    positions: Vec<usize>,
    work: usize,
}

impl<'a> Elimination<'a> {
    /// Of columns that are dense or that have one entry, the earlier `candidates` are preferred.
    pub(super) fn run(
        form: &'a Form<'a>,
        candidates: &[usize],
        least_pivot: f64,
        backend: &dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Lu, Failure> {
        let m = form.rows();
        let mut this =
            Self { form, least_pivot, pivots: Vec::with_capacity(m), positions: vec![NONE; m], work: 0 };
        this.take_unit_columns(candidates);
        let mut rest: Vec<_> = candidates.iter().copied().filter(|&j| form.len(j) > 1).collect();
        let units = this.pivots.len();
        let sure_entries = rest.iter().map(|&j| form.len(j).saturating_sub(units)).sum();
        let reads_form = is_dense(sure_entries, m - units, rest.len());
        let mut singletons = 0;
        let mut upper = Vec::new();
        let mut dense = if reads_form {
            this.dense_from_form(rest, budget)?
        } else {
            let (mut active, long) = this.take_singletons(&mut rest);
            singletons = this.pivots.len();
            this.take_sparse_pivots(&mut active, &rest);
            for &j in &long {
                this.catch_up(j, singletons, &mut active);
            }
            rest.extend(long);
            let dense = this.dense_from_active(&active, &rest, budget)?;
            upper.extend(rest.into_iter().zip(active.upper));
            dense
        };
        let budget = budget.holding(size_of_val(dense.matrix.as_slice()) as f64);
        let backend = if !reads_form && dense.rows.len() <= SMALL_BLOCK { &Portable } else { backend };
        dense.factor_by_largest_pivots(backend, least_pivot, budget)?;
        let dense_start = this.pivots.len();
        this.take_dense_pivots(&dense, upper);
        for i in 0..m {
            this.fill_with_logical(i);
        }
        Ok(Lu {
            dense: dense.matrix,
            dense_start,
            units,
            reads_form: reads_form && units > 0,
            ..this.assemble(singletons)
        })
    }

    fn is_open(&self, row: usize) -> bool {
        self.positions[row] == NONE
    }

    fn take(&mut self, row: usize, variable: usize, value: f64) -> &mut Pivot {
        self.positions[row] = self.pivots.len();
        self.pivots.push(Pivot { row, variable, value, lower: Vec::new(), upper: Vec::new() });
        &mut self.pivots[self.positions[row]]
    }

    /// They are taken in the order of their rows, so that a dense column stays without gaps in U.
    fn take_unit_columns(&mut self, candidates: &[usize]) {
        let mut units = vec![None; self.form.rows()];
        for &j in candidates.iter().rev().filter(|&&j| self.form.len(j) == 1) {
            self.form.for_each(j, |i, value| units[i] = Some((j, value)));
        }
        for (i, unit) in units.into_iter().enumerate() {
            if let Some((j, value)) = unit {
                self.take(i, j, value);
            }
        }
    }

    fn dense_from_form(&self, variables: Vec<usize>, budget: Budget) -> Result<DenseLu, Failure> {
        let rows: Vec<_> = (0..self.form.rows()).filter(|&i| self.is_open(i)).collect();
        budget.claim(8.0 * rows.len() as f64 * variables.len() as f64)?;
        Ok(DenseLu::new(self.form.gather(&rows, &variables), rows, variables))
    }

    fn dense_from_active(
        &self,
        active: &Active,
        variables: &[usize],
        budget: Budget,
    ) -> Result<DenseLu, Failure> {
        let left = || active.columns.iter().zip(variables).filter(|(column, _)| !column.is_empty());
        let mut is_used = vec![false; self.form.rows()];
        for &(i, _) in active.columns.iter().flatten() {
            is_used[i] = true;
        }
        let rows: Vec<_> = (0..is_used.len()).filter(|&i| is_used[i]).collect();
        let variables: Vec<_> = left().map(|(_, &j)| j).collect();
        budget.claim(8.0 * rows.len() as f64 * variables.len() as f64)?;
        let mut matrix = Matrix::zeros(rows.len(), variables.len());
        let places = vector::places(&rows, self.form.rows());
        for (k, (column, _)) in left().enumerate() {
            let entries = column.iter().filter_map(|&(i, value)| Some((places[i]?, value)));
            for (place, value) in entries {
                matrix[(place, k)] = value;
            }
        }
        Ok(DenseLu::new(matrix, rows, variables))
    }

    /// Pivots on columns and rows of one entry, which changes no other. Returns the short columns that then
    /// remain in `variables`, and the long ones apart: each sparse pivot would have to read all of those.
    fn take_singletons(&mut self, variables: &mut Vec<usize>) -> (Active, Vec<usize>) {
        let mut columns = Lines::default();
        let mut entries = Vec::new();
        for &j in variables.iter() {
            self.form.for_each(j, |i, value| {
                if self.is_open(i) {
                    entries.push((i, value));
                }
            });
            columns.push(entries.drain(..));
        }
        let rows = columns.transpose(self.form.rows());
        let mut counts: Vec<_> = columns.iter().map(|column| column.len()).collect();
        let mut row_counts: Vec<_> = rows.iter().map(|row| row.len()).collect();

        let mut single_columns: Vec<_> = (0..counts.len()).rev().filter(|&j| counts[j] == 1).collect();
        let mut single_rows: Vec<_> = (0..rows.len()).filter(|&i| row_counts[i] == 1).collect();
        loop {
            let found = if let Some(j) = single_columns.pop() {
                let mut entries = columns.line(j).iter();
                entries.find(|&(i, _)| counts[j] == 1 && self.is_open(i)).map(|(i, value)| (i, j, value))
            } else if let Some(i) = single_rows.pop() {
                let mut entries = rows.line(i).iter();
                entries.find(|&(j, _)| row_counts[i] == 1 && counts[j] > 0).map(|(j, value)| (i, j, value))
            } else {
                break;
            };
            let Some((row, column, value)) = found.filter(|found| found.2.abs() > self.least_pivot) else {
                continue;
            };
            self.take(row, variables[column], value);
            counts[column] = 0;
            row_counts[row] = 0;
            count_down(&mut counts, rows.line(row).indices, &mut single_columns);
            count_down(&mut row_counts, columns.line(column).indices, &mut single_rows);
        }

        let rows_left = row_counts.iter().filter(|&&count| count > 0).count();
        let short = 1..LONG_COLUMN.max(rows_left / FEW_ROWS);
        let long = (0..counts.len()).filter(|&j| counts[j] >= short.end).map(|j| variables[j]).collect();
        let remaining = || (0..counts.len()).filter(|&j| short.contains(&counts[j]));
        *variables = remaining().map(|j| variables[j]).collect();
        let open_entries = |j: usize| {
            let mut entries = Vec::with_capacity(2 * counts[j]);
            entries.extend(columns.line(j).iter().filter(|&(i, _)| self.is_open(i)));
            entries
        };
        (Active::new(remaining().map(open_entries).collect(), &row_counts, self.least_pivot), long)
    }

    fn take_sparse_pivots(&mut self, active: &mut Active, variables: &[usize]) {
        while !active.is_dense()
            && let Some(choice) = active.choose()
        {
            let pivot = self.take(choice.row, variables[choice.column], choice.value);
            pivot.lower = active.eliminate(choice);
            pivot.upper = std::mem::take(&mut active.upper[choice.column]);
        }
        self.work += 3 * active.work;
    }

    /// Applies the pivots from `first` on to a long column, and adds it to those that are left.
    fn catch_up(&mut self, variable: usize, first: usize, active: &mut Active) {
        let mut column = vec![0.0; self.form.rows()];
        self.form.for_each(variable, |i, value| column[i] = value);
        let mut upper = Vec::new();
        for pivot in &self.pivots[first..] {
            let entry = column[pivot.row];
            if entry != 0.0 {
                upper.push((pivot.row, entry));
                for &(i, multiplier) in &pivot.lower {
                    column[i] -= multiplier * entry;
                }
                self.work += pivot.lower.len();
            }
        }
        let open = column.into_iter().enumerate().filter(|&(i, entry)| entry != 0.0 && self.is_open(i));
        active.columns.push(open.collect());
        active.upper.push(upper);
    }

    /// `upper` has what sparse pivots left above the dense columns, in their first order.
    fn take_dense_pivots(&mut self, dense: &DenseLu, upper: Vec<(usize, Vec<Entry>)>) {
        let mut upper = upper.into_iter();
        for (k, &variable) in dense.variables.iter().enumerate() {
            let entries = upper.find(|column| column.0 == variable).unwrap_or_default().1;
            self.take(dense.rows[k], variable, dense.matrix[(k, k)]).upper = entries;
        }
        let rank = dense.variables.len();
        for &i in &dense.rows[rank..] {
            self.fill_with_logical(i);
        }
        self.work += dense.rows.len() * rank * (rank / DENSE_FLOPS_PER_ENTRY + 5);
    }

    fn fill_with_logical(&mut self, row: usize) {
        if self.is_open(row) {
            self.take(row, self.form.columns() + row, -1.0);
        }
    }

    /// The rows and columns of the first `singletons` pivots are read from the form, as nothing has changed them.
    fn assemble(self, singletons: usize) -> Lu {
        let mut lower = Lines::default();
        let mut upper = Lines::default();
        let mut below = Vec::new();
        let mut above = Vec::new();
        let mut sorter = Scattered::zeros(self.positions.len());
        let placed = |&(i, value): &Entry| (self.positions[i], value);
        for (k, pivot) in self.pivots.iter().enumerate() {
            if singletons > 0 {
                self.form.for_each(pivot.variable, |i, value| match self.positions[i] {
                    position if position < k.min(singletons) => above.push((position, value)),
                    position if position > k && k < singletons => below.push((position, value / pivot.value)),
                    _ => {}
                });
            }
            below.extend(pivot.lower.iter().map(placed));
            above.extend(pivot.upper.iter().map(placed));
            for (lines, entries) in [(&mut lower, &mut below), (&mut upper, &mut above)] {
                if entries.len() < LONG_COLUMN {
                    entries.sort_unstable_by_key(|&(position, _)| position);
                } else {
                    for (position, value) in entries.drain(..) {
                        sorter.add(position, value);
                    }
                    sorter.drain(|position, value| entries.push((position, value)));
                }
                lines.push(entries.drain(..));
            }
        }
        Lu {
            order: self.pivots.len(),
            rows: self.pivots.iter().map(|pivot| pivot.row).collect(),
            work: self.work + 30 * (self.pivots.len() + lower.entries() + upper.entries()),
            variables: self.pivots.iter().map(|pivot| pivot.variable).collect(),
            diagonal: self.pivots.iter().map(|pivot| pivot.value).collect(),
            positions: self.positions,
            lower: Triangle::new(lower),
            upper: Triangle::new(upper),
            dense: Matrix::zeros(0, 0),
            dense_start: self.pivots.len(),
            units: 0,
            reads_form: false,
        }
    }
}

/// Takes one from the count of each of `lines` that is left, and notes those that come to one.
fn count_down(counts: &mut [usize], lines: &[u32], singles: &mut Vec<usize>) {
    for line in lines.iter().map(|&line| line as usize) {
        counts[line] = counts[line].saturating_sub(1);
        if counts[line] == 1 {
            singles.push(line);
        }
    }
}
