use std::fmt;
use std::ops::ControlFlow;

/// A callback that follows the progress of a solve, with any method, and can stop it.
///
/// A closure that takes an `&Iteration` and returns `ControlFlow<()>` implements this trait.
///
/// ```
/// use std::ops::ControlFlow;
/// use omega_lp::{Iteration, Model, Solver, Status};
///
/// let mut model = Model::maximize();
/// let (x, y) = (model.add_column(2.0, 0.0..), model.add_column(3.0, 0.0..));
/// model.add_row(..=4.0, [(x, 1.0), (y, 2.0)]);
/// let mut stop_early = |it: &Iteration| if it.number < 1 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
/// assert_eq!(Solver::new().solve_observed(&model, &mut stop_early)?.status(), Status::Interrupted);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
pub trait Observer: Send {
    /// Called for the starting point and after each iteration, possibly on one of the backend's threads.
    ///
    /// Return `Break` to end the solve with [`Status::Interrupted`](crate::Status::Interrupted).
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()>;

    /// Returns whether the solver should call [`observe_values`](Self::observe_values). The default is false, because
    /// converting the solver's internal point back to the model's columns takes time.
    fn wants_values(&self) -> bool {
        false
    }

    /// Called with a value for each column, just before [`observe`](Self::observe) is called for an iteration of an
    /// interior-point method.
    ///
    /// The values are the method's best so far, and need not be feasible. Branch and cut calls this with each improved
    /// solution.
    fn observe_values(&mut self, values: &[f64]) {
        _ = values;
    }

    /// Called during the stages of a solve that have no current point to report: once when the stage begins, and then
    /// up to 20 times a second.
    ///
    /// `seconds` is the time since the solve began. Return `Break` to end the solve, as in [`observe`](Self::observe).
    fn observe_stage(&mut self, stage: Stage, seconds: f64) -> ControlFlow<()> {
        _ = (stage, seconds);
        ControlFlow::Continue(())
    }
}

/// A stage of a solve in which there is no current point to report. If the solver makes several attempts, each goes
/// through the stages again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Presolve: removing rows and columns whose part in the solution can be deduced directly.
    Presolve,
    /// Scaling the model or its dual, and estimating the cost of factorising each of the two that is worth considering.
    Analysis,
    /// Searching for a better ordering for a sparse factorisation, if the factorisation is expensive.
    Ordering,
    /// Computing the factorisation for the starting point.
    FirstFactorization,
    /// Waiting for the simplex method to do the work allotted to it. This stage may also occur between iterations.
    Simplex,
    /// Proving the result in rational arithmetic. This stage follows the last iteration.
    Proof,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Presolve => "presolve",
            Self::Analysis => "analysis",
            Self::Ordering => "ordering",
            Self::FirstFactorization => "first factorisation",
            Self::Simplex => "simplex iterations",
            Self::Proof => "exact proof",
        })
    }
}

impl<F: FnMut(&Iteration) -> ControlFlow<()> + Send> Observer for F {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self(iteration)
    }
}

/// The state of a solve after an iteration, as passed to an [`Observer`](crate::Observer).
///
/// The residuals here are the method's own estimates: they are relative, and refer to the scaled model. The residuals
/// of a [`Solution`](crate::Solution), by contrast, are measured on the original model.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of iterations so far. A method that starts from scratch also reports its starting point.
    pub number: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// The objective value at the current point, in the model's own sense (minimise or maximise).
    pub objective: f64,
    /// The complementarity measure: the mean of the products of the variables and their reduced costs.
    pub mu: f64,
    /// How far the rows and bounds are from being satisfied.
    pub primal_residual: f64,
    /// How far the duals are from being feasible.
    pub dual_residual: f64,
    /// The duality gap.
    pub gap: f64,
    /// Extra information from the methods that follow the central path in short steps (stochastic and short-step).
    pub path: Option<PathStep>,
    /// The number of simplex iterations so far, if this report comes from the simplex method or from branch and cut.
    ///
    /// The simplex method reports only some of its iterations. In its reports `number` does not advance, the residuals
    /// are the largest violations, and `mu` and `gap` are zero.
    pub simplex_iterations: Option<u64>,
    /// Extra information from branch and cut, which reports each improved solution, and otherwise up to 20 times a
    /// second.
    ///
    /// In its reports `objective` and `gap` refer to the best solution so far, or are NaN until one is found, and the
    /// residuals are zero.
    pub search: Option<SearchProgress>,
}

/// The progress of branch and cut.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct SearchProgress {
    /// The number of nodes solved so far.
    pub nodes: u64,
    /// The number of nodes waiting to be solved.
    pub open_nodes: u64,
    /// The current [bound](crate::Solution::bound) on the objective.
    pub bound: f64,
}

/// Details of one step along the central path. `psi`, `sample_size` and `batch_rank` are zero for the short-step
/// method.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct PathStep {
    /// The path parameter, which decreases from 1.
    pub t: f64,
    /// An estimate of the number of iterations remaining.
    pub remaining: u64,
    /// The natural logarithm of the potential Phi, which measures the distance from the path.
    pub log_phi: f64,
    /// The largest `|x_i s_i / t - 1|`.
    pub deviation: f64,
    /// Whether the step was a classical one.
    pub classical: bool,
    /// The projection's potential Psi.
    pub psi: f64,
    /// The number of coordinates that the step sampled.
    pub sample_size: usize,
    /// The number of weights that the projection refreshed.
    pub batch_rank: usize,
}
