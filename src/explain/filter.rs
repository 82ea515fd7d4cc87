//! From a proof of infeasibility to rows and bounds that are all needed for it.
//!
//! The deletion filter drops one member at a time, and keeps it only if the others can then hold. That takes a solve for
//! each member. A basis spares all but the faint ones: if only one member is basic, the others can move independently,
//! and each moves the basic one at the rate of its multiplier. So without any one of them the rest can hold.

use std::collections::BTreeSet;

use super::deepest;
use super::series::Series;
use super::support::{Member, Support};
use super::trial::Trial;
use crate::model::{Problem, leftovers};
use crate::outcome::{Certificate, Solution, SolveError, Status};

/// The tolerance at which a narrow conflict is still seen. No ray is a proof with a smaller margin.
const FINE_TOLERANCE: f64 = leftovers::OF_ITSELF;

/// Members that cannot all hold.
pub(super) struct Filtered {
    pub members: Vec<Member>,
    pub is_irreducible: bool,
    /// Whether they may all hold to within the tolerance.
    pub is_narrow: bool,
}

struct Filter {
    trial: Trial,
    /// That of the last ray.
    support: Support,
    is_narrow: bool,
    /// The members that need no test, or have had one.
    settled: BTreeSet<Member>,
}

/// `ray` proves that the problem is infeasible.
pub(super) fn filter(
    problem: &Problem<'_>,
    ray: &[f64],
    series: &mut Series<'_>,
) -> Result<Filtered, SolveError> {
    let trial = Trial::new(problem, ray, series.solver())?;
    let ray = trial.restrict(ray);
    let support = trial.support(&ray)?;
    let is_narrow = trial.is_narrow(&ray, series.tolerance())?;
    let mut filter = Filter { trial, support, is_narrow, settled: BTreeSet::new() };
    let is_irreducible = match filter.run(series) {
        Err(SolveError::Stopped(_) | SolveError::Memory { .. }) => false,
        outcome => outcome?,
    };
    let members = filter.support.members().map(|member| filter.trial.in_whole(member)).collect();
    Ok(Filtered { members, is_irreducible, is_narrow: filter.is_narrow })
}

impl Filter {
    /// Returns whether every member that is left was shown to be needed.
    fn run(&mut self, series: &mut Series<'_>) -> Result<bool, SolveError> {
        let eased = self.solve(series, series.tolerance())?;
        match eased.status() {
            Status::Optimal => deepest::avoid_faint_members(&eased, &mut self.trial, series)?,
            _ => self.trial.hold_only(self.support.members())?,
        }
        self.trial.stop_easing()?;
        // If all the members seem to hold, then it shows nothing that they do without one.
        if self.solve(series, FINE_TOLERANCE)?.status() != Status::Infeasible {
            return Ok(false);
        }

        let mut stalled = BTreeSet::new();
        while let Some(dropped) = self.lightest_unsettled() {
            self.trial.hold_only(self.support.members().filter(|&member| member != dropped))?;
            let tolerance = if self.is_narrow { FINE_TOLERANCE } else { series.tolerance() };
            if self.solve(series, tolerance)?.status() == Status::Stalled {
                stalled.insert(dropped);
            }
            self.settled.insert(dropped);
        }
        Ok(!self.support.members().any(|member| stalled.contains(&member)))
    }

    fn lightest_unsettled(&self) -> Option<Member> {
        self.support.members().find(|member| !self.settled.contains(member))
    }

    /// Solves the trial as it stands, and follows its ray if it has one.
    fn solve(&mut self, series: &mut Series<'_>, tolerance: f64) -> Result<Solution, SolveError> {
        let solution = series.solve_warm(&mut self.trial.warm, tolerance)?;
        if let Some(Certificate::Infeasibility { ray, .. }) = solution.certificate() {
            self.support = self.trial.support(ray)?;
            self.is_narrow = self.trial.is_narrow(ray, series.tolerance())?;
            if self.trial.has_one_basic(&self.support) {
                self.settled.extend(&self.support.clear);
            }
        }
        Ok(solution)
    }
}
