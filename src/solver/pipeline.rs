//! One attempt: whiten, presolve, formulate, iterate, undo and check.

use omega_lp_backend::{DenseBackend, Scalar};

use super::attempts::{Goal, History, Origin, Plan};
use super::method::Kind;
use super::monitor::Monitor;
use super::solution::Route;
use super::vertex::Vertex;
use super::{Solver, Stage, Start, Status};
use crate::check::{Checker, Proof};
use crate::engines::interior::{PredictorCorrector, WorkingSet};
use crate::engines::path::{CentralPath, Settings};
use crate::engines::{Outcome, Run};
use crate::linalg::dependence::{self, Axis};
use crate::linalg::normal::NormalEquations;
use crate::model::Answer;
use crate::reduce::formulation::Formulation;
use crate::reduce::formulation::side::{self, Weighed};
use crate::reduce::{self, Folding, Presolved, Whitening, huge_costs};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// How an attempt ended.
pub(super) enum Ending {
    Proved(Proof),
    /// A limit was reached, or the observer said to stop.
    Stopped(Status),
    Stalled,
    /// It was not run: its plan came to the same as an earlier one, or a better one showed itself.
    Skipped,
}

/// What the attempts of one solve share.
pub(super) struct Pipeline<'a, T> {
    pub solver: &'a Solver,
    pub resources: Resources<'a, T>,
    /// The dense backend if it works in `f64`, and otherwise the portable one.
    pub backend_in_f64: &'a dyn DenseBackend<f64>,
    pub start: Option<Start<'a>>,
    /// That of the last optimum, if the simplex method found it.
    pub vertex: Option<Vertex>,
    pub monitor: Monitor<'a>,
    pub history: History,
    pub route: Route,
    /// The names of those that have run.
    pub attempts: Vec<&'static str>,
}

