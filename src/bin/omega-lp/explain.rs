//! `omega-lp explain`

use std::borrow::Cow;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use omega_lp::explain::{Conflict, Repair};
use omega_lp::{Column, Model, Parsed, SolveError, Solver, Status, Warning};
use serde::Serialize;

use crate::arguments::{Explain, Input};
use crate::destination::Files;
use crate::failure::Failure;
use crate::memory::Limits;
use crate::output::{self, printable};
use crate::watch::Stopper;
use crate::{backends, convert, report, results, signals};

enum Finding {
    Feasible {
        is_relaxed: bool,
    },
    /// The repair is `None` if there is none, and an error if its search failed.
    Infeasible {
        conflict: Box<Conflict>,
        repair: Result<Option<Repair>, SolveError>,
    },
    Stopped(Status),
}

pub(crate) fn run(arguments: &Explain) -> Result<ExitCode, Failure> {
    let input = Input { file: arguments.file.clone(), maximize: false, minimize: false };
    let limits = Limits::new(arguments.limits.max_memory, arguments.machine.threads);
    let solver = backends::solver(arguments.machine.backend, limits.threads)?
        .tolerance(arguments.tolerance)
        .max_memory(limits.solving)
        .max_iterations(arguments.limits.max_iterations.unwrap_or(u64::MAX));
    let writer = arguments.out.as_deref().map(convert::writer_for).transpose()?;
    let conflict_file = Files::with_inputs([input.path()]).claim_if(arguments.out.as_deref())?;

    let parsed = input.read(&limits)?;
    let model = &parsed.model;
    let mut warnings: Vec<_> = parsed.warnings.iter().map(Warning::to_string).collect();
    warnings.iter().for_each(output::warn);
    let weights = weights(arguments, model)?;

    signals::listen();
    let started = Instant::now();
    let finding = find(arguments, solver, &parsed, &weights)
        .map_err(|error| Failure::of_solve(error, &input.file, limits.remedy))?;
    let time = started.elapsed();

    let shown = warnings.len();
    let mut written = Ok(());
    if let Finding::Infeasible { conflict, repair } = &finding {
        if let Ok(Some(repair)) = repair {
            warnings.extend_from_slice(repair.warnings());
        }
        if let Some((file, writer)) = conflict_file.zip(writer) {
            written = file.write(|out| {
                let renamings = writer.write(conflict.model(), out)?;
                warnings.extend(renamings.iter().map(Warning::to_string));
                Ok(())
            });
        }
    } else if conflict_file.is_some() {
        warnings.push("there is no conflict, so none is written".into());
    }
    warnings[shown..].iter().for_each(output::warn);

    // A file that fails does not cost the report.
    output::print(|out| match arguments.json {
        true => results::write_line(out, &summary(&finding, model, time, &warnings)),
        false => write_report(out, &finding),
    })?;
    written?;
    Ok(ExitCode::from(match finding {
        Finding::Feasible { .. } => 0,
        Finding::Infeasible { .. } => 3,
        Finding::Stopped(_) => 5,
    }))
}

/// One for each row. A later `--weight` overrides an earlier one, and `--fix` overrides them all.
fn weights(arguments: &Explain, model: &Model) -> Result<Vec<f64>, Failure> {
    let given = arguments.weight.iter().map(|given| (&given.pattern, given.weight));
    let fixed = arguments.fix.iter().map(|pattern| (pattern, f64::INFINITY));
    let mut weights = vec![1.0; model.row_count()];
    for (pattern, weight) in given.chain(fixed) {
        let matches = |name: &str| match pattern.strip_suffix('*') {
            Some(beginning) => name.starts_with(beginning),
            None => name == pattern,
        };
        let rows: Vec<_> = model.rows().filter(|&row| matches(&model.row_name(row))).collect();
        if rows.is_empty() {
            return Err(Failure::Usage(format!("the model has no row named {pattern}")));
        }
        for row in rows {
            weights[row.index()] = weight;
        }
    }
    Ok(weights)
}

