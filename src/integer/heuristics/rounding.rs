//! Rounding a point of the relaxation where the rows have room for it.

use crate::integer::program::Program;
use crate::support::vector;

/// `values` has the columns' values and then the rows' activities. There is no result if some `fractional` column can
/// move neither way, or if the objective would end above `cutoff`.
pub(in crate::integer) fn round_within_slacks(
    program: &Program,
    values: &[f64],
    fractional: &[usize],
    cutoff: f64,
) -> Option<Vec<f64>> {
    let problem = &program.problem;
    let (m, n) = problem.shape();
    let mut point = values[..n + m].to_vec();
    let (x, activities) = point.split_at_mut(n);
    for &j in fractional {
        let column = problem.columns.line(j);
        let fits = |whole: &f64| {
            column.iter().all(|(i, a)| {
                let change = a * (whole - x[j]);
                let room = problem.row_bounds[i].cheapest(-change) - activities[i];
                change.abs() <= change.signum() * room + 1e-9
            })
        };
        let [down, up] = [x[j].floor(), x[j].ceil()];
        let whole = if problem.costs[j] < 0.0 { [up, down] } else { [down, up] }.into_iter().find(fits)?;
        column.add_to(activities, whole - x[j]);
        x[j] = whole;
    }
    (problem.constant + vector::dot(&problem.costs, x) <= cutoff).then_some(point)
}
