//! How far values and duals are from feasible.

use std::cell::LazyCell;

use super::sums::Sums;
use crate::model::{Column, Interval, Model, Problem, Row};
use crate::support::exact::ROUNDING;
use crate::support::vector;

/// The terms of a sum count towards its scale with this weight, so that at the default tolerance
/// large values excuse an error of 1e-13 of themselves: a few hundred times their rounding error.
pub(crate) const TERMS: f64 = 1e-5;
/// A row's terms count up to this many times what the model's own bounds explain. A point far beyond
/// those, where contradicting rows differ only in their last digits, proves nothing.
const FARTHEST: f64 = 1e10;

/// Below this share of the objective, rounding error decides nothing.
pub(crate) const NEGLIGIBLE: f64 = 1e-11;

/// Doubt counts with this weight. It is a worst case, and at a point that is rounded to `f64` it cannot vanish.
pub(crate) const DOUBT: f64 = 0.01;

/// A row or a column of the problem.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Row(Row),
    Column(Column),
}

impl Place {
    /// As a sentence names it.
    pub(crate) fn name(self, model: &Model) -> String {
        match self {
            Self::Row(row) => format!("row `{}`", model.row_name(row)),
            Self::Column(column) => format!("column `{}`", model.column_name(column)),
        }
    }
}

/// The largest of some errors, and where it is.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Worst {
    pub error: f64,
    pub place: Option<Place>,
}

impl Worst {
    pub(super) fn note(&mut self, error: f64, place: Place) {
        if error > self.error {
            *self = Self { error, place: Some(place) };
        }
    }
}

/// Values and duals, with their sums.
pub(super) struct Point<'a> {
    pub problem: &'a Problem<'a>,
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub sums: Sums,
}

impl Point<'_> {
    pub(super) fn reduced_cost(&self, j: usize) -> f64 {
        0.0 - self.sums.columns[j].minus(self.problem.costs[j])
    }

    /// The sizes of the terms of a reduced cost.
    pub(super) fn column_terms(&self, j: usize) -> f64 {
        self.sums.columns[j].terms + self.problem.costs[j].abs()
    }

    /// The worst violation of a row or of a column's bound.
    pub(super) fn primal_error(&self) -> Worst {
        let Problem { row_bounds, column_bounds, .. } = self.problem;
        let reach = LazyCell::new(|| self.reach());
        let mut worst = Worst::default();
        for (i, (row, bounds)) in self.sums.rows.iter().zip(row_bounds.iter()).enumerate() {
            let nearest = bounds.clamp(row.value());
            let violation = if nearest == row.value() { 0.0 } else { row.minus(nearest).abs() };
            let own = nearest.abs() + row.unit();
            let mut terms = row.terms;
            if terms > FARTHEST * own {
                terms = terms.min(FARTHEST * (own + row.largest_coefficient * *reach));
            }
            let error = if bounds.is_empty() { f64::INFINITY } else { relative(violation, own, terms) };
            worst.note(error, Place::Row(Row(i)));
        }
        for (j, (&x, bounds)) in self.x.iter().zip(column_bounds.iter()).enumerate() {
            let nearest = bounds.clamp(x);
            let error =
                if bounds.is_empty() { f64::INFINITY } else { (x - nearest).abs() / (1.0 + nearest.abs()) };
            worst.note(error, Place::Column(Column(j)));
        }
        worst
    }

    /// The worst dual or reduced cost that points at an infinite bound.
    pub(super) fn dual_error(&self) -> Worst {
        let Problem { row_bounds, column_bounds, costs, .. } = self.problem;
        let y_size = vector::largest(self.y).min(1.0);
        let mut worst = Worst::default();
        for (i, (&y, bounds)) in self.y.iter().zip(row_bounds.iter()).enumerate() {
            if y != bounds.multipliers().clamp(y) {
                worst.note(
                    y.abs() * self.sums.rows[i].largest_coefficient.max(1.0) / y_size,
                    Place::Row(Row(i)),
                );
            }
        }
        for (j, (column, bounds)) in self.sums.columns.iter().zip(column_bounds.iter()).enumerate() {
            let z = self.reduced_cost(j);
            let wrong = (z - bounds.multipliers().clamp(z)).abs();
            worst.note(
                relative(wrong, costs[j].abs() + column.unit(), self.column_terms(j)),
                Place::Column(Column(j)),
            );
        }
        worst
    }

    /// The size of values that the bounds explain.
    fn reach(&self) -> f64 {
        let explained =
            |value: f64, bounds: &Interval| value.abs().min((value - bounds.gap_to_nearest_end(value)).abs());
        let rows =
            self.sums.rows.iter().zip(self.problem.row_bounds.iter()).filter(|(row, _)| row.terms > 0.0);
        let columns =
            self.x.iter().zip(self.problem.column_bounds.iter()).map(|(&x, bounds)| explained(x, bounds));
        rows.map(|(row, bounds)| explained(row.value(), bounds) / row.largest_coefficient)
            .chain(columns)
            .sum()
    }
}

/// The error of a row that is judged alone, where no other bound explains a large term.
pub(crate) fn row_error(violation: f64, own: f64, terms: f64) -> f64 {
    relative(violation, own, terms.min(FARTHEST * own))
}

/// What is beyond rounding of `error`, over the scale of its sum.
pub(crate) fn relative(error: f64, own: f64, terms: f64) -> f64 {
    let counted = error - ROUNDING * terms;
    if counted > 0.0 { counted / (own + TERMS * terms) } else { 0.0 }
}
