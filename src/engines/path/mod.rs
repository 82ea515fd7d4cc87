//! The methods that follow the central path in short steps: the paper's, and its classical baseline.

mod canonical;
mod central_path;
mod embedding;
mod iterate;
mod pace;
mod parameters;
mod potential;
mod progress;
mod small_duals;
mod step;
mod stochastic;
pub(crate) mod theorem;

use omega_lp_backend::Scalar;

pub(crate) use central_path::Guesses;
use central_path::{CentralPath, Settings};
pub(crate) use embedding::Program;
pub use parameters::PathParameters;

use super::{Engine, Exit, Stage, Task, run};
use crate::linalg::normal::NormalEquations;
use crate::reduce::formulation::Approach;
use crate::reduce::formulation::side::{self, Weighed};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

pub(crate) const STOCHASTIC: &str = "stochastic";
pub(crate) const SHORT_STEP: &str = "short-step";

pub(crate) struct PathEngine<'a, T> {
    pub approach: Approach,
    pub parameters: PathParameters,
    /// Nothing for the short-step method.
    pub seed: Option<u64>,
    pub guesses: Guesses,
    /// Once the path has been followed, better guesses for another.
    pub next_guesses: &'a mut Option<Guesses>,
    pub tolerance: f64,
    pub resources: Resources<'a, T>,
}

impl<T: Scalar> Engine for PathEngine<'_, T> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        let Weighed { formulation, resources, .. } = side::cheaper(
            task.problem,
            self.approach,
            NormalEquations::Dense,
            self.resources,
            &mut task.monitor.enter(Stage::Analysis),
        )?;
        task.route.settled_by = Some(if self.seed.is_some() { STOCHASTIC } else { SHORT_STEP });
        task.route.dualized = Some(formulation.is_dual());
        if task
            .supervisor
            .approve(formulation.approach, None, &mut task.monitor.enter(Stage::Analysis))?
            .is_break()
        {
            return Ok(Exit::Finished);
        }

        let settings = Settings {
            parameters: self.parameters,
            seed: self.seed,
            guesses: self.guesses,
            tolerance: self.tolerance,
            is_observed: task.monitor.observer.is_some(),
        };
        let mut path = CentralPath::start(&formulation.form, settings, resources)?;
        let followed = run::drive(&mut path, &formulation, task);
        *self.next_guesses = Some(path.next_guesses());
        followed.map(|()| Exit::Finished)
    }
}
