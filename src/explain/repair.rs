//! The least repair, from a model in which each row has a column to lift it and one to lower it.

use std::fmt;

use super::report;
use super::series::Series;
use crate::model::{Column, Interval, Model, Problem, Row, require_length};
use crate::outcome::{SolveError, Status};

/// Which constraints to relax, and by how much, to make a model feasible. [`Model::repair`] finds the smallest repair.
///
/// The repair is a vertex solution unless a warning says otherwise, so it relaxes few constraints. Other repairs may
/// have the same total.
#[derive(Debug, Clone)]
pub struct Repair {
    total: f64,
    rows: Vec<f64>,
    values: Vec<f64>,
    activities: Vec<f64>,
    warnings: Vec<String>,
    report: String,
}

impl Repair {
    /// Returns the total cost of the repair: the sum of each row's relaxation times its weight. It is 0 if the model is
    /// already feasible.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// Returns the amount by which each row must be relaxed, in the row's own units. No amount is negative, and most
    /// are 0.
    pub fn rows(&self) -> &[f64] {
        &self.rows
    }

    /// Returns a value for each column. The values are within the columns' bounds and satisfy the relaxed rows.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Returns each row's activity at [`values`](Self::values). To relax a row, move its violated bound to this
    /// activity.
    pub fn activities(&self) -> &[f64] {
        &self.activities
    }

    /// Returns the [warnings](crate::Solution::warnings) from the solve that found the repair.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

pub(super) fn find(
    model: &Model,
    weights: &[f64],
    series: &mut Series<'_>,
) -> Result<Option<Repair>, SolveError> {
    require_length("weights", weights.len(), model.row_count())?;
    SolveError::require(weights.iter().all(|&weight| weight >= 0.0), "each weight must be 0 or more")?;
    let problem = Problem::new(model)?;
    let units: Vec<_> = problem.row_sizes().into_iter().map(unit).collect();
    let elastic = Elastic::new(model, weights, &units);
    let solution = series.solve_to_vertex(&elastic.model)?;
    match solution.status() {
        Status::Optimal => {}
        Status::Infeasible => return Ok(None),
        status => return Err(SolveError::Stopped(status)),
    }

    let mut amounts = elastic.crossings;
    // If crossover was stopped or has failed, no slack is exactly zero.
    let least_slack = if solution.basis().is_some() { 0.0 } else { series.tolerance() };
    for (Row(i), slack) in elastic.slacks {
        if solution.value(slack) > least_slack {
            amounts[i] += units[i] * solution.value(slack);
        }
    }
    let values = solution.values()[..model.column_count()].to_vec();
    let mut activities = vec![0.0; amounts.len()];
    for (line, &value) in problem.columns.iter().zip(&values) {
        line.add_to(&mut activities, value);
    }
    let mut total = 0.0;
    for (weight, &amount) in weights.iter().zip(&amounts) {
        // A fixed row's weight is infinite.
        if amount > 0.0 {
            total += weight * amount;
        }
    }
    let report = report::repair(model, total, &amounts, &activities);
    Ok(Some(Repair { total, rows: amounts, values, activities, warnings: solution.warnings, report }))
}

/// The coefficient of a row's slacks. One above the row's own would loosen the check of a tiny row.
fn unit(row_size: f64) -> f64 {
    // A power of two adds no rounding error.
    if row_size.is_normal() { row_size.log2().floor().exp2().min(1.0) } else { 1.0 }
}

/// The user's rows and bounds, with slacks whose costs follow the weights.
struct Elastic {
    model: Model,
    slacks: Vec<(Row, Column)>,
    /// By how much each row's bounds cross, which it must give at any point.
    crossings: Vec<f64>,
}

impl Elastic {
    fn new(model: &Model, weights: &[f64], units: &[f64]) -> Self {
        let mut model = model.without_objective();
        let mut slacks = Vec::new();
        let mut crossings = vec![0.0; weights.len()];
        for (row, &weight) in model.rows().zip(weights).filter(|(_, weight)| weight.is_finite()) {
            let Interval { lower, upper } = Interval::from_range(&model.row_bounds(row));
            if lower > upper && (lower - upper).is_finite() {
                crossings[row.0] = lower - upper;
                model.set_row_bounds(row, upper..=lower);
            }
            let unit = units[row.0];
            for (bound, entry) in [(lower, unit), (upper, -unit)] {
                if bound.is_finite() {
                    slacks.push((row, model.add_column_with_entries(weight * unit, 0.0.., [(row, entry)])));
                }
            }
        }
        Self { model, slacks, crossings }
    }
}
