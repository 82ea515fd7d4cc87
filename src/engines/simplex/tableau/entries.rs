//! The entries of a tableau. They are stored along its longer side, so that its loops are long.

use crate::support::vector;

#[derive(Default)]
pub(super) struct Entries {
    values: Vec<f64>,
    rows: usize,
    columns: usize,
}

impl Entries {
    pub(super) fn reset(&mut self, rows: usize, columns: usize) {
        self.rows = rows;
        self.columns = columns;
        self.values.clear();
        self.values.resize(rows * columns, 0.0);
    }

    fn is_tall(&self) -> bool {
        self.rows >= self.columns
    }

    /// Where a column starts, and how far apart its entries are.
    fn layout(&self, column: usize) -> (usize, usize) {
        if self.is_tall() { (column * self.rows, 1) } else { (column, self.columns) }
    }

    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let (first, stride) = self.layout(column);
        self.values[first + row * stride]
    }

    #[inline]
    pub(super) fn set_column(&mut self, column: usize, entries: impl Iterator<Item = (usize, f64)>) {
        let (first, stride) = self.layout(column);
        for (row, value) in entries {
            self.values[first + row * stride] = value;
        }
    }

    pub(super) fn read_row(&self, row: usize, out: &mut [f64]) {
        self.read(row, !self.is_tall(), out);
    }

    pub(super) fn read_column(&self, column: usize, out: &mut [f64]) {
        self.read(column, self.is_tall(), out);
    }

    fn read(&self, index: usize, is_long: bool, out: &mut [f64]) {
        let len = self.rows.max(self.columns);
        if is_long {
            out.copy_from_slice(&self.values[index * len..][..len]);
        } else {
            vector::assign(out, |line| self.values[line * len + index]);
        }
    }

    /// `out = T x`
    pub(super) fn multiply(&self, x: &[f64], out: &mut [f64]) {
        self.combine(x, self.is_tall(), out);
    }

    /// `out = T' y`
    pub(super) fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.combine(y, !self.is_tall(), out);
    }

    fn combine(&self, weights: &[f64], is_long: bool, out: &mut [f64]) {
        out.fill(0.0);
        for (k, line) in self.values.chunks_exact(self.rows.max(self.columns).max(1)).enumerate() {
            if !is_long {
                out[k] = vector::dot(line, weights);
            } else if weights[k] != 0.0 {
                vector::add_scaled(out, weights[k], line);
            }
        }
    }

    /// Solves row r for the variable of column q, and puts that into the other rows. The two lines are given.
    pub(super) fn exchange(&mut self, r: usize, row: &[f64], q: usize, column: &[f64]) {
        let inverse = row[q].recip();
        let (long, short, own_line, own_place, sign) =
            if self.is_tall() { (column, row, q, r, 1.0) } else { (row, column, r, q, -1.0) };
        for (k, line) in self.values.chunks_exact_mut(long.len()).enumerate() {
            let factor = short[k] * inverse;
            if k == own_line {
                vector::scale(line, sign * inverse);
                line[own_place] = inverse;
            } else if factor != 0.0 {
                vector::add_scaled(line, -factor, long);
                line[own_place] = -sign * factor;
            }
        }
    }
}