impl<T: Scalar> Pipeline<'_, T> {
    /// Tries one plan on the checker's problem.
    pub(super) fn attempt(&mut self, plan: Plan, checker: &mut Checker<'_>) -> Result<Ending, Failure> {
        match (plan.origin, self.start) {
            (Origin::Start, Some(start)) => return self.warm_start(start, checker),
            (Origin::BestPoint, _) => return self.finish_from_best_point(checker),
            _ => {}
        }
        if dependence::is_tall(checker.problem) && self.needs_whitening(plan, checker, None)? {
            return Ok(Ending::Skipped);
        }
        let mut resources = self.resources;
        let avoiding = plan.avoids_huge_costs.then(|| huge_costs::avoid(checker.problem)).flatten();
        let problem = avoiding.as_ref().unwrap_or(checker.problem);
        let whitening = Whitening::new(
            problem,
            checker.dependences().first().filter(|_| plan.whitens),
            self.backend_in_f64,
            &mut resources.budget,
        )?;
        let folding = Folding::new(whitening.problem(), plan.presolve, &mut resources.budget);
        let problem = folding.problem();
        let as_stated = |answer: Answer| whitening.undo(folding.undo(answer));
        if plan.scans {
            return self.solve_by_scans(problem, &mut |answer| checker.check(as_stated(answer)));
        }
        let presolve =
            || reduce::presolve(problem, resources.budget, &mut self.monitor.enter(Stage::Presolve));
        let presolved = match plan.presolve.then(presolve) {
            None => Presolved::unchanged(problem),
            Some(Ok(presolved)) => presolved,
            Some(Err(answer)) => {
                self.route.settled_by = Some("presolve");
                return Ok(checker.check(as_stated(answer)).map_or(Ending::Stalled, Ending::Proved));
            }
        };
        resources.budget = resources.budget.claim_early(presolved.bytes() as f64)?;

        let options = self.monitor.options;
        let follows_path = plan.method != Kind::PredictorCorrector;
        let wanted = if follows_path { NormalEquations::Dense } else { options.normal_equations };
        let Weighed { formulation, candidates, resources } = side::cheaper(
            presolved.problem(),
            plan.approach,
            wanted,
            resources,
            &mut self.monitor.enter(Stage::Analysis),
        )?;
        if !self.history.admit(Plan {
            presolve: presolved.is_reduced() || folding.is_reduced(),
            approach: formulation.approach,
            ..plan
        }) {
            return Ok(Ending::Skipped);
        }
        self.route.dualized = formulation.is_dual();
        self.route.settled_by = Some(plan.method.name());

        let undo = |answer: Answer| as_stated(presolved.undo(formulation.undo(answer)));
        let tolerance = options.tolerance;
        match plan.method {
            Kind::PredictorCorrector => {
                let operator = candidates.into_operator(&mut self.monitor.enter(Stage::Ordering))?;
                Failure::unless(self.monitor.enter(Stage::FirstFactorization)())?;
                let run = PredictorCorrector::start(&formulation.form, operator, plan.variant, tolerance)?;
                let rows_of_form = if formulation.is_dual() { Axis::Columns } else { Axis::Rows };
                if self.needs_whitening(plan, checker, run.is_well_conditioned().then_some(rows_of_form))? {
                    return Ok(Ending::Skipped);
                }
                let mut run = WorkingSet::new(run, options.normal_equations, resources);
                self.drive(&mut run, plan.goal, &formulation, &undo, checker)
            }
            Kind::Stochastic(parameters) | Kind::ShortStep(parameters) => {
                if self.needs_whitening(plan, checker, None)? {
                    return Ok(Ending::Skipped);
                }
                let seed = matches!(plan.method, Kind::Stochastic(_)).then_some(options.seed);
                let is_observed = self.monitor.observer.is_some();
                let settings = Settings { parameters, seed, guesses: plan.guesses, tolerance, is_observed };
                let mut run = CentralPath::start(&formulation.form, settings, resources)?;
                let ending = self.drive(&mut run, plan.goal, &formulation, &undo, checker);
                if !plan.avoids_huge_costs {
                    self.history.guesses = run.next_guesses();
                }
                ending
            }
        }
    }

    /// Whether to start again in a better basis, before any iteration is spent on this one.
    fn needs_whitening(
        &mut self,
        plan: Plan,
        checker: &mut Checker<'_>,
        sound: Option<Axis>,
    ) -> Result<bool, Failure> {
        checker.examine(sound)?;
        self.history.is_nearly_dependent = !plan.whitens && !checker.dependences().is_empty();
        Ok(self.history.is_nearly_dependent)
    }

    /// Iterates to the end. Without a proof by then, the run's best point is checked too.
    fn drive(
        &mut self,
        run: &mut dyn Run,
        goal: Goal,
        formulation: &Formulation<'_, T>,
        undo: &dyn Fn(Answer) -> Answer,
        checker: &mut Checker<'_>,
    ) -> Result<Ending, Failure> {
        let ending = stall_on_breakdown(self.iterate(run, goal, formulation, undo, checker))?;
        if matches!(ending, Ending::Proved(_)) || goal == Goal::Ray {
            return Ok(ending);
        }
        match run.best_point() {
            Err(failure) if failure.is_numerical() => Ok(ending),
            best => Ok(checker.check(undo(best?)).map_or(ending, Ending::Proved)),
        }
    }

    fn iterate(
        &mut self,
        run: &mut dyn Run,
        goal: Goal,
        formulation: &Formulation<'_, T>,
        undo: &dyn Fn(Answer) -> Answer,
        checker: &mut Checker<'_>,
    ) -> Result<Ending, Failure> {
        loop {
            self.route.normal_equations = run.normal_equations().or(self.route.normal_equations);
            let mut iteration = run.iteration();
            iteration.objective = formulation.objective(iteration.objective);
            if formulation.is_dual() {
                std::mem::swap(&mut iteration.primal_residual, &mut iteration.dual_residual);
            }
            if let Some(observer) = self.monitor.observer.as_mut().filter(|observer| observer.wants_values())
                && let Answer::Point { x, .. } = undo(run.shown_point()?)
            {
                observer.observe_values(&x);
            }
            let stop = self.monitor.report(iteration);
            while let Some(candidate) = run.next_candidate()? {
                if goal == Goal::Ray && matches!(candidate, Answer::Point { .. }) {
                    return Ok(stop.map_or(Ending::Stalled, Ending::Stopped));
                }
                if let Some(proof) = checker.check(undo(candidate)) {
                    return Ok(Ending::Proved(proof));
                }
            }
            if let Some(status) = stop {
                return Ok(Ending::Stopped(status));
            }
            match run.iterate()? {
                Outcome::Advanced => self.monitor.iterations += 1,
                Outcome::Stalled => return Ok(Ending::Stalled),
            }
            self.route.maintained_iterations +=
                u64::from(run.normal_equations() == Some(NormalEquations::Maintained));
        }
    }
}

/// A breakdown by rounding error is just a stall.
pub(super) fn stall_on_breakdown(ending: Result<Ending, Failure>) -> Result<Ending, Failure> {
    match ending {
        Err(failure) if failure.is_numerical() => Ok(Ending::Stalled),
        ending => ending,
    }
}
