//! A few rows of a block, copied by columns so that they stay in cache and every loop runs along them.

use omega_lp_backend::{MatRef, Matrix};

use super::pool::mix;
use super::{Block, RowError};
use crate::model::Interval;
use crate::support::exact::ExactSum;
use crate::support::vector;

/// Not a power of two, which would put all the columns in the same sets of the cache.
pub(super) const STRIP: usize = 248;

/// This many rows are copied, or hashed, at a time. It divides `STRIP`.
const LANES: usize = 8;

pub(super) struct Strip {
    /// The block's row that is the first here.
    pub first: usize,
    pub targets: Vec<f64>,
    pub slopes: Vec<Interval>,
    features: Matrix<f64>,
}

impl Strip {
    pub(super) fn new(width: usize) -> Self {
        // An intercept's column is never overwritten.
        let features = Matrix::from_fn(STRIP, width, |_, _| 1.0);
        Self { first: 0, targets: Vec::new(), slopes: Vec::new(), features }
    }

    /// Takes the rows from `first` on, and fails on a number that a row may not have.
    pub(super) fn load(&mut self, index: usize, block: &Block<'_>, first: usize) -> Result<(), RowError> {
        let rows = first..block.len().min(first + STRIP);
        let given = block.features.block(rows.clone(), ..);
        self.copy_features(given);
        self.first = first;
        self.targets.clear();
        self.targets.extend(&block.targets[rows.clone()]);
        self.slopes.clear();
        let is_finite = |column: &[f64]| vector::reduce(column, column, |a, _| 0.0 * a, |a, b| a + b) == 0.0;
        let are_finite = self.columns().all(is_finite);
        for row in rows {
            let fault = |what| block.fault(index, row, what);
            let is_broken = |&j: &usize| !block.feature(row, j).is_finite();
            if !are_finite && let Some(j) = (0..given.cols()).find(is_broken) {
                return Err(fault(format!("feature {j} is {}", block.feature(row, j))));
            }
            if !Interval::stated(block.targets[row]).is_finite() {
                return Err(fault(format!("its target is {:e}", block.targets[row])));
            }
            self.slopes.push(block.slopes(row).map_err(fault)?);
        }
        Ok(())
    }

    /// Rows that lie together are taken a few at a time, so that each column gets whole cache lines.
    fn copy_features(&mut self, given: MatRef<'_, f64>) {
        let by_rows = given.transpose();
        let groups = if given.strides().1 == 1 { given.rows() / LANES } else { 0 };
        for group in 0..groups {
            let rows: [_; LANES] = std::array::from_fn(|k| {
                &by_rows.column_slice(group * LANES + k).unwrap_or_default()[..given.cols()]
            });
            for (j, column) in (0..given.cols()).zip(self.features.as_mut_slice().as_chunks_mut::<STRIP>().0)
            {
                column.as_chunks_mut::<LANES>().0[group] = rows.map(|row| row[j]);
            }
        }
        let rest = groups * LANES..given.rows();
        self.features.view_mut().block(rest.clone(), ..given.cols()).copy_from(given.block(rest, ..));
    }

    pub(super) fn len(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn view(&self) -> MatRef<'_, f64> {
        self.features.view().block(..self.len(), ..)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.features.cols()).map(|j| &self.features.column(j)[..self.len()])
    }

    /// `out = share * targets - features * coefficients`
    pub(super) fn residuals(&self, share: f64, coefficients: &[f64], is_exact: bool, out: &mut Vec<f64>) {
        out.clear();
        let terms = self.columns().zip(coefficients).filter(|&(_, &coefficient)| coefficient != 0.0);
        if is_exact {
            let mut sums: Vec<_> = self.targets.iter().map(|y| ExactSum::of(share * y)).collect();
            for (column, &coefficient) in terms {
                for (sum, &x) in sums.iter_mut().zip(column) {
                    *sum = sum.plus_product(x, -coefficient);
                }
            }
            out.extend(sums.iter().map(|sum| sum.value()));
        } else {
            out.extend(self.targets.iter().map(|y| share * y));
            for (column, &coefficient) in terms {
                vector::add_scaled(out, -coefficient, column);
            }
        }
    }

    /// The sum of the sizes of the terms of a row's prediction.
    pub(super) fn terms(&self, i: usize, coefficients: &[f64]) -> f64 {
        self.columns().zip(coefficients).map(|(column, coefficient)| (column[i] * coefficient).abs()).sum()
    }

    pub(super) fn largest_feature(&self, i: usize) -> f64 {
        self.columns().map(|column| column[i].abs()).fold(0.0, vector::larger)
    }

    /// A hash of the rows that does not depend on their order, and that any change of one number changes.
    pub(super) fn hash(&self) -> u64 {
        let absorb = |hash: u64, value: f64| hash.rotate_left(13).wrapping_add(value.to_bits());
        let mut hashes = [0; STRIP];
        for (group, hashes) in hashes.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            for column in self.features.as_slice().as_chunks::<STRIP>().0 {
                let entries = &column.as_chunks::<LANES>().0[group];
                *hashes = std::array::from_fn(|k| absorb(hashes[k], entries[k]));
            }
        }
        let rows = hashes.iter().zip(&self.targets).zip(&self.slopes);
        rows.map(|((&hash, &y), slopes)| mix([y, slopes.lower, slopes.upper].into_iter().fold(hash, absorb)))
            .fold(0, u64::wrapping_add)
    }
}
