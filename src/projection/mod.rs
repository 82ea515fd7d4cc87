//! Generalized projection maintenance: the data structure of the paper's appendix.
//!
//! See [`Projection`].

mod decompose;
mod error;
mod explicit;
mod factor;
mod inspect;
mod options;
mod potential;
mod stored;
mod threshold;
mod upkeep;
mod woodbury;

use std::collections::HashMap;
use std::sync::Arc;

use omega_lp_backend::cost::{CostModel, Schedule};
use omega_lp_backend::{DenseBackend, MatRef, Matrix, Scalar};

pub use error::ProjectionError;
use error::require_length;
pub use inspect::{ColumnId, Statistics, Update};
pub use options::{ProjectionOptions, Storage};
use stored::Attempt;
use upkeep::Upkeep;

use crate::support::vector;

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
    ids: Vec<ColumnId>,
    positions: HashMap<ColumnId, usize>,
    next_id: u64,
    // Scratch space.
    chosen: Vec<usize>,
    errors: Vec<(f64, usize)>,
    terms: Vec<(usize, T)>,
}

/// The operations of the theorem.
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
        require_weights(weights, n)?;
        (0..n).try_for_each(|j| require_finite(a.column(j), j))?;
        let cost = options.cost_model.clone().unwrap_or_else(|| backend.cost_model());
        let ids: Vec<_> = (0..n as u64).map(ColumnId).collect();
        Ok(Self {
            kept: Upkeep::new(backend, a, weights, options.is_explicit(d, n), options.accuracy_for::<T>())?,
            schedule: options.schedule(&*cost, n, if options.is_explicit(d, n) { n } else { d }),
            options: options.clone(),
            cost,
            weights: weights.to_vec(),
            approximate: weights.to_vec(),
            positions: ids.iter().copied().zip(0..).collect(),
            ids,
            next_id: n as u64,
            chosen: Vec::new(),
            errors: Vec::new(),
            terms: Vec::with_capacity(n),
        })
    }

    /// The paper's Update: sets the weights, and reports what that took.
    pub fn update(&mut self, weights: &[T]) -> Result<Update, ProjectionError> {
        require_weights(weights, self.weights.len())?;
        let update = self.catch_up(weights).inspect_err(|_| self.kept.restore(&self.approximate))?;
        self.weights.copy_from_slice(weights);
        self.approximate.copy_from_slice(self.kept.weights());
        self.kept.stale().iter().for_each(|&i| self.approximate[i] = weights[i]);
        self.kept.statistics.updates += 1;
        Ok(update)
    }

    fn catch_up(&mut self, w: &[T]) -> Result<Update, ProjectionError> {
        let (tolerance, mut rank) = (self.options.tolerance, 0);
        threshold::find_stale(&mut self.chosen, w, self.kept.weights(), tolerance);
        if self.chosen.len() >= self.schedule.batch_threshold() {
            threshold::grow_batch(&mut self.chosen, &mut self.errors, w, self.kept.weights());
            rank = self.chosen.len();
            if !self.kept.try_batch(&self.chosen, w, &*self.cost) {
                return self.kept.rebuild(w).map(|()| Update::rebuilt(rank));
            }
            self.chosen.clear();
        }
        if !self.kept.try_stale(&self.chosen, w) {
            return self.kept.rebuild(w).map(|()| Update::rebuilt(rank));
        }
        Ok(Update { batch_rank: rank, stale: self.chosen.len(), rebuilt: false })
    }

    /// Starts again from scratch, at exactly these weights. Columns keep their ids.
    pub fn reset(&mut self, weights: &[T]) -> Result<(), ProjectionError> {
        require_weights(weights, self.weights.len())?;
        self.kept.rebuild(weights)?;
        self.weights.copy_from_slice(weights);
        self.approximate.copy_from_slice(weights);
        Ok(())
    }

    /// The paper's Query 1: the projection of `h`, which has an entry for each column.
    pub fn query_projection(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_into(h, &mut out).map(|()| out)
    }

    /// [`query_projection`](Self::query_projection) into the caller's buffer.
    pub fn query_projection_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.weights.len())?;
        self.project(h.iter().copied().enumerate(), out)
    }

    /// Query 1 for the vector with the entries `(position, value)`. Entries at one position are summed.
    pub fn query_projection_sparse(&mut self, h: &[(usize, T)]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_sparse_into(h, &mut out).map(|()| out)
    }

    /// [`query_projection_sparse`](Self::query_projection_sparse) into the caller's buffer.
    pub fn query_projection_sparse_into(
        &mut self,
        h: &[(usize, T)],
        out: &mut [T],
    ) -> Result<(), ProjectionError> {
        let columns = self.weights.len();
        match h.iter().find(|&&(position, _)| position >= columns) {
            Some(&(position, _)) => Err(ProjectionError::Position { position, columns }),
            None => self.project(h.iter().copied(), out),
        }
    }

    fn project(&mut self, h: impl Iterator<Item = (usize, T)>, out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(out.len(), self.weights.len())?;
        self.terms.clear();
        self.terms.extend(h.filter(|&(_, value)| value != T::zero()));
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.project(subject, stale, &mut self.terms, out)?)
    }

    /// The paper's Query 2: `(A W A')^-1 h`, where `h` has an entry for each row.
    ///
    /// With [`Storage::Explicit`], the first use of the inverse costs a rebuild.
    pub fn query_inverse(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.matrix().rows());
        self.query_inverse_into(h, &mut out).map(|()| out)
    }

    /// [`query_inverse`](Self::query_inverse) into the caller's buffer.
    pub fn query_inverse_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.matrix().rows())?;
        require_length(out.len(), h.len())?;
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.solve(subject, stale, h, out)?)
    }

    /// The first half of the paper's Output: the n x n projection.
    pub fn output_projection(&mut self) -> Result<Matrix<T>, ProjectionError> {
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.projection(subject, stale)?)
    }

    /// The second half of the paper's Output: the d x d inverse.
    pub fn output_inverse(&mut self) -> Result<Matrix<T>, ProjectionError> {
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.inverse(subject, stale)?)
    }

    /// The paper's Insert: adds a column with its weight, after the others.
    pub fn insert(&mut self, column: &[T], weight: T) -> Result<ColumnId, ProjectionError> {
        let position = self.weights.len();
        require_length(column.len(), self.matrix().rows())?;
        require_finite(column, position)?;
        require_weights(&[weight], 1).or(Err(ProjectionError::Weight { position }))?;
        self.kept.keep_inverse(&self.approximate)?;

        let scaled: Vec<_> = column.iter().map(|&entry| entry * weight.sqrt()).collect();
        let (stored, subject, _) = self.kept.parts(&self.approximate)?;
        let attempt = stored.insert(subject, &scaled).unwrap_or(Attempt::Declined);
        self.kept.push(column, weight);
        self.approximate.push(weight);
        if let Err(error) = self.kept.settle(attempt, &self.approximate, false) {
            self.kept.swap_remove(position);
            self.approximate.pop();
            self.kept.restore(&self.approximate);
            return Err(error);
        }

        let id = ColumnId(self.next_id);
        self.next_id += 1;
        self.weights.push(weight);
        self.ids.push(id);
        self.positions.insert(id, position);
        self.follow_column_count();
        Ok(id)
    }

    /// The paper's Delete: removes a column and its weight. The last column takes its position.
    pub fn delete(&mut self, id: ColumnId) -> Result<(), ProjectionError> {
        let position = self.position(id).ok_or(ProjectionError::UnknownColumn)?;
        if self.weights.len() == self.matrix().rows() {
            return Err(ProjectionError::RankDeficient);
        }
        let (stored, subject, _) = self.kept.parts(&self.approximate)?;
        let attempt = stored.delete(subject, position).unwrap_or(Attempt::Declined);
        let column = self.matrix().block(.., position..=position);
        let (column, weight) = (Matrix::from_view(column), self.approximate.swap_remove(position));
        self.kept.swap_remove(position);
        if let Err(error) = self.kept.settle(attempt, &self.approximate, true) {
            let last = self.approximate.len();
            self.approximate.push(weight);
            self.approximate.swap(position, last);
            self.kept.push(column.as_slice(), weight);
            self.kept.swap_with_last(position);
            self.kept.restore(&self.approximate);
            return Err(error);
        }

        self.weights.swap_remove(position);
        self.ids.swap_remove(position);
        self.positions.remove(&id);
        self.positions.extend(self.ids.get(position).map(|&moved| (moved, position)));
        self.follow_column_count();
        Ok(())
    }

    /// A new schedule costs O(n), so it waits until n has changed by an eighth.
    fn follow_column_count(&mut self) {
        let (n, scheduled) = (self.weights.len(), self.schedule.potential_weights().len());
        if n.abs_diff(scheduled) > scheduled / 8 {
            let order = if self.kept.is_explicit() { n } else { self.matrix().rows() };
            self.schedule = self.options.schedule(&*self.cost, n, order);
        }
        self.terms.reserve(n.saturating_sub(self.terms.len()));
    }
}

fn require_weights<T: Scalar>(weights: &[T], count: usize) -> Result<(), ProjectionError> {
    require_length(weights.len(), count)?;
    let bad = weights.iter().position(|&weight| !(weight > T::zero() && weight.is_finite()));
    bad.map_or(Ok(()), |position| Err(ProjectionError::Weight { position }))
}

fn require_finite<T: Scalar>(entries: &[T], column: usize) -> Result<(), ProjectionError> {
    entries
        .iter()
        .position(|entry| !entry.is_finite())
        .map_or(Ok(()), |row| Err(ProjectionError::Entry { row, column }))
}
