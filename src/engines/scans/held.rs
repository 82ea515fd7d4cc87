//! The small model that stands for all the rows.
//!
//! A scan sums every row as `dual * residual`, which is linear in the coefficients and never above the row's loss.
//! A held row adds what its loss exceeds that by, times the number of rows that it stands for. So the model has
//! the true slope at the scan's center, is exact while only rows of weight 1 change sides, and is a fair estimate
//! farther off.

use crate::model::{Interval, Model, ModelError, Problem};
use crate::scan::{HeldRow, Pool, Scan, Summary};
use crate::support::exact::ExactSum;
use crate::support::sparse::Lines;
use crate::support::vector;

/// A scan's sums and rows.
pub(super) struct Held<'a> {
    pub problem: &'a Problem<'a>,
    pub scan: &'a Scan,
    pub summary: &'a Summary,
}

/// How the held rows enter a model.
#[derive(Debug, Clone, Copy)]
pub(super) enum Form {
    /// Each for the rows that it stands for, with so much dither.
    Estimate { dither: f64 },
    /// Each for itself alone, so that no point costs more than it does on all the rows.
    Relaxation,
    /// The hard ones, with nothing to optimise.
    Feasibility,
}

/// A held row with all that is known of it.
pub(super) struct Member<'a> {
    pub row: &'a HeldRow,
    pub features: &'a [f64],
    pub weight: f64,
}

impl Member<'_> {
    pub(super) fn residual(&self, coefficients: &[f64]) -> f64 {
        self.row.target - vector::dot(self.features, &coefficients[..self.features.len()])
    }
}

impl<'a> Held<'a> {
    pub(super) fn members_of(&self, pool: &'a Pool) -> impl Iterator<Item = Member<'a>> + use<'a> {
        let width = self.scan.features();
        let features = move |k: usize| &pool.features[k * width..][..width];
        pool.rows.iter().enumerate().map(move |(k, row)| Member {
            row,
            features: features(k),
            weight: pool.weight(row),
        })
    }

    pub(super) fn soft(&self) -> impl Iterator<Item = Member<'a>> + use<'a> {
        self.members_of(&self.summary.pools[0])
    }

    /// The hard rows, then the soft ones: the order in which they follow the problem's own rows in a model.
    pub(super) fn members(&self) -> impl Iterator<Item = Member<'a>> + use<'a> {
        self.members_of(&self.summary.pools[1]).chain(self.soft())
    }

    /// The problem's rows and columns, then the held rows and a column for each side of theirs that has a price.
    pub(super) fn model(&self, form: Form) -> Result<Model, ModelError> {
        let is_priced = !matches!(form, Form::Feasibility);
        let members: Vec<_> = self.members().filter(|member| is_priced || member.row.is_hard()).collect();
        let own_rows = self.problem.shape().0;
        let mut costs = vec![0.0; self.problem.shape().1];
        let mut column_bounds = self.problem.column_bounds.to_vec();
        let mut row_bounds = self.problem.row_bounds.to_vec();
        let mut columns = Lines::default();
        for (j, line) in self.problem.columns.iter().enumerate() {
            let has_feature = if j < self.scan.features() { members.len() } else { 0 };
            columns.push(line.iter().chain((0..has_feature).map(|k| (own_rows + k, members[k].features[j]))));
            if is_priced {
                let price = self.summary.prices.get(j).copied().unwrap_or_default();
                costs[j] = -price.plus(-self.problem.costs[j]).value();
            }
        }
        for (k, &Member { row, weight, .. }) in members.iter().enumerate() {
            let (weight, shift) = match form {
                Form::Estimate { dither } => (weight, self.scan.shift(row.index, row.slopes, dither)),
                Form::Relaxation | Form::Feasibility => (1.0, 0.0),
            };
            let Interval { lower, upper } = row.slopes.shifted(-row.dual);
            let end = |slope: f64, open: f64| if slope == 0.0 { open } else { row.target + shift };
            row_bounds.push(Interval::new(end(upper, f64::NEG_INFINITY), end(lower, f64::INFINITY)));
            for slope in [upper, lower].into_iter().filter(|&slope| slope != 0.0 && slope.is_finite()) {
                columns.push([(own_rows + k, slope.signum())]);
                costs.push(weight * slope.abs());
                column_bounds.push(Interval::NON_NEGATIVE);
            }
        }
        Model::from_parts(costs, column_bounds, columns, row_bounds)
    }

    /// What a model leaves out of the objective.
    pub(super) fn constant(&self) -> f64 {
        let prices =
            self.summary.prices.iter().zip(&self.scan.point).map(|(price, value)| price.value() * value);
        self.problem.constant + self.summary.linear_loss.value() + prices.sum::<f64>()
    }

    /// What a model of the held rows, with these `costs`, takes the loss of all the rows to be at `values`.
    pub(super) fn loss(&self, costs: &[f64], values: &[f64]) -> f64 {
        let own = self.problem.shape().1;
        let moves = values.iter().zip(&self.scan.point).map(|(to, from)| to - from);
        let linear = moves
            .zip(&self.summary.prices)
            .fold(self.summary.linear_loss, |sum, (moved, price)| sum.plus_product(-moved, price.value()));
        linear.plus_sum(ExactSum::dot(&costs[own..], &values[own..])).value()
    }

    /// Whether these duals of the held rows, from a model of estimates, are ones that the rows themselves may have.
    pub(super) fn admits(&self, duals: &[f64]) -> bool {
        self.members().zip(duals).all(|(Member { row, weight, .. }, &dual)| {
            weight == 1.0 || row.is_hard() || row.slopes.shifted(-row.dual).clamp(dual) == dual
        })
    }
}
