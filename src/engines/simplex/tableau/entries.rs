//! The entries of a tableau. They are stored along its longer side, so that its loops are long. Neither side is empty.

use crate::linalg::scaling::inverse_power_of_two;
use crate::support::sparse::Lines;
use crate::support::vector;

#[derive(Default)]
pub(super) struct Entries {
    values: Vec<f64>,
    rows: usize,
    columns: usize,
}

impl Entries {
    pub(super) fn load(&mut self, columns: &Lines<f64>, rows: usize) {
        self.rows = rows;
        self.columns = columns.len();
        self.values.clear();
        self.values.resize(rows * columns.len(), 0.0);
        let (row_stride, column_stride) = self.strides();
        for (column, line) in columns.iter().enumerate() {
            for (row, value) in line.iter() {
                self.values[row * row_stride + column * column_stride] = value;
            }
        }
    }

    fn is_tall(&self) -> bool {
        self.rows >= self.columns
    }

    fn longer_side(&self) -> usize {
        self.rows.max(self.columns)
    }

    fn strides(&self) -> (usize, usize) {
        if self.is_tall() { (1, self.rows) } else { (self.columns, 1) }
    }

    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let (row_stride, column_stride) = self.strides();
        self.values[row * row_stride + column * column_stride]
    }

    /// Brings each row's largest entry to about 1, by the power of two that it leaves in `scales`.
    pub(super) fn equilibrate_rows(&mut self, scales: &mut [f64]) {
        self.equilibrate(!self.is_tall(), scales);
    }

    pub(super) fn equilibrate_columns(&mut self, scales: &mut [f64]) {
        self.equilibrate(self.is_tall(), scales);
    }

    fn equilibrate(&mut self, is_long: bool, scales: &mut [f64]) {
        let len = self.longer_side();
        if is_long {
            for (line, scale) in self.values.chunks_exact_mut(len).zip(scales) {
                *scale = inverse_power_of_two(vector::largest(line));
                vector::scale(line, *scale);
            }
            return;
        }
        scales.fill(0.0);
        for line in self.values.chunks_exact(len) {
            for (size, entry) in scales.iter_mut().zip(line) {
                *size = vector::larger(*size, entry.abs());
            }
        }
        for scale in scales.iter_mut() {
            *scale = inverse_power_of_two(*scale);
        }
        for line in self.values.chunks_exact_mut(len) {
            vector::scale_each(line, scales);
        }
    }

    pub(super) fn read_row(&self, row: usize, out: &mut [f64]) {
        self.read(row, !self.is_tall(), out);
    }

    pub(super) fn read_column(&self, column: usize, out: &mut [f64]) {
        self.read(column, self.is_tall(), out);
    }

    fn read(&self, index: usize, is_long: bool, out: &mut [f64]) {
        let len = self.longer_side();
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
        for (k, line) in self.values.chunks_exact(self.longer_side()).enumerate() {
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
