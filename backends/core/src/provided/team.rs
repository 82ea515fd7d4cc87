//! Sharing a recursion among a backend's threads.
//!
//! The products at the bottom of a recursion are too small for a backend to spread over its threads.
//! So where two halves are independent, each takes half of the threads.

use crate::{BackendError, DenseBackend, Scalar};

/// Above this order the halves take turns: their products keep all threads busy, and stay large
/// enough for a sub-cubic multiplication.
const LARGEST_SPLIT: usize = 1024;
/// Below this many flops, waking a thread takes as long as the work.
const LEAST_FLOPS: f64 = 1e6;

/// A backend, and the share of its threads that one branch of a recursion has.
pub(super) struct Team<'a, B: ?Sized> {
    pub backend: &'a B,
    /// How many teams the backend's threads are divided into.
    teams: usize,
}

impl<B: ?Sized> Copy for Team<'_, B> {}

impl<B: ?Sized> Clone for Team<'_, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, B: ?Sized> Team<'a, B> {
    pub(super) fn of(backend: &'a B) -> Self {
        Self { backend, teams: 1 }
    }

    /// Whether to split work on a triangle of this order that takes `depth` flops for each entry of its square.
    pub(super) fn should_split<T: Scalar>(self, order: usize, depth: usize) -> bool
    where
        B: DenseBackend<T>,
    {
        order <= LARGEST_SPLIT
            && (order * order) as f64 * depth as f64 >= LEAST_FLOPS
            && self.teams < self.backend.threads()
    }

    /// Runs both tasks at once, each with half of the team.
    pub(super) fn split<T: Scalar>(
        self,
        mut first: impl FnMut(Self) -> Result<(), BackendError> + Send,
        mut second: impl FnMut(Self) -> Result<(), BackendError> + Send,
    ) -> Result<(), BackendError>
    where
        B: DenseBackend<T>,
    {
        let (half, mut results) = (Self { teams: 2 * self.teams, ..self }, (Ok(()), Ok(())));
        self.backend.join(&mut || results.0 = first(half), &mut || results.1 = second(half));
        results.0.and(results.1)
    }
}
