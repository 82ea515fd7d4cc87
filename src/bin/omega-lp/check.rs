//! `omega-lp check`

use std::io::{self, Write};
use std::process::ExitCode;

use omega_lp::{Model, ModelError, Warning};
use serde::Serialize;

use crate::arguments::Check;
use crate::failure::Failure;
use crate::memory::Limits;
use crate::solution_file::{Entry, Matched, SolutionFile};
use crate::{output, results};

/// The exit status for a solution that does not hold.
pub(crate) const REFUSED: u8 = 5;

#[derive(Serialize, Clone, Copy, PartialEq, Default)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Claim {
    Optimality,
    #[default]
    Feasibility,
    Infeasibility,
    Unboundedness,
}

impl Claim {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Optimality => "optimality",
            Self::Feasibility => "feasibility only, because the file has no duals and no ray",
            Self::Infeasibility => "the proof of infeasibility",
            Self::Unboundedness => "the proof of unboundedness",
        }
    }
}

/// The `--json` object. A figure that was not measured, or is not finite, is `null`.
#[derive(Serialize, Default)]
struct Verdict {
    holds: bool,
    checked: Claim,
    objective: Option<f64>,
    primal_residual: Option<f64>,
    dual_residual: Option<f64>,
    gap: Option<f64>,
    /// How far the objective that the file states is from that of its values.
    objective_error: Option<f64>,
    ray_error: Option<f64>,
    /// The largest distance of an integer column from a whole number.
    integer_error: Option<f64>,
    warnings: Vec<String>,
}

pub(crate) fn run(arguments: &Check) -> Result<ExitCode, Failure> {
    let limits = Limits::new(None, None);
    let file = SolutionFile::read(&arguments.solution, limits.reading)?;
    let mut parsed = arguments.input.read(&limits)?;
    if arguments.integer {
        parsed.keep_integer_columns();
    }
    let model = &parsed.model;
    let [columns, rows] =
        file.arrange_all(model).map_err(|cause| Failure::in_file(&arguments.solution, cause))?;

    let mut verdict = measure(model, &file, &columns, &rows)
        .map_err(|error| Failure::in_file(&arguments.input.file, error))?;
    let holds = verdict.errors().all(|(_, error)| error <= arguments.tolerance);
    verdict.holds = holds;
    verdict.warnings.splice(..0, parsed.warnings.iter().map(Warning::to_string));
    verdict.warnings.iter().for_each(output::warn);
    output::print(|out| {
        if arguments.json {
            results::write_line(out, &verdict)
        } else {
            verdict.report(out, arguments.tolerance)
        }
    })?;
    Ok(if verdict.holds { ExitCode::SUCCESS } else { ExitCode::from(REFUSED) })
}

/// Checks the most that the file has the numbers for.
fn measure(
    model: &Model,
    file: &SolutionFile,
    columns: &Matched<'_>,
    rows: &Matched<'_>,
) -> Result<Verdict, ModelError> {
    let mut verdict = Verdict::default();
    if file.status.as_deref() == Some("infeasible") {
        let ray = numbers(rows, |entry| entry.ray);
        let error = match ray {
            _ if has_crossed_bounds(model) => 0.0,
            Some(ray) => model.check_infeasibility(&ray)?,
            None => {
                verdict.warnings.push("the file has no ray, so it cannot prove infeasibility".into());
                f64::INFINITY
            }
        };
        return Ok(Verdict { checked: Claim::Infeasibility, ray_error: Some(error), ..verdict });
    }

    let absent = columns.entries.iter().filter(|entry| entry.is_none()).count();
    if absent > 0 {
        verdict.warnings.push(format!("the file leaves out {absent} of the columns, which are taken as 0"));
    }
    let value = |entry: &Option<&Entry>| entry.map_or(0.0, |entry| entry.value.unwrap_or(f64::NAN));
    let values: Vec<_> = columns.entries.iter().map(value).collect();
    let summands = || {
        let linear = model.columns().map(|j| model.cost(j) * values[j.index()]);
        linear
            .chain(model.quadratic_entries().map(|(i, j, q)| q * values[i.index()] * values[j.index()] / 2.0))
    };
    let objective = summands().sum::<f64>() + model.constant();
    let terms: f64 = summands().map(f64::abs).sum();
    verdict.objective = Some(objective);
    verdict.objective_error =
        file.objective.map(|stated| (stated - objective).abs() / (1.0 + terms + model.constant().abs()));

    verdict.integer_error = model
        .integer_columns()
        .map(|j| (values[j.index()] - values[j.index()].round()).abs())
        .reduce(f64::max);

    let no_duals = vec![0.0; model.row_count()];
    verdict.primal_residual = Some(model.check(&values, &no_duals)?.primal);
    if file.status.as_deref() == Some("unbounded") {
        if let Some(ray) = numbers(columns, |entry| entry.ray) {
            verdict.checked = Claim::Unboundedness;
            verdict.ray_error = Some(model.check_unboundedness(&ray)?);
        }
    } else if verdict.integer_error.is_none()
        && let Some(duals) = numbers(rows, |entry| entry.dual).or(no_duals.is_empty().then_some(no_duals))
    {
        let residuals = model.check(&values, &duals)?;
        verdict.checked = Claim::Optimality;
        verdict.dual_residual = Some(residuals.dual);
        verdict.gap = Some(residuals.gap);
    }
    Ok(verdict)
}

/// One number of each entry, with 0 for those that lack it. Nothing if all do.
fn numbers(matched: &Matched<'_>, field: impl Fn(&Entry) -> Option<f64>) -> Option<Vec<f64>> {
    let found = matched.entries.iter().map(|entry| entry.and_then(&field));
    found.clone().any(|number| number.is_some()).then(|| found.map(Option::unwrap_or_default).collect())
}

pub(crate) fn has_crossed_bounds(model: &Model) -> bool {
    let columns = model.columns().map(|column| model.column_bounds(column));
    let mut bounds = columns.chain(model.rows().map(|row| model.row_bounds(row)));
    bounds
        .any(|range| range.is_empty() || *range.start() == f64::INFINITY || *range.end() == f64::NEG_INFINITY)
}

impl Verdict {
    fn errors(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let errors = [
            ("primal", self.primal_residual),
            ("dual", self.dual_residual),
            ("gap", self.gap),
            ("stated objective", self.objective_error),
            ("ray", self.ray_error),
            ("integer", self.integer_error),
        ];
        errors.into_iter().filter_map(|(name, error)| Some((name, error?)))
    }

    fn report(&self, out: &mut dyn Write, tolerance: f64) -> io::Result<()> {
        let verdict = if self.holds { "holds" } else { "does not hold" };
        writeln!(out, "verdict     the solution {verdict} to a tolerance of {tolerance:e}")?;
        writeln!(out, "checked     {}", self.checked.in_words())?;
        if let Some(objective) = self.objective {
            writeln!(out, "objective   {objective:?}")?;
        }
        let errors: Vec<_> = self.errors().map(|(name, error)| format!("{name} {error:.1e}")).collect();
        writeln!(out, "residuals   {}", errors.join(", "))
    }
}
