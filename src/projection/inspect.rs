//! What a projection tells about itself.

use std::fmt;

use omega_lp_backend::cost::Schedule;
use omega_lp_backend::{DenseBackend, MatRef, Scalar};

use super::{ColumnId, Projection, Statistics, Storage, potential};

/// Looking inside.
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// The matrix A.
    pub fn matrix(&self) -> MatRef<'_, T> {
        self.kept.matrix().view()
    }

    /// The columns' ids, in the order of their positions.
    pub fn ids(&self) -> &[ColumnId] {
        &self.ids
    }

    /// Where a column is now, unless it was deleted.
    pub fn position(&self, id: ColumnId) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    /// The weights that were given last: the paper's w.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// The weights that queries answer for, which the paper's Update returns. For each of them,
    /// `(1 - tolerance) * approximate <= weight <= (1 + tolerance) * approximate`.
    pub fn approximate_weights(&self) -> &[T] {
        &self.approximate
    }

    /// The weights of the stored matrices: the paper's v.
    pub fn stored_weights(&self) -> &[T] {
        self.kept.weights()
    }

    /// The paper's epsilon_mp.
    pub fn tolerance(&self) -> f64 {
        self.options.tolerance
    }

    /// The storage in use, which is never [`Storage::Auto`].
    pub fn storage(&self) -> Storage {
        if self.kept.is_explicit() { Storage::Explicit } else { Storage::Factor }
    }

    /// k*, g_i and the theorem's bounds, for within an eighth of the present number of columns.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The paper's Psi: the sum of `g_i psi(x_i)`, where x is `ln w - ln v` sorted from the largest down,
    /// and psi is a smooth step from 0 at 0 to half the tolerance at the tolerance.
    ///
    /// For a weight that is [stored ahead](super::ProjectionOptions::anticipate_drift), x is the share
    /// that it has gone of its way to being stale, times half the tolerance.
    #[doc(alias = "Psi")]
    pub fn potential(&self) -> f64 {
        let n = self.weights.len();
        let errors = self.drift.errors(&self.weights, self.stored_weights());
        if self.schedule.potential_weights().len() == n {
            return potential::potential(errors, self.schedule.potential_weights(), self.tolerance());
        }
        let schedule = Schedule::new(&*self.cost, n, self.schedule.batch_threshold());
        potential::potential(errors, schedule.potential_weights(), self.tolerance())
    }

    /// Counts of batches, ranks and rebuilds.
    pub fn statistics(&self) -> Statistics {
        self.kept.statistics
    }
}

impl<T: Scalar, B: DenseBackend<T>> fmt::Debug for Projection<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Projection")
            .field("shape", &self.matrix().shape())
            .field("storage", &self.storage())
            .field("statistics", &self.statistics())
            .finish_non_exhaustive()
    }
}
