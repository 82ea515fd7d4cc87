//! Reading a solution, ours or another program's, and matching its names to a model's.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::path::Path;

use omega_lp::Model;
use serde::Deserialize;

use crate::failure::Failure;
use crate::results::{SOLUTION_VERSION, highs_name, sol_name};
use crate::text_file;

/// What a file states. A number that it leaves out or gives as `null` is nothing.
#[derive(Default, Deserialize)]
pub(crate) struct SolutionFile {
    version: Option<u32>,
    pub status: Option<String>,
    pub objective: Option<f64>,
    pub columns: Vec<Entry>,
    #[serde(default)]
    pub rows: Vec<Entry>,
    #[serde(skip)]
    format: Format,
}

#[derive(Default, Deserialize)]
pub(crate) struct Entry {
    pub name: String,
    pub value: Option<f64>,
    pub dual: Option<f64>,
    pub ray: Option<f64>,
    pub basis: Option<String>,
    pub exact_value: Option<String>,
    pub exact_ray: Option<String>,
}

#[derive(Default, Clone, Copy, PartialEq)]
enum Format {
    #[default]
    Json,
    /// `name value` lines, as we, Gurobi, SCIP and MIPLIB write them.
    Pairs,
    Highs,
    Cbc,
}

/// A file's entries in the model's order.
pub(crate) struct Matched<'a> {
    /// One for each of the model's names.
    pub entries: Vec<Option<&'a Entry>>,
    /// The first of the file's names that the model lacks, or has fewer times.
    pub unknown: Option<&'a str>,
}

impl SolutionFile {
    /// The format is told from the contents.
    pub(crate) fn read(path: &Path, max_memory: u64) -> Result<Self, Failure> {
        let text = text_file::read(path, max_memory).map_err(|error| Failure::in_file(path, error))?;
        let text = text.trim_start_matches('\u{feff}');
        let is_json =
            text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
        let file = if is_json {
            serde_json::from_str(text).map_err(|error| error.to_string())
        } else {
            Self::parse(text)
        };
        match file.map_err(|cause| Failure::in_file(path, cause))? {
            Self { version: Some(version), .. } if version > SOLUTION_VERSION => Err(Failure::in_file(
                path,
                format!(
                    "this omega-lp reads version {SOLUTION_VERSION} of the format, and the file has version {version}"
                ),
            )),
            file => Ok(file),
        }
    }

    /// The columns and the rows in the model's order. It fails if the file names one that the model lacks.
    pub(crate) fn arrange_all(&self, model: &Model) -> Result<[Matched<'_>; 2], String> {
        let columns = self.arrange(&self.columns, model.columns().map(|column| model.column_name(column)));
        let rows = self.arrange(&self.rows, model.rows().map(|row| model.row_name(row)));
        for (kind, unknown) in [("column", columns.unknown), ("row", rows.unknown)] {
            if let Some(name) = unknown {
                return Err(format!("the {kind} {name:?} is not in the model, or is given too often"));
            }
        }
        Ok([columns, rows])
    }

