use std::fmt;
use std::ops::ControlFlow;

use crate::engines::Iteration;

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
    /// They are the method's best so far, and need not be feasible.
    fn observe_values(&mut self, values: &[f64]) {
        _ = values;
    }

    /// Sees each stage before the first point, when it begins and up to 20 times a second while it lasts.
    /// `seconds` are those since the solve began, and `Break` ends it as above.
    fn observe_stage(&mut self, stage: Stage, seconds: f64) -> ControlFlow<()> {
        _ = (stage, seconds);
        ControlFlow::Continue(())
    }
}

/// What a solve is doing before it has a point to show. Each attempt goes through the stages again.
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
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Presolve => "presolve",
            Self::Analysis => "analysis",
            Self::Ordering => "ordering",
            Self::FirstFactorization => "first factorisation",
        })
    }
}

impl<F: FnMut(&Iteration) -> ControlFlow<()> + Send> Observer for F {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self(iteration)
    }
}
