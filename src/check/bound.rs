//! The least objective that duals leave to any feasible point.
//!
//! With `z = c - A'y`, every point has `c'x = y'(Ax) + z'x`, and each term is least at a bound.

use super::point::Point;
use super::sums::Sums;
use crate::model::Problem;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::parallel::Pool;

#[derive(Debug)]
pub(crate) struct DualBound {
    pub objective: f64,
    pub y: Vec<f64>,
    pub reduced_costs: Vec<f64>,
}

impl DualBound {
    /// There is none if a reduced cost points at an infinite bound by more than rounding. No dual may point at one.
    pub(super) fn new(problem: &Problem<'_>, y: Vec<f64>, pool: &dyn Pool) -> Option<Self> {
        let x = vec![0.0; problem.shape().1];
        let mut sums = Sums::new(problem, &x, &y, pool);
        sums.make_exact(problem, &x, &y, pool);
        let point = Point { problem, x: &x, y: &y, sums };
        let reduced_costs: Vec<_> = (0..x.len()).map(|j| point.reduced_cost(j)).collect();

        let rows = y.iter().zip(problem.row_bounds.iter()).map(|(&y, bounds)| (y, bounds, 0.0));
        let columns =
            (0..x.len()).map(|j| (reduced_costs[j], &problem.column_bounds[j], point.column_terms(j)));
        let mut least = ExactSum::of(problem.constant);
        let mut size = problem.constant.abs();
        for (price, bounds, terms) in rows.chain(columns) {
            let bound = bounds.cheapest(price);
            if bound.is_finite() {
                least = least.plus_product(price, bound);
                size += (price * bound).abs();
            } else if price.abs() > ROUNDING * terms {
                return None;
            }
        }
        let objective = least.value() - ROUNDING * size;
        (objective.is_finite() && point.sums.are_finite()).then_some(Self { objective, y, reduced_costs })
    }
}
