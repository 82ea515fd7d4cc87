//! The interface between the schedule of updates and the two storages.

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, DenseBackend, MatRef, Matrix, Scalar};

use super::woodbury::Change;
use crate::support::dense::Done;
use crate::support::vector;

/// What a storage represents: the matrix A at the weights v.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a, T> {
    pub backend: &'a dyn DenseBackend<T>,
    pub a: &'a Matrix<T>,
    pub v: &'a [T],
    /// The most by which one step may magnify rounding error.
    pub limit: f64,
}

/// Whether an update was made, or would have lost too much accuracy and needs a rebuild instead.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attempt {
    /// It was made, and may have magnified rounding error by this factor.
    Made(f64),
    Declined,
}

/// `P = sqrt(V) A' K A sqrt(V)` and `K = (A V A')^-1`, in some form.
///
/// The subject is as it was before the change.
pub(super) trait Stored<T: Scalar>: Queries<T> + Send + Sync {
    /// Factors the small matrix of the stale weights, for the queries that follow.
    fn prepare(&mut self, subject: Subject<'_, T>, stale: &mut Change<T>) -> Done;

    fn update(
        &mut self,
        subject: Subject<'_, T>,
        batch: &mut Change<T>,
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError>;

    fn insert(
        &mut self,
        subject: Subject<'_, T>,
        columns: MatRef<'_, T>,
        weights: &[T],
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError>;

    /// Removes the columns at these positions, which fall. The last column takes the place of each.
    fn delete(
        &mut self,
        subject: Subject<'_, T>,
        positions: &[usize],
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError>;

    /// The relative errors of the projection and of the inverse, in identities that they must satisfy.
    fn probe(&self, subject: Subject<'_, T>, seed: usize) -> Result<[f64; 2], BackendError>;

    /// The cost of an update of this rank, and of a rebuild.
    fn costs(&self, subject: Subject<'_, T>, rank: usize, cost: &dyn CostModel) -> (f64, f64);
}

/// What a storage answers, for v as altered by `stale`.
pub(super) trait Queries<T: Scalar> {
    /// `out = P h`, for the nonzero entries of h in `terms`, which it may use as scratch space.
    fn project(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        terms: &mut Vec<(usize, T)>,
        out: &mut [T],
    ) -> Done;

    /// `P h`
    fn project_many(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError>;

    /// `out = K h`
    fn solve(&mut self, subject: Subject<'_, T>, stale: &Change<T>, h: &[T], out: &mut [T]) -> Done;

    /// `K h`
    fn solve_many(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError>;

    fn leverage_scores(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Vec<T>, BackendError>;

    /// That of `A V A'` itself, with no regard to stale weights.
    fn log_determinant(&self) -> f64;

    fn projection(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError>;

    fn inverse(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError>;
}

/// A QR with its Q costs about this many times a Gram matrix, a Cholesky and a triangular solve.
const QR_SLOWDOWN: f64 = 3.0;

/// The cost of a decomposition from scratch.
pub(super) fn decomposition_cost(
    cost: &dyn CostModel,
    (d, n): (usize, usize),
    with_basis: bool,
    by_qr: bool,
) -> f64 {
    let half_products = if with_basis { 2.0 } else { 1.0 };
    let by_cholesky = half_products * cost.product(d, n, d) / 2.0 + cost.square(d) / 6.0;
    if by_qr { QR_SLOWDOWN * by_cholesky } else { by_cholesky }
}

/// `ln det(L L')`, for a triangular L.
pub(super) fn log_determinant_of_square<T: Scalar>(l: MatRef<'_, T>) -> f64 {
    (0..l.rows()).map(|i| 2.0 * l[(i, i)].abs().as_f64().ln()).sum()
}

/// A vector without a pattern.
pub(super) fn probe_vector<T: Scalar>(len: usize, seed: usize) -> Vec<T> {
    (0..len).map(|i| T::of(vector::scatter(seed.wrapping_mul(len).wrapping_add(i)) - 1.5)).collect()
}

pub(super) fn relative_error<T: Scalar>(found: &[T], expected: &[T]) -> f64 {
    let error = vector::reduce(found, expected, |a, b| (a - b) * (a - b), T::add).sqrt();
    let relative = (error / vector::norm(expected).max(T::min_positive_value())).as_f64();
    if relative.is_nan() { f64::INFINITY } else { relative }
}
