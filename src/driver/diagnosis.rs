//! Sentences about a model's numbers: what was odd in them, and why a solve stalled.

use crate::check::{Checker, Evaluation};
use crate::linalg::dependence::{Axis, Dependence};
use crate::model::{Column, Model, Problem, Row, leftovers};
use crate::outcome::{Solution, Status, Trust};

/// A sentence names at most this many rows or columns.
const NAMED: usize = 5;
/// From this many times the objective on, the terms' rounding alone is near the default tolerance.
const CANCELLING: f64 = 1e7;
/// A cost is huge when it is this many times the next smaller one.
const HUGE_GAP: f64 = 1e5;

const UNCERTAIN: &str = "the objective is uncertain: the model is so ill conditioned that small residuals may hide a \
    large error; --exact, or the option `exact`, finds the true optimum in rational arithmetic";

/// Adds the warnings about the model to a solution and, after a stall, its likely cause.
pub(super) fn explain(solution: &mut Solution, model: &Model, checker: &Checker<'_>) {
    let problem = checker.problem;
    let mut near = checker.dependences().iter().filter(|dependence| dependence.is_near());
    for dependence in near.clone() {
        solution.warnings.push(near_dependence(model, dependence));
    }
    match (solution.status, &checker.best) {
        (Status::Optimal | Status::Unbounded, _) => {
            if solution.status == Status::Optimal && solution.trust == Trust::Uncertain {
                solution.warnings.push(UNCERTAIN.into());
            }
            solution.warnings.extend(leftovers(model, problem, &solution.values, &solution.activities));
        }
        (Status::Stalled, Some(best)) => {
            solution.message = Some(stall(model, problem, best, near.next()));
        }
        _ => {}
    }
}

fn list(model: &Model, axis: Axis, indices: &[usize]) -> String {
    let quoted = |&k: &usize| match axis {
        Axis::Rows => format!("`{}`", model.row_name(Row(k))),
        Axis::Columns => format!("`{}`", model.column_name(Column(k))),
    };
    let mut names: Vec<_> = indices.iter().take(NAMED).map(quoted).collect();
    if indices.len() > NAMED {
        names.push(format!("{} more", indices.len() - NAMED));
    }
    let kind = if axis == Axis::Rows { "row" } else { "column" };
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{kind}s {} and {last}", others.join(", ")),
        _ => format!("{kind} {}", names.concat()),
    }
}

fn near_dependence(model: &Model, dependence: &Dependence) -> String {
    let culprits = dependence.culprits();
    let relation = if culprits.len() == 2 { "parallel" } else { "dependent" };
    format!(
        "{} are nearly {relation}, to within {:.0e}; centring or dropping one of them makes the {} more stable",
        list(model, dependence.vectors.axis, &culprits),
        dependence.nearness(),
        if dependence.vectors.axis == Axis::Rows { "duals" } else { "values" },
    )
}

/// What was taken for rounding error in the model, on the way to this point.
fn leftovers(model: &Model, problem: &Problem<'_>, x: &[f64], activities: &[f64]) -> Vec<String> {
    let crosses = |bounds: std::ops::RangeInclusive<f64>| bounds.start() > bounds.end();
    let columns: Vec<_> =
        model.columns().filter(|&j| crosses(model.column_bounds(j))).map(Column::index).collect();
    let rows: Vec<_> = model.rows().filter(|&i| crosses(model.row_bounds(i))).map(Row::index).collect();
    let crossed =
        [(Axis::Columns, columns), (Axis::Rows, rows)].into_iter().filter(|(_, found)| !found.is_empty());
    let mut sentences: Vec<_> = crossed
        .map(|(axis, found)| {
            format!(
                "the bounds of {} cross by a rounding error, and were taken as equal",
                list(model, axis, &found)
            )
        })
        .collect();
    let missed = leftovers::rows_missed_by_noise(problem, x, activities);
    if !missed.is_empty() {
        let rows = list(model, Axis::Rows, &missed);
        sentences.push(format!(
            "a bound or coefficient in {rows} looks like a rounding error, and was treated as zero"
        ));
    }
    sentences
}

/// What is worst at the best point, its likely cause, and what to try.
fn stall(model: &Model, problem: &Problem<'_>, best: &Evaluation, dependence: Option<&Dependence>) -> String {
    let residuals = best.residuals;
    let worst = match (best.primal.place, best.dual.place, best.gap_place) {
        (Some(place), ..) if residuals.primal >= residuals.largest() => {
            format!("{} is violated by {:.1e}", place.name(model), residuals.primal)
        }
        (_, Some(place), _) if residuals.dual >= residuals.largest() => {
            format!("the reduced cost of {} is off by {:.1e}", place.name(model), residuals.dual)
        }
        (.., Some(place)) => {
            format!("the gap is {:.1e}, and its largest part is at {}", residuals.gap, place.name(model))
        }
        _ => "the numbers overflow".into(),
    };
    let cause = if let Some(dependence) = dependence {
        near_dependence(model, dependence)
    } else if let Some(huge) = least_huge_cost(problem) {
        format!(
            "costs of {huge:.0e} dwarf the others; lower them, or exclude those variables with an upper bound of 0"
        )
    } else if best.cancellation > CANCELLING {
        format!(
            "terms {:.0e} times as large as the objective cancel in it; change units, subtract large offsets, and replace very large bounds by infinity",
            best.cancellation
        )
    } else if residuals.largest() <= 1e-6 {
        "the tolerance is tighter than rounding error allows for this model; try a larger tolerance, or ask for a vertex".into()
    } else {
        "the model is badly scaled, or nearly infeasible or unbounded; check the units and bounds of that row or column".into()
    };
    format!("at the best point {worst}. Likely cause: {cause}")
}

/// Costs far beyond all the others pull the duals to their own size, where no digits are left for the other costs.
fn least_huge_cost(problem: &Problem<'_>) -> Option<f64> {
    let mut sizes: Vec<_> = problem.costs.iter().map(|cost| cost.abs()).filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    // Tiny costs leave gaps too, and the ordinary ones above those are not huge.
    sizes.windows(2).find(|pair| pair[1] >= HUGE_GAP * pair[0].max(1.0)).map(|pair| pair[1])
}
