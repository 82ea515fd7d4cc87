//! The linear program that touches a quadratic one at a point.
//!
//! A convex objective lies above its tangent. So a point that is optimal for the costs `c + Qx` is optimal, and the gap
//! of that linear program bounds the objective's error.

use crate::model::{Hessian, Problem};
use crate::support::exact::ExactSum;
use crate::support::vector;

pub(super) struct Tangent<'a> {
    /// It has the same objective at the point.
    pub problem: Problem<'a>,
    /// For each column, the sizes of the terms that have cancelled in its cost.
    pub cancelled: Vec<f64>,
    /// For each column, its entry on the diagonal of Q.
    pub curvatures: Vec<f64>,
}

impl<'a> Tangent<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, hessian: &Hessian, x: &[f64]) -> Self {
        let products = hessian.product(x);
        let mut constant = ExactSum::of(problem.constant);
        let mut gradient = Vec::with_capacity(x.len());
        let mut cancelled = Vec::with_capacity(x.len());
        let mut curvatures = Vec::with_capacity(x.len());
        for (j, &cost) in problem.costs.iter().enumerate() {
            let column = hessian.column(j);
            let slope = products.get(j).plus(cost).value();
            let terms = cost.abs() + column.reduce(x, |q, x| (q * x).abs(), |a, b| a + b);
            // c'x + x'Qx / 2 is the mean of c'x and of the gradient's product with x.
            constant = constant.plus_product(cost, x[j] / 2.0).plus_product(slope, -x[j] / 2.0);
            gradient.push(slope);
            cancelled.push(vector::larger(0.0, terms - slope.abs()));
            curvatures.push(column.get(j));
        }
        Self { problem: problem.with_linear_objective(gradient, constant.value()), cancelled, curvatures }
    }
}
