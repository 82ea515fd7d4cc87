//! Every transformation of a problem, each with the way back from its answers.

mod folding;
pub(crate) mod formulation;
pub(crate) mod huge_costs;
mod presolve;
mod singletons;
mod whitening;

pub(crate) use folding::Folding;
pub(crate) use presolve::{Presolved, presolve};
pub(crate) use singletons::Singletons;
pub(crate) use whitening::Whitening;
