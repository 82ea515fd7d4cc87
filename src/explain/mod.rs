//! Why a model is infeasible, and what would mend it.
//!
//! A [`Conflict`] is a set of rows and bounds that cannot all hold, and a [`Repair`] says how far which rows must give.
//! Each displays as a report for people, whose wording may change between releases.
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
//! let repair = model.repair()?.expect("every row may give");
//! assert_eq!(repair.rows(), [1.0, 0.0]);
//! println!("{conflict}\n\n{repair}");
//! # Ok::<(), omega_lp::SolveError>(())
//! ```
//!
//! Integer columns count as continuous here.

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

/// Explaining an infeasible model. Each call solves models of its own making, beside the user's in memory. The time
/// limit is for all those solves together, and each other limit for one of them.
impl Solver {
    /// Finds an irreducible conflict, or `None` if the model is feasible. It begins with an ordinary solve.
    ///
    /// A limit that is reached after the model has proved infeasible leaves a conflict that may not be
    /// [irreducible](Conflict::is_irreducible).
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve), with [`SolveError::Stopped`] if it stopped before it knew whether the model is
    /// feasible. The option `exact` is refused.
    #[doc(alias = "iis")]
    pub fn conflict(&self, model: &Model) -> Result<Option<Conflict>, SolveError> {
        self.conflict_observed(model, &mut unobserved)
    }

    /// [`conflict`](Self::conflict), while `observer` watches each solve. Only the first is of the user's model.
    pub fn conflict_observed(
        &self,
        model: &Model,
        observer: &mut dyn Observer,
    ) -> Result<Option<Conflict>, SolveError> {
        conflict::find(&model.relaxation(), &mut Series::new(self, observer)?)
    }

    /// Finds the point within the columns' bounds at which the rows must give least.
    ///
    /// There is a weight for each row: what it costs to give by 1. An infinite weight fixes its row, and with a
    /// weight of 0 it may give more than it has to. The result is `None` if the fixed rows and the columns' bounds cannot all hold.
    ///
    /// ```
    /// use omega_lp::{Model, Solver};
    ///
    /// let mut model = Model::minimize();
    /// let bought = model.add_column(4.0, 0.0..);
    /// model.add_row(3.0.., [(bought, 1.0)]);
    /// model.add_row(..=8.0, [(bought, 4.0)]);
    /// let repair = Solver::new().repair(&model, &[f64::INFINITY, 0.5])?.expect("the second row may give");
    /// assert_eq!(repair.rows(), [0.0, 4.0]);
    /// assert_eq!(repair.total(), 2.0);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve), with [`SolveError::Stopped`] if it stopped before the repair was proved least.
    /// A weight that is negative or NaN is refused, and so is the option `exact`.
    #[doc(alias = "feasibility_relaxation", alias = "elastic")]
    pub fn repair(&self, model: &Model, weights: &[f64]) -> Result<Option<Repair>, SolveError> {
        self.repair_observed(model, weights, &mut unobserved)
    }

    /// [`repair`](Self::repair), while `observer` watches.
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
    /// [`Solver::conflict`] with the default options.
    pub fn conflict(&self) -> Result<Option<Conflict>, SolveError> {
        Solver::new().conflict(self)
    }

    /// [`Solver::repair`] with the default options, and a weight of 1 for each row.
    pub fn repair(&self) -> Result<Option<Repair>, SolveError> {
        Solver::new().repair(self, &vec![1.0; self.row_count()])
    }
}

fn unobserved(_: &Iteration) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
