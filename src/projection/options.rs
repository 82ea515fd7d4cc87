use std::sync::Arc;

use omega_lp_backend::Scalar;
use omega_lp_backend::cost::{CostModel, Schedule};

use super::ProjectionError;

/// With more columns than this for each row, n x n storage is mostly waste.
const EXPLICIT_UP_TO_ASPECT: usize = 8;

/// What a [`Projection`](super::Projection) stores for a d x n matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Storage {
    /// Use `Explicit` if n is at most 8 d, and `Factor` otherwise. The choice is made once, from the initial matrix.
    #[default]
    Auto,
    /// Store the n x n projection, as the paper does. Operations have the costs stated in its theorem.
    Explicit,
    /// Store a d x d triangular factor of `A V A'`, where V contains the stored weights. A projection query (Query 1)
    /// costs `n d`; an inverse query (Query 2), an insert and a delete each cost `d^2`.
    Factor,
}

/// The settings of a [`Projection`](super::Projection).
///
/// ```
/// use omega_lp::backend::Portable;
/// use omega_lp::projection::{ProjectionOptions, Storage};
/// use omega_lp::MatRef;
///
/// let a = MatRef::from_row_major(&[1.0, 2.0, 3.0], 1, 3)?;
/// let projection = ProjectionOptions::new().tolerance(0.1).storage(Storage::Factor).build(Portable, a, &[1.0; 3])?;
/// assert_eq!(projection.storage(), Storage::Factor);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ProjectionOptions {
    pub(super) tolerance: f64,
    batch_threshold: Option<usize>,
    movement: f64,
    pub(super) anticipate_drift: bool,
    storage: Storage,
    pub(super) cost_model: Option<Arc<dyn CostModel>>,
    accuracy: Option<f64>,
}

impl ProjectionOptions {
    /// Returns the default settings.
    pub fn new() -> Self {
        Self {
            tolerance: 0.24,
            batch_threshold: None,
            movement: 1.0,
            anticipate_drift: true,
            storage: Storage::Auto,
            cost_model: None,
            accuracy: None,
        }
    }

    /// Sets the largest relative difference allowed between a true weight and the approximate weight that queries use.
    /// This is the paper's epsilon_mp.
    ///
    /// It must lie between 0 and 1, and the theorem's cost bound assumes less than 1/4. The default is 0.24.
    #[doc(alias = "epsilon_mp")]
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the batch threshold, the paper's k*. Once at least this many weights are stale, an update refreshes them in
    /// a batch. By default the cost model chooses the threshold.
    #[doc(alias = "k_star")]
    #[must_use]
    pub fn batch_threshold(self, threshold: usize) -> Self {
        Self { batch_threshold: Some(threshold), ..self }
    }

    /// Sets how far the weights are expected to move in one update, which is used to choose the batch threshold k*.
    ///
    /// The movement is the 2-norm of the change in the weights' logarithms, divided by the tolerance. The default is 1.
    #[must_use]
    pub fn movement(self, movement: f64) -> Self {
        Self { movement, ..self }
    }

    /// Sets whether to anticipate drift. If a weight keeps moving in one direction in small steps, it is then stored
    /// ahead of its current value, within the tolerance, so that it needs refreshing less often.
    ///
    /// The default is true. With false, updates follow the paper's Update exactly.
    #[must_use]
    pub fn anticipate_drift(self, anticipate_drift: bool) -> Self {
        Self { anticipate_drift, ..self }
    }

    /// Sets what the projection stores. The default is [`Storage::Auto`].
    #[must_use]
    pub fn storage(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// Sets the cost model, which determines the batch threshold k* and the choice between a batch update and a
    /// rebuild. The default is the backend's cost model.
    #[must_use]
    pub fn cost_model(self, cost_model: Arc<dyn CostModel>) -> Self {
        Self { cost_model: Some(cost_model), ..self }
    }

    /// Sets roughly how much relative rounding error may accumulate before a rebuild removes it.
    ///
    /// The default is the scalar type's epsilon to the power 3/4, which is 2e-12 for `f64`. A preconditioner can
    /// tolerate a far larger error, and then needs fewer and cheaper rebuilds.
    #[must_use]
    pub fn accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Some(accuracy), ..self }
    }

    pub(super) fn validate(&self) -> Result<(), ProjectionError> {
        let is_fraction = |value: f64| 0.0 < value && value < 1.0;
        let rules = [
            (is_fraction(self.tolerance), "the projection's tolerance must lie between 0 and 1"),
            (self.accuracy.is_none_or(is_fraction), "the accuracy must lie between 0 and 1"),
            (self.batch_threshold != Some(0), "the batch threshold must be at least 1"),
            (self.movement > 0.0 && self.movement.is_finite(), "the movement must be positive and finite"),
        ];
        rules
            .into_iter()
            .find(|&(holds, _)| !holds)
            .map_or(Ok(()), |(_, rule)| Err(ProjectionError::InvalidOption(rule.into())))
    }

    pub(super) fn is_explicit(&self, d: usize, n: usize) -> bool {
        self.storage == Storage::Explicit || (self.storage == Storage::Auto && n <= EXPLICIT_UP_TO_ASPECT * d)
    }

    pub(super) fn accuracy_for<T: Scalar>(&self) -> f64 {
        self.accuracy.unwrap_or_else(|| T::rounding_error().as_f64().powf(0.75))
    }

    /// `order` is that of the matrix that a batch updates, so it is what k* depends on.
    pub(super) fn schedule(&self, cost: &dyn CostModel, n: usize, order: usize) -> Schedule {
        let optimal = || Schedule::optimal(cost, order, self.movement).batch_threshold();
        Schedule::new(cost, n, self.batch_threshold.unwrap_or_else(optimal))
    }
}

impl Default for ProjectionOptions {
    fn default() -> Self {
        Self::new()
    }
}
