//! One solve: the policy plans an attempt, the attempt reports, and the reports add up to a solution.

mod attempt;
mod context;
mod diagnosis;
#[cfg(feature = "exact")]
mod escalation;
mod history;
mod method;
mod options;
mod plan;
mod policy;
#[cfg(feature = "exact")]
mod proof;
mod race;
mod referee;
mod report;
mod search;
mod share;
mod small;
mod suspicion;
#[cfg(test)]
mod tests;
mod trial;
mod verdict;
mod vertex;
mod warm;

use omega_lp_backend::{DenseBackend, Scalar};

use context::Context;
pub(crate) use context::Solve;
pub use method::Method;
pub(crate) use options::Options;
pub(crate) use small::SmallSolver;
pub(crate) use warm::WarmState;

use crate::check::{Checker, Examination};
use crate::engines::{Monitor, Observer};
use crate::outcome::Solution;
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// An engine's vectors, and the copies of the answer, in bytes for each row and column.
const BYTES_PER_LINE: f64 = 500.0;

const NO_VERTEX: &str =
    "the objective is quadratic, so the solution has no vertex, basis or ranges, and a warm start is ignored";

pub(crate) fn solve<T: Scalar>(
    solve: &Solve<'_>,
    mut resources: Resources<'_, T>,
    backend_in_f64: &dyn DenseBackend<f64>,
    mut warm: Option<&mut WarmState>,
    observer: Option<&mut dyn Observer>,
) -> Result<Solution, Failure> {
    let Solve { model, problem, options, started, .. } = *solve;
    if let Some(solution) = verdict::of_crossed_bounds(problem) {
        return Ok(Solution { time: started.elapsed(), ..solution });
    }
    let (m, n) = problem.shape();
    resources.budget = resources.budget.claim_early(BYTES_PER_LINE * (m + n) as f64)?;
    let context = Context { solve, resources, backend_in_f64 };
    let mut monitor = Monitor::new(options.limits, observer, started);
    let examination =
        Examination::renew(warm.as_mut().and_then(|warm| warm.take_examination(problem)), problem);
    let mut checker =
        Checker::after(examination, problem, options.tolerance, backend_in_f64, resources.budget);

    let mut reports = Vec::new();
    if let Some(warm) = &mut warm {
        reports.extend(warm.attempt(&context, &mut monitor, &mut checker)?);
    }
    let search = search::search(policy::RULES, reports, &context, &mut monitor, &mut checker)?;
    let mut solution = verdict::of_search(search, &context, &mut monitor, &mut checker)?;
    #[cfg(feature = "exact")]
    if options.exact {
        solution = proof::insist(solution, &context, &mut monitor)?;
    } else if escalation::is_due(&solution, solve) {
        solution = escalation::escalate(solution, &context, &mut monitor, &mut checker)?;
    }
    if solve.asks_for_vertex() && !solve.wants_vertex() {
        solution.warnings.push(NO_VERTEX.into());
    }
    diagnosis::explain(&mut solution, model, &checker);
    if let Some((warm, basis)) = warm.zip(solution.basis()) {
        warm.basis = Some(basis.clone());
    }
    Ok(Solution { simplex_iterations: monitor.work.all_steps(), time: started.elapsed(), ..solution })
}
