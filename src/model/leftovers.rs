//! What arithmetic leaves behind in a model: bounds that cross in their last bits, and tiny numbers that should be zero.

use std::borrow::Cow;

use crate::model::{Interval, Problem};
use crate::support::vector;

/// A computed number may be off by this share of itself, and by this much beside numbers of size 1.
pub(crate) const OF_ITSELF: f64 = 1e-13;
const OF_UNIT: f64 = 1e-12;

/// How far `value` may be from what was meant, among numbers of size `unit`.
pub(crate) fn noise(value: f64, unit: f64) -> f64 {
    OF_ITSELF * value.abs() + OF_UNIT * unit
}

/// What rounding may have done to a number. One that ends in a byte of zeros, as 3 and 27/64 do, has not been rounded.
pub(crate) fn rounding_in(value: f64) -> f64 {
    if value.to_bits().trailing_zeros() >= 8 { 0.0 } else { f64::EPSILON * value.abs() }
}

fn cross_by_rounding(Interval { lower, upper }: Interval) -> bool {
    lower > upper && (lower - upper).is_finite() && lower - upper <= noise(lower, 1.0)
}

/// Makes bounds that cross only by rounding meet, at the one nearer to zero.
pub(crate) fn uncrossed(mut problem: Problem<'_>) -> Problem<'_> {
    let mend = |all: &mut Cow<'_, [Interval]>| {
        for k in 0..all.len() {
            if cross_by_rounding(all[k]) {
                let value = Interval::new(all[k].upper, all[k].lower).clamp(0.0);
                all.to_mut()[k] = Interval::new(value, value);
            }
        }
    };
    mend(&mut problem.column_bounds);
    mend(&mut problem.row_bounds);
    problem
}

/// Whether [`uncrossed`] has anything to do.
#[cfg(feature = "exact")]
pub(crate) fn has_crossed_bounds(model: &super::Model) -> bool {
    model.column_bounds.iter().chain(&model.row_bounds).copied().any(cross_by_rounding)
}

/// The rows that `x` misses, where all that stands in the way is a tiny bound or a tiny coefficient.
pub(crate) fn rows_missed_by_noise(problem: &Problem<'_>, x: &[f64], activities: &[f64]) -> Vec<usize> {
    /// A row's other terms have vanished below this share of its largest coefficient.
    const VANISHED: f64 = 1e-8;
    let bound = |i: usize| problem.row_bounds[i].clamp(activities[i]);
    let mut missed: Vec<_> =
        (0..activities.len()).filter(|&i| bound(i) != activities[i] && bound(i).abs() <= OF_UNIT).collect();
    if missed.is_empty() {
        return missed;
    }
    let mut terms = vec![0.0; activities.len()];
    let largest = problem.row_sizes();
    let mut least_in_use = vec![f64::INFINITY; activities.len()];
    for (line, &x) in problem.columns.iter().zip(x) {
        line.update(&mut terms, |sum, a| sum + (a * x).abs());
        if x.abs() > VANISHED {
            line.update(&mut least_in_use, |size, a| vector::smaller(size, a.abs()));
        }
    }
    missed.retain(|&i| {
        let is_noise = |value: f64| value != 0.0 && value.abs() <= noise(0.0, largest[i]);
        terms[i] <= VANISHED * largest[i] && (is_noise(bound(i)) || is_noise(least_in_use[i]))
    });
    missed
}
