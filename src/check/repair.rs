//! Repairing a point that the check has refused for a small residual.
//!
//! A method measures its errors beside the largest values of a scaled model, and the check measures each row
//! by itself. This works in the check's own terms, with each value moving in proportion to its room.

use super::correction::{Equations, READS_FOR_POINT};
use super::evaluation::{Evaluation, Residuals};
use super::point::Place;
use super::sums::{Sum, Sums};
use crate::linalg::dependence::Axis;
use crate::model::{Interval, Problem};
use crate::support::parallel::Pool;
use crate::support::vector;

/// A side is left alone if its error is under this share of the other's.
const BLAMELESS: f64 = 1e-3;

/// The nearest values whose rows hold, and the nearest duals whose reduced costs have their signs.
pub(super) fn repaired(problem: &Problem<'_>, point: &Evaluation, pool: &dyn Pool) -> [Vec<f64>; 2] {
    let Problem { column_bounds, row_bounds, .. } = problem;
    let room = |(&x, bounds): (&f64, &Interval)| bounds.gap_to_nearest_end(x).abs().min(x.abs());
    let x_scales: Vec<_> = point.x.iter().zip(column_bounds.iter()).map(room).collect();
    let y_scales: Vec<_> = point.y.iter().map(|y| y.abs()).collect();
    let movable = Sums::new(problem, &x_scales, &y_scales, pool);

    let moved = |axis: Axis, own: &[f64], scales: Vec<f64>, sums: &[Sum], targets: Vec<Option<f64>>| {
        // An error counts beside its own terms, or in the gap, where the other side's value multiplies it.
        let partners = if axis == Axis::Rows { &point.y } else { &point.x };
        let weight = |k: usize| match targets[k].is_some() && sums[k].terms > 0.0 {
            true => sums[k].terms.recip().max(partners[k].abs() / (1.0 + point.objective.abs())),
            false => 0.0,
        };
        let weights = (0..sums.len()).map(weight).collect();
        // What is beyond the room of a sum's terms cannot be had, and must not pull at the others.
        let within_room =
            |(target, sum): (&Option<f64>, &Sum)| target.unwrap_or(0.0).clamp(-sum.terms, sum.terms);
        let targets = targets.iter().zip(sums).map(within_room).collect();
        let mut moved = Equations { axis, targets, weights, scales }.solve(problem, READS_FOR_POINT);
        vector::add_scaled(&mut moved, 1.0, own);
        moved
    };
    let rows = point.activities.iter().zip(row_bounds.iter()).zip(&movable.rows);
    let row_targets = rows.map(|((&activity, &bounds), sum)| change_into(bounds, activity, sum)).collect();
    let columns = point.reduced_costs.iter().zip(column_bounds.iter()).zip(&movable.columns);
    let price_targets = columns
        .map(|((&z, bounds), sum)| change_into(bounds.multipliers(), z, sum).map(|change| -change))
        .collect();
    // Each side costs many passes over the matrix, so one that is hardly to blame stays as it is.
    let Residuals { primal, dual, gap } = point.residuals;
    let gap_is_in_rows = matches!(point.gap_place, Some(Place::Row(_)));
    let rows_blame = primal.max(if gap_is_in_rows { gap } else { 0.0 });
    let columns_blame = dual.max(if gap_is_in_rows { 0.0 } else { gap });
    let x = (rows_blame >= BLAMELESS * columns_blame)
        .then(|| moved(Axis::Rows, &point.x, x_scales, &movable.rows, row_targets));
    let y = (columns_blame >= BLAMELESS * rows_blame)
        .then(|| moved(Axis::Columns, &point.y, y_scales, &movable.columns, price_targets));
    [x.unwrap_or_else(|| point.x.clone()), y.unwrap_or_else(|| point.y.clone())]
}

/// What takes `value` into `allowed`. Nothing if it is so far inside that no repair will bring it out.
fn change_into(allowed: Interval, value: f64, movable: &Sum) -> Option<f64> {
    const NEAR: f64 = 1e-6;
    let is_near =
        allowed != Interval::FREE && allowed.gap_to_nearest_end(value).abs() <= NEAR * movable.terms;
    (is_near || allowed.clamp(value) != value).then(|| allowed.clamp(value) - value)
}
