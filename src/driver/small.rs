//! The short way for the small models of a batch: a tableau and the check, with no attempts around them.

use std::time::Instant;

use omega_lp_backend::DenseBackend;

use super::options::Options;
use crate::check::{Checker, Evaluation, Proof};
use crate::engines::simplex::{self, Tableau};
use crate::model::Problem;
use crate::support::memory::Budget;

#[derive(Default)]
pub(crate) struct SmallSolver {
    tableau: Tableau,
}

impl SmallSolver {
    /// A checked optimum, if the problem is small and the tableau finds one. It leaves all but the smallest to
    /// a warm start, where there is one.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem<'_>,
        has_warm_start: bool,
        options: &Options,
        backend: &dyn DenseBackend<f64>,
    ) -> Option<Evaluation> {
        if !Tableau::suits(problem) || has_warm_start && !Tableau::needs_no_start(problem) {
            return None;
        }
        let budget = Budget::new(options.max_memory, 0).claim(simplex::least_bytes(problem)).ok()?;
        let started = Instant::now();
        let answer = self.tableau.find_optimum(problem, options.limits.iterations)?;
        if started.elapsed() >= options.limits.time {
            return None;
        }
        match Checker::new(problem, options.tolerance, backend, budget).check(answer)? {
            Proof::Optimum(point) if point.chain(problem).is_none() => Some(point),
            _ => None,
        }
    }
}
