//! Finding out why a model is infeasible, and how to repair it.
//!
//! A [`Conflict`] is a set of constraints and bounds that cannot all be satisfied. A [`Repair`] says which constraints
//! to relax, and by how much, to make the model feasible. For both, `Display` prints a readable report, whose wording
//! may change between releases.
//!
//! ```
//! use omega_lp::Model;
//!
//! let mut model = Model::minimize();
//! let own = model.add_column(1.0, 0.0..=2.0);
//! let bought = model.add_column(4.0, 0.0..);
//! let demand = model.add_row(5.0.., [(own, 1.0), (bought, 1.0)]);
//! let budget = model.add_row(..=8.0, [(bought, 4.0)]);
//!
//! let conflict = model.conflict()?.expect("the model is infeasible");
//! assert_eq!(conflict.rows(), [demand, budget]);
//! assert_eq!(conflict.upper(), [own]);
//!
//! let repair = model.repair()?.expect("every row may be relaxed");
//! assert_eq!(repair.rows(), [1.0, 0.0]);
//! println!("{conflict}\n\n{repair}");
//! # Ok::<(), omega_lp::SolveError>(())
//! ```
//!
//! Integer columns are treated as continuous in this module.

mod conflict;
mod deepest;
mod families;
mod filter;
mod part;
mod repair;
mod report;
mod series;
mod support;
mod trial;

use std::ops::ControlFlow;

pub use conflict::Conflict;
pub use repair::Repair;
pub use report::list_rows;
use series::Series;

use crate::engines::{Iteration, Observer};
use crate::model::Model;
use crate::outcome::SolveError;
use crate::solver::Solver;

/// Explaining an infeasible model. Each call builds and solves auxiliary models, which take memory in addition to the
/// original model. The time limit applies to all those solves together, and every other limit applies to each solve
/// separately.
impl Solver {
    /// Finds an irreducible conflict, or returns `None` if the model is feasible. The search begins with an ordinary
    /// solve of the model.
    ///
    /// If a limit is reached after the model has been proved infeasible, the conflict that is returned may not be
    /// [irreducible](Conflict::is_irreducible).
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`solve`](Self::solve), and [`SolveError::Stopped`] if the solver stopped before it
    /// knew whether the model is feasible. It is an error to have the `exact` option set.
    #[doc(alias = "iis")]
    pub fn conflict(&self, model: &Model) -> Result<Option<Conflict>, SolveError> {
        self.conflict_observed(model, &mut unobserved)
    }

    /// Finds a conflict like [`conflict`](Self::conflict), and reports the progress of each solve to `observer`. Only
    /// the first solve is of the original model.
    pub fn conflict_observed(
        &self,
        model: &Model,
        observer: &mut dyn Observer,
    ) -> Result<Option<Conflict>, SolveError> {
        conflict::find(&model.relaxation(), &mut Series::new(self, observer)?)
    }

    /// Finds the smallest repair: a point within the columns' bounds that minimises the weighted sum of the amounts by
    /// which the constraints must be relaxed.
    ///
    /// `weights` gives, for each row, the cost of relaxing it by one unit. A row with an infinite weight is never
    /// relaxed, and a row with a weight of 0 may be relaxed more than necessary. The result is `None` if the rows with
    /// infinite weights and the columns' bounds cannot all be satisfied.
    ///
    /// ```
    /// use omega_lp::{Model, Solver};
    ///
    /// let mut model = Model::minimize();
    /// let bought = model.add_column(4.0, 0.0..);
    /// model.add_row(3.0.., [(bought, 1.0)]);
    /// model.add_row(..=8.0, [(bought, 4.0)]);
    /// let repair = Solver::new().repair(&model, &[f64::INFINITY, 0.5])?.expect("the second row may be relaxed");
    /// assert_eq!(repair.rows(), [0.0, 4.0]);
    /// assert_eq!(repair.total(), 2.0);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`solve`](Self::solve), and [`SolveError::Stopped`] if the solver stopped before it
    /// had proved that the repair is the smallest. It is an error to give a negative or NaN weight, or to have the
    /// `exact` option set.
    #[doc(alias = "feasibility_relaxation", alias = "elastic")]
    pub fn repair(&self, model: &Model, weights: &[f64]) -> Result<Option<Repair>, SolveError> {
        self.repair_observed(model, weights, &mut unobserved)
    }

    /// Finds a repair like [`repair`](Self::repair), and reports progress to `observer`.
    pub fn repair_observed(
        &self,
        model: &Model,
        weights: &[f64],
        observer: &mut dyn Observer,
    ) -> Result<Option<Repair>, SolveError> {
        repair::find(&model.relaxation(), weights, &mut Series::new(self, observer)?)
    }
}

/// Explaining an infeasible model.
impl Model {
    /// Finds an irreducible conflict with the default options. See [`Solver::conflict`].
    pub fn conflict(&self) -> Result<Option<Conflict>, SolveError> {
        Solver::new().conflict(self)
    }

    /// Finds the smallest repair with the default options and a weight of 1 for each row. See [`Solver::repair`].
    pub fn repair(&self) -> Result<Option<Repair>, SolveError> {
        Solver::new().repair(self, &vec![1.0; self.row_count()])
    }
}

fn unobserved(_: &Iteration) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
