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
    /// `Explicit` up to n = 8 d, and `Factor` beyond. It is chosen once, from the first matrix.
    #[default]
    Auto,
    /// The n x n projection, as in the paper and at the theorem's costs.
    Explicit,
    /// A d x d triangular factor of `A V A'`. Query 1 costs `n d`; Query 2, Insert and Delete cost `d^2`.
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
    /// The default settings.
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

    /// How far, as a share, a weight may be from the one that queries use: the paper's epsilon_mp.
    ///
    /// It must lie between 0 and 1, and the theorem's cost bound assumes less than 1/4. The default is 0.24.
    #[doc(alias = "epsilon_mp")]
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The number of stale weights from which an update makes a batch: the paper's k*.
    /// By default it is the cost model's choice.
    #[doc(alias = "k_star")]
    #[must_use]
    pub fn batch_threshold(self, threshold: usize) -> Self {
        Self { batch_threshold: Some(threshold), ..self }
    }

    /// How far the weights are expected to move in one update, for the choice of k*: the 2-norm of the
    /// change in their logarithms, over the tolerance. The default is 1.
    #[must_use]
    pub fn movement(self, movement: f64) -> Self {
        Self { movement, ..self }
    }

    /// Whether a weight that keeps moving one way in small steps is stored ahead of where it is, within
    /// the tolerance, so that it is refreshed less often. The default is true; false is the paper's Update.
    #[must_use]
    pub fn anticipate_drift(self, anticipate_drift: bool) -> Self {
        Self { anticipate_drift, ..self }
    }

    /// What to store.
    #[must_use]
    pub fn storage(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// The costs that decide k*, and between a batch and a rebuild. By default they are the backend's.
    #[must_use]
    pub fn cost_model(self, cost_model: Arc<dyn CostModel>) -> Self {
        Self { cost_model: Some(cost_model), ..self }
    }

    /// About how much relative rounding error may gather before a rebuild removes it.
    ///
    /// The default is the scalar's epsilon to the power 3/4: 2e-12 for `f64`. A preconditioner can do
    /// with far less, and then needs fewer and cheaper rebuilds.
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
