//! Keeping a storage accurate: when to trust an update, when to probe for drift, and when to rebuild.

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, DenseBackend, MatRef, Matrix, Scalar};

use super::decompose::has_full_rank;
use super::explicit::Explicit;
use super::factor::Factor;
use super::stored::{Attempt, Stored, Subject};
use super::woodbury::Change;
use super::{ProjectionError, Statistics};
use crate::support::dense::{gather, swap_remove_column, swap_with_last_column};

/// Drift is probed when the factors by which steps may have magnified rounding error add up to this.
const WEAR_BETWEEN_PROBES: f64 = 32.0;
/// A probe may find this many times the accuracy, or the error of a fresh build if that is larger.
const DRIFT_ALLOWED: f64 = 8.0;
/// With a larger error than this in a fresh factor, one round of refinement leaves too few digits.
const BEYOND_REFINEMENT: f64 = 1e-2;

type Parts<'a, T> = (&'a mut dyn Stored<T>, Subject<'a, T>, &'a Change<T>);
/// A storage, and what a probe found in it.
type Built<T> = (Box<dyn Stored<T>>, [f64; 2]);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Projection,
    ProjectionAndInverse,
    Factor,
}

/// The matrix, the weights v, and what is stored for them.
pub(super) struct Upkeep<T, B> {
    data: Data<T, B>,
    kind: Kind,
    stored: Box<dyn Stored<T>>,
    stale: Change<T>,
    batch: Change<T>,
    /// The weights at the last rebuild. Errors grow with the distance from them.
    anchors: Vec<T>,
    fresh_errors: [f64; 2],
    wear: f64,
    /// The backend failed even on weights that had worked, so `stored` cannot be trusted until a rebuild.
    lost: bool,
    pub statistics: Statistics,
}

struct Data<T, B> {
    backend: B,
    a: Matrix<T>,
    v: Vec<T>,
    accuracy: f64,
}

impl<T: Scalar, B: DenseBackend<T>> Data<T, B> {
    fn subject(&self) -> Subject<'_, T> {
        Subject {
            backend: &self.backend,
            a: &self.a,
            v: &self.v,
            limit: self.accuracy / T::rounding_error().as_f64(),
        }
    }

    fn build(&self, kind: Kind, v: &[T], check_rank: bool) -> Result<Built<T>, ProjectionError> {
        let subject = Subject { v, ..self.subject() };
        fn boxed<T: Scalar>(
            (stored, proves_rank): (impl Stored<T> + 'static, bool),
        ) -> (Box<dyn Stored<T>>, bool) {
            (Box::new(stored), proves_rank)
        }
        let built = match kind {
            Kind::Factor => Factor::build(subject).map(boxed),
            _ => Explicit::build(subject, kind == Kind::ProjectionAndInverse).map(boxed),
        };
        if check_rank && !matches!(built, Ok((_, true))) && !has_full_rank(subject.backend, subject.a)? {
            return Err(ProjectionError::RankDeficient);
        }
        let (mut stored, _) = built?;
        stored.prepare(subject, &mut Change::none())?;
        let errors = stored.probe(subject, 0)?;
        if kind == Kind::Factor && errors[1] > BEYOND_REFINEMENT {
            return Err(ProjectionError::IllConditioned);
        }
        Ok((stored, errors))
    }
}

impl<T: Scalar, B: DenseBackend<T>> Upkeep<T, B> {
    pub(super) fn new(
        backend: B,
        a: Matrix<T>,
        v: &[T],
        explicit: bool,
        accuracy: f64,
    ) -> Result<Self, ProjectionError> {
        if a.rows() > a.cols() {
            return Err(ProjectionError::RankDeficient);
        }
        let (data, kind) = (
            Data { backend, a, v: v.to_vec(), accuracy },
            if explicit { Kind::Projection } else { Kind::Factor },
        );
        let (stored, fresh_errors) = data.build(kind, v, true)?;
        let (stale, batch, statistics) = (Change::none(), Change::none(), Statistics::default());
        Ok(Self {
            data,
            kind,
            stored,
            stale,
            batch,
            anchors: v.to_vec(),
            fresh_errors,
            wear: 0.0,
            lost: false,
            statistics,
        })
    }

