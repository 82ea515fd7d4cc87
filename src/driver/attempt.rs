//! One attempt: reduce the problem, run an engine on it, and undo and check each answer that it offers.

use omega_lp_backend::Scalar;

use super::context::Context;
use super::method::Method;
use super::plan::{CLOSER_LOOK, EngineKind, Goal, Plan, Step};
use super::race;
use super::report::{Ending, Report};
use super::share::{self, Share};
use super::trial::Trial;
use crate::check::{self, Checker};
use crate::engines::interior::InteriorEngine;
use crate::engines::path::PathEngine;
use crate::engines::scans::ScanEngine;
use crate::engines::simplex::{Allowance, Mending, Origin, SimplexEngine};
use crate::engines::{Engine, Exit, Monitor, Stage, Task};
use crate::linalg::dependence::{Axis, Dependence, Vectors};
use crate::model::{Answer, BasicPoint};
use crate::reduce::{self, Presolved, ReductionKind, Relaxed, Stack};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::resources::Resources;

/// Crossover runs on a reduced problem that has at most this share of the rows. Otherwise it would not make up for
/// factoring the basis again on the user's.
const REDUCED_ROWS: f64 = 0.9;

/// What a plan's engine has declined: the problem before presolve, for a plan that differs only in its engine.
pub(super) struct Declined<'p> {
    plan: Plan,
    stack: Stack<'p>,
}

/// Carries out a plan on the checker's problem, after the attempts in `earlier`.
pub(super) fn attempt<'p, T: Scalar>(
    step: Step,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'p>,
    earlier: &[Report],
    declined: &mut Option<Declined<'p>>,
) -> Result<Report, Failure> {
    let plan = step.plan;
    let mut stack = Stack::new(checker.problem, context.resources.budget);
    let reformulated = match declined.take().filter(|last| Plan { engine: plan.engine, ..last.plan } == plan)
    {
        Some(last) => {
            stack = last.stack;
            Ok(())
        }
        None => reformulate(&mut stack, plan, context, monitor, checker),
    };
    let ray = reformulated.and_then(|()| presolve(&mut stack, plan, monitor, checker));
    let trial = Trial { step, stack: &stack, earlier };
    let is_all_removed = plan.presolves && stack.problem().shape() == (0, 0);
    let report = match ray {
        Err(failure) => trial.run(monitor, checker, |_| Err(failure)),
        Ok(ray) if ray.is_some() || is_all_removed => {
            trial.run(monitor, checker, |task| Ok(offer_from_presolve(ray, task)))
        }
        Ok(_) => solve_by_either_method(trial, context, monitor, checker),
    }?;
    if plan.engine == EngineKind::Scans && matches!(report.ending, Ending::Declined) {
        *declined = Some(Declined { plan, stack });
    }
    Ok(report)
}

