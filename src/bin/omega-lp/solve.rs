//! `omega-lp solve`

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use omega_lp::{Method, NormalEquations, Parsed, PathParameters, Solver, Status, Warning};

use crate::arguments::{self, Solve};
use crate::destination::Files;
use crate::failure::Failure;
use crate::memory::Limits;
use crate::results::{self, Run};
use crate::start::StartFile;
use crate::watch::Watch;
use crate::{backends, cost_file, output, plot, report};

pub(crate) fn run(arguments: &Solve) -> Result<ExitCode, Failure> {
    let method = method(arguments)?;
    let limits = Limits::new(arguments.limits.max_memory, arguments.machine.threads);
    let mut warnings = idle_options(arguments);
    let solver = solver(arguments, method, &limits, &mut warnings)?;
    // A start may be replaced by the next one, as it is read first.
    let is_kept = |&start: &&Path| {
        ![&arguments.basis, &arguments.solution].map(Option::as_deref).contains(&Some(start))
    };
    let inputs = [
        Some(arguments.input.path()),
        arguments.cost_model.as_deref(),
        arguments.start.as_deref().filter(is_kept),
    ];
    let mut files = Files::with_inputs(inputs.into_iter().flatten());
    let basis_file = files.claim_if(arguments.basis.as_deref())?;
    let solution_file = files.claim_if(arguments.solution.as_deref())?;
    let trace_file = files.claim_if(arguments.trace.as_deref())?;
    let plot_file = files.claim_if(arguments.plot.as_deref())?;

    let started = Instant::now();
    let mut parsed = arguments.input.read(&limits)?;
    if arguments.integer {
        parsed.keep_integer_columns();
    }
    let Parsed { model, integer_columns, warnings: doubts, .. } = parsed;
    let read_time = started.elapsed();
    warnings.extend(doubts.iter().map(Warning::to_string));
    let start = arguments
        .start
        .as_ref()
        .map(|path| StartFile::read(path, &model, limits.reading, &mut warnings))
        .transpose()?;
    warnings.iter().for_each(output::warn);

    let mut watch = Watch::start(arguments, &model)?;
    let outcome = match &start {
        Some(file) => solver.solve_from_observed(&model, file.start(), &mut watch),
        None => solver.solve_observed(&model, &mut watch),
    };
    let solution = outcome.map_err(|error| Failure::of_solve(error, &arguments.input.file, limits.remedy))?;
    watch.clear();
    let shown = warnings.len();
    warnings.extend_from_slice(solution.warnings());
    if basis_file.is_some() && solution.basis().is_none() {
        warnings.push("there is no vertex, so no basis is written".into());
    }
    warnings[shown..].iter().for_each(output::warn);

    // Each output is attempted, so that one that fails does not cost the others.
    let run = Run {
        model: &model,
        solution: &solution,
        is_relaxed: !arguments.integer && !integer_columns.is_empty(),
        method,
        backend: solver.backend_name(),
        read_time,
        warnings: &warnings,
    };
    let outcomes = [
        solution_file
            .zip(arguments.solution.as_deref())
            .map(|(file, path)| file.write(|out| results::write_solution(out, path, &run))),
        basis_file.zip(solution.basis()).map(|(file, basis)| file.write(|out| basis.write(&model, out))),
        trace_file.map(|file| file.write(|out| watch.copy_trace(out))),
        plot_file.map(|file| file.write(|out| plot::convergence(out, &run, watch.history()))),
        Some(output::print(|out| {
            if arguments.json { results::write_summary(out, &run) } else { report::result(out, &run) }
        })),
    ];
    outcomes.into_iter().flatten().collect::<Result<(), _>>()?;
    Ok(ExitCode::from(match solution.status() {
        Status::Optimal => 0,
        Status::Infeasible => 3,
        Status::Unbounded => 4,
        _ => 5,
    }))
}

fn method(arguments: &Solve) -> Result<Method, Failure> {
    let parameters = match arguments.parameters {
        None | Some(arguments::Parameters::Practical) => PathParameters::practical(),
        Some(arguments::Parameters::Paper) => PathParameters::paper(),
        Some(arguments::Parameters::UltraShort) => PathParameters::ultra_short(),
    };
    match arguments.method {
        arguments::Method::PredictorCorrector | arguments::Method::Simplex
            if arguments.parameters.is_some() =>
        {
            Err(Failure::Usage("--parameters needs --method stochastic or --method short-step".into()))
        }
        arguments::Method::PredictorCorrector => Ok(Method::predictor_corrector()),
        arguments::Method::Stochastic => Ok(Method::stochastic_with(parameters)),
        arguments::Method::ShortStep => Ok(Method::short_step_with(parameters)),
        arguments::Method::Simplex => Ok(Method::simplex()),
    }
}

/// A warning for each option that the method or the backend has no use for.
fn idle_options(&Solve { method, normal_equations, seed, ref machine, .. }: &Solve) -> Vec<String> {
    use arguments::{Method, NormalEquations};
    let idle = [
        (seed.is_some() && method != Method::Stochastic)
            .then_some("--seed has no effect without --method stochastic"),
        (normal_equations != NormalEquations::Auto && method != Method::PredictorCorrector)
            .then_some("--normal-equations has no effect on this method, only on predictor-corrector"),
        machine
            .threads
            .filter(|_| normal_equations != NormalEquations::Sparse)
            .and(machine.backend.ignores_threads()),
    ];
    idle.into_iter().flatten().map(String::from).collect()
}

fn solver(
    arguments: &Solve,
    method: Method,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Solver, Failure> {
    let normal_equations = match arguments.normal_equations {
        arguments::NormalEquations::Auto => NormalEquations::Auto,
        arguments::NormalEquations::Dense => NormalEquations::Dense,
        arguments::NormalEquations::Maintained => NormalEquations::Maintained,
        arguments::NormalEquations::Sparse => NormalEquations::Sparse,
    };
    let mut solver = backends::solver(arguments.machine.backend, limits.threads)?
        .method(method)
        .normal_equations(normal_equations)
        .tolerance(arguments.tolerance)
        .seed(arguments.seed.unwrap_or(0))
        .max_memory(limits.solving)
        .presolve(!arguments.no_presolve)
        .simplex(!arguments.no_simplex)
        .vertex(arguments.vertex || arguments.basis.is_some())
        .ranging(arguments.ranging)
        .exact(arguments.exact)
        .time_limit(arguments.limits.time_limit.unwrap_or(Duration::MAX))
        .max_iterations(arguments.limits.max_iterations.unwrap_or(u64::MAX))
        .max_nodes(arguments.max_nodes.unwrap_or(u64::MAX));
    if let Some(gap) = arguments.gap {
        solver = solver.gap(gap);
    }
    let Some(path) = &arguments.cost_model else { return Ok(solver) };
    let (cost, measured_on) = cost_file::read(path)?;
    if measured_on != solver.backend_name() {
        warnings
            .push(format!("the cost model was measured on {measured_on}, not on {}", solver.backend_name()));
    }
    Ok(solver.cost_model(Arc::new(cost)))
}
