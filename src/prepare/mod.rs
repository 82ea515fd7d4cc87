//! From the user's problem to standard form, and back: presolve, scaling, and the choice of the dual.

mod assemble;
mod dual;
mod loose;
mod presolve;
mod primal;
mod scaling;
mod singletons;

use omega_lp_backend::{DenseBackend, Scalar};

pub(crate) use dual::rows as dual_rows;
pub(crate) use presolve::{Presolved, presolve, presolve_bytes};
pub(crate) use scaling::Balance;
use scaling::Scaling;
use singletons::Singletons;

use crate::model::Problem;
use crate::standard::{Answer, StandardForm};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;

/// The way back from a standard form to the problem that it was made from.
pub(crate) enum Recovery {
    Primal(primal::Recovery),
    Dual(dual::Recovery),
}

/// Whether to solve the problem itself or its dual.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Easier,
    Primal,
    Dual,
}

/// How to bring a problem into standard form.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Approach {
    pub balance: Balance,
    pub side: Side,
    pub drops_loose_bounds: bool,
}

/// Builds the scaled standard form of the problem, or of its dual.
/// It also returns the approach that it took, without the options that made no difference.
pub(crate) fn standardize<T: Scalar>(
    problem: &Problem<'_>,
    approach: Approach,
    backend: &dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<(StandardForm<T>, Recovery, Approach), Failure> {
    let scaling = Scaling::new(problem, approach.balance, &ThreadsOf(backend));
    let relaxed = approach.drops_loose_bounds.then(|| loose::relax(problem, &scaling)).flatten();
    let problem = relaxed.as_ref().unwrap_or(problem);
    let wants_dual =
        approach.side == Side::Dual || (approach.side == Side::Easier && dual::is_easier(problem));
    let singletons = wants_dual.then(|| Singletons::new(problem)).flatten();
    let side = if singletons.is_some() { Side::Dual } else { Side::Primal };
    let taken = Approach { side, drops_loose_bounds: relaxed.is_some(), ..approach };
    match singletons {
        Some(singletons) => dual::build(problem, scaling, singletons, backend, budget)
            .map(|(form, back)| (form, Recovery::Dual(back), taken)),
        None => primal::build(problem, scaling, backend, budget)
            .map(|(form, back)| (form, Recovery::Primal(back), taken)),
    }
}

impl Recovery {
    pub(crate) fn is_dual(&self) -> bool {
        matches!(self, Self::Dual(_))
    }

    /// Turns an answer to the standard form into one to the problem.
    pub(crate) fn undo(&self, problem: &Problem<'_>, answer: Answer) -> Answer {
        match self {
            Self::Primal(back) => back.undo(problem, answer),
            Self::Dual(back) => back.undo(problem, answer),
        }
    }
}
