//! Generalized projection maintenance: the data structure of the paper's appendix.
//!
//! See [`Projection`].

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

/// The projection `sqrt(W) A' (A W A')^-1 A sqrt(W)` and the inverse `(A W A')^-1`, kept up to date
/// while the weights W move and the columns of the d x n matrix A come and go.
///
/// Queries are exact for [approximate weights](Self::approximate_weights), each within the tolerance
/// of the true one. That slack lets small changes wait until they can be made together, in one
/// multiplication of large matrices.
///
/// Vectors with an entry for each column are in the order of [`ids`](Self::ids). An insert adds a
/// column at the end, and a delete moves the last column into the gap.
///
/// A weight that is not positive and finite, a wrong length, or a change that would make the rows
/// dependent is a [`ProjectionError`], and changes nothing.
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
    /// The paper's Initialize, for a copy of the d x n matrix `a`, which must have rank d.
    pub fn build<T: Scalar, B: DenseBackend<T>>(
        &self,
        backend: B,
        a: MatRef<'_, T>,
        weights: &[T],
    ) -> Result<Projection<T, B>, ProjectionError> {
        Projection::initialize(self, backend, Matrix::from_view(a), weights)
    }
}

/// The weights.
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// The paper's Initialize, with the default [`ProjectionOptions`].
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

    /// The paper's Update: sets the weights, and reports what that took.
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

    /// Starts again from scratch, at exactly these weights. Columns keep their ids.
    pub fn reset(&mut self, weights: &[T]) -> Result<(), ProjectionError> {
        require_weights(weights, 0..self.weights.len())?;
        self.kept.rebuild(weights)?;
        self.drift.forget();
        self.weights.copy_from_slice(weights);
        self.approximate.copy_from_slice(weights);
        Ok(())
    }
}
