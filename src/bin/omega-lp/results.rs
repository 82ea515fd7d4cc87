//! Results for programs: the `--json` summary, solution files, and the lines of a trace.
//!
//! A key, once released, stays. A number that is not known is `null`.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use omega_lp::exact::{Fraction, Fractions};
use omega_lp::{Certificate, Iteration, Method, Model, SearchProgress, Solution, Status, explain};
use serde::Serialize;

use crate::arguments::has_extension;
use crate::output::printable;

/// The version of both kinds of solution file.
pub(crate) const SOLUTION_VERSION: u32 = 1;

/// A finished solve.
pub(crate) struct Run<'a> {
    pub model: &'a Model,
    pub solution: &'a Solution,
    /// Whether integer columns were solved as continuous.
    pub is_relaxed: bool,
    pub method: Method,
    pub backend: &'a str,
    pub read_time: Duration,
    pub warnings: &'a [String],
}

#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    objective: Option<f64>,
    exact_objective: Option<String>,
    vertex: bool,
    exact: bool,
    relaxed: bool,
    bound: Option<f64>,
    nodes: Option<u64>,
    iterations: u64,
    simplex_iterations: u64,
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
    maintained_iterations: u64,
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
        exact_objective: fraction(solution, Fractions::objective),
        vertex: solution.basis().is_some(),
        exact: solution.is_exact(),
        relaxed: run.is_relaxed,
        bound: solution.bound(),
        nodes: solution.nodes(),
        iterations: solution.iterations(),
        simplex_iterations: solution.simplex_iterations(),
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
        maintained_iterations: solution.maintained_iterations(),
        dualized: solution.is_dualized(),
        rows: model.row_count(),
        columns: model.column_count(),
        nonzeros: model.nonzero_count(),
        message: explanation(run),
        warnings: run.warnings,
    };
    write_line(out, &summary)
}

