//! A method as the solver drives it. Only the solver knows the user's model and limits.

use crate::linalg::normal::NormalEquations;
use crate::model::Answer;
use crate::support::failure::Failure;

/// A method at some point on its way through one standard form.
pub(crate) trait Run {
    /// The figures of the current point, in the standard form's terms.
    fn iteration(&self) -> Iteration;

    /// Something that the current point may prove. Each call gives another, the cheapest first.
    fn next_candidate(&mut self) -> Result<Option<Answer>, Failure>;

    /// A point to show. Asking for it does not change the run.
    fn shown_point(&mut self) -> Result<Answer, Failure> {
        self.best_point()
    }

    /// Makes one iteration, unless that has stopped being of use.
    fn iterate(&mut self) -> Result<Outcome, Failure>;

    /// The best point so far, for when the run ends without a proof.
    fn best_point(&mut self) -> Result<Answer, Failure>;

    /// What the last iteration solved with, if the method leaves that to its user's choice.
    fn normal_equations(&self) -> Option<NormalEquations> {
        None
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Advanced,
    Stalled,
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
    /// How many simplex steps have been made, if this is one. Only some steps are shown. They leave `number`
    /// as it is, their residuals are the largest violations, and `mu` and `gap` are zero.
    pub simplex_iterations: Option<u64>,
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
