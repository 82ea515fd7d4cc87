//! Results for programs: the `--json` summary, solution files, and the lines of a trace.
//!
//! A key, once released, stays. A number that is not known is `null`.

use std::borrow::Cow;
use std::io::{self, Write};
use std::time::Duration;

use omega_lp::{Certificate, Iteration, Method, Model, Solution};
use serde::Serialize;

use crate::output::printable;

/// The version of both kinds of solution file.
const SOLUTION_VERSION: u32 = 1;

/// A finished solve.
pub(crate) struct Run<'a> {
    pub model: &'a Model,
    pub solution: &'a Solution,
    pub method: Method,
    pub backend: &'a str,
    pub read_time: Duration,
    pub warnings: &'a [String],
}

#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    objective: Option<f64>,
    iterations: u64,
    solve_seconds: f64,
    read_seconds: f64,
    method: String,
    backend: &'a str,
    primal_residual: Option<f64>,
    dual_residual: Option<f64>,
    gap: Option<f64>,
    settled_by: Option<&'a str>,
    attempts: &'a [&'a str],
    normal_equations: Option<String>,
    dualized: bool,
    rows: usize,
    columns: usize,
    nonzeros: usize,
    message: Option<String>,
    warnings: &'a [String],
}

pub(crate) fn write_summary(out: &mut dyn Write, run: &Run<'_>) -> io::Result<()> {
    let (Run { model, solution, .. }, residuals) = (run, run.solution.residuals());
    let summary = Summary {
        status: solution.status().to_string(),
        objective: solution.objective(),
        iterations: solution.iterations(),
        solve_seconds: solution.time().as_secs_f64(),
        read_seconds: run.read_time.as_secs_f64(),
        method: run.method.to_string(),
        backend: run.backend,
        primal_residual: residuals.map(|residuals| residuals.primal),
        dual_residual: residuals.map(|residuals| residuals.dual),
        gap: residuals.map(|residuals| residuals.gap),
        settled_by: solution.settled_by(),
        attempts: solution.attempts(),
        normal_equations: solution.normal_equations().map(|kind| kind.to_string()),
        dualized: solution.is_dualized(),
        rows: model.row_count(),
        columns: model.column_count(),
        nonzeros: model.nonzero_count(),
        message: explanation(run),
        warnings: run.warnings,
    };
    write_line(out, &summary)
}

/// The certificate in a sentence, with the rows or columns that weigh most.
pub(crate) fn explanation(Run { model, solution, .. }: &Run<'_>) -> Option<String> {
    const NAMED: usize = 8;
    let list = |names: Vec<Cow<'_, str>>| {
        let more =
            if names.len() > NAMED { format!(", and {} more", names.len() - NAMED) } else { String::new() };
        names[..names.len().min(NAMED)].join(", ") + &more
    };
    Some(match solution.certificate()? {
        Certificate::CrossedColumnBounds(column) => {
            format!("no value lies between the bounds of column {}", model.column_name(*column))
        }
        Certificate::CrossedRowBounds(row) => {
            format!("no value lies between the bounds of row {}", model.row_name(*row))
        }
        Certificate::Infeasibility { rows, .. } => {
            format!(
                "these rows cannot all hold within the bounds, heaviest first: {}",
                list(rows.iter().map(|&row| model.row_name(row)).collect())
            )
        }
        Certificate::Unboundedness { ray, .. } => {
            let mut moving: Vec<_> = model.columns().filter(|column| ray[column.index()] != 0.0).collect();
            moving.sort_by(|a, b| ray[b.index()].abs().total_cmp(&ray[a.index()].abs()));
            format!(
                "the objective improves for ever as these columns move: {}",
                list(moving.into_iter().map(|j| model.column_name(j)).collect())
            )
        }
        _ => return None,
    })
}

#[derive(Serialize)]
struct SolutionFile<'a> {
    version: u32,
    status: String,
    objective: Option<f64>,
    columns: Vec<ColumnEntry<'a>>,
    rows: Vec<RowEntry<'a>>,
}

#[derive(Serialize)]
struct ColumnEntry<'a> {
    name: Cow<'a, str>,
    value: f64,
    reduced_cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    ray: Option<f64>,
}

#[derive(Serialize)]
struct RowEntry<'a> {
    name: Cow<'a, str>,
    activity: f64,
    dual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    ray: Option<f64>,
}

pub(crate) fn write_json(out: &mut dyn Write, Run { model, solution, .. }: &Run<'_>) -> io::Result<()> {
    let (row_ray, column_ray): (&[f64], &[f64]) = match solution.certificate() {
        Some(Certificate::Infeasibility { ray, .. }) => (ray, &[]),
        Some(Certificate::Unboundedness { ray, .. }) => (&[], ray),
        _ => (&[], &[]),
    };
    let columns = model.columns().map(|column| ColumnEntry {
        name: model.column_name(column),
        value: solution.value(column),
        reduced_cost: solution.reduced_cost(column),
        ray: column_ray.get(column.index()).copied(),
    });
    let rows = model.rows().map(|row| RowEntry {
        name: model.row_name(row),
        activity: solution.activity(row),
        dual: solution.dual(row),
        ray: row_ray.get(row.index()).copied(),
    });
    let (status, objective) = (solution.status().to_string(), solution.objective());
    let file = SolutionFile {
        version: SOLUTION_VERSION,
        status,
        objective,
        columns: columns.collect(),
        rows: rows.collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &file)?;
    writeln!(out)
}

pub(crate) fn write_sol(out: &mut dyn Write, Run { model, solution, .. }: &Run<'_>) -> io::Result<()> {
    writeln!(out, "# omega-lp solution, version {SOLUTION_VERSION}\n# Status = {}", solution.status())?;
    if let Some(objective) = solution.objective() {
        writeln!(out, "# Objective value = {objective:?}")?;
    }
    let mut known = model.columns().filter(|&column| !solution.value(column).is_nan());
    known.try_for_each(|column| {
        let name = printable(&model.column_name(column));
        // A leading # would make the line a comment.
        let name =
            name.strip_prefix('#').map_or(name.clone(), |rest| format!("{}{rest}", '#'.escape_unicode()));
        writeln!(out, "{name} {:?}", solution.value(column))
    })
}

#[derive(Serialize)]
struct TraceLine {
    iteration: u64,
    seconds: f64,
    objective: f64,
    mu: f64,
    primal_residual: f64,
    dual_residual: f64,
    gap: f64,
    #[serde(flatten)]
    path: Option<PathLine>,
}

#[derive(Serialize)]
struct PathLine {
    t: f64,
    phi: f64,
    log_phi: f64,
    deviation: f64,
    classical: bool,
    psi: f64,
    sample_size: usize,
    batch_rank: usize,
}

pub(crate) fn write_trace_line(out: &mut dyn Write, iteration: &Iteration) -> io::Result<()> {
    let Iteration { number, seconds, objective, mu, primal_residual, dual_residual, gap, path, .. } =
        *iteration;
    let path = path.map(|step| PathLine {
        t: step.t,
        phi: step.log_phi.exp(),
        log_phi: step.log_phi,
        deviation: step.deviation,
        classical: step.classical,
        psi: step.psi,
        sample_size: step.sample_size,
        batch_rank: step.batch_rank,
    });
    write_line(
        out,
        &TraceLine { iteration: number, seconds, objective, mu, primal_residual, dual_residual, gap, path },
    )
}

fn write_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
