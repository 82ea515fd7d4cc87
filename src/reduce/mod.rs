//! Every transformation of a problem, each with the way back from its answers.

mod folding;
pub(crate) mod formulation;
mod linearization;
mod presolve;
mod relaxation;
mod singletons;
mod stack;
mod whitening;

pub(crate) use folding::fold;
pub(crate) use linearization::{Linearized, linearize};
pub(crate) use presolve::{Postsolve, Presolved, presolve, presolve_keeping_whole};
pub(crate) use relaxation::{Relaxed, budgets, relax};
pub(crate) use singletons::Singletons;
use stack::{Reduced, Reduction};
pub(crate) use stack::{ReductionKind, Stack};
pub(crate) use whitening::whiten;
