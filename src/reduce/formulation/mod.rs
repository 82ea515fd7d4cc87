//! From a problem to the scaled standard form of itself or of its dual, and back.

mod assemble;
mod dual;
mod loose;
mod primal;
mod repeats;
pub(crate) mod side;

use std::rc::Rc;

use omega_lp_backend::{DenseBackend, Scalar};

pub(crate) use dual::rows as dual_rows;
use repeats::Repeats;

use super::Singletons;
use crate::linalg::scaling::Scaling;
use crate::linalg::standard::StandardForm;
use crate::model::{Answer, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;

/// A problem's standard form, and the way back from it.
pub(crate) struct Formulation<'a, T> {
    pub form: Rc<StandardForm<'a, T>>,
    /// The approach that was taken, without the options that made no difference.
    pub approach: Approach,
    problem: &'a Problem<'a>,
    recovery: Recovery,
    repeats: Repeats,
}

enum Recovery {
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
    pub side: Side,
    pub drops_loose_bounds: bool,
}

impl Approach {
    pub(crate) const USUAL: Self = Self { side: Side::Easier, drops_loose_bounds: false };
}

/// Builds the scaled standard form of the problem, or of its dual.
pub(crate) fn formulate<'a, T: Scalar>(
    problem: &'a Problem<'a>,
    approach: Approach,
    backend: &'a dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<Formulation<'a, T>, Failure> {
    let scaling = Scaling::new(problem, &ThreadsOf(backend));
    let relaxed = approach.drops_loose_bounds.then(|| loose::relax(problem, &scaling)).flatten();
    let stated = relaxed.as_ref().unwrap_or(problem);
    let wants_dual =
        approach.side == Side::Dual || (approach.side == Side::Easier && dual::is_easier(stated));
    // The dual is built for a linear objective. An operator gives a quadratic one the same few rows.
    let singletons = (wants_dual && !problem.is_quadratic()).then(|| Singletons::new(stated)).flatten();
    let side = if singletons.is_some() { Side::Dual } else { Side::Primal };
    let (mut form, recovery) = match singletons {
        Some(singletons) => dual::build(stated, &problem.columns, scaling, singletons, backend, budget)
            .map(|(form, back)| (form, Recovery::Dual(back)))?,
        None => primal::build(stated, &problem.columns, scaling, backend, budget)
            .map(|(form, back)| (form, Recovery::Primal(back)))?,
    };
    let repeats = Repeats::merge(&mut form);
    let approach = Approach { side, drops_loose_bounds: relaxed.is_some() };
    Ok(Formulation { form: Rc::new(form), approach, problem, recovery, repeats })
}

impl<T> Formulation<'_, T> {
    pub(crate) fn is_dual(&self) -> bool {
        self.approach.side == Side::Dual
    }

    /// An objective of the standard form, in the user's own sense.
    pub(crate) fn objective(&self, objective: f64) -> f64 {
        self.problem.sign * if self.is_dual() { -objective } else { objective }
    }

    /// Turns an answer to the standard form into one to the problem.
    pub(crate) fn undo(&self, answer: Answer) -> Answer {
        let answer = self.repeats.undo(answer);
        match &self.recovery {
            Recovery::Primal(back) => back.undo(self.problem, answer),
            Recovery::Dual(back) => back.undo(self.problem, answer),
        }
    }
}