/// Pushes the plan's reductions that come before the presolve rules.
fn reformulate<T>(
    stack: &mut Stack<'_>,
    plan: Plan,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<(), Failure> {
    if plan.whitens {
        let proceed = &mut monitor.enter(Stage::Presolve);
        // The others are examined after the first factorisation, which may clear them at no cost.
        checker.examine(Vectors::are_few, proceed)?;
        if let Some(dependence) = checker.dependences().first() {
            let whitened =
                reduce::whiten(stack.problem(), dependence, context.backend_in_f64, stack.budget(), proceed)?;
            stack.push(Some(whitened));
        }
    }
    if let Some(ray) = plan.linearizes {
        stack.push(Some(reduce::linearize(stack.problem(), ray, stack.budget())?));
    }
    if let Some(aim) = plan.relaxes {
        stack.push(reduce::relax(stack.problem(), aim, stack.budget()));
    }
    if plan.presolves {
        stack.push(reduce::fold(stack.problem(), stack.budget()));
    }
    Ok(())
}

/// Applies the rules, if the plan has them. It returns a ray of the stack's problem if they have found one.
fn presolve(
    stack: &mut Stack<'_>,
    plan: Plan,
    monitor: &mut Monitor<'_>,
    checker: &Checker<'_>,
) -> Result<Option<Answer>, Failure> {
    // The rules would take longer than the scans, which presolve the rows that they hold.
    if plan.presolves && plan.engine != EngineKind::Scans {
        match reduce::presolve(stack.problem(), stack.budget(), &mut monitor.enter(Stage::Presolve))? {
            Presolved::Unchanged => {}
            Presolved::Smaller(smaller) => stack.push(Some(*smaller)),
            // The engine can spread such a conflict over its rows, which the rules cannot.
            Presolved::Ray(ray @ Answer::Farkas(_))
                if checker.is_narrow_conflict(stack.undo(ray.clone())) => {}
            Presolved::Ray(ray) => return Ok(Some(ray)),
        }
    }
    Ok(None)
}

/// Offers the ray or, without one, the point of a problem of which nothing is left.
fn offer_from_presolve(ray: Option<Answer>, task: &mut Task<'_, '_>) -> Exit {
    task.route.settled_by = Some("presolve");
    task.basic_point = ray.is_none().then(BasicPoint::default);
    _ = task.supervisor.offer(ray.unwrap_or(Answer::Point { x: Vec::new(), y: Vec::new() }));
    Exit::Finished
}

/// Runs the plan's engine, and the simplex method for its share.
fn solve_by_either_method<'p, T: Scalar>(
    trial: Trial<'_, 'p>,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'p>,
) -> Result<Report, Failure> {
    let budget = trial.stack.budget();
    // An observer that wants values follows the path of the interior iterates.
    if monitor.wants_values() {
        return solve(trial, context, budget, monitor, checker);
    }
    match share::share(trial, context) {
        Share::Nothing => solve(trial, context, budget, monitor, checker),
        Share::First(work) => {
            let allowance = Allowance::Work(work);
            let mut engine = SimplexEngine { allowance, ..simplex(Origin::Nothing, trial, context, budget) };
            let report = trial.by_simplex("simplex first").run(monitor, checker, |task| engine.run(task))?;
            if matches!(report.ending, Ending::Proved(_) | Ending::Stopped(_)) {
                return Ok(report);
            }
            solve(trial, context, budget, monitor, checker)
        }
        Share::Beside { terms, bytes } => {
            race::race(trial, terms, bytes, context, monitor, checker, |monitor, checker| {
                solve(trial, context, budget.holding(bytes), monitor, checker)
            })
        }
    }
}

/// Runs the plan's engine, and then crossover if a vertex is wanted and the reduced problem is the better for that.
fn solve<'p, T: Scalar>(
    trial: Trial<'_, 'p>,
    context: &Context<'_, T>,
    budget: Budget,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'p>,
) -> Result<Report, Failure> {
    let mut report = run_engine(trial, context, budget, monitor, checker)?;
    let problem = trial.stack.problem();
    let is_smaller = problem.shape().0 as f64 <= REDUCED_ROWS * checker.problem.shape().0 as f64;
    // On whitened data it can take many times the steps.
    let is_whitened = report.reductions.contains(&ReductionKind::Whitening);
    // In a race, crossover is part of the leader's way.
    let is_better = (is_smaller || monitor.is_racing()) && !is_whitened;
    let needs_basis =
        context.solve.wants_vertex() && report.plan.goal == Goal::Optimum && report.basis.is_none();
    if needs_basis
        && is_better
        && let Some(Answer::Point { x, y }) = report.reduced_optimum.take()
    {
        let point = check::evaluate(problem, x, y, &[], &ThreadsOf(context.backend_in_f64));
        let mut engine = simplex(Origin::Point { point: &point, columns: None }, trial, context, budget);
        let crossover = trial.run(monitor, checker, |task| engine.run(task))?;
        report.basis = crossover.basis;
        if let Ending::Stopped(status) = crossover.ending {
            monitor.stop = Some(status);
        }
    }
    Ok(report)
}

