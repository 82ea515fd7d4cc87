//! `omega-lp check --exact`

use std::io::{self, Write};
use std::process::ExitCode;

use omega_lp::exact::{Fraction, Fractions, Refusal};
use omega_lp::{Model, Warning};
use serde::Serialize;

use crate::arguments::Check;
use crate::check::{Claim, REFUSED, has_crossed_bounds};
use crate::failure::Failure;
use crate::memory::Limits;
use crate::solution_file::{Entry, Matched, SolutionFile};
use crate::start::{self, StartFile};
use crate::{output, results};

/// The `--json` object.
#[derive(Serialize)]
struct Verdict {
    holds: bool,
    checked: Claim,
    /// True, as in the summary of a solve, if the claim was proved.
    exact: bool,
    objective: Option<f64>,
    exact_objective: Option<String>,
    /// Why it was not.
    message: Option<String>,
    warnings: Vec<String>,
}

/// What the verifier has made of a claim. An optimum comes with its numbers.
struct Finding {
    claim: Claim,
    outcome: Result<Option<Fractions>, Refusal>,
}

pub(crate) fn run(arguments: &Check) -> Result<ExitCode, Failure> {
    let limits = Limits::new(None, None);
    let path = &arguments.solution;
    let parsed = arguments.input.read(&limits)?;
    let model = &parsed.model;
    let mut warnings: Vec<_> = parsed.warnings.iter().map(Warning::to_string).collect();
    let finding = if start::is_solution(path) {
        verify_solution(model, &SolutionFile::read(path, limits.reading)?)
    } else {
        verify_basis(model, StartFile::read(path, model, limits.reading, &mut warnings)?)
    };
    let Finding { claim, outcome } = finding.map_err(|cause| Failure::in_file(path, cause))?;
    if let Err(Refusal::Unchecked(error)) = outcome {
        return Err(Failure::in_file(&arguments.input.file, error));
    }

    let objective = outcome.as_ref().ok().and_then(|vertex| vertex.as_ref()?.objective());
    let verdict = Verdict {
        holds: outcome.is_ok(),
        checked: claim,
        exact: outcome.is_ok(),
        objective: objective.as_ref().map(Fraction::to_f64),
        exact_objective: objective.as_ref().map(Fraction::to_string),
        message: outcome.err().map(|refusal| refusal.to_string()),
        warnings,
    };
    verdict.warnings.iter().for_each(output::warn);
    output::print(
        |out| if arguments.json { results::write_line(out, &verdict) } else { verdict.report(out) },
    )?;
    Ok(if verdict.holds { ExitCode::SUCCESS } else { ExitCode::from(REFUSED) })
}

fn verify_basis(model: &Model, start: StartFile) -> Result<Finding, String> {
    let StartFile::Basis(basis) = start else {
        return Err(
            "--exact needs a basis or a ray, and the file has neither: solve with --basis OUT.bas".into()
        );
    };
    Ok(Finding { claim: Claim::Optimality, outcome: model.check_basis_exactly(&basis).map(Some) })
}

fn verify_solution(model: &Model, file: &SolutionFile) -> Result<Finding, String> {
    let [columns, rows] = file.arrange_all(model)?;
    let ray = |entries| fractions(entries, |entry| (&entry.exact_ray, entry.ray));
    let (claim, outcome) = match file.status.as_deref() {
        Some("infeasible") if has_crossed_bounds(model) => (Claim::Infeasibility, Ok(())),
        Some("infeasible") => (Claim::Infeasibility, model.check_infeasibility_exactly(&ray(&rows)?)),
        Some("unbounded") => {
            let values = fractions(&columns, |entry| (&entry.exact_value, entry.value))?;
            (Claim::Unboundedness, model.check_unboundedness_exactly(&values, &ray(&columns)?))
        }
        _ => return verify_basis(model, StartFile::from_solution(file, model, &mut Vec::new())?),
    };
    Ok(Finding { claim, outcome: outcome.map(|()| None) })
}

/// Each entry's fraction, or else its number at face value, or else 0.
fn fractions(
    matched: &Matched<'_>,
    field: impl Fn(&Entry) -> (&Option<String>, Option<f64>),
) -> Result<Vec<Fraction>, String> {
    let mut fractions = Vec::new();
    for entry in &matched.entries {
        fractions.push(match entry.map(&field) {
            Some((Some(text), _)) => text.parse().map_err(|error| format!("{error}, and not as {text:?}"))?,
            Some((None, Some(number))) => Fraction::from_f64(number).ok_or("a number is not finite")?,
            _ => Fraction::default(),
        });
    }
    Ok(fractions)
}

impl Verdict {
    fn report(&self, out: &mut dyn Write) -> io::Result<()> {
        let verdict = if self.holds { "holds" } else { "does not hold" };
        writeln!(out, "verdict     the solution {verdict} in rational arithmetic")?;
        writeln!(out, "checked     {}", self.checked.in_words())?;
        if let Some(message) = &self.message {
            writeln!(out, "because     {}", output::printable(message))?;
        }
        if let Some(objective) = self.objective {
            writeln!(out, "objective   {objective:?}")?;
        }
        Ok(())
    }
}
