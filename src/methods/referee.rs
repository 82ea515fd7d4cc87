//! How a method talks to the solver, which alone knows the user's model and limits.

use omega_lp_backend::{BackendError, Scalar};

use crate::normal::NormalEquations;
use crate::standard::Answer;
use crate::support::failure::Failure;
use crate::support::memory::Shortfall;
use crate::support::vector;

/// Why a method ends. A method that returns `Ok` has stalled.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The referee accepted an answer.
    Settled,
    /// A limit was reached, or the observer said to stop.
    Stopped,
    Failed(Failure),
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<BackendError> for Halt {
    fn from(error: BackendError) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Shortfall> for Halt {
    fn from(shortfall: Shortfall) -> Self {
        Self::Failed(shortfall.into())
    }
}

pub(crate) trait Referee {
    /// Hears of a point that the method has reached, with its objective in the standard form's terms.
    fn report(&mut self, iteration: Iteration) -> Result<(), Halt>;

    /// Checks an answer to the standard form on the user's model, and halts if it settles it.
    fn judge(&mut self, answer: Answer) -> Result<(), Halt>;

    /// Keeps a point in case nothing better is found. It never settles the model.
    fn keep(&mut self, point: Answer);

    /// Whether anyone reads the reports, so that figures that cost time are worth computing.
    fn is_observed(&self) -> bool;

    fn note(&mut self, normal_equations: NormalEquations);
}

pub(crate) fn point<T: Scalar>(x: &[T], y: &[T]) -> Answer {
    Answer::Point { x: vector::convert(x), y: vector::convert(y) }
}

/// The state of a solve after an iteration, as an [`Observer`](crate::Observer) sees it.
///
/// The residuals are the method's own estimates, relative and on the scaled model. Those of a
/// [`Solution`](crate::Solution) are measured on the user's model.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Iteration {
    /// How many iterations have been made. A method that starts afresh reports its first point too.
    pub number: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// The objective at the current point, in the model's own sense.
    pub objective: f64,
    /// The mean of the products of the variables and their reduced costs.
    pub mu: f64,
    /// How far the rows and bounds are from holding.
    pub primal_residual: f64,
    /// How far the duals are from feasible.
    pub dual_residual: f64,
    /// The duality gap.
    pub gap: f64,
    /// More, from the methods that follow the central path in short steps.
    pub path: Option<PathStep>,
    /// Whether this is a first point, which no iteration led to.
    pub(crate) is_start: bool,
}

/// One step along the central path. The last three figures are zero for the short-step method.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct PathStep {
    /// The path's parameter, which falls from 1.
    pub t: f64,
    /// About how many iterations are still to come.
    pub remaining: u64,
    /// The natural logarithm of the potential Phi, which measures the distance from the path.
    pub log_phi: f64,
    /// The largest `|x_i s_i / t - 1|`.
    pub deviation: f64,
    /// Whether the step was a classical one.
    pub classical: bool,
    /// The projection's potential Psi.
    pub psi: f64,
    /// How many coordinates the step sampled.
    pub sample_size: usize,
    /// How many weights the projection refreshed.
    pub batch_rank: usize,
}
