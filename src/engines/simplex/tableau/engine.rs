//! The two ways to run a tableau: as an engine, and bare for a batch.

use std::ops::ControlFlow;

use super::Tableau;
use crate::engines::simplex::start::claim_memory;
use crate::engines::simplex::watch::{Allowance, StepWatch};
use crate::engines::simplex::{NAME, Stop};
use crate::engines::{Engine, Exit, Task};
use crate::model::{Answer, BasicPoint, Basis, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// It declines unless it finds an optimum that is accepted, or the whole solve is to stop.
pub(crate) struct TableauEngine<'a> {
    /// The start, and afterwards the last basis.
    pub basis: &'a mut Basis,
    pub budget: Budget,
}

impl Engine for TableauEngine<'_> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        task.route.settled_by = Some(NAME);
        let problem = task.problem;
        let (m, n) = problem.shape();
        claim_memory(problem, self.budget)?.claim((size_of::<f64>() * m * n) as f64)?;
        let mut tableau = Tableau::default();
        tableau.load(problem, self.basis);
        let mut watch = StepWatch::new(task.monitor, problem, &Allowance::Steps);
        let solved = tableau.solve(&mut |tableau| watch.step(tableau));
        watch.close(&tableau);
        *self.basis = tableau.basis();

        match solved {
            Ok(()) => {
                let (x, y) = tableau.point(problem);
                if task.supervisor.offer(Answer::point(&x, &y)).is_continue() {
                    return Ok(Exit::Declined);
                }
                let (columns, rows) = (self.basis.columns().to_vec(), self.basis.rows().to_vec());
                task.basic_point = Some(BasicPoint { x, y, columns, rows });
            }
            Err(Stop::Asked) => {
                let (x, y) = tableau.point(problem);
                task.supervisor.keep(Answer::Point { x, y });
            }
            Err(_) => return Ok(Exit::Declined),
        }
        Ok(Exit::Finished)
    }
}

impl Tableau {
    /// An optimal vertex that is yet to be checked, if at most `most_steps` from nothing find one.
    pub(crate) fn find_optimum(&mut self, problem: &Problem<'_>, most_steps: u64) -> Option<Answer> {
        self.load(problem, &Basis::EMPTY);
        let mut watch = |tableau: &Self| {
            if tableau.steps < most_steps { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        self.solve(&mut watch).ok()?;
        let (x, y) = self.point(problem);
        Some(Answer::Point { x, y })
    }
}
