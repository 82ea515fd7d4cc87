//! The default engine: a predictor-corrector method on the plain or the homogeneous model.

mod candidates;
mod iterate;
mod lengths;
mod method;
mod newton;
mod polish;
mod rays;
mod regularization;
mod start;
mod termination;
mod working_set;

use omega_lp_backend::Scalar;

pub(crate) use iterate::Variant;
use method::PredictorCorrector;
use working_set::WorkingSet;

use super::{Engine, Exit, Stage, Task, run};
use crate::linalg::dependence::Axis;
use crate::linalg::normal::NormalEquations;
use crate::reduce::formulation::Approach;
use crate::reduce::formulation::side::{self, Weighed};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

pub(crate) const NAME: &str = "predictor-corrector";

pub(crate) struct InteriorEngine<'a, T> {
    pub approach: Approach,
    pub variant: Variant,
    pub normal_equations: NormalEquations,
    pub tolerance: f64,
    pub resources: Resources<'a, T>,
}

impl<T: Scalar> Engine for InteriorEngine<'_, T> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        let Weighed { formulation, candidates, resources } = side::cheaper(
            task.problem,
            self.approach,
            self.normal_equations,
            self.resources,
            &mut task.monitor.enter(Stage::Analysis),
        )?;
        task.route.settled_by = Some(NAME);
        task.route.dualized = Some(formulation.is_dual());

        let operator = candidates.into_operator(&mut task.monitor.enter(Stage::Ordering))?;
        // Only now is the cost known, as the ordering may have cut it a hundredfold.
        task.monitor.count_for_rival(|lead| lead.expect(operator.work()));
        task.monitor.give_head_start();
        Failure::unless(task.monitor.enter(Stage::FirstFactorization)())?;
        let method = PredictorCorrector::start(&formulation.form, operator, self.variant, self.tolerance)?;
        let rows_of_form = if formulation.is_dual() { Axis::Columns } else { Axis::Rows };
        let independent = method.is_well_conditioned().then_some(rows_of_form);
        let approval = task.supervisor.approve(
            formulation.approach,
            independent,
            &mut task.monitor.enter(Stage::FirstFactorization),
        )?;
        if approval.is_continue() {
            let mut method = WorkingSet::new(method, self.normal_equations, resources);
            run::drive(&mut method, &formulation, task)?;
        }
        Ok(Exit::Finished)
    }
}
