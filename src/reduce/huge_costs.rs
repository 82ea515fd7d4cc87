//! Leaving out columns whose cost is far beyond all the others, such as 1e15 written for "forbidden".
//!
//! Such costs pull the duals to their own size, where those have no digits left for the other costs. An
//! answer without the columns is an answer with them if their reduced costs agree, which the check sees to.

use std::borrow::Cow;

use crate::model::{Interval, Problem};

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
pub(crate) fn avoid<'a>(problem: &'a Problem<'a>) -> Option<Problem<'a>> {
    let huge = threshold(problem)?;
    let mut avoiding =
        Problem { costs: problem.costs.clone(), constant: problem.constant, ..problem.without_objective() };
    let fixed = |(bounds, &cost): (&Interval, &f64)| match bounds.cheapest(cost) {
        end if cost.abs() >= huge && end.is_finite() => Interval::new(end, end),
        _ => *bounds,
    };
    avoiding.column_bounds =
        Cow::Owned(problem.column_bounds.iter().zip(&problem.costs).map(fixed).collect());
    Some(avoiding)
}
