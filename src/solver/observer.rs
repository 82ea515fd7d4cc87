use std::ops::ControlFlow;

use crate::methods::Iteration;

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
}

impl<F: FnMut(&Iteration) -> ControlFlow<()> + Send> Observer for F {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self(iteration)
    }
}
