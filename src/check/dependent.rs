//! The part of the objective's error that belongs to nearly dependent columns or equations.
//!
//! Such columns have huge values that cancel, so a sum of `|z_j x_j|` says nothing of `z'(x - x*)`. And x can move
//! far along them without moving the rows, so a tiny reduced cost may be worth much. In an orthonormal basis
//! neither is so. The same holds for equations, with their duals and their residuals.

use super::correction::multiply;
use super::point::{DOUBT, Point};
use crate::linalg::dependence::{Axis, Dependence};
use crate::model::Problem;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::vector;

#[derive(Default)]
pub(super) struct DependentPart {
    pub bound: f64,
    pub doubt: f64,
    /// The terms `y_i a_ij x_j` of the columns together, after they have cancelled in each row.
    pub terms: f64,
    /// Which rows or columns it stands for. It is empty if there are none.
    is_member: Vec<bool>,
}

impl DependentPart {
    pub(super) fn new(point: &Point<'_>, dependences: &[Dependence], axis: Axis) -> Self {
        let is_chosen = |dependence: &&Dependence| dependence.is_near() && dependence.vectors.axis == axis;
        let Some(dependence) = dependences.iter().find(is_chosen) else { return Self::default() };
        let (own, other) = if axis == Axis::Columns { (point.x, point.y) } else { (point.y, point.x) };
        let mut is_member = vec![false; own.len()];
        let mut values = vec![0.0; own.len()];
        let mut signed = ExactSum::default();
        let mut unsigned = 0.0;
        for k in dependence.members() {
            is_member[k] = true;
            values[k] = own[k];
            signed = signed.plus_product(own[k], residual(point, axis, k));
            let size = residual(point, axis, k).abs();
            let rounding = size.min(rounding(point, axis, k));
            unsigned += own[k].abs() * (size - rounding + DOUBT * rounding);
        }

        let mut sums = combination(point.problem, axis, &values);
        let mut misses = misses(point.problem, axis, &sums);
        let terms = vector::reduce(&sums, other, |sum, factor| (sum * factor).abs(), |a, b| a + b);
        vector::scale_each(&mut sums, &dependence.weights);
        vector::scale_each(&mut misses, &dependence.weights);
        let residuals: Vec<_> =
            dependence.vectors.indices.iter().map(|&k| residual(point, axis, k)).collect();
        let length = vector::norm(&dependence.whitened(&residuals));
        // Any free column might move by as much as the rows now miss their targets. Duals are doubted only along
        // the dependence, as those of other equations are not at all.
        let doubted =
            if axis == Axis::Columns { length } else { vector::norm(&dependence.combine(&residuals)) };
        Self {
            // Each basis gives a bound.
            bound: signed.value().abs().max(unsigned.min(length * vector::norm(&sums))),
            doubt: doubted * vector::norm(&misses),
            terms,
            is_member,
        }
    }

    pub(super) fn contains(&self, index: usize) -> bool {
        self.is_member.get(index) == Some(&true)
    }
}

fn residual(point: &Point<'_>, axis: Axis, index: usize) -> f64 {
    match axis {
        Axis::Columns => point.reduced_cost(index),
        Axis::Rows => point.sums.rows[index].minus(point.problem.row_bounds[index].lower),
    }
}

fn rounding(point: &Point<'_>, axis: Axis, index: usize) -> f64 {
    match axis {
        Axis::Columns => ROUNDING * point.column_terms(index),
        Axis::Rows => point.sums.rows[index].rounding(),
    }
}

/// The sum of the rows or of the columns, each times its value.
fn combination(problem: &Problem<'_>, axis: Axis, values: &[f64]) -> Vec<f64> {
    let (m, n) = problem.shape();
    let mut sums = vec![0.0; if axis == Axis::Rows { n } else { m }];
    let all = vec![1.0; sums.len()];
    multiply(problem, axis.other(), &mut sums, values, &all);
    sums
}

/// How far a combination of rows is from the costs, or one of columns from the rows' bounds.
fn misses(problem: &Problem<'_>, axis: Axis, sums: &[f64]) -> Vec<f64> {
    let miss = |k: usize| match axis {
        Axis::Columns => problem.row_bounds[k].gap_to_nearest_end(sums[k]),
        Axis::Rows => problem.costs[k] - sums[k],
    };
    (0..sums.len()).map(miss).collect()
}
