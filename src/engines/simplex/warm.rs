//! The simplex method as the engine of a model that is solved many times.

use omega_lp_backend::DenseBackend;

use super::NAME;
use super::kept::{Kept, Resumed};
use super::offers::Offers;
use super::tableau::{Tableau, TableauEngine};
use super::watch::Allowance;
use crate::engines::{Engine, Exit, Task};
use crate::model::Basis;
use crate::support::failure::Failure;
use crate::support::memory::Budget;

pub(crate) struct WarmEngine<'a> {
    /// The start, and afterwards the last basis.
    pub basis: &'a mut Basis,
    pub kept: &'a mut Option<Kept>,
    /// The steps may end with a proof that the objective is above this.
    pub cutoff: Option<f64>,
    /// Whether to give up once a solve from nothing would have been faster.
    pub gives_up: bool,
    pub finds_ranges: bool,
    pub backend: &'a dyn DenseBackend<f64>,
    pub budget: Budget,
}

impl Engine for WarmEngine<'_> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        task.route.settled_by = Some(NAME);
        let Self { finds_ranges, backend, budget, .. } = *self;
        if Tableau::excels_at(task.problem) && self.cutoff.is_none() && !finds_ranges {
            *self.kept = None;
            let mut tableau = TableauEngine { basis: self.basis, budget };
            if tableau.run(task)? == Exit::Finished {
                return Ok(Exit::Finished);
            }
        }
        let mut resumed = Resumed::new(self.kept.take(), task.problem, self.basis, backend, budget)?;
        if self.gives_up {
            resumed.simplex.limit_steps_to_cold_solve();
        }
        resumed.simplex.cutoff = self.cutoff.map(|cutoff| cutoff - task.problem.constant);
        let offers =
            Offers { allowance: &Allowance::Steps, needs_unique_optimum: false, finds_ranges, mending: None };
        let exit = offers.make(&mut resumed.simplex, task)?;
        let (basis, kept) = resumed.suspend();
        *self.basis = basis;
        *self.kept = Some(kept);
        Ok(exit)
    }
}
