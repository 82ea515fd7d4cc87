//! Exact solutions and proofs in rational arithmetic. This module requires the `exact` feature.
//!
//! Each `f64` in the model is treated as the exact rational number that it represents. Use
//! [`Solver::exact`](crate::Solver::exact) to request a proof, and [`Model::check_basis_exactly`] to verify a basis
//! from this solver or any other.
//!
//! ```
//! use omega_lp::{Model, Solver};
//!
//! let mut model = Model::minimize();
//! let x = model.add_column(1.0, 0.0..);
//! model.add_row(1.0.., [(x, 3.0)]);
//! let solution = Solver::new().exact(true).solve(&model)?;
//! let fractions = solution.fractions().expect("the proof was not stopped");
//! assert_eq!(fractions.value(x), Some("1/3".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::ControlFlow;

use crate::check::Place;
use crate::check::verifier::{self, Flaw, Numbers};
use crate::linalg::rational::ExactFactor;
use crate::model::{Basis, BasisStatus, Column, Model, ModelError, Problem, Row, require_length};
use crate::outcome::SolveError;
pub use crate::outcome::{Fraction, Fractions, ParseFractionError};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::memory::{self, Budget};
use crate::support::rationals::Rationals;

/// Why an exact check rejected a basis or a ray. `Display` prints a sentence that names the row or column at fault, if
/// there is one.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The number of basic entries differs from the number of rows in the model.
    #[error("{basic} rows and columns are basic, and there must be {rows}")]
    #[non_exhaustive]
    Count {
        /// The number of basic entries.
        basic: usize,
        /// The number of rows, which is the required number of basic entries.
        rows: usize,
    },
    /// The basic columns are linearly dependent.
    #[error("the basis is singular")]
    Singular,
    /// A nonbasic row or column is marked as being at a bound that it does not have, or as free although it has a
    /// bound.
    #[error("the basis puts {0} at an infinite bound")]
    NoBound(String),
    /// A value or an activity is outside its bounds, or a direction leads outside them.
    #[error("{0} violates its bounds")]
    OutOfBounds(String),
    /// A reduced cost or a multiplier has the wrong sign: the sign corresponds to a bound that is infinite or not
    /// active.
    #[error("the reduced cost or multiplier of {0} has the wrong sign")]
    WrongSign(String),
    /// A ray does not prove a contradiction (for infeasibility), or does not improve the objective (for unboundedness).
    #[error("the ray has the right signs, but the inequality that it proves is not strict")]
    NoMargin,
    /// The check could not be carried out: the model is invalid, a length is wrong, or there is not enough memory.
    #[error(transparent)]
    Unchecked(#[from] SolveError),
}

const NEEDS_LINEAR: &str = "an exact check needs a linear objective, and this one is quadratic";

impl From<ModelError> for Refusal {
    fn from(error: ModelError) -> Self {
        Self::Unchecked(error.into())
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Unchecked(failure.into())
    }
}

/// Checking a solution in rational arithmetic, with no tolerance.
impl Model {
    /// Proves that a basis is optimal, and returns the exact values at its vertex. It checks the basis as given,
    /// without simplex iterations or repairs.
    ///
    /// ```
    /// use omega_lp::BasisStatus::{Basic, Lower, Upper};
    /// use omega_lp::{Basis, Model};
    ///
    /// let mut model = Model::maximize();
    /// let x = model.add_column(2.0, 0.0..);
    /// model.add_row(..=4.0, [(x, 3.0)]);
    /// let vertex = model.check_basis_exactly(&Basis::new(vec![Basic], vec![Upper]))?;
    /// assert_eq!(vertex.objective(), Some("8/3".parse()?));
    /// assert!(model.check_basis_exactly(&Basis::new(vec![Lower], vec![Basic])).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_basis_exactly(&self, basis: &Basis) -> Result<Fractions, Refusal> {
        require_length("columns in the basis", basis.columns().len(), self.column_count())?;
        require_length("rows in the basis", basis.rows().len(), self.row_count())?;
        SolveError::require(!self.is_quadratic(), NEEDS_LINEAR)?;
        let problem = Problem::new(self)?;
        let (m, n) = problem.shape();
        let statuses = [basis.columns(), basis.rows()].concat();
        let basic = statuses.iter().filter(|&&status| status == BasisStatus::Basic).count();
        if basic != m {
            return Err(Refusal::Count { basic, rows: m });
        }
        let bounds = problem.variable_bounds();
        for (j, &status) in statuses.iter().enumerate() {
            let is_placed =
                status.at_finite_bound(bounds[j]) == status && status.value_in(bounds[j]).is_finite();
            if status != BasisStatus::Basic && !is_placed {
                let place = if j < n { Place::Column(Column(j)) } else { Place::Row(Row(j - n)) };
                return Err(Refusal::NoBound(place.name(self)));
            }
        }

        without_limit(|effort| {
            let factor = ExactFactor::new(&problem, &statuses, effort)?;
            if !factor.is_of(&statuses) {
                return Err(Refusal::Singular);
            }
            let x = factor.values_at(&statuses, &bounds, effort)?.part(0..n);
            let y = factor.reduced_costs(&problem.variable_costs(), effort)?.part(n..n + m);
            let primal = Numbers::primal(&problem, x, effort)?;
            let dual = Numbers::dual(&problem, y, effort)?;
            verifier::verify_optimum(&problem, &primal, &dual).map_err(|flaw| self.refusal(flaw))?;
            Ok(Fractions::of_optimum(&problem, primal, dual))
        })
    }

    /// Proves that the model is infeasible, given a multiplier for each row. See
    /// [`check_infeasibility`](Self::check_infeasibility) for the condition that the multipliers must satisfy.
    pub fn check_infeasibility_exactly(&self, ray: &[Fraction]) -> Result<(), Refusal> {
        require_length("entries in the ray", ray.len(), self.row_count())?;
        let problem = Problem::new(self)?;
        let ray = without_limit(|effort| Numbers::dual(&problem.without_objective(), together(ray), effort))?;
        verifier::verify_infeasible(&problem, &ray).map_err(|flaw| self.refusal(flaw))
    }

    /// Proves that the model is unbounded, given a feasible point `values` and a direction `ray` along which the
    /// objective improves without limit.
    pub fn check_unboundedness_exactly(&self, values: &[Fraction], ray: &[Fraction]) -> Result<(), Refusal> {
        require_length("values", values.len(), self.column_count())?;
        require_length("entries in the ray", ray.len(), self.column_count())?;
        SolveError::require(!self.is_quadratic(), NEEDS_LINEAR)?;
        let problem = Problem::new(self)?;
        let point = without_limit(|effort| Numbers::primal(&problem, together(values), effort))?;
        let direction = without_limit(|effort| Numbers::primal(&problem, together(ray), effort))?;
        verifier::verify_unbounded(&problem, &point, &direction).map_err(|flaw| self.refusal(flaw))
    }

    fn refusal(&self, flaw: Flaw) -> Refusal {
        match flaw {
            Flaw::OutOfBounds(place) => Refusal::OutOfBounds(place.name(self)),
            Flaw::WrongSign(place) => Refusal::WrongSign(place.name(self)),
            Flaw::NoMargin => Refusal::NoMargin,
        }
    }
}

fn together(fractions: &[Fraction]) -> Rationals {
    Rationals::of_fractions(fractions.iter().map(|fraction| &fraction.0))
}

fn without_limit<R>(work: impl FnOnce(&mut Effort<'_>) -> R) -> R {
    work(&mut Effort::new(u64::MAX, Budget::new(memory::DEFAULT_LIMIT, 0), &mut || ControlFlow::Continue(())))
}
