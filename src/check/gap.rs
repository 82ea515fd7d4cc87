//! How far the objective may be from the optimum.
//!
//! With `r = Ax` and `z = c - A'y`, any other point differs in its objective by
//!
//! ```text
//! c'x - c'x* = y'(r - r*) + z'(x - x*)
//! ```
//!
//! Where y and z point at finite bounds, those limit each term. The rest is estimated, as *doubt*.

use super::dependent::DependentPart;
use super::point::{Place, Point, Worst};
use crate::linalg::dependence::{Axis, Dependence};
use crate::model::{Column, Interval, Row};
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::vector::{larger, smaller};

/// A part of the objective's error.
#[derive(Default, Clone, Copy)]
pub(super) struct Share {
    pub bound: f64,
    pub doubt: f64,
    /// Where the largest term is.
    pub worst: Worst,
}

impl Share {
    fn of(&DependentPart { bound, doubt, .. }: &DependentPart) -> Self {
        Self { bound, doubt, worst: Worst::default() }
    }
}

/// The bound that `multiplier` points at, from which a distance is measured. It is zero if that bound is infinite.
fn active_bound(bounds: Interval, multiplier: f64) -> f64 {
    Some(bounds.cheapest(multiplier)).filter(|bound| bound.is_finite()).unwrap_or(0.0)
}

impl Point<'_> {
    /// The objective's error, and the place that adds most to it.
    pub(super) fn objective_error(&self, dependences: &[Dependence], doubt_weight: f64) -> Worst {
        let dependent_rows = DependentPart::new(self, dependences, Axis::Rows);
        let dependent_columns = DependentPart::new(self, dependences, Axis::Columns);
        let rows = self.rows_share(&dependent_rows);
        let columns = self.columns_share(&dependent_columns);
        let place =
            if rows.worst.error > columns.worst.error { rows.worst.place } else { columns.worst.place };
        let total = |share: Share| share.bound + doubt_weight * share.doubt;
        Worst { error: total(rows) + total(columns), place }
    }

    /// Each dual times its row's distance from the bound. The rounding of x cancels in the signed sum.
    fn rows_share(&self, dependent: &DependentPart) -> Share {
        let mut signed = ExactSum::default();
        let mut share = Share::of(dependent);
        for (i, ((row, &bounds), &y)) in
            self.sums.rows.iter().zip(self.problem.row_bounds.iter()).zip(self.y).enumerate()
        {
            if y == 0.0 {
                continue;
            }
            let distance = row.minus(active_bound(bounds, y));
            let rounding = smaller(distance.abs(), row.rounding() + ROUNDING * row.unit());
            signed = signed.plus_product(y, distance);
            if dependent.contains(i) {
                continue;
            }
            share.bound += y.abs() * (distance.abs() - rounding);
            share.doubt += y.abs() * rounding;
            share.worst.note((y * distance).abs(), Place::Row(Row(i)));
        }
        Share { bound: share.bound.max(signed.value().abs()), ..share }
    }

    /// Each reduced cost times its column's distance from the bound.
    fn columns_share(&self, dependent: &DependentPart) -> Share {
        let mut share = Share::of(dependent);
        let mut heaviest = dependent.terms;
        let mut most_inviting = 0.0;
        for (j, &bounds) in self.problem.column_bounds.iter().enumerate() {
            if bounds.is_point() || dependent.contains(j) {
                continue;
            }
            let z = self.reduced_cost(j);
            let terms = self.column_terms(j);
            let distance = (self.x[j] - active_bound(bounds, z)).abs();
            let rounding = smaller(z.abs(), ROUNDING * terms);
            share.bound += (z.abs() - rounding) * distance;
            share.worst.note(z.abs() * distance, Place::Column(Column(j)));
            // A loose bound would magnify what is only rounding.
            share.doubt += rounding * smaller(distance, self.x[j].abs());
            heaviest = larger(heaviest, terms * self.x[j].abs());
            let unlimited = match bounds.cheapest(z).is_finite() {
                true if distance <= self.x[j].abs() => 0.0,
                true => rounding,
                false => z.abs(),
            };
            most_inviting = larger(most_inviting, unlimited / (terms + self.sums.columns[j].unit()));
        }
        // A column that the sums above do not limit might grow until it weighs as much as the heaviest in use.
        Share { doubt: share.doubt + most_inviting * heaviest, ..share }
    }
}
