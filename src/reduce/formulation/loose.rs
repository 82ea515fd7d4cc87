//! Leaving out bounds that are far beyond all the others, such as 1e9 written for "no limit".
//!
//! They cost digits everywhere. An answer without them is an answer with them if it respects them,
//! which the final check sees to.

use std::borrow::Cow;

use crate::linalg::scaling::Scaling;
use crate::model::{Interval, Problem};

/// A bound is loose when it is this many times every smaller one.
const GAP: f64 = 1e5;

/// The same problem without its loose bounds, if it has any.
pub(super) fn relax<'a>(problem: &'a Problem<'a>, scaling: &Scaling) -> Option<Problem<'a>> {
    let rows = || problem.row_bounds.iter().zip(scaling.rows.iter().copied());
    let columns = || problem.column_bounds.iter().zip(scaling.columns.iter().map(|scale| scale.recip()));
    // How far each bound is beyond zero. One that shuts zero out is negative, and cannot be loose.
    let reaches =
        rows().chain(columns()).flat_map(|(bounds, scale)| [-bounds.lower * scale, bounds.upper * scale]);
    let mut reaches: Vec<_> = reaches.filter(|reach| reach.is_finite()).collect();
    reaches.sort_by(f64::total_cmp);
    let required = (-reaches.first()?).max(0.0);
    let kept = reaches.iter().fold(required, |kept, &reach| {
        if kept == 0.0 || reach <= GAP * kept { kept.max(reach) } else { kept }
    });

    let relaxed = |(bounds, scale): (&Interval, f64)| {
        let end = |end: f64| if end.abs() * scale > kept { end * f64::INFINITY } else { end };
        Interval::new(end(bounds.lower), end(bounds.upper))
    };
    (kept < *reaches.last()?).then(|| Problem {
        row_bounds: rows().map(relaxed).collect(),
        column_bounds: columns().map(relaxed).collect(),
        costs: problem.costs.clone(),
        quadratic: problem.quadratic.clone(),
        columns: Cow::Borrowed(&problem.columns),
        ..*problem
    })
}