    /// A name that comes several times is matched in order.
    pub(crate) fn arrange<'a, 'm>(
        &self,
        entries: &'a [Entry],
        names: impl Iterator<Item = Cow<'m, str>>,
    ) -> Matched<'a> {
        let mut by_name: HashMap<&str, VecDeque<usize>> = HashMap::new();
        for (k, entry) in entries.iter().enumerate() {
            by_name.entry(&entry.name).or_default().push_back(k);
        }
        let find = |name: Cow<'m, str>| {
            let written = match self.format {
                Format::Json | Format::Cbc => name,
                Format::Pairs => sol_name(&name).into(),
                Format::Highs => highs_name(&name).into(),
            };
            Some(&entries[by_name.get_mut(&*written)?.pop_front()?])
        };
        let found = names.map(find).collect();
        let unknown = by_name.values().flatten().min().map(|&k| &*entries[k].name);
        Matched { entries: found, unknown }
    }

    fn parse(text: &str) -> Result<Self, String> {
        let first = text.lines().find(|line| !line.trim().is_empty()).ok_or("the file is empty")?;
        let format = match first.trim() {
            "Model status" => Format::Highs,
            first if first.contains(" - objective value ") => Format::Cbc,
            _ => Format::Pairs,
        };
        let mut file = Self { format, ..Self::default() };
        let mut part = HighsPart::default();
        let mut last_index = None;
        for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()) {
            let outcome = match format {
                Format::Highs => file.highs_line(line, &mut part),
                Format::Cbc => file.cbc_line(line, &mut last_index),
                _ => file.pair_line(line),
            };
            outcome.map_err(|cause| format!("line {number}: {cause}"))?;
        }
        Ok(file)
    }

    fn pair_line(&mut self, line: &str) -> Result<(), String> {
        let after = |starts: &[&str]| starts.iter().find_map(|start| line.strip_prefix(start)).map(str::trim);
        if let Some(objective) = after(&["# Objective value =", "=obj=", "objective value:"]) {
            self.objective = Some(number(objective)?);
        } else if let Some(status) = after(&["# Status =", "solution status:"]) {
            self.status = Some(status.into());
        } else if let Some(version) = after(&["# omega-lp solution, version"]) {
            self.version = version.parse().ok();
        } else if !line.starts_with('#') {
            // SCIP adds the column's cost.
            let (name, value) = pair(line.rsplit_once("(obj:").map_or(line, |(pair, _)| pair))?;
            self.columns.push(Entry { name, value: Some(value), ..Entry::default() });
        }
        Ok(())
    }

    /// `index name value reduced-cost`, after a line with the status and the objective.
    ///
    /// With `-printingOptions all` or `rows` the rows come first, and only an index that does not rise shows that.
    /// Their duals are left out: after branching, they are those of another model.
    fn cbc_line(&mut self, line: &str, last_index: &mut Option<usize>) -> Result<(), String> {
        // The objective has too few digits to be checked.
        if line.contains(" - objective value ") {
            return Ok(());
        }
        let [index, name, value, _] = *line.trim_start_matches("**").split_whitespace().collect::<Vec<_>>()
        else {
            return Err("expected an index, a name, a value and a reduced cost".into());
        };
        let index = index.parse().map_err(|_| "the line does not begin with an index")?;
        if last_index.is_some_and(|last| index <= last) {
            if !self.rows.is_empty() {
                return Err("the indices begin again after the rows and the columns".into());
            }
            self.rows = std::mem::take(&mut self.columns);
        }
        *last_index = Some(index);
        self.columns.push(Entry { name: name.into(), value: Some(number(value)?), ..Entry::default() });
        Ok(())
    }

    fn highs_line(&mut self, line: &str, part: &mut HighsPart) -> Result<(), String> {
        match *line.split_whitespace().collect::<Vec<_>>() {
            ["#", "Columns" | "Rows", ..] => part.list = line.split_whitespace().nth(1).map(String::from),
            ["#", heading, ..] => *part = HighsPart { heading: heading.into(), list: None },
            ["Objective", objective] if part.list.is_none() => self.objective = Some(number(objective)?),
            ["Infeasible"] if part.heading.is_empty() => self.status = Some("infeasible".into()),
            // The sparse style adds the column's index.
            [name, value, ..] => match (&*part.heading, part.list.as_deref()) {
                ("Primal", Some("Columns")) => {
                    self.columns.push(Entry {
                        name: name.into(),
                        value: Some(number(value)?),
                        ..Entry::default()
                    });
                }
                ("Dual", Some("Rows")) => {
                    self.rows.push(Entry {
                        name: name.into(),
                        dual: Some(number(value)?),
                        ..Entry::default()
                    });
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }
}

/// Where a line stands in HiGHS's file: under `Primal`, `Dual` or `Basis`, and among `Columns` or `Rows`.
#[derive(Default)]
struct HighsPart {
    heading: String,
    list: Option<String>,
}

/// A name may hold spaces.
fn pair(line: &str) -> Result<(String, f64), String> {
    let (name, value) =
        line.trim_end().rsplit_once(char::is_whitespace).ok_or("expected a name and a value")?;
    Ok((name.trim_end().into(), number(value)?))
}

fn number(word: &str) -> Result<f64, String> {
    word.parse().map_err(|_| format!("{:?} is not a number", word.chars().take(60).collect::<String>()))
}
