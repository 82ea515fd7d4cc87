//! The Newton system of a quadratic objective, where the normal equations will not do or are too large.
//!
//! The `system` refines both equations at once, from an elimination that `choice` picks: the `columns_first`, the
//! `rows_first`, or a sparse quasi-definite factor.

mod choice;
mod columns_first;
mod rows_first;
mod system;
mod transpose;

pub(crate) use choice::quadratic_operator;
