//! A problem as the simplex method sees it: `Ax - r = 0`, with bounds on x and on r.
//!
//! The *variables* are the n columns and then a *logical* for each row, which is its activity. So a logical's
//! reduced cost is its row's dual. All is scaled by powers of two as it is read: the matrix is not copied.

use std::borrow::Cow;

use omega_lp_backend::{DenseBackend, MatMut, Matrix};

use super::scattered::{Entry, Scattered, keep_if};
use crate::linalg::scaling::Scaling;
use crate::model::{Interval, Problem, leftovers};
use crate::support::exact::ExactSum;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::sparse::{Lines, add_lines};
use crate::support::vector;

/// A copy of the matrix by rows costs about as much as this many passes, so it is made after as many.
const PASSES_PER_COPY: usize = 6;
/// The product by rows is the faster while it takes less than this share of them.
const FEW_ROWS: f64 = 0.4;
/// It is always the faster where the columns have fewer entries than this, as beginning each one costs as much.
const SHORT_COLUMN: usize = 12;
/// Geometric means take several passes, which a warm start can spare only on a matrix of fewer entries than this.
const FEW_ENTRIES: usize = 250_000;

/// The matrix by rows, which is made once it would have paid.
#[derive(Clone, Default)]
pub(super) struct RowCopy {
    pub lines: Option<Lines<f64>>,
    /// By the products that had to do without it.
    entries_read: usize,
}

impl RowCopy {
    fn of(&mut self, columns: &Lines<f64>, rows: usize) -> &Lines<f64> {
        self.lines.get_or_insert_with(|| columns.transpose(rows))
    }
}

pub(super) struct Form<'a> {
    matrix: Cow<'a, Lines<f64>>,
    pool: ThreadsOf<'a, f64>,
    /// Those of the problem, as scaling may round a tiny one.
    pub column_bounds: Cow<'a, [Interval]>,
    pub by_rows: RowCopy,
    work: usize,
    product: Scattered,
    /// What each row is multiplied by.
    pub row_scales: Vec<f64>,
    /// A variable's value in the problem is its value here times this.
    pub scales: Vec<f64>,
    pub costs: Vec<f64>,
    pub bounds: Vec<Interval>,
}

impl<'a> Form<'a> {
    pub(super) fn new(problem: &'a Problem<'_>, backend: &'a dyn DenseBackend<f64>) -> Self {
        let pool = ThreadsOf(backend);
        let scaling = if problem.columns.entries() < FEW_ENTRIES {
            Scaling::new(problem, &pool)
        } else {
            Scaling::by_largest_entries(problem, &pool)
        };
        Self::scaled(problem, scaling, backend)
    }

    pub(super) fn scaled(
        problem: &'a Problem<'_>,
        scaling: Scaling,
        backend: &'a dyn DenseBackend<f64>,
    ) -> Self {
        let (m, n) = problem.shape();
        let Scaling { rows: row_scales, columns: mut scales } = scaling;
        scales.extend(row_scales.iter().map(|scale| scale.recip()));
        let mut costs = Vec::with_capacity(n + m);
        let mut bounds = Vec::with_capacity(n + m);
        scale_costs_and_bounds(problem, &scales, &mut costs, &mut bounds);
        Self {
            costs,
            bounds,
            matrix: Cow::Borrowed(&problem.columns),
            pool: ThreadsOf(backend),
            column_bounds: Cow::Borrowed(&problem.column_bounds),
            by_rows: RowCopy::default(),
            work: 0,
            product: Scattered::zeros(n),
            row_scales,
            scales,
        }
    }

    /// With copies of what it has borrowed from its problem.
    pub(super) fn into_owned(self, backend: &dyn DenseBackend<f64>) -> Form<'_> {
        Form {
            matrix: Cow::Owned(self.matrix.into_owned()),
            pool: ThreadsOf(backend),
            column_bounds: Cow::Owned(self.column_bounds.into_owned()),
            by_rows: self.by_rows,
            work: self.work,
            product: self.product,
            row_scales: self.row_scales,
            scales: self.scales,
            costs: self.costs,
            bounds: self.bounds,
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.row_scales.len()
    }

    pub(super) fn columns(&self) -> usize {
        self.matrix.len()
    }

    pub(super) fn variables(&self) -> usize {
        self.scales.len()
    }

    pub(super) fn entries(&self) -> usize {
        self.matrix.entries()
    }

    /// Whether any coefficient, cost or bound looks as if it had been rounded.
    pub(super) fn has_rounded_number(&self) -> bool {
        let entries = self.matrix.iter().flat_map(|line| line.values).chain(&self.costs).copied();
        let ends = self.bounds.iter().flat_map(|bounds| [bounds.lower, bounds.upper]);
        entries.chain(ends).any(|number| leftovers::rounding_in(number) > 0.0)
    }

