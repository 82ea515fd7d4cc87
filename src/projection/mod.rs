//! Generalised projection maintenance: keeping a weighted projection matrix up to date as its weights change.
//!
//! This is the data structure from the appendix of the paper by Cohen, Lee and Song, called "the paper" in this module.
//! Start with [`Projection`].

mod columns;
mod decompose;
mod drift;
mod error;
mod explicit;
mod factor;
mod inspect;
mod options;
mod pivot;
mod potential;
mod queries;
mod records;
mod stored;
mod threshold;
mod upkeep;
mod woodbury;

use std::collections::HashMap;
use std::sync::Arc;

use omega_lp_backend::cost::{CostModel, Schedule};
use omega_lp_backend::{DenseBackend, MatRef, Matrix, Scalar};

use drift::Drift;
pub use error::ProjectionError;
use error::{require_finite, require_weights};
pub use options::{ProjectionOptions, Storage};
pub use records::{ColumnId, Statistics, Update};
use upkeep::Upkeep;

/// Maintains the projection `sqrt(W) A' (A W A')^-1 A sqrt(W)` and the inverse `(A W A')^-1` while the weights W change
/// and columns of the d x n matrix A are inserted and deleted.
///
/// Queries are exact for a set of [approximate weights](Self::approximate_weights), each within the tolerance of the
/// true weight. That slack lets small changes be deferred until they can be applied together as a *batch*, in one
/// multiplication of large matrices. A weight that has moved too far from its stored value is *stale*, and queries
/// correct for it until it is refreshed.
///
/// Vectors with an entry for each column follow the order of [`ids`](Self::ids). An insert adds a column at the end,
/// and a delete moves the last column into the gap.
///
/// An operation returns a [`ProjectionError`], and changes nothing, if a weight is not positive and finite, a length is
/// wrong, or the change would make the rows linearly dependent.
///
/// "The paper" below is that of Cohen, Lee and Song.
///
/// ```
/// use omega_lp::backend::Portable;
/// use omega_lp::{MatRef, Projection};
///
/// let a = MatRef::from_row_major(&[1.0, 1.0], 1, 2)?;
/// let mut projection = Projection::new(Portable, a, &[1.0_f64, 1.0])?;
/// projection.update(&[1.0, 3.0])?;
/// assert!((projection.query_inverse(&[1.0])?[0] - 1.0 / 4.0).abs() < 1e-12);
///
/// let id = projection.insert(&[2.0], 1.0)?;
/// assert!((projection.query_projection(&[0.0, 0.0, 1.0])?[2] - 4.0 / 8.0).abs() < 1e-12);
/// projection.delete(id)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "MaintainProjection")]
pub struct Projection<T, B> {
    options: ProjectionOptions,
    cost: Arc<dyn CostModel>,
    schedule: Schedule,
    /// The paper's w.
    weights: Vec<T>,
    /// The paper's v with a tilde: w where that is stale, and v elsewhere.
    approximate: Vec<T>,
    /// A, v, and the matrices at v.
    kept: Upkeep<T, B>,
    drift: Drift,
    ids: Vec<ColumnId>,
    positions: HashMap<ColumnId, usize>,
    next_id: u64,
    // Scratch space.
    stale: Vec<usize>,
    terms: Vec<(usize, T)>,
}

impl ProjectionOptions {
    /// Builds a projection with these options from a copy of the d x n matrix `a`, which must have rank d. This is the
    /// paper's Initialize.
    pub fn build<T: Scalar, B: DenseBackend<T>>(
        &self,
        backend: B,
        a: MatRef<'_, T>,
        weights: &[T],
    ) -> Result<Projection<T, B>, ProjectionError> {
        Projection::initialize(self, backend, Matrix::from_view(a), weights)
    }
}

/// Creating a projection, and changing its weights.
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// Builds a projection with the default [`ProjectionOptions`]. This is the paper's Initialize.
    pub fn new(backend: B, a: MatRef<'_, T>, weights: &[T]) -> Result<Self, ProjectionError> {
        ProjectionOptions::new().build(backend, a, weights)
    }

    pub(crate) fn initialize(
        options: &ProjectionOptions,
        backend: B,
        a: Matrix<T>,
        weights: &[T],
    ) -> Result<Self, ProjectionError> {
        let (d, n) = (a.rows(), a.cols());
        options.validate()?;
        require_weights(weights, 0..n)?;
        require_finite(a.view(), 0)?;
        let cost = options.cost_model.clone().unwrap_or_else(|| backend.cost_model());
        let ids: Vec<_> = (0..n as u64).map(ColumnId).collect();
        Ok(Self {
            kept: Upkeep::new(backend, a, weights, options.is_explicit(d, n), options.accuracy_for::<T>())?,
            schedule: options.schedule(&*cost, n, if options.is_explicit(d, n) { n } else { d }),
            options: options.clone(),
            cost,
            weights: weights.to_vec(),
            approximate: weights.to_vec(),
            drift: Drift::new(n, options.tolerance, options.anticipate_drift),
            positions: ids.iter().copied().zip(0..).collect(),
            ids,
            next_id: n as u64,
            stale: Vec::new(),
            terms: Vec::with_capacity(n),
        })
    }

    /// Sets new weights, and returns a report of the work that was needed. This is the paper's Update.
    pub fn update(&mut self, weights: &[T]) -> Result<Update, ProjectionError> {
        require_weights(weights, 0..self.weights.len())?;
        let update = self.catch_up(weights).inspect_err(|_| self.kept.restore(&self.approximate))?;
        self.weights.copy_from_slice(weights);
        self.approximate.copy_from_slice(self.kept.weights());
        self.kept.stale().iter().for_each(|&i| self.approximate[i] = weights[i]);
        self.kept.statistics.updates += 1;
        Ok(update)
    }

    fn catch_up(&mut self, w: &[T]) -> Result<Update, ProjectionError> {
        self.drift.find_stale(&mut self.stale, w, self.kept.weights());
        let is_lazy = self.stale.len() < self.schedule.batch_threshold();
        if is_lazy && self.kept.try_stale(&self.stale, w) {
            return Ok(Update { batch_rank: 0, stale: self.stale.len(), rebuilt: false });
        }

        let refresh = self.drift.plan(w, &self.weights, self.kept.weights());
        let mut batch = Vec::new();
        if !is_lazy {
            batch = threshold::choose_batch(self.drift.errors(w, self.kept.weights()), self.stale.len());
        }
        let rebuilt = is_lazy || !self.kept.try_batch(&batch, &refresh.weights, &*self.cost);
        if rebuilt {
            self.kept.rebuild(&refresh.weights)?;
            self.drift.commit(&refresh, 0..w.len());
        } else {
            self.drift.commit(&refresh, batch.iter().copied());
        }
        Ok(Update { batch_rank: batch.len(), stale: 0, rebuilt })
    }

    /// Recomputes the projection from scratch with exactly these weights. Columns keep their ids.
    pub fn reset(&mut self, weights: &[T]) -> Result<(), ProjectionError> {
        require_weights(weights, 0..self.weights.len())?;
        self.kept.rebuild(weights)?;
        self.drift.forget();
        self.weights.copy_from_slice(weights);
        self.approximate.copy_from_slice(weights);
        Ok(())
    }
}
