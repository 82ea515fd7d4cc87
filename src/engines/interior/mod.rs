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

use super::{Engine, Exit, Monitor, Stage, Task, run};
use crate::linalg::dependence::Axis;
use crate::linalg::normal::{self, NormalEquations, Operator};
use crate::model::Problem;
use crate::reduce::formulation::side::{self, Weighed};
use crate::reduce::formulation::{self, Approach, Formulation, Side};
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

/// A standard form, and the way to solve with it.
struct Setup<'a, T> {
    formulation: Formulation<'a, T>,
    operator: Box<dyn Operator<T> + 'a>,
    /// Whose normal equations are factored. For a quadratic objective it may be the dual's, on the primal form.
    side: Side,
    resources: Resources<'a, T>,
}

impl<T: Scalar> Engine for InteriorEngine<'_, T> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        let Setup { formulation, operator, side, resources } = self.set_up(task.problem, task.monitor)?;
        task.route.settled_by = Some(NAME);
        task.route.dualized = Some(side == Side::Dual);

        // Only now is the cost known, as the ordering may have cut it a hundredfold.
        task.monitor.count_for_rival(|lead| lead.expect(operator.work()));
        task.monitor.give_head_start();
        Failure::unless(task.monitor.enter(Stage::FirstFactorization)())?;
        let method = PredictorCorrector::start(&formulation.form, operator, self.variant, self.tolerance)?;
        let rows_of_form = if formulation.is_dual() { Axis::Columns } else { Axis::Rows };
        let independent = method.is_well_conditioned().then_some(rows_of_form);
        let approval = task.supervisor.approve(
            Approach { side, ..formulation.approach },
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

impl<'a, T: Scalar> InteriorEngine<'a, T> {
    fn set_up(&self, problem: &'a Problem<'a>, monitor: &mut Monitor<'_>) -> Result<Setup<'a, T>, Failure> {
        let Self { approach, normal_equations: wanted, mut resources, .. } = *self;
        if !problem.is_quadratic() {
            let Weighed { formulation, candidates, resources } =
                side::cheaper(problem, approach, wanted, resources, &mut monitor.enter(Stage::Analysis))?;
            let operator = candidates.into_operator(&mut monitor.enter(Stage::Ordering))?;
            return Ok(Setup { side: formulation.approach.side, formulation, operator, resources });
        }
        Failure::unless(monitor.enter(Stage::Analysis)())?;
        let formulation = formulation::formulate(problem, approach, resources.dense, &mut resources.budget)?;
        let proceed = &mut monitor.enter(Stage::Ordering);
        let may_be_dual = approach.side != Side::Primal;
        let (operator, is_dual) =
            normal::quadratic_operator(&formulation.form, wanted, may_be_dual, resources, proceed)?;
        Ok(Setup { formulation, operator, side: if is_dual { Side::Dual } else { Side::Primal }, resources })
    }
}
