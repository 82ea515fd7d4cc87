//! Products with A and solves with `A W A'`: dense, bordered, maintained or sparse. A quadratic objective may need the
//! `augmented` system instead. A method sees only the [`Operator`].

mod augmented;
mod bordered;
mod choice;
mod dense;
mod factorization;
mod maintained;
mod operator;
mod precision;
mod products;
mod regularization;
mod single;
mod sparse;
mod system;

pub(crate) use augmented::quadratic_operator;
pub(crate) use choice::{Candidates, cost_per_entry};
pub use factorization::NormalEquations;
pub(crate) use operator::{Accuracy, BothEquations, Operator, Refinement};
pub(crate) use products::BlockProducts;
pub(crate) use system::operator;
