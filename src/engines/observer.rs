use std::fmt;
use std::ops::ControlFlow;

/// Watches a solve by any method, and can stop it. A closure is one.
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
    /// Sees the first point and each iteration, possibly on one of the backend's threads.
    /// `Break` ends the solve with [`Status::Interrupted`](crate::Status::Interrupted).
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()>;

    /// Whether to call [`observe_values`](Self::observe_values). By default it is not, as taking a point back
    /// to the model's columns costs time.
    fn wants_values(&self) -> bool {
        false
    }

    /// Sees a value for each column just before each iteration of an interior method is observed.
    /// They are the method's best so far, and need not be feasible. Branch and cut shows each better point.
    fn observe_values(&mut self, values: &[f64]) {
        _ = values;
    }

    /// Sees each stage that has no point to show, when it begins and up to 20 times a second while it lasts.
    /// `seconds` are those since the solve began, and `Break` ends it as above.
    fn observe_stage(&mut self, stage: Stage, seconds: f64) -> ControlFlow<()> {
        _ = (stage, seconds);
        ControlFlow::Continue(())
    }
}

/// What a solve is doing while it has no point to show. Each attempt goes through the stages again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Removing rows and columns whose part in the answer is plain.
    Presolve,
    /// Scaling the model or its dual, and predicting the factor of each that is worth a look.
    Analysis,
    /// Looking for a better ordering of a sparse factor, if it is dear.
    Ordering,
    /// The factorisation for the first point.
    FirstFactorization,
    /// Waiting for the simplex method to take its share of the work. It may also come between iterations.
    Simplex,
    /// The proof in rational arithmetic. It comes after the last iteration.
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
    /// More, from branch and cut. It reports each better point, and otherwise up to 20 times a second. `objective` and
    /// `gap` are then those of the best point, or NaN before the first, and the residuals are zero.
    pub search: Option<SearchProgress>,
}

/// How far branch and cut has come.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct SearchProgress {
    /// How many nodes have been solved.
    pub nodes: u64,
    /// How many are waiting.
    pub open_nodes: u64,
    /// The [bound](crate::Solution::bound) so far.
    pub bound: f64,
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
