//! Leaving out columns whose cost is far beyond all the others, such as 1e15 written for "forbidden".
//!
//! Such costs pull the duals to their own size, where those have no digits left for the other costs. An
//! answer without the columns is an answer with them if their reduced costs agree, which the check sees to.

use std::borrow::Cow;

use super::{Reduced, Reduction, ReductionKind};
use crate::model::{Answer, Interval, Problem};
use crate::support::memory::Budget;

/// A cost is huge when it is this many times the next smaller one.
const GAP: f64 = 1e5;

/// The size from which costs are huge, if any is.
pub(crate) fn threshold(problem: &Problem<'_>) -> Option<f64> {
    let mut sizes: Vec<_> = problem.costs.iter().map(|cost| cost.abs()).filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    // Tiny costs leave gaps too, and the ordinary ones above those are not huge.
    sizes.windows(2).find(|pair| pair[1] >= GAP * pair[0].max(1.0)).map(|pair| pair[1])
}

/// The same problem, with each column of huge cost fixed at its cheaper bound.
pub(crate) fn avoid<'a>(problem: &'a Problem<'a>, budget: Budget) -> Option<Reduced<'a>> {
    let huge = threshold(problem)?;
    let mut column_bounds = problem.column_bounds.to_vec();
    for (bounds, &cost) in column_bounds.iter_mut().zip(&problem.costs) {
        let cheapest = bounds.cheapest(cost);
        if cost.abs() >= huge && cheapest.is_finite() {
            *bounds = Interval::new(cheapest, cheapest);
        }
    }
    let avoiding = Problem {
        costs: problem.costs.clone(),
        constant: problem.constant,
        column_bounds: Cow::Owned(column_bounds),
        ..problem.without_objective()
    };
    Some(Reduced { problem: avoiding, reduction: Box::new(HugeCosts), budget })
}

struct HugeCosts;

impl Reduction for HugeCosts {
    fn kind(&self) -> ReductionKind {
        ReductionKind::HugeCosts
    }

    fn undo(&self, _: &Problem<'_>, answer: Answer) -> Answer {
        answer
    }
}