fn find(
    arguments: &Explain,
    solver: Solver,
    parsed: &Parsed,
    weights: &[f64],
) -> Result<Finding, SolveError> {
    let model = &parsed.model;
    let tell = |progress: &str| {
        if !arguments.quiet && !arguments.json {
            output::tell(format_args!("{progress}"));
        }
    };
    let limit = arguments.limits.time_limit.unwrap_or(Duration::MAX);
    let started = Instant::now();
    tell(&report::size(model));
    tell("looking for a conflict");
    let solver = solver.time_limit(limit);
    let conflict = match solver.conflict_observed(model, &mut Stopper) {
        Ok(Some(conflict)) => Box::new(conflict),
        Ok(None) => return Ok(Finding::Feasible { is_relaxed: !parsed.integer_columns.is_empty() }),
        Err(SolveError::Stopped(status)) => return Ok(Finding::Stopped(status)),
        Err(error) => return Err(error),
    };
    tell("looking for the smallest repair");
    let solver = solver.time_limit(limit.saturating_sub(started.elapsed()));
    Ok(Finding::Infeasible { conflict, repair: solver.repair_observed(model, weights, &mut Stopper) })
}

impl Finding {
    fn status(&self) -> String {
        match self {
            Self::Feasible { .. } => "feasible".into(),
            Self::Infeasible { .. } => Status::Infeasible.to_string(),
            Self::Stopped(status) => status.to_string(),
        }
    }

    /// Why there is no conflict, or no repair.
    fn message(&self) -> Option<String> {
        Some(match self {
            Self::Feasible { is_relaxed: false } => {
                "The model is feasible: all its constraints and bounds can be satisfied to within the tolerance.".into()
            }
            Self::Feasible { is_relaxed: true } => {
                "The model is feasible if its integer variables are treated as continuous.".into()
            }
            Self::Stopped(_) => "The solver stopped before it knew whether the model is feasible.".into(),
            Self::Infeasible { repair: Ok(Some(_)), .. } => return None,
            Self::Infeasible { repair: Ok(None), .. } => {
                "No repair is possible without changing a variable's bounds or a fixed constraint.".into()
            }
            Self::Infeasible { repair: Err(error), .. } => {
                format!("The search for a repair did not finish: {error}.")
            }
        })
    }
}

fn write_report(out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
    let mut paragraphs = vec![format!("status      {}", finding.status())];
    if let Finding::Infeasible { conflict, repair } = finding {
        paragraphs.push(conflict.to_string());
        if let Ok(Some(repair)) = repair {
            paragraphs.push(repair.to_string());
        }
    }
    if let Some(message) = finding.message() {
        paragraphs.push(message);
    }
    paragraphs.join("\n\n").lines().try_for_each(|line| writeln!(out, "{}", printable(line)))
}

#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    conflict: Option<ConflictSummary<'a>>,
    repair: Option<RepairSummary<'a>>,
    solve_seconds: f64,
    message: Option<String>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct ConflictSummary<'a> {
    rows: Vec<Cow<'a, str>>,
    lower: Vec<Cow<'a, str>>,
    upper: Vec<Cow<'a, str>>,
    irreducible: bool,
}

#[derive(Serialize)]
struct RepairSummary<'a> {
    total: f64,
    rows: Vec<GivingRow<'a>>,
}

#[derive(Serialize)]
struct GivingRow<'a> {
    name: Cow<'a, str>,
    amount: f64,
    activity: f64,
}

fn summary<'a>(finding: &Finding, model: &'a Model, time: Duration, warnings: &'a [String]) -> Summary<'a> {
    let mut summary = Summary {
        status: finding.status(),
        conflict: None,
        repair: None,
        solve_seconds: time.as_secs_f64(),
        message: finding.message(),
        warnings,
    };
    let Finding::Infeasible { conflict, repair } = finding else { return summary };
    let names = |columns: &[Column]| columns.iter().map(|&column| model.column_name(column)).collect();
    summary.conflict = Some(ConflictSummary {
        rows: conflict.rows().iter().map(|&row| model.row_name(row)).collect(),
        lower: names(conflict.lower()),
        upper: names(conflict.upper()),
        irreducible: conflict.is_irreducible(),
    });
    if let Ok(Some(repair)) = repair {
        let mut rows = Vec::new();
        for (row, (&amount, &activity)) in model.rows().zip(repair.rows().iter().zip(repair.activities())) {
            if amount > 0.0 {
                rows.push(GivingRow { name: model.row_name(row), amount, activity });
            }
        }
        rows.sort_by(|a, b| b.amount.total_cmp(&a.amount));
        summary.repair = Some(RepairSummary { total: repair.total(), rows });
    }
    summary
}
