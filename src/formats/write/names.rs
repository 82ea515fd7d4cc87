//! Names that a format can hold, as this crate, HiGHS, GLPK, Clp and CPLEX read it.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::formats::auxiliary;
use crate::formats::error::Warning;
use crate::formats::lp::is_keyword;
use crate::formats::text::{is_one_of, quote};
use crate::model::Model;

#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Mps,
    Lp,
}

/// The most bytes that GLPK and CPLEX take, and the most that leave room for a number at the end.
const LONGEST: usize = 255;
const LONGEST_STEM: usize = 240;

pub(super) struct Names {
    pub model: String,
    pub objective: String,
    pub columns: Vec<String>,
    pub rows: Vec<String>,
}

pub(super) fn choose(model: &Model, format: Format) -> (Names, Vec<Warning>) {
    let mut warnings = Vec::new();
    let columns = distinct("column", model.columns().map(|j| model.column_name(j)), format, &mut warnings);
    let rows = distinct("row", model.rows().map(|i| model.row_name(i)), format, &mut warnings);
    let name = model.name().replace(char::is_control, " ").trim().to_owned();
    if name != model.name() {
        warnings.push(Warning(format!("the model's name is written as {}", quote(name.as_bytes()))));
    }
    (Names { model: name, objective: unlike("obj", &rows), columns, rows }, warnings)
}

/// `stem`, with as many underscores as set it apart from `names`.
pub(super) fn unlike(stem: &str, names: &[String]) -> String {
    let mut name = stem.to_owned();
    while names.contains(&name) {
        name.push('_');
    }
    name
}

/// A name that can stay does, and the others keep as much of theirs as they can.
fn distinct<'a>(
    kind: &str,
    given: impl Iterator<Item = Cow<'a, str>> + Clone,
    format: Format,
    warnings: &mut Vec<Warning>,
) -> Vec<String> {
    let mut names: Vec<String> = given.map(Cow::into_owned).collect();
    let mut taken = HashSet::new();
    let replaced: Vec<usize> =
        (0..names.len()).filter(|&k| !(format.holds(&names[k]) && taken.insert(names[k].clone()))).collect();
    let Some(&first) = replaced.first() else { return names };
    let example = quote(names[first].as_bytes());
    let mut copies: HashMap<String, usize> = HashMap::new();
    for &k in &replaced {
        let stem = format.nearest(&names[k]);
        let copy = copies.entry(stem.clone()).or_insert(1);
        names[k].clone_from(&stem);
        while !taken.insert(names[k].clone()) {
            *copy += 1;
            names[k] = format!("{stem}_{copy}");
        }
    }
    warnings.push(Warning(format!(
        "{kind} names that are repeated or that the format cannot hold are replaced, {} in all: {example} is \
         written as {}",
        replaced.len(),
        quote(names[first].as_bytes())
    )));
    names
}

impl Format {
    fn holds(self, name: &str) -> bool {
        name.len() <= LONGEST && name.chars().all(|c| self.allows(c)) && !self.misreads(name)
    }

    fn nearest(self, name: &str) -> String {
        let replace = |c: char| match c {
            _ if self.allows(c) => c,
            '[' => '(',
            ']' => ')',
            _ => '_',
        };
        let mut name: String = name.chars().map(replace).collect();
        while name.len() > LONGEST_STEM {
            name.pop();
        }
        if self.misreads(&name) { format!("_{name}") } else { name }
    }

    fn allows(self, c: char) -> bool {
        match self {
            Self::Mps => !c.is_whitespace() && !c.is_control(),
            Self::Lp => c.is_ascii_alphanumeric() || "!\"#$%&(),.;?@_`'{}|~".contains(c),
        }
    }

    /// Whether some reader would take the name for a number, a comment or a keyword.
    fn misreads(self, name: &str) -> bool {
        let word = name.as_bytes();
        name.starts_with(auxiliary::PREFIX)
            || match self {
                Self::Mps => {
                    name.starts_with(['*', '$'])
                        // Clp joins a lone sign to the next word.
                        || matches!(name, "+" | "-")
                        || is_one_of(
                            word,
                            &["'MARKER'", "NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"],
                        )
                }
                Self::Lp => {
                    matches!(word, [b'0'..=b'9' | b'.' | b';', ..])
                        // CPLEX takes these for the exponent of the number before them.
                        || matches!(word, [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'.' | b'e' | b'E', ..])
                        || word.get(..3).is_some_and(|start| is_one_of(start, &["inf", "nan"]))
                        || is_one_of(word, &["free", "subject", "such"])
                        || is_keyword(word)
                }
            }
    }
}
