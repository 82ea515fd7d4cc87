//! Attempt after attempt, for as long as the policy has another.

use omega_lp_backend::Scalar;

use super::attempt::attempt;
use super::context::{Context, Solve};
use super::history::Facts;
use super::plan::{EngineKind, Goal};
use super::policy::{self, Rule};
use super::report::{Ending, Report};
use crate::check::{Checker, Evaluation};
use crate::engines::Monitor;
use crate::support::failure::Failure;

/// The attempts of one solve.
pub(super) struct Search {
    pub reports: Vec<Report>,
    /// The best point of the attempts that dropped the objective.
    pub nearest_to_feasible: Option<Evaluation>,
}

/// `reports` are those of the attempts that have been made already.
pub(super) fn search<T: Scalar>(
    rules: &[Rule],
    mut reports: Vec<Report>,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Search, Failure> {
    let Solve { problem, options, start, .. } = *context.solve;
    let facts = Facts::new(problem, options, start.is_some(), monitor.wants_values());
    let without_objective = problem.without_objective();
    let new_checker = || {
        Checker::new(&without_objective, options.tolerance, context.backend_in_f64, context.resources.budget)
    };
    let mut feasibility = None;

    let mut declined = None;
    let mut refusal = None;
    while let Some(step) = policy::next(rules, &facts, &reports) {
        if refusal.is_some() && step.plan.engine != EngineKind::Simplex {
            break;
        }
        let report = match step.plan.goal {
            Goal::Optimum | Goal::Ray => attempt(step, context, monitor, checker, &reports, &mut declined)?,
            Goal::Feasibility => {
                let checker = feasibility.get_or_insert_with(new_checker);
                attempt(step, context, monitor, checker, &reports, &mut None)?
            }
        };
        // A remedy that does not fit is no reason to lose the point or the direction that there is.
        let has_nothing = checker.best.is_none() && !reports.iter().any(Report::found_direction);
        refusal = match report.ending {
            Ending::OutOfMemory(shortfall) if has_nothing => refusal.or(Some(shortfall)),
            _ => None,
        };
        reports.push(report);
    }
    if let Some(shortfall) = refusal {
        return Err(shortfall.into());
    }
    Ok(Search { reports, nearest_to_feasible: feasibility.and_then(|checker| checker.best) })
}
