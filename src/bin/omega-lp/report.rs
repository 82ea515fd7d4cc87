//! Results for people.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use omega_lp::exact::Fractions;
use omega_lp::{BasisStatus, Iteration, Model, Residuals, SearchProgress, Sense, Stage, Status};

use crate::output::printable;
use crate::results::{Run, explanation, fraction};

/// A table of values is shown for at most this many columns, and one of activities for as many rows.
const LISTED: usize = 30;
/// An objective of more characters is left to `--json` and the solution file.
const LONGEST_FRACTION: usize = 70;

const SEARCH_HEADING: &str = "    nodes      open         objective             bound       gap   seconds";
const ITERATION_HEADING: &str = "iteration         objective    primal      dual       gap   seconds";

pub(crate) fn size(model: &Model) -> String {
    let name = if model.name().is_empty() { "model".into() } else { printable(model.name()) };
    let sense = if model.sense() == Sense::Maximize { "maximise" } else { "minimise" };
    let kind = if model.is_quadratic() { " a quadratic objective" } else { "" };
    let integer = match model.integer_columns().len() {
        0 => String::new(),
        count => format!(" ({count} integer)"),
    };
    format!(
        "{name}: {sense}{kind}, {}, {}{integer}, {}",
        counted(model.row_count() as u64, "row"),
        counted(model.column_count() as u64, "column"),
        counted(model.nonzero_count() as u64, "nonzero")
    )
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn heading(model: &Model) -> &'static str {
    if model.integer_columns().len() > 0 { SEARCH_HEADING } else { ITERATION_HEADING }
}

pub(crate) fn iteration(iteration: &Iteration) -> String {
    let Iteration { number, objective, primal_residual, dual_residual, gap, seconds, .. } = iteration;
    if let Some(SearchProgress { nodes, open_nodes, bound, .. }) = iteration.search {
        let [objective, bound] = [*objective, bound]
            .map(|number| if number.is_finite() { format!("{number:.8e}") } else { "none".into() });
        return format!(
            "{nodes:>9} {open_nodes:>9} {objective:>17} {bound:>17} {:>9} {seconds:>9.3}",
            percent(*gap)
        );
    }
    let (number, gap) = match iteration.simplex_iterations {
        Some(steps) => (steps.to_string(), "simplex".into()),
        None => (number.to_string(), format!("{gap:.1e}")),
    };
    format!(
        "{number:>9} {objective:>17.8e} {primal_residual:>9.1e} {dual_residual:>9.1e} {gap:>9} {seconds:>9.3}"
    )
}

fn percent(gap: f64) -> String {
    if gap.is_finite() { format!("{}%", rounded(100.0 * gap, 3)) } else { "unknown".into() }
}

pub(crate) fn stage(stage: Stage, seconds: f64) -> String {
    format!("{stage:<57} {seconds:>9.3}")
}

