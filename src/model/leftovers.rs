//! What arithmetic leaves behind in a model: bounds that cross in their last bits, and tiny numbers that should be zero.

use std::borrow::Cow;

use crate::model::{Interval, Problem};

/// A computed number may be off by this share of itself, and by this much beside numbers of size 1.
const OF_ITSELF: f64 = 1e-13;
const OF_UNIT: f64 = 1e-12;

/// How far `value` may be from what was meant, among numbers of size `unit`.
pub(crate) fn noise(value: f64, unit: f64) -> f64 {
    OF_ITSELF * value.abs() + OF_UNIT * unit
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
    let mut rows = vec![[0.0, 0.0, f64::INFINITY]; activities.len()];
    for (line, &x) in problem.columns.iter().zip(x) {
        line.update(&mut rows, |[terms, largest, least_in_use]: [f64; 3], a| {
            let in_use = if x.abs() > VANISHED { a.abs() } else { f64::INFINITY };
            [terms + (a * x).abs(), largest.max(a.abs()), least_in_use.min(in_use)]
        });
    }
    missed.retain(|&i| {
        let [terms, largest, least_in_use] = rows[i];
        let is_noise = |value: f64| value != 0.0 && value.abs() <= noise(0.0, largest);
        terms <= VANISHED * largest && (is_noise(bound(i)) || is_noise(least_in_use))
    });
    missed
}