/// The certificate in a sentence, with the rows or columns that matter most, or the reason for a stall.
pub(crate) fn explanation(Run { model, solution, .. }: &Run<'_>) -> Option<String> {
    const NAMED: usize = 8;
    let Some(certificate) = solution.certificate() else { return solution.message().map(String::from) };
    Some(match certificate {
        Certificate::CrossedColumnBounds(column) => {
            format!("no value lies between the bounds of column {}", model.column_name(*column))
        }
        Certificate::CrossedRowBounds(row) => {
            format!("no value lies between the bounds of row {}", model.row_name(*row))
        }
        Certificate::Infeasibility { rows, .. } => {
            format!(
                "these constraints cannot all be satisfied within the bounds: {}",
                explain::list_rows(model, rows)
            )
        }
        Certificate::Unboundedness { ray, .. } => {
            let mut moving: Vec<_> = model.columns().filter(|column| ray[column.index()] != 0.0).collect();
            moving.sort_by(|a, b| ray[b.index()].abs().total_cmp(&ray[a.index()].abs()));
            let names: Vec<_> = moving.iter().take(NAMED).map(|&column| model.column_name(column)).collect();
            let more = match moving.len() - names.len() {
                0 => String::new(),
                others => format!(", and {others} more"),
            };
            format!(
                "the objective improves without limit as these variables move: {}{more}",
                names.join(", ")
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
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_objective: Option<String>,
    columns: Vec<ColumnEntry<'a>>,
    rows: Vec<RowEntry<'a>>,
}

#[derive(Serialize)]
struct ColumnEntry<'a> {
    name: Cow<'a, str>,
    value: f64,
    reduced_cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    basis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_range: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ray: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_ray: Option<String>,
}

#[derive(Serialize)]
struct RowEntry<'a> {
    name: Cow<'a, str>,
    activity: f64,
    dual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    basis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound_range: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ray: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_dual: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_ray: Option<String>,
}

/// One of the solution's fractions, if it has that.
pub(crate) fn fraction(
    solution: &Solution,
    pick: impl FnOnce(&Fractions) -> Option<Fraction>,
) -> Option<String> {
    Some(pick(solution.fractions()?)?.to_string())
}

/// In the format that `path` asks for.
pub(crate) fn write_solution(out: &mut dyn Write, path: &Path, run: &Run<'_>) -> io::Result<()> {
    if has_extension(path, "json") {
        write_json(out, run)
    } else if has_extension(path, "highs") {
        write_highs(out, run)
    } else {
        write_sol(out, run)
    }
}

fn write_json(out: &mut dyn Write, Run { model, solution, .. }: &Run<'_>) -> io::Result<()> {
    let (row_ray, column_ray): (&[f64], &[f64]) = match solution.certificate() {
        Some(Certificate::Infeasibility { ray, .. }) => (ray, &[]),
        Some(Certificate::Unboundedness { ray, .. }) => (&[], ray),
        _ => (&[], &[]),
    };
    let exact_ray = solution.fractions().and_then(Fractions::ray).unwrap_or_default();
    let exact_entry = |ray: &[f64], k: usize| ray.get(k).and(exact_ray.get(k)).map(Fraction::to_string);
    let columns = model.columns().map(|column| ColumnEntry {
        name: model.column_name(column),
        value: solution.value(column),
        reduced_cost: solution.reduced_cost(column),
        basis: solution.basis().and_then(|basis| Some(basis.column(column)?.to_string())),
        cost_range: solution.cost_range(column).map(RangeInclusive::into_inner),
        ray: column_ray.get(column.index()).copied(),
        exact_value: fraction(solution, |fractions| fractions.value(column)),
        exact_ray: exact_entry(column_ray, column.index()),
    });
    let rows = model.rows().map(|row| RowEntry {
        name: model.row_name(row),
        activity: solution.activity(row),
        dual: solution.dual(row),
        basis: solution.basis().and_then(|basis| Some(basis.row(row)?.to_string())),
        bound_range: solution.bound_range(row).map(RangeInclusive::into_inner),
        ray: row_ray.get(row.index()).copied(),
        exact_dual: fraction(solution, |fractions| fractions.dual(row)),
        exact_ray: exact_entry(row_ray, row.index()),
    });
    let (status, objective) = (solution.status().to_string(), solution.objective());
    let file = SolutionFile {
        version: SOLUTION_VERSION,
        status,
        objective,
        exact_objective: fraction(solution, Fractions::objective),
        columns: columns.collect(),
        rows: rows.collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &file)?;
    writeln!(out)
}

fn write_sol(out: &mut dyn Write, Run { model, solution, .. }: &Run<'_>) -> io::Result<()> {
    writeln!(out, "# omega-lp solution, version {SOLUTION_VERSION}\n# Status = {}", solution.status())?;
    if let Some(objective) = solution.objective() {
        writeln!(out, "# Objective value = {objective:?}")?;
    }
    let mut known = model.columns().filter(|&column| !solution.value(column).is_nan());
    known.try_for_each(|column| {
        writeln!(out, "{} {:?}", sol_name(&model.column_name(column)), solution.value(column))
    })
}

pub(crate) fn sol_name(name: &str) -> String {
    let name = printable(name);
    // A leading # would make the line a comment.
    name.strip_prefix('#').map_or(name.clone(), |rest| format!("{}{rest}", '#'.escape_unicode()))
}

/// HiGHS's own format. It takes `name value` lines only after a first line of `=obj=`, which a `.sol` lacks.
fn write_highs(out: &mut dyn Write, Run { model, solution, .. }: &Run<'_>) -> io::Result<()> {
    let status = match solution.status() {
        Status::Optimal => "Optimal",
        Status::Infeasible => "Infeasible",
        Status::Unbounded => "Unbounded",
        _ => "Unknown",
    };
    writeln!(out, "Model status\n{status}\n\n# Primal solution values")?;
    let Some(objective) = solution.objective() else {
        return writeln!(out, "None\n\n# Dual solution values\nNone");
    };
    let lists = |out: &mut dyn Write, of_columns: &[f64], of_rows: &[f64]| {
        writeln!(out, "# Columns {}", model.column_count())?;
        for (column, number) in model.columns().zip(of_columns) {
            writeln!(out, "{} {number:?}", highs_name(&model.column_name(column)))?;
        }
        writeln!(out, "# Rows {}", model.row_count())?;
        let mut rows = model.rows().zip(of_rows);
        rows.try_for_each(|(row, number)| writeln!(out, "{} {number:?}", highs_name(&model.row_name(row))))
    };
    let is_integer = solution.nodes().is_some();
    let feasible = if solution.status() == Status::Optimal || is_integer { "Feasible" } else { "Infeasible" };
    writeln!(out, "{feasible}\nObjective {objective:?}")?;
    lists(out, solution.values(), solution.activities())?;
    if is_integer {
        return writeln!(out, "\n# Dual solution values\nNone");
    }
    writeln!(out, "\n# Dual solution values\n{feasible}")?;
    lists(out, solution.reduced_costs(), solution.duals())
}

pub(crate) fn highs_name(name: &str) -> String {
    printable(name).replace(char::is_whitespace, "_")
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
    #[serde(skip_serializing_if = "Option::is_none")]
    simplex_iterations: Option<u64>,
    #[serde(flatten)]
    path: Option<PathLine>,
    #[serde(flatten)]
    search: Option<SearchLine>,
}

#[derive(Serialize)]
struct SearchLine {
    nodes: u64,
    open_nodes: u64,
    bound: f64,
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
    let Iteration {
        number,
        seconds,
        objective,
        mu,
        primal_residual,
        dual_residual,
        gap,
        path,
        simplex_iterations,
        search,
        ..
    } = *iteration;
    let search =
        search.map(|SearchProgress { nodes, open_nodes, bound, .. }| SearchLine { nodes, open_nodes, bound });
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
        &TraceLine {
            iteration: number,
            seconds,
            objective,
            mu,
            primal_residual,
            dual_residual,
            gap,
            simplex_iterations,
            path,
            search,
        },
    )
}

pub(crate) fn write_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
