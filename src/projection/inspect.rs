//! What a projection tells about itself.

use std::fmt;

use omega_lp_backend::cost::Schedule;
use omega_lp_backend::{DenseBackend, MatRef, Scalar};

use super::{ColumnId, Projection, Statistics, Storage, potential};

/// Inspecting a projection.
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// Returns the matrix A.
    pub fn matrix(&self) -> MatRef<'_, T> {
        self.kept.matrix().view()
    }

    /// Returns the columns' ids, in the order of their positions.
    pub fn ids(&self) -> &[ColumnId] {
        &self.ids
    }

    /// Returns a column's current position, or `None` if the column has been deleted.
    pub fn position(&self, id: ColumnId) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    /// Returns the true weights, as most recently set. These are the paper's w.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// Returns the weights that queries use, which are those returned by the paper's Update. Each satisfies
    /// `(1 - tolerance) * approximate <= weight <= (1 + tolerance) * approximate`.
    pub fn approximate_weights(&self) -> &[T] {
        &self.approximate
    }

    /// Returns the weights for which the stored matrices were computed. These are the paper's v.
    pub fn stored_weights(&self) -> &[T] {
        self.kept.weights()
    }

    /// Returns the relative tolerance on the weights, the paper's epsilon_mp.
    pub fn tolerance(&self) -> f64 {
        self.options.tolerance
    }

    /// Returns the storage in use, which is never [`Storage::Auto`].
    pub fn storage(&self) -> Storage {
        if self.kept.is_explicit() { Storage::Explicit } else { Storage::Factor }
    }

    /// Returns the schedule in use: the batch threshold k*, the weights g_i and the theorem's bounds. It was computed
    /// for a number of columns within one eighth of the current number.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// Returns the paper's potential Psi, which measures how far the stored weights are from the true weights.
    ///
    /// Psi is the sum of `g_i psi(x_i)`, where x is `ln w - ln v` sorted from largest to smallest, and psi is a smooth
    /// step that rises from 0 at 0 to half the tolerance at the tolerance.
    ///
    /// For a weight that is [stored ahead](super::ProjectionOptions::anticipate_drift), x is half the tolerance times
    /// the fraction of the distance that the weight has covered towards becoming stale.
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

    /// Returns counts of the work done so far: batches, their ranks, and rebuilds.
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
