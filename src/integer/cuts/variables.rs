//! The variables that cuts are derived in: the columns and then the rows' activities, each with its nearest bounds.

use crate::integer::program::Program;
use crate::integer::relaxation::Relaxation;
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole};
use crate::model::Interval;

/// A bound on a variable x, as `sign * (x - offset - slope * y) >= 0`. It is a *variable bound* if it has an integer
/// column y.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bound {
    pub sign: f64,
    pub offset: f64,
    /// The column y, and its slope.
    pub link: Option<(usize, f64)>,
    /// The left side, at the relaxation's optimum.
    pub slack: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Variable {
    pub is_integer: bool,
    pub range: Interval,
    pub lower: Bound,
    pub upper: Bound,
}

impl Variable {
    fn new(value: f64, range: Interval, is_integer: bool) -> Self {
        let range = if is_integer { range.whole() } else { range };
        let bound = |sign: f64, offset: f64| Bound {
            sign,
            offset,
            link: None,
            slack: (sign * (value - offset)).max(0.0),
        };
        Self { is_integer, range, lower: bound(1.0, range.lower), upper: bound(-1.0, range.upper) }
    }

    /// From its nearest bound.
    pub(super) fn distance(&self) -> f64 {
        self.lower.slack.min(self.upper.slack)
    }

    /// Of two that are equally near, it is the one that leaves a positive coefficient.
    pub(super) fn nearest_bound(&self, coefficient: f64) -> Bound {
        let is_tie = (self.lower.slack - self.upper.slack).abs() <= NEARLY_WHOLE;
        let takes_lower = if is_tie { coefficient > 0.0 } else { self.lower.slack < self.upper.slack };
        if takes_lower { self.lower } else { self.upper }
    }
}

pub(super) fn variables(
    program: &Program,
    relaxation: &Relaxation<'_>,
    bounds: &[Interval],
) -> Vec<Variable> {
    let Relaxation { rows, row_bounds, values, .. } = relaxation;
    let n = program.columns();
    let mut variables: Vec<_> =
        (0..n).map(|j| Variable::new(values[j], bounds[j], program.is_integer[j])).collect();
    for (i, row) in rows.iter().enumerate() {
        let is_integer = row.iter().all(|(j, a)| program.is_integer[j] && distance_to_whole(a) == 0.0);
        variables.push(Variable::new(values[n + i], row_bounds[i], is_integer));
    }
    for (row, limits) in rows.iter().zip(row_bounds).filter(|(row, _)| row.len() == 2) {
        let mut entries: Vec<_> = row.iter().collect();
        entries.sort_by_key(|&(j, _)| program.is_integer[j]);
        let [(x, a), (y, b)] = entries[..] else { continue };
        if program.is_integer[x] || !program.is_integer[y] || bounds[y].is_point() {
            continue;
        }
        for (side, limit) in [(1.0, limits.lower), (-1.0, limits.upper)] {
            let slack = (side * (a * values[x] + b * values[y] - limit) / a.abs()).max(0.0);
            let bound = Bound { sign: side * a.signum(), offset: limit / a, link: Some((y, -b / a)), slack };
            let nearest = if bound.sign > 0.0 { &mut variables[x].lower } else { &mut variables[x].upper };
            if slack.is_finite() && slack <= nearest.slack + NEARLY_WHOLE {
                *nearest = bound;
            }
        }
    }
    variables
}
