//! Results for people.

use std::io::{self, Write};

use omega_lp::{Iteration, Model, Sense, Status};

use crate::output::printable;
use crate::results::{Run, explanation};

/// A table of values is shown for at most this many columns, and one of activities for as many rows.
const LISTED: usize = 30;

pub(crate) const ITERATION_HEADING: &str =
    "iteration         objective    primal      dual       gap   seconds";

pub(crate) fn size(model: &Model) -> String {
    let name = if model.name().is_empty() { "model".into() } else { printable(model.name()) };
    let sense = if model.sense() == Sense::Maximize { "maximise" } else { "minimise" };
    format!(
        "{name}: {sense}, {} rows, {} columns, {} nonzeros",
        model.row_count(),
        model.column_count(),
        model.nonzero_count()
    )
}

pub(crate) fn iteration(
    &Iteration { number, objective, primal_residual, dual_residual, gap, seconds, .. }: &Iteration,
) -> String {
    format!(
        "{number:>9} {objective:>17.8e} {primal_residual:>9.1e} {dual_residual:>9.1e} {gap:>9.1e} {seconds:>9.3}"
    )
}

pub(crate) fn result(out: &mut dyn Write, run: &Run<'_>) -> io::Result<()> {
    let Run { model, solution, method, backend, .. } = run;
    writeln!(out, "status      {}", solution.status())?;
    if let Some(explanation) = explanation(run) {
        writeln!(out, "because     {}", printable(&explanation))?;
    }
    if let Some((objective, residuals)) = solution.objective().zip(solution.residuals()) {
        let caveat = if solution.status() == Status::Optimal { "" } else { " at the best point so far" };
        writeln!(out, "objective   {}{caveat}", rounded(objective, 10))?;
        writeln!(
            out,
            "residuals   primal {:.1e}, dual {:.1e}, gap {:.1e}",
            residuals.primal, residuals.dual, residuals.gap
        )?;
    }
    let mut route = format!("{method} on {backend}");
    route.extend(solution.normal_equations().map(|kind| format!(", {kind} normal equations")));
    route.extend(solution.is_dualized().then_some(", through the dual"));
    route.extend(
        solution.settled_by().filter(|&by| by != method.to_string()).map(|by| format!("; settled by {by}")),
    );
    writeln!(out, "method      {route}")?;
    if solution.attempts().len() > 1 {
        writeln!(out, "attempts    {}", solution.attempts().join(", "))?;
    }
    writeln!(
        out,
        "work        {} iterations in {:.3} s",
        solution.iterations(),
        solution.time().as_secs_f64()
    )?;

    if solution.objective().is_none() {
        return Ok(());
    }
    if model.column_count() > LISTED {
        return writeln!(out, "\nTo get the values, add --solution OUT.json or --solution OUT.sol.");
    }
    let columns = model
        .columns()
        .map(|j| (printable(&model.column_name(j)), solution.value(j), solution.reduced_cost(j)));
    table(out, ["column", "value", "reduced cost"], columns.collect())?;
    let rows = model.rows().map(|i| (printable(&model.row_name(i)), solution.activity(i), solution.dual(i)));
    if model.row_count() <= LISTED { table(out, ["row", "activity", "dual"], rows.collect()) } else { Ok(()) }
}

fn table(
    out: &mut dyn Write,
    [names, first, second]: [&str; 3],
    lines: Vec<(String, f64, f64)>,
) -> io::Result<()> {
    const WIDEST_NAME: usize = 60;
    let Some(longest) = lines.iter().map(|line| line.0.chars().count()).max() else { return Ok(()) };
    let width = longest.clamp(names.len(), WIDEST_NAME);
    writeln!(out, "\n{names:<width$} {first:>14} {second:>14}")?;
    lines.into_iter().try_for_each(|(name, a, b)| {
        writeln!(out, "{name:<width$} {:>14} {:>14}", rounded(a, 7), rounded(b, 7))
    })
}

/// To so many significant digits, without trailing zeros. A tiny number keeps two, as it is mostly noise.
fn rounded(value: f64, digits: usize) -> String {
    let decimals = if value.abs() < 1e-6 { 1 } else { digits - 1 };
    let short: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e12).contains(&short.abs()) {
        format!("{}", short + 0.0)
    } else {
        format!("{short:e}")
    }
}