    pub(super) fn matrix(&self) -> &Matrix<T> {
        &self.data.a
    }

    pub(super) fn weights(&self) -> &[T] {
        &self.data.v
    }

    pub(super) fn stale(&self) -> &[usize] {
        &self.stale.positions
    }

    pub(super) fn is_explicit(&self) -> bool {
        self.kind != Kind::Factor
    }

    /// What a query needs. `approximate` is what to rebuild at if the storage was lost.
    pub(super) fn parts(&mut self, approximate: &[T]) -> Result<Parts<'_, T>, ProjectionError> {
        if self.lost {
            self.rebuild(approximate)?;
        }
        Ok((&mut *self.stored, self.data.subject(), &self.stale))
    }

    /// Moves v to w on `batch` by one update that leaves nothing stale, unless a rebuild is cheaper or is needed for accuracy.
    pub(super) fn try_batch(&mut self, batch: &[usize], w: &[T], cost: &dyn CostModel) -> bool {
        self.batch.set(batch, w, &self.data.v);
        let subject = self.data.subject();
        if self.is_rebuild_cheaper(batch.len(), cost) || !self.is_gentle(&self.batch, w) {
            return false;
        }
        let attempt = self.stored.update(subject, &mut self.batch, cost).unwrap_or(Attempt::Declined);
        batch.iter().for_each(|&i| self.data.v[i] = w[i]);
        self.statistics.batches += 1;
        self.statistics.total_rank += batch.len() as u64;
        self.statistics.largest_rank = self.statistics.largest_rank.max(batch.len());
        self.is_sound_after(attempt) && self.try_stale(&[], w)
    }

    /// Readies queries to correct for w on `stale`, unless that would lose accuracy.
    pub(super) fn try_stale(&mut self, stale: &[usize], w: &[T]) -> bool {
        self.stale.set(stale, w, &self.data.v);
        self.is_gentle(&self.stale, w) && self.stored.prepare(self.data.subject(), &mut self.stale).is_ok()
    }

    fn is_rebuild_cheaper(&self, rank: usize, cost: &dyn CostModel) -> bool {
        let (update_cost, rebuild_cost) = self.stored.costs(self.data.subject(), rank, cost);
        rebuild_cost < update_cost
    }

    fn is_gentle(&self, change: &Change<T>, w: &[T]) -> bool {
        let limit = self.data.subject().limit;
        !self.lost
            && change.condition() <= limit
            && change.positions.iter().all(|&i| spread(w[i] / self.anchors[i]) <= limit)
    }

    fn is_sound_after(&mut self, attempt: Attempt) -> bool {
        let Attempt::Made(growth) = attempt else { return false };
        self.wear += growth;
        if self.wear < WEAR_BETWEEN_PROBES {
            return true;
        }
        self.wear = 0.0;
        self.statistics.probes += 1;
        let allowed = self.fresh_errors.map(|fresh| DRIFT_ALLOWED * fresh.max(self.data.accuracy));
        let found = self.stored.probe(self.data.subject(), self.statistics.probes as usize);
        found.is_ok_and(|found| found[0] <= allowed[0] && found[1] <= allowed[1])
    }

    /// Starts again at `v`. If that fails, nothing has changed.
    pub(super) fn rebuild(&mut self, v: &[T]) -> Result<(), ProjectionError> {
        self.rebuild_as(self.kind, v, false)
    }

    fn rebuild_as(&mut self, kind: Kind, v: &[T], check_rank: bool) -> Result<(), ProjectionError> {
        (self.stored, self.fresh_errors) = self.data.build(kind, v, check_rank)?;
        (self.kind, self.stale, self.wear, self.lost) = (kind, Change::none(), 0.0, false);
        self.data.v.copy_from_slice(v);
        self.anchors.copy_from_slice(v);
        self.statistics.rebuilds += 1;
        Ok(())
    }

    /// Goes back to weights that worked, after an operation failed part of the way.
    pub(super) fn restore(&mut self, approximate: &[T]) {
        self.lost = self.rebuild(approximate).is_err();
    }

    pub(super) fn keep_inverse(&mut self, approximate: &[T]) -> Result<(), ProjectionError> {
        if self.kind == Kind::Projection {
            self.rebuild_as(Kind::ProjectionAndInverse, approximate, false)
        } else {
            Ok(())
        }
    }

    /// Appends columns, and their weights to `approximate`. If that fails, nothing has changed.
    pub(super) fn insert(
        &mut self,
        columns: MatRef<'_, T>,
        weights: &[T],
        approximate: &mut Vec<T>,
        cost: &dyn CostModel,
    ) -> Result<(), ProjectionError> {
        self.keep_inverse(approximate)?;
        let attempt = self
            .attempt(weights.len(), cost, |stored, subject| stored.insert(subject, columns, weights, cost));
        let first = approximate.len();
        self.push(columns, weights);
        approximate.extend(weights);
        self.settle(attempt, approximate, false).inspect_err(|_| {
            (first..approximate.len()).rev().for_each(|position| self.swap_remove(position));
            approximate.truncate(first);
            self.restore(approximate);
        })
    }

    /// Removes the columns at these falling positions, from `approximate` too. If that fails, nothing has changed.
    pub(super) fn delete(
        &mut self,
        positions: &[usize],
        approximate: &mut Vec<T>,
        cost: &dyn CostModel,
    ) -> Result<(), ProjectionError> {
        if approximate.len() - positions.len() < self.data.a.rows() {
            return Err(ProjectionError::RankDeficient);
        }
        let attempt =
            self.attempt(positions.len(), cost, |stored, subject| stored.delete(subject, positions, cost));
        let columns = gather(self.data.a.view(), positions);
        let weights: Vec<_> = positions.iter().map(|&position| approximate.swap_remove(position)).collect();
        positions.iter().for_each(|&position| self.swap_remove(position));
        self.settle(attempt, approximate, true).inspect_err(|_| {
            // The rebuild sets v, so only the columns and the approximate weights need their old order.
            for (k, &position) in positions.iter().enumerate().rev() {
                let last = approximate.len();
                approximate.push(weights[k]);
                approximate.swap(position, last);
                self.push(columns.view().block(.., k..=k), &weights[k..=k]);
                swap_with_last_column(&mut self.data.a, position);
            }
            self.restore(approximate);
        })
    }

    /// Lets the storage follow a change of so many columns, unless it is lost or a rebuild is cheaper.
    fn attempt(
        &mut self,
        rank: usize,
        cost: &dyn CostModel,
        change: impl FnOnce(&mut dyn Stored<T>, Subject<'_, T>) -> Result<Attempt, BackendError>,
    ) -> Attempt {
        if self.lost || (rank > 1 && self.is_rebuild_cheaper(rank, cost)) {
            return Attempt::Declined;
        }
        change(&mut *self.stored, self.data.subject()).unwrap_or(Attempt::Declined)
    }

    /// Ends an insert or a delete, by a rebuild if the storage could not follow.
    fn settle(
        &mut self,
        attempt: Attempt,
        approximate: &[T],
        may_lose_rank: bool,
    ) -> Result<(), ProjectionError> {
        let stale = std::mem::take(&mut self.stale.positions);
        if self.is_sound_after(attempt) && self.try_stale(&stale, approximate) {
            return Ok(());
        }
        self.rebuild_as(self.kind, approximate, may_lose_rank)
    }

    fn push(&mut self, columns: MatRef<'_, T>, weights: &[T]) {
        let first = self.data.v.len();
        self.data.a.resize_cols(first + weights.len());
        self.data.a.view_mut().block(.., first..).copy_from(columns);
        self.data.v.extend(weights);
        self.anchors.extend(weights);
    }

    fn swap_remove(&mut self, position: usize) {
        swap_remove_column(&mut self.data.a, position);
        self.data.v.swap_remove(position);
        self.anchors.swap_remove(position);
        let moved = self.data.v.len();
        self.stale.positions.retain(|&i| i != position);
        self.stale.positions.iter_mut().filter(|i| **i == moved).for_each(|i| *i = position);
    }
}

/// The larger of a ratio and its inverse.
fn spread<T: Scalar>(ratio: T) -> f64 {
    ratio.as_f64().max(ratio.as_f64().recip())
}
