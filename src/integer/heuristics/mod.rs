//! Ways to a feasible point that need no simplex step.

pub(super) mod jump;
pub(super) mod rounding;
