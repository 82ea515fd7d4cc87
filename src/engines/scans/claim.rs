//! What the held rows claim of all the rows, and how a scan checks it.
//!
//! The duals of the held rows, with those that the others have in the sums, are duals of the whole model. So their
//! residual and their bound on the objective are known before the scan. The scan adds the primal side: the hard
//! rows' violations, and how far the true loss is above the held model's. All are measured as in `check`.

use super::held::Held;
use crate::check::{DOUBT, Residuals, objective_size, relative};
use crate::model::{Model, ModelError, Problem, leftovers};
use crate::outcome::Solution;
use crate::scan::{RowIndex, Scan, Summary, Tally};
use crate::support::exact::ExactSum;
use crate::support::vector::{self, larger};

/// Values of the problem's columns, for the next scan to measure.
#[derive(Debug)]
pub(super) struct Claim {
    pub values: Vec<f64>,
    /// Their primal residual on the problem's own rows and the held ones.
    pub primal: f64,
    pub kind: Kind,
    /// Those of the solve of the held rows.
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub(super) enum Kind {
    /// They are only a guess.
    Guess,
    Optimum(Box<Bound>),
    /// They are feasible, and the objective falls for ever along the ray.
    Unbounded {
        ray: Vec<f64>,
        is_ray_checked: bool,
    },
}

/// Duals of the whole model, and what they prove.
#[derive(Debug)]
pub(super) struct Bound {
    /// The loss of all the rows is at least this, less `slack`.
    loss: f64,
    slack: f64,
    dual_residual: f64,
    pub duals: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// The source's rows have the duals of this scan, plus these.
    pub scan: Scan,
    pub changes: Vec<(RowIndex, f64)>,
}

impl Claim {
    pub(super) fn new(problem: &Problem<'_>, solution: &Solution, kind: Kind) -> Self {
        // An unbounded model's point has passed its check, and has no residuals.
        let primal = solution.residuals().map_or(0.0, |residuals| residuals.primal);
        Self {
            values: solution.values()[..problem.shape().1].to_vec(),
            primal,
            kind,
            warnings: solution.warnings().to_vec(),
        }
    }

    /// The claim that the solution of a model of the held rows is optimal for all.
    pub(super) fn optimum(held: &Held<'_>, model: &Model, solution: &Solution) -> Result<Self, ModelError> {
        let Some(residuals) = solution.residuals() else {
            return Ok(Self::new(held.problem, solution, Kind::Guess));
        };
        let small = Problem::new(model)?;
        let (m, n) = held.problem.shape();
        let bound = Bound {
            loss: held.loss(&small.costs, solution.values()),
            slack: residuals.gap * objective_size(&small, solution.values(), 0.0).1,
            dual_residual: larger(residuals.dual, dual_residual(held, &small, solution)),
            duals: solution.duals()[..m].to_vec(),
            reduced_costs: solution.reduced_costs()[..n].to_vec(),
            scan: held.scan.clone(),
            changes: held
                .members()
                .map(|member| member.row.index)
                .zip(solution.duals()[m..].iter().copied())
                .collect(),
        };
        Ok(Self::new(held.problem, solution, Kind::Optimum(Box::new(bound))))
    }

    /// The least error that a scan can find in a claim of an optimum.
    pub(super) fn own_error(&self, problem: &Problem<'_>) -> f64 {
        let Kind::Optimum(bound) = &self.kind else { return f64::INFINITY };
        self.measure(problem, Tally { loss: ExactSum::of(bound.loss), ..Tally::default() }).1.largest()
    }

    /// The objective and the residuals, from a scan's tally at these values.
    pub(super) fn measure(&self, problem: &Problem<'_>, tally: Tally) -> (f64, Residuals) {
        let (objective, size) = objective_size(problem, &self.values, tally.loss.value());
        let mut residuals = Residuals {
            primal: larger(self.primal, tally.violation),
            dual: f64::INFINITY,
            gap: f64::INFINITY,
        };
        if let (Kind::Optimum(bound), true) = (&self.kind, objective.is_finite()) {
            let miss = tally.loss.plus(-bound.loss).value().abs();
            let rounding = miss.min(tally.rounding);
            residuals.dual = bound.dual_residual;
            residuals.gap = (bound.slack + (miss - rounding) + DOUBT * rounding) / size;
        }
        (objective, residuals)
    }
}

/// Whether the scan found no hard row in the ray's way, and a loss that rises more slowly than the costs fall.
pub(super) fn ray_holds(problem: &Problem<'_>, ray: &[f64], summary: &Summary) -> bool {
    let Tally { loss, violation, .. } = summary.along_ray;
    let terms =
        loss.value().abs() + vector::reduce(&problem.costs, ray, |c, entry| (c * entry).abs(), |a, b| a + b);
    violation == 0.0
        && ExactSum::dot(&problem.costs, ray).plus_sum(loss).value() < -leftovers::noise(terms, 0.0)
}

/// The worst reduced cost of a coefficient, at its scale in the whole model. In the small one the sums are costs,
/// and would excuse more.
fn dual_residual(held: &Held<'_>, small: &Problem<'_>, solution: &Solution) -> f64 {
    let (own, changes) = solution.duals().split_at(held.problem.shape().0);
    let growth = held
        .members()
        .zip(changes)
        .map(|(member, change)| (member.row.dual + change).abs() - member.row.dual.abs());
    let sizes: Vec<_> = own.iter().map(|dual| dual.abs()).chain(growth).collect();
    let error = |(j, &summed): (usize, &f64)| {
        let line = small.columns.line(j);
        let cost = held.problem.costs[j].abs();
        let terms = (summed + line.reduce(&sizes, |a, size| a.abs() * size, |a, b| a + b)).max(0.0);
        let z = solution.reduced_costs()[j];
        let wrong = (z - small.column_bounds[j].multipliers().clamp(z)).abs();
        relative(wrong, cost + vector::largest(line.values).min(1.0), cost + terms)
    };
    held.summary.price_terms.iter().enumerate().map(error).fold(0.0, larger)
}
