//! One attempt: reduce the problem, run an engine on it, and undo and check each answer that it offers.

use omega_lp_backend::Scalar;

use super::context::Context;
use super::plan::{EngineKind, Plan, Step};
use super::referee::Referee;
use super::report::Report;
use crate::check::Checker;
use crate::engines::interior::InteriorEngine;
use crate::engines::path::{Guesses, PathEngine};
use crate::engines::scans::ScanEngine;
use crate::engines::simplex::{Origin, SimplexEngine};
use crate::engines::{Engine, Exit, Monitor, Stage, Task};
use crate::linalg::dependence::{Axis, Dependence, Vectors};
use crate::model::Answer;
use crate::reduce::{self, Presolved, Relaxed, Stack};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::resources::Resources;

/// Carries out a plan on the checker's problem, after the attempts in `earlier`.
pub(super) fn attempt<T: Scalar>(
    Step { name, plan }: Step,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
    earlier: &[Report],
) -> Result<Report, Failure> {
    let work_before = monitor.work;
    let best_point = if plan.engine == EngineKind::Crossover { checker.best.clone() } else { None };
    let is_of_columns = |dependence: &&Dependence| dependence.vectors.axis == Axis::Columns;
    let columns = best_point.as_ref().and(checker.dependences().iter().find(is_of_columns)).cloned();
    let crossover = best_point.as_ref().map(|point| Origin::Point { point, columns: columns.as_ref() });
    let mut next_guesses = None;

    let mut stack = Stack::new(checker.problem, context.resources.budget);
    let settled = reduce(&mut stack, plan, context, monitor, checker);
    let engine = engine(plan, context, stack.budget(), crossover, &mut next_guesses);

    let mut referee = Referee::new(plan, &stack, checker, earlier);
    let mut task = Task::new(stack.problem(), monitor, &mut referee);
    let exit = match (settled, engine) {
        (Ok(None), Some(mut engine)) => engine.run(&mut task),
        (Ok(None), None) => Ok(Exit::Declined),
        (Ok(Some(answer)), _) => Ok(offer_from_presolve(answer, &mut task)),
        (Err(failure), _) => Err(failure),
    };

    let Task { route, least_error, vertex, .. } = task;
    let approach = referee.approach;
    let ending = referee.ending(exit, monitor.stop.take())?;
    let work = monitor.work.since(work_before);
    let reductions = stack.kinds();
    Ok(Report { name, plan, reductions, approach, route, work, ending, least_error, next_guesses, vertex })
}

/// Pushes the plan's reductions. It returns an answer to the stack's problem if presolve has found one.
fn reduce<T>(
    stack: &mut Stack<'_>,
    plan: Plan,
    context: &Context<'_, T>,
    monitor: &mut Monitor<'_>,
    checker: &mut Checker<'_>,
) -> Result<Option<Answer>, Failure> {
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
    if let Some(aim) = plan.relaxes {
        stack.push(reduce::relax(stack.problem(), aim, stack.budget()));
    }
    if plan.presolves {
        stack.push(reduce::fold(stack.problem(), stack.budget()));
    }
    // The rules would take longer than the scans, which presolve the rows that they hold.
    if plan.presolves && plan.engine != EngineKind::Scans {
        match reduce::presolve(stack.problem(), stack.budget(), &mut monitor.enter(Stage::Presolve))? {
            Presolved::Unchanged => {}
            Presolved::Smaller(smaller) => stack.push(Some(*smaller)),
            // The engine can spread such a conflict over its rows, which the rules cannot.
            Presolved::Settled(ray @ Answer::Farkas(_))
                if checker.is_narrow_conflict(stack.undo(ray.clone())) => {}
            Presolved::Settled(answer) => return Ok(Some(answer)),
        }
    }
    Ok(None)
}

fn offer_from_presolve(answer: Answer, task: &mut Task<'_, '_>) -> Exit {
    task.route.settled_by = Some("presolve");
    _ = task.supervisor.offer(answer);
    Exit::Finished
}

/// The plan's engine, unless it has nothing to start from.
fn engine<'a, T: Scalar>(
    Plan { engine, approach, relaxes, .. }: Plan,
    context: &'a Context<'_, T>,
    budget: Budget,
    crossover: Option<Origin<'a>>,
    next_guesses: &'a mut Option<Guesses>,
) -> Option<Box<dyn Engine + 'a>> {
    let options = context.solve.options;
    let tolerance = options.tolerance;
    let resources = Resources { budget, ..context.resources };
    let simplex = |origin: Origin<'a>| SimplexEngine {
        origin,
        finds_ranges: options.ranging,
        backend: context.backend_in_f64,
        budget,
    };
    Some(match engine {
        EngineKind::Interior(variant) => {
            let normal_equations = options.normal_equations;
            Box::new(InteriorEngine { approach, variant, normal_equations, tolerance, resources })
        }
        EngineKind::Path { parameters, is_stochastic, guesses } => {
            let seed = is_stochastic.then_some(options.seed);
            Box::new(PathEngine { approach, parameters, seed, guesses, next_guesses, tolerance, resources })
        }
        EngineKind::Scans => {
            let mut options = options.for_scans(context.solve.subsolver.clone());
            // Only the duals of a vertex are exact enough for a ray.
            options.request.vertex = relaxes == Some(Relaxed::Spending);
            options.request.max_memory = budget.left();
            Box::new(ScanEngine { options })
        }
        EngineKind::WarmSimplex => Box::new(simplex(Origin::Start(context.solve.start?))),
        EngineKind::Crossover => Box::new(simplex(crossover?)),
    })
}
