//! A Cholesky factor that takes the largest pivot first, and stops at the first that it cannot trust.

use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix};

use crate::support::vector;

/// A pivot is trusted down to this share of its entry on the diagonal. Its error is
/// epsilon over the least earlier share, so that must stay well below the share itself.
const TRUSTED: f64 = 1e-6;
/// The rest of the matrix is updated after this many pivots.
const PANEL: usize = 32;

pub(super) struct PivotedCholesky {
    /// The row of the Gram matrix for each row of the factor.
    pub order: Vec<usize>,
    /// The factor, in the first `rank` columns from the diagonal down.
    pub l: Matrix<f64>,
    pub rank: usize,
    /// Whether all the remaining pivots are known to be negligible, as opposed to being lost in rounding error.
    pub is_complete: bool,
}

impl PivotedCholesky {
    /// `gram` is symmetric, with both of its triangles.
    pub(super) fn new(
        gram: Matrix<f64>,
        negligible: f64,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Self, BackendError> {
        let n = gram.cols();
        let mut pivots: Vec<_> = (0..n).map(|i| gram[(i, i)]).collect();
        let least_trusted: Vec<_> = pivots.iter().map(|entry| TRUSTED * entry).collect();
        let mut factor = Self { order: (0..n).collect(), l: gram, rank: 0, is_complete: true };
        for k in 0..n {
            let upper_bound = |i: usize| pivots[i].max(least_trusted[factor.order[i]]);
            let best = (k..n).fold(k, |best, i| if upper_bound(i) > upper_bound(best) { i } else { best });
            if upper_bound(best) <= negligible || pivots[best] < upper_bound(best) {
                factor.is_complete = upper_bound(best) <= negligible;
                break;
            }
            pivots.swap(k, best);
            factor.swap(k, best);
            factor.eliminate(pivots[k], backend)?;
            for (pivot, entry) in pivots.iter_mut().zip(factor.l.column(k)).skip(k + 1) {
                *pivot -= entry * entry;
            }
        }
        Ok(factor)
    }

    fn swap(&mut self, first: usize, second: usize) {
        let n = self.order.len();
        self.order.swap(first, second);
        let entries = self.l.as_mut_slice();
        for i in 0..n {
            entries.swap(first * n + i, second * n + i);
        }
        for column in entries.chunks_mut(n) {
            column.swap(first, second);
        }
    }

    /// Finishes the next column, and after a whole panel takes that from the rest.
    fn eliminate(&mut self, pivot: f64, backend: &dyn DenseBackend<f64>) -> Result<(), BackendError> {
        let n = self.order.len();
        let k = self.rank;
        let panel = k - k % PANEL;
        let (done, rest) = self.l.as_mut_slice().split_at_mut(k * n);
        let column = &mut rest[k..n];
        for earlier in done.chunks(n).skip(panel) {
            vector::add_scaled(column, -earlier[k], &earlier[k..]);
        }
        column[0] = pivot;
        vector::scale(column, pivot.sqrt().recip());
        self.rank += 1;
        if self.rank.is_multiple_of(PANEL) {
            let (done, rest) = self.l.view_mut().block(self.rank.., ..).split_cols(self.rank);
            let panel = done.view().block(.., panel..);
            backend.matmul(rest, Accum::Add, -1.0, panel, panel.transpose())?;
        }
        Ok(())
    }
}