fn run_engine<'p, T: Scalar>(
    trial: Trial<'_, 'p>,
    context: &Context<'_, T>,
    budget: Budget,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'p>,
) -> Result<Report, Failure> {
    let Plan { engine, approach, relaxes, .. } = trial.step.plan;
    let options = context.solve.options;
    let tolerance = options.tolerance;
    let resources = Resources { budget, ..context.resources };
    let best_point = if engine == EngineKind::Crossover { checker.best.clone() } else { None };
    let is_of_columns = |dependence: &&Dependence| dependence.vectors.axis == Axis::Columns;
    let is_finish = matches!(engine, EngineKind::Crossover | EngineKind::CleanUp);
    let columns = checker.dependences().iter().find(is_of_columns).filter(|_| is_finish).cloned();
    let columns = columns.as_ref();
    let steps_from = |origin: Option<Origin<'_>>, task: &mut Task<'_, '_>| match origin {
        Some(origin) => simplex(origin, trial, context, budget).run(task),
        None => Ok(Exit::Declined),
    };

    let mut guessed = None;
    let report = trial.run(monitor, checker, |task| match engine {
        EngineKind::Interior(variant) => {
            let normal_equations = options.normal_equations;
            InteriorEngine { approach, variant, normal_equations, tolerance, resources }.run(task)
        }
        EngineKind::Path { parameters, is_stochastic, guesses } => {
            let seed = is_stochastic.then_some(options.seed);
            let next_guesses = &mut guessed;
            PathEngine { approach, parameters, seed, guesses, next_guesses, tolerance, resources }.run(task)
        }
        EngineKind::Scans => {
            let mut options = options.for_scans(context.solve.subsolver.clone());
            // Only the duals of a vertex are exact enough for a ray.
            options.request.vertex = relaxes == Some(Relaxed::Spending);
            options.request.max_memory = budget.left();
            ScanEngine { options }.run(task)
        }
        EngineKind::Simplex => steps_from(Some(Origin::Nothing), task),
        EngineKind::Network => steps_from(Some(Origin::Network), task),
        EngineKind::WarmSimplex => steps_from(context.solve.start.map(Origin::Start), task),
        EngineKind::CleanUp => {
            let basis = trial.earlier.last().and_then(|report| report.basis.as_ref());
            steps_from(basis.map(|basis| Origin::Basis { basis, columns }), task)
        }
        EngineKind::Crossover => {
            steps_from(best_point.as_ref().map(|point| Origin::Point { point, columns }), task)
        }
    })?;
    Ok(Report { next_guesses: guessed, ..report })
}

fn simplex<'a, T: Scalar>(
    origin: Origin<'a>,
    trial: Trial<'_, '_>,
    context: &Context<'a, T>,
    budget: Budget,
) -> SimplexEngine<'a> {
    let options = context.solve.options;
    let wants_vertex = context.solve.wants_vertex();
    let is_asked = options.method == Method::simplex();
    let is_closer_look = trial.step.name == CLOSER_LOOK;
    let mending = if is_closer_look || options.exact { Mending::All } else { Mending::BeyondRounding };
    let allowance = match origin {
        Origin::Nothing if !is_asked => Allowance::Work(u64::MAX),
        Origin::Network if !is_asked => Allowance::Work(share::first_allowance(trial.stack.problem())),
        _ if is_closer_look && !wants_vertex => {
            Allowance::Work(share::closer_look_allowance(trial.stack.problem()))
        }
        _ => Allowance::Steps,
    };
    SimplexEngine {
        needs_unique_optimum: matches!(origin, Origin::Network) && !wants_vertex,
        origin,
        allowance,
        finds_ranges: options.ranging && trial.stack.is_empty(),
        mending: (options.is_final && trial.stack.is_empty()).then_some(mending),
        backend: context.backend_in_f64,
        budget,
    }
}
