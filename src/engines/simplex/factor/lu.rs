//! The triangular factors of a basis, and the four solves with them. Vectors are in the order of the pivots.

use std::ops::Range;

use omega_lp_backend::Matrix;

use crate::engines::simplex::form::Form;
use crate::engines::simplex::scattered::Scattered;
use crate::support::sparse::Lines;
use crate::support::vector;

/// A copy by rows lets a transposed solve skip zeros. It is made once this many solves could have used it.
const SOLVES_PER_COPY: usize = 8;
/// Picking an entry out of a column of the form takes as long as reading this many in a row.
const ENTRIES_PER_PICK: usize = 64;

/// The entries off the diagonal, but for those in the dense block.
#[derive(Clone)]
pub(super) struct Triangle {
    columns: Lines<f64>,
    /// Without this copy, a transposed solve has to visit every column.
    rows: Option<Lines<f64>>,
    transposed_solves: usize,
}

impl Triangle {
    pub(super) fn new(columns: Lines<f64>) -> Self {
        Self { columns, rows: None, transposed_solves: 0 }
    }

    fn count_transposed_solve(&mut self) {
        if self.transposed_solves == SOLVES_PER_COPY {
            self.rows = Some(self.columns.transpose(self.columns.len()));
        }
        self.transposed_solves += 1;
    }
}

#[derive(Clone)]
pub(super) struct Lu {
    /// The number of pivots before any update.
    pub order: usize,
    /// For each row of the form, the place of its pivot.
    pub positions: Vec<usize>,
    /// The row of the form and the variable of each pivot.
    pub rows: Vec<usize>,
    pub variables: Vec<usize>,
    /// That of U. An infinite entry takes its row and column out of every solve.
    pub diagonal: Vec<f64>,
    pub lower: Triangle,
    pub upper: Triangle,
    /// The first pivots are those of columns with one entry, which have none in either triangle.
    pub units: usize,
    /// Both factors from the pivot `dense_start` on.
    pub dense: Matrix<f64>,
    pub dense_start: usize,
    /// Whether the rows above the dense columns are read from the form, and not from `upper`. In a tall model
    /// they are nearly the whole matrix.
    pub reads_form: bool,
    /// What factoring took, in entries of a solve.
    pub work: usize,
}

impl Lu {
    fn dense_pivots(&self) -> Range<usize> {
        self.dense_start..self.dense_start + self.dense.cols()
    }

    fn dense_above(&self, k: usize) -> &[f64] {
        &self.dense.column(k - self.dense_start)[..k - self.dense_start]
    }

    fn dense_below(&self, k: usize) -> &[f64] {
        &self.dense.column(k - self.dense_start)[k - self.dense_start + 1..]
    }

    pub(super) fn solve_lower(&self, x: &mut Scattered) {
        let dense = self.dense_pivots();
        let mut next = self.units;
        while let Some(k) = x.first_in(next..dense.end) {
            next = k + 1;
            let value = x.values[k];
            match x.replace(k, value) {
                true if dense.contains(&k) => x.add_run(k + 1, self.dense_below(k), -value),
                true => x.add_line(self.lower.columns.line(k), -value),
                false => {}
            }
        }
    }

    /// It leaves the entries of the unit columns to be divided by their pivots.
    pub(super) fn solve_upper(&self, form: &Form<'_>, x: &mut Scattered) {
        self.substitute_back(x, self.dense_start..self.order);
        if self.reads_form && self.dense_pivots().any(|k| x.values[k] != 0.0) {
            let sums = form.combine(self.dense_pivots().map(|k| (self.variables[k], x.values[k])));
            for (&k, sum) in self.positions.iter().zip(sums).filter(|&(&k, _)| k < self.dense_start) {
                x.add(k, -sum);
            }
        }
        self.substitute_back(x, self.units..self.dense_start);
    }

    fn substitute_back(&self, x: &mut Scattered, Range { start, mut end }: Range<usize>) {
        let dense = self.dense_pivots();
        while let Some(k) = x.last_in(start..end) {
            end = k;
            let value = x.values[k] / self.diagonal[k];
            if x.replace(k, value) {
                x.add_line(self.upper.columns.line(k), -value);
                if dense.contains(&k) {
                    x.add_run(dense.start, self.dense_above(k), -value);
                }
            }
        }
    }