pub(crate) fn result(out: &mut dyn Write, run: &Run<'_>) -> io::Result<()> {
    let Run { model, solution, method, backend, .. } = run;
    let caveat = if run.is_relaxed {
        " for the relaxation: add --integer to enforce the integer variables"
    } else {
        ""
    };
    writeln!(out, "status      {}{caveat}", solution.status())?;
    if let Some(explanation) = explanation(run) {
        writeln!(out, "because     {}", printable(&explanation))?;
    }
    if let Some((objective, residuals)) = solution.objective().zip(solution.residuals()) {
        let caveat = if solution.status() == Status::Optimal { "" } else { " at the best point so far" };
        writeln!(out, "objective   {}{caveat}", rounded(objective, 10))?;
        if let Some(bound) = solution.bound() {
            writeln!(out, "bound       {}, a gap of {}", rounded(bound, 10), percent(residuals.gap))?;
            writeln!(out, "residuals   primal {:.1e}", residuals.primal)?;
        } else if !solution.is_exact() {
            let Residuals { primal, dual, gap, .. } = residuals;
            writeln!(out, "residuals   primal {primal:.1e}, dual {dual:.1e}, gap {gap:.1e}")?;
        }
    } else if let Some(bound) = solution.bound().filter(|bound| bound.is_finite()) {
        writeln!(out, "bound       {}, and no feasible point so far", rounded(bound, 10))?;
    }
    if solution.is_exact() {
        let objective =
            fraction(solution, Fractions::objective).filter(|text| text.len() <= LONGEST_FRACTION);
        let objective = objective.map(|text| format!("; the objective is {text}")).unwrap_or_default();
        writeln!(out, "proof       in rational arithmetic{objective}")?;
    }
    let mut route = format!("{method} on {backend}");
    route.extend(solution.normal_equations().map(|kind| format!(", {kind} normal equations")));
    let maintained = solution.maintained_iterations();
    if (1..solution.iterations()).contains(&maintained) {
        route += &format!(" (maintained for {maintained} of {} iterations)", solution.iterations());
    }
    route.extend(solution.is_dualized().then_some(", through the dual"));
    route.extend(
        solution.settled_by().filter(|&by| by != method.to_string()).map(|by| format!("; settled by {by}")),
    );
    writeln!(out, "method      {route}")?;
    if solution.attempts().len() > 1 {
        writeln!(out, "attempts    {}", solution.attempts().join(", "))?;
    }
    let mut work = counted(solution.iterations(), "interior-point iteration");
    if solution.basis().is_some() || solution.simplex_iterations() > 0 {
        work += &format!(" and {}", counted(solution.simplex_iterations(), "simplex iteration"));
    }
    if let Some(nodes) = solution.nodes() {
        work = format!("{}, {work}", counted(nodes, "node"));
    }
    writeln!(out, "work        {work} in {:.3} s", solution.time().as_secs_f64())?;

    if solution.status() == Status::Infeasible && solution.certificate().is_some() {
        return writeln!(
            out,
            "\nTo find the conflicting constraints and a repair, run omega-lp explain on this model."
        );
    }
    if solution.objective().is_none() {
        return Ok(());
    }
    if model.column_count() > LISTED {
        return writeln!(out, "\nTo get the values, add --solution OUT.json or --solution OUT.sol.");
    }
    let has_duals = solution.nodes().is_none();
    let columns = model.columns().map(|j| Line {
        name: printable(&model.column_name(j)),
        value: solution.value(j),
        price: has_duals.then(|| solution.reduced_cost(j)),
        status: solution.basis().and_then(|basis| basis.column(j)),
        range: solution.cost_range(j),
    });
    table(
        out,
        "column",
        ["value", "reduced cost", "basis", "lowest cost", "highest cost"],
        columns.collect(),
    )?;
    if model.row_count() > LISTED {
        return Ok(());
    }
    let rows = model.rows().map(|i| Line {
        name: printable(&model.row_name(i)),
        value: solution.activity(i),
        price: has_duals.then(|| solution.dual(i)),
        status: solution.basis().and_then(|basis| basis.row(i)),
        range: solution.bound_range(i),
    });
    table(out, "row", ["activity", "dual", "basis", "lowest bound", "highest bound"], rows.collect())
}

/// A column or a row in a table.
struct Line {
    name: String,
    value: f64,
    price: Option<f64>,
    status: Option<BasisStatus>,
    range: Option<RangeInclusive<f64>>,
}

impl Line {
    fn cells(&self) -> impl Iterator<Item = String> {
        let ends = self.range.iter().flat_map(|range| [*range.start(), *range.end()]);
        let show = |number: f64| rounded(number, 7);
        std::iter::once(self.value)
            .chain(self.price)
            .map(show)
            .chain(self.status.map(|status| status.to_string()))
            .chain(ends.map(show))
    }
}

fn table(out: &mut dyn Write, names: &str, headings: [&str; 5], lines: Vec<Line>) -> io::Result<()> {
    const WIDEST_NAME: usize = 60;
    let Some(longest) = lines.iter().map(|line| line.name.chars().count()).max() else { return Ok(()) };
    let width = longest.clamp(names.len(), WIDEST_NAME);
    write!(out, "\n{names:<width$}")?;
    headings.iter().zip(lines[0].cells()).try_for_each(|(heading, _)| write!(out, " {heading:>14}"))?;
    for line in lines {
        write!(out, "\n{:<width$}", line.name)?;
        line.cells().try_for_each(|cell| write!(out, " {cell:>14}"))?;
    }
    writeln!(out)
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
