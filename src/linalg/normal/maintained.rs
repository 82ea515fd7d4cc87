//! The paper's idea as a preconditioner: a [`Projection`] keeps the inverse, and only the weights
//! that have gone stale are refreshed. When it stops being of use, a fresh factor takes over.

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{BackendError, DenseBackend, Scalar};

use super::dense::Dense;
use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use super::regularization::fill_empty_rows;
use crate::linalg::standard::Constraints;
use crate::projection::{Projection, ProjectionError, ProjectionOptions, Storage};
use crate::support::dense::Done;
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// A weight is refreshed when it is off by this factor, which bounds the preconditioned condition by its square.
const STALE_FACTOR: f64 = 2.0;
/// Weights are negligible when together they are below about this share of the heavy ones' least.
/// They are then set so far below their true value that they need no refreshing as they go on falling.
const NEGLIGIBLE: f64 = 0.1;
const HEAD_START: f64 = 1e-4;
/// A preconditioner needs few digits.
const ACCURACY: f64 = 1e-3;
/// An iteration refreshes about a third of the columns. With the rebuilds and the extra iterations, that
/// costs this share of a fresh Gram matrix, and it needs this many more passes over A.
const REFRESHED_SHARE: f64 = 0.8;
const EXTRA_PASSES: f64 = 20.0;

pub(super) struct Maintained<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: Rc<Constraints<'a, T>>,
    state: State<'a, T>,
    /// The true weights of the projection's columns, and those that it holds, in units of `scale`.
    weights: Vec<T>,
    held: Vec<T>,
    scale: T,
    scratch: Vec<T>,
}

enum State<'a, T> {
    Unstarted,
    Maintaining(Box<Projection<T, &'a dyn DenseBackend<T>>>),
    GivenUp(Box<Dense<'a, T>>),
}

impl<'a, T: Scalar> Maintained<'a, T> {
    /// Each solve iterates, so it costs more than an update does.
    pub(super) const SOLVES_PER_FACTOR: f64 = 0.5;

    pub(super) fn new(backend: &'a dyn DenseBackend<T>, a: &Rc<Constraints<'a, T>>) -> Self {
        let weights = vector::zeros(width(a));
        let held = weights.clone();
        let a = Rc::clone(a);
        Self { backend, a, state: State::Unstarted, weights, held, scale: T::one(), scratch: Vec::new() }
    }

    /// The projection's own copy of A, and a Gram matrix and factor both before and after a rebuild.
    pub(super) fn bytes(a: &Constraints<'_, T>) -> f64 {
        size_of::<T>() as f64 * a.rows() as f64 * (width(a) + 4 * a.rows()) as f64
    }

    /// The cost of one update, and of the passes that make up for the stale weights.
    pub(super) fn cost(a: &Constraints<'_, T>, cost: &dyn CostModel) -> f64 {
        let d = a.rows();
        let n = width(a);
        let update = REFRESHED_SHARE * cost.product(d, n, d) / 2.0 + cost.square(d) / 6.0;
        update + EXTRA_PASSES * cost.product(d, n + d, 1)
    }

    fn refresh(&mut self) -> Result<(), ProjectionError> {
        // Only ratios of weights matter, so they are held relative to one that always counts.
        self.scratch.clone_from(&self.weights);
        let rank =
            self.a.rows().min(self.scratch.len()).checked_sub(1).ok_or(ProjectionError::RankDeficient)?;
        let (heavier, &mut last, _) =
            self.scratch.select_nth_unstable_by(rank, |a, b| b.as_f64().total_cmp(&a.as_f64()));
        let logs = heavier.iter().fold(last.ln(), |sum, weight| sum + weight.ln());
        self.scale = (logs / T::of((rank + 1) as f64)).exp();
        let negligible = T::of(NEGLIGIBLE * (rank + 1) as f64 / self.held.len() as f64) * last / self.scale;
        let factor = T::of(STALE_FACTOR);
        for (held, &weight) in self.held.iter_mut().zip(&self.weights) {
            let wanted = weight / self.scale;
            if wanted < negligible && (*held > negligible || *held == T::zero()) {
                *held = wanted * T::of(HEAD_START);
            } else if wanted >= negligible && (wanted > factor * *held || *held > factor * wanted) {
                *held = wanted;
            }
        }
        if let State::Maintaining(projection) = &mut self.state {
            return projection.update(&self.held).map(drop);
        }
        let mut a =
            self.a
                .block
                .gather(&Vec::from_iter(0..self.a.block.cols()), &ThreadsOf(self.backend), |entry| entry);
        a.resize_cols(self.weights.len());
        for (column, j) in self.a.sparse.iter().zip(self.a.block.cols()..) {
            column.add_to(a.column_mut(j), T::one());
        }
        let options = ProjectionOptions::new().storage(Storage::Factor).batch_threshold(1).accuracy(ACCURACY);
        self.state =
            State::Maintaining(Box::new(Projection::initialize(&options, self.backend, a, &self.held)?));
        Ok(())
    }
}

fn width<T: Scalar>(a: &Constraints<'_, T>) -> usize {
    a.block.cols() + a.sparse.len()
}

impl<T: Scalar> Factorization<T> for Maintained<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        if precision != Precision::Stale && !matches!(self.state, State::GivenUp(_)) {
            self.state = State::GivenUp(Box::new(Dense::new(self.backend, &self.a)?));
        }
        if let State::GivenUp(fresh) = &mut self.state {
            return fresh.factor(weights, precision, diagonal);
        }
        let (block, sparse) = self.weights.split_at_mut(self.a.block.cols());
        self.a.block_weights(block, weights);
        sparse.copy_from_slice(self.a.sparse_part(weights));
        diagonal.fill(T::zero());
        for (k, &weight) in block.iter().enumerate() {
            for (sum, a) in diagonal.iter_mut().zip(self.a.block.column(k)) {
                *sum += weight * a * a;
            }
        }
        for (column, &weight) in self.a.sparse.iter().zip(&*sparse) {
            column.update(diagonal, |sum, a| sum + weight * a * a);
        }
        fill_empty_rows(diagonal);
        Ok(self.refresh().is_ok())
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        match &mut self.state {
            State::Unstarted => Ok(()),
            State::GivenUp(fresh) => fresh.solve(rhs),
            State::Maintaining(projection) => {
                self.scratch.clear();
                self.scratch.extend(rhs.iter().map(|&entry| entry / self.scale));
                projection.query_inverse_into(&self.scratch, rhs).map_err(ProjectionError::into_backend)
            }
        }
    }

    fn kind(&self) -> NormalEquations {
        match &self.state {
            State::GivenUp(fresh) => fresh.kind(),
            _ => NormalEquations::Maintained,
        }
    }
}