    pub(super) fn solve_upper_transposed(&mut self, form: &Form<'_>, x: &mut Scattered) {
        self.upper.count_transposed_solve();
        let rows = self.upper.rows.as_ref();
        self.substitute_forward(rows, x, 0..self.dense_start);
        if self.reads_form {
            self.subtract_rows_of_form(form, x);
        }
        self.substitute_forward_densely(rows, x);
        self.substitute_forward(rows, x, self.dense_pivots().end..self.order);
    }

    /// Takes from the dense pivots' entries what the rows above them contribute.
    fn subtract_rows_of_form(&self, form: &Form<'_>, x: &mut Scattered) {
        let few = self.order / ENTRIES_PER_PICK;
        let next_from = |k: usize| x.first_in(k..self.dense_start);
        let above = std::iter::successors(next_from(0), |&k| next_from(k + 1));
        let above: Vec<_> = above.filter(|&k| x.values[k] != 0.0).take(few + 1).collect();
        let variables = &self.variables[self.dense_pivots()];
        if above.len() <= few {
            let rows: Vec<_> = above.iter().map(|&k| self.rows[k]).collect();
            let weights: Vec<_> = above.iter().map(|&k| x.values[k]).collect();
            let entries = form.gather(&rows, variables);
            for (column, k) in self.dense_pivots().enumerate() {
                x.add(k, -vector::dot(entries.column(column), &weights));
            }
        } else {
            let known = |&k: &usize| if k < self.dense_start { x.values[k] } else { 0.0 };
            let products =
                form.products(self.positions.iter().map(known).collect(), variables.iter().copied());
            for (k, (_, product)) in self.dense_pivots().zip(products) {
                x.add(k, -product);
            }
        }
    }

    fn substitute_forward(&self, rows: Option<&Lines<f64>>, x: &mut Scattered, pivots: Range<usize>) {
        let Some(rows) = rows else {
            for k in pivots {
                x.set(k, (x.values[k] - self.upper.columns.line(k).dot(&x.values)) / self.diagonal[k]);
            }
            return;
        };
        let mut next = pivots.start;
        while let Some(k) = x.first_in(next..pivots.end) {
            next = k + 1;
            let value = x.values[k] / self.diagonal[k];
            if x.replace(k, value) {
                x.add_line(rows.line(k), -value);
            }
        }
    }

    fn substitute_forward_densely(&self, rows: Option<&Lines<f64>>, x: &mut Scattered) {
        let dense = self.dense_pivots();
        if rows.is_none() {
            for k in dense.clone() {
                x.add(k, -self.upper.columns.line(k).dot(&x.values));
            }
        }
        let Some(first) = dense.clone().find(|&k| x.values[k] != 0.0) else { return };
        x.work += (dense.end - first).pow(2) / 6;
        for k in first..dense.end {
            let known = vector::dot(&self.dense_above(k)[first - dense.start..], &x.values[first..k]);
            x.set(k, (x.values[k] - known) / self.diagonal[k]);
        }
    }

    pub(super) fn solve_lower_transposed(&mut self, x: &mut Scattered) {
        let dense = self.dense_pivots();
        if x.first_in(dense.start..dense.start + self.dense.rows()).is_some() {
            x.work += self.dense.rows() * dense.len() / 6;
            for k in dense.rev() {
                let below = self.dense_below(k);
                x.set(k, x.values[k] - vector::dot(below, &x.values[k + 1..][..below.len()]));
            }
        }
        if self.lower.columns.entries() == 0 {
            return;
        }
        self.lower.count_transposed_solve();
        let Some(rows) = &self.lower.rows else {
            for k in (self.units..self.dense_start).rev() {
                x.set(k, x.values[k] - self.lower.columns.line(k).dot(&x.values));
            }
            return;
        };
        let mut end = self.order;
        while let Some(k) = x.last_in(self.units..end) {
            end = k;
            let value = x.values[k];
            if x.replace(k, value) {
                x.add_line(rows.line(k), -value);
            }
        }
    }
}