    /// What [`combine_rows`](Self::combine_rows) has done since the last call.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.product.work)
    }

    /// The number of entries in a variable's column.
    #[inline]
    pub(super) fn len(&self, variable: usize) -> usize {
        if variable < self.columns() { self.matrix.line_len(variable) } else { 1 }
    }

    /// Visits the rows and values of a variable's column.
    #[inline]
    pub(super) fn for_each(&self, variable: usize, mut visit: impl FnMut(usize, f64)) {
        match variable.checked_sub(self.columns()) {
            Some(row) => visit(row, -1.0),
            None => {
                let scale = self.scales[variable];
                for (i, a) in self.matrix.line(variable).iter() {
                    visit(i, a * self.row_scales[i] * scale);
                }
            }
        }
    }

    /// Visits the variables and values of a row.
    pub(super) fn for_each_in_row(&mut self, row: usize, mut visit: impl FnMut(usize, f64)) {
        visit(self.columns() + row, -1.0);
        let by_rows = self.by_rows.of(&self.matrix, self.row_scales.len());
        for (j, a) in by_rows.line(row).iter() {
            visit(j, a * self.row_scales[row] * self.scales[j]);
        }
    }

    /// How many of some columns each thread takes in a pass, if `typical` is one of them.
    fn share(&self, columns: usize, typical: usize) -> usize {
        columns.div_ceil(parallel::share(&self.pool, columns * self.len(typical)))
    }

    /// The entries of some columns in some rows, which rise.
    pub(super) fn gather(&self, rows: &[usize], columns: &[usize]) -> Matrix<f64> {
        let mut matrix = Matrix::zeros(rows.len(), columns.len());
        if !matrix.as_slice().is_empty() {
            let share = columns.len().div_ceil(parallel::share(&self.pool, matrix.as_slice().len()));
            let parts = columns.chunks(share).zip(matrix.as_mut_slice().chunks_mut(share * rows.len()));
            parallel::map(&self.pool, parts.collect(), &|(columns, out): (&[usize], &mut [f64])| {
                for (&j, out) in columns.iter().zip(out.chunks_mut(rows.len())) {
                    self.gather_column(j, rows, out);
                }
            });
        }
        matrix
    }

    /// The transpose of [`gather`](Self::gather).
    pub(super) fn gather_transposed(&self, rows: &[usize], columns: &[usize]) -> Matrix<f64> {
        /// This many columns stay in the cache while they are turned.
        const BLOCK: usize = 32;
        let mut matrix = Matrix::zeros(columns.len(), rows.len());
        let mut rest = matrix.view_mut();
        let mut blocks = Vec::new();
        for columns in columns.chunks(BLOCK) {
            let block;
            (block, rest) = rest.split_rows(columns.len());
            blocks.push((columns, block));
        }
        parallel::map(&self.pool, blocks, &|(columns, mut block): (&[usize], MatMut<'_, f64>)| {
            block.copy_from(self.gather(rows, columns).view().transpose());
        });
        matrix
    }

    /// Writes the entries that a variable's column has in `rows`, which rise, to the same places of `out`.
    fn gather_column(&self, variable: usize, rows: &[usize], out: &mut [f64]) {
        if self.len(variable) <= rows.len() / 4 || variable >= self.columns() {
            self.for_each(variable, |i, entry| {
                if let Ok(k) = rows.binary_search(&i) {
                    out[k] = entry;
                }
            });
            return;
        }
        let line = self.matrix.line(variable);
        let scale = self.scales[variable];
        let gaps = self.rows() - line.len();
        if gaps == 0 {
            return vector::assign(out, |k| line.values[rows[k]] * self.row_scales[rows[k]] * scale);
        }
        for (&i, out) in rows.iter().zip(out) {
            // The entry is no later than place i, and no more places earlier than the column has gaps.
            let first = i.saturating_sub(gaps);
            if let Ok(at) = line.indices[first..line.len().min(i + 1)].binary_search(&(i as u32)) {
                *out = line.values[first + at] * self.row_scales[i] * scale;
            }
        }
    }

    /// The sum of the variables' columns, each times its weight.
    pub(super) fn combine(&self, weights: impl Iterator<Item = Entry>) -> Vec<f64> {
        let weights: Vec<_> = weights.filter(|&(_, weight)| weight != 0.0).collect();
        let Some(&(typical, _)) = weights.get(weights.len() / 2) else { return vec![0.0; self.rows()] };
        let parts = weights.chunks(self.share(weights.len(), typical)).collect();
        let mut parts = parallel::map(&self.pool, parts, &|weights: &[Entry]| {
            let mut sums = vec![0.0; self.rows()];
            let mut gapless = Vec::new();
            for &(variable, weight) in weights {
                let weight = weight * self.scales[variable];
                match variable.checked_sub(self.columns()) {
                    Some(row) => sums[row] -= weight,
                    None => match self.matrix.line(variable) {
                        line if line.is_gapless() => gapless.push((line, weight)),
                        line => line.add_to(&mut sums, weight),
                    },
                }
            }
            add_lines(&mut sums, &gapless);
            sums
        });
        let mut sums = parts.swap_remove(0);
        for part in &parts {
            vector::add_scaled(&mut sums, 1.0, part);
        }
        vector::scale_each(&mut sums, &self.row_scales);
        sums
    }

    /// [`combine`](Self::combine), rounded only at the end.
    pub(super) fn combine_exactly(&self, weights: impl Iterator<Item = Entry>) -> Vec<f64> {
        let mut sums = vec![ExactSum::default(); self.rows()];
        for (variable, weight) in weights.filter(|&(_, weight)| weight != 0.0) {
            let weight = weight * self.scales[variable];
            match variable.checked_sub(self.columns()) {
                Some(row) => sums[row] = sums[row].plus(-weight),
                None => self.matrix.line(variable).update(&mut sums, |sum, a| sum.plus_product(a, weight)),
            }
        }
        sums.into_iter().zip(&self.row_scales).map(|(sum, scale)| sum.value() * scale).collect()
    }

    /// Each of `variables`, with its column's product with `y`.
    pub(super) fn products(&self, mut y: Vec<f64>, variables: impl Iterator<Item = usize>) -> Vec<Entry> {
        let mut products: Vec<_> = variables.map(|variable| (variable, 0.0)).collect();
        let Some(&(typical, _)) = products.get(products.len() / 2) else { return products };
        vector::scale_each(&mut y, &self.row_scales);
        let share = self.share(products.len(), typical);
        parallel::map(&self.pool, products.chunks_mut(share).collect(), &|products: &mut [Entry]| {
            for (variable, product) in products {
                *product = match variable.checked_sub(self.columns()) {
                    Some(row) => -y[row],
                    None => self.matrix.line(*variable).dot(&y),
                } * self.scales[*variable];
            }
        });
        products
    }

    /// `cost` less the product of a variable's column with `y`, rounded only at the end.
    pub(super) fn reduce_exactly(&self, cost: f64, variable: usize, y: &[f64]) -> f64 {
        if let Some(row) = variable.checked_sub(self.columns()) {
            return cost + y[row];
        }
        let mut sum = ExactSum::of(cost);
        for (i, a) in self.matrix.line(variable).iter() {
            if y[i] != 0.0 {
                sum = sum.plus_product(-a * self.row_scales[i] * self.scales[variable], y[i]);
            }
        }
        sum.value()
    }

    /// Replaces `row` with the products of `y` and the columns of the variables that are `wanted`.
    pub(super) fn combine_rows(&mut self, y: &[Entry], wanted: impl Fn(usize) -> bool, row: &mut Vec<Entry>) {
        let m = self.rows();
        let n = self.columns();
        row.clear();
        let has_few_rows = (y.len() as f64) < FEW_ROWS * m as f64;
        let has_short_columns = self.entries() < SHORT_COLUMN * n;
        let is_copy_paid = self.by_rows.entries_read >= PASSES_PER_COPY * self.entries();
        if (has_few_rows || has_short_columns) && (is_copy_paid || self.by_rows.lines.is_some()) {
            let by_rows = self.by_rows.of(&self.matrix, m);
            for &(i, y) in y {
                self.product.add_line(by_rows.line(i), y * self.row_scales[i]);
            }
            self.product.drain(|j, sum| row.push((j, sum * self.scales[j])));
        } else {
            let mut full = vec![0.0; m];
            for &(i, y) in y {
                full[i] = y;
            }
            *row = self.products(full, (0..n).filter(|&j| wanted(j)));
            let read = n + row.iter().map(|&(j, _)| self.len(j)).sum::<usize>();
            self.by_rows.entries_read += read;
            self.work += read;
            row.retain(|&(_, product)| product != 0.0);
        }
        row.extend(y.iter().map(|&(i, y)| (n + i, -y)));
        keep_if(row, wanted);
    }
}

/// Lists them for each variable, in the units of its scale.
pub(super) fn scale_costs_and_bounds(
    problem: &Problem<'_>,
    scales: &[f64],
    costs: &mut Vec<f64>,
    bounds: &mut Vec<Interval>,
) {
    costs.clear();
    costs.extend(problem.costs.iter().zip(scales).map(|(cost, scale)| cost * scale));
    costs.resize(scales.len(), 0.0);
    let scaled =
        |(bounds, scale): (&Interval, &f64)| Interval::new(bounds.lower / scale, bounds.upper / scale);
    bounds.clear();
    bounds.extend(problem.column_bounds.iter().zip(scales).map(scaled));
    bounds.extend(problem.row_bounds.iter().zip(&scales[problem.costs.len()..]).map(scaled));
}
