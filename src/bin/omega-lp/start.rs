//! `--start`: a basis or a solution from a file, in the model's order.

use std::fs::File;
use std::path::Path;

use omega_lp::{Basis, BasisStatus, Model, Reader, Start, Warning};

use crate::arguments::has_extension;
use crate::failure::Failure;
use crate::solution_file::{Entry, Matched, SolutionFile};

const STATUSES: [BasisStatus; 4] =
    [BasisStatus::Basic, BasisStatus::Lower, BasisStatus::Upper, BasisStatus::Zero];

pub(crate) enum StartFile {
    Basis(Basis),
    Point { values: Vec<f64>, duals: Vec<f64> },
}

impl StartFile {
    pub(crate) fn read(
        path: &Path,
        model: &Model,
        max_memory: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        if is_solution(path) {
            let file = SolutionFile::read(path, max_memory)?;
            return Self::from_solution(&file, model, warnings)
                .map_err(|cause| Failure::in_file(path, cause));
        }
        let file = File::open(path).map_err(|error| Failure::in_file(path, error))?;
        let parsed =
            Reader::new().max_memory(max_memory).read_basis(file, &path.display().to_string(), model);
        let parsed = parsed.map_err(|error| Failure::Work(error.to_string()))?;
        warnings.extend(parsed.warnings.iter().map(Warning::to_string));
        Ok(Self::Basis(parsed.basis))
    }

    pub(crate) fn from_solution(
        file: &SolutionFile,
        model: &Model,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let columns = file.arrange(&file.columns, model.columns().map(|column| model.column_name(column)));
        let rows = file.arrange(&file.rows, model.rows().map(|row| model.row_name(row)));
        if let Some(name) = columns.unknown.or(rows.unknown) {
            if columns.entries.iter().chain(&rows.entries).all(Option::is_none) {
                return Err("none of the names in the start is in the model: is it another model's?".into());
            }
            warnings.push(format!("some names in the start are not in the model, such as {name:?}"));
        }
        let has_basis = file.columns.iter().chain(&file.rows).any(|entry| entry.basis.is_some());
        if has_basis && model.integer_columns().len() == 0 {
            let columns = statuses(&columns, BasisStatus::Zero)?;
            return Ok(Self::Basis(Basis::new(columns, statuses(&rows, BasisStatus::Basic)?)));
        }
        Ok(Self::Point {
            values: numbers(&columns, |entry| entry.value),
            duals: numbers(&rows, |entry| entry.dual),
        })
    }

    pub(crate) fn start(&self) -> Start<'_> {
        match self {
            Self::Basis(basis) => Start::Basis(basis),
            Self::Point { values, duals } => Start::Point { values, duals },
        }
    }
}

/// Any other file is read as a basis.
pub(crate) fn is_solution(path: &Path) -> bool {
    ["json", "sol", "highs"].iter().any(|extension| has_extension(path, extension))
}

fn statuses(matched: &Matched<'_>, if_missing: BasisStatus) -> Result<Vec<BasisStatus>, String> {
    let parse = |word: &String| {
        let known = STATUSES.into_iter().find(|status| status.to_string() == *word);
        known.ok_or_else(|| format!("a basis status must be basic, lower, upper or zero, and not {word:?}"))
    };
    let words = matched.entries.iter().map(|entry| entry.and_then(|entry| entry.basis.as_ref()));
    words.map(|word| word.map_or(Ok(if_missing), parse)).collect()
}

fn numbers(matched: &Matched<'_>, number: fn(&Entry) -> Option<f64>) -> Vec<f64> {
    matched.entries.iter().map(|entry| entry.and_then(number).unwrap_or(0.0)).collect()
}
