//! Removing rows and columns whose part in the answer is plain.
//!
//! Each rule has a file. So has each kind of step that several rules take, with the record that undoes it.

mod bound;
mod dependent_equation;
mod dominated_column;
mod dominated_row;
mod doubleton_equation;
mod duplicate_column;
mod duplicate_row;
mod empty_column;
mod empty_row;
mod fixed_column;
mod forcing_row;
mod free_singleton;
mod implied_free;
mod matrix;
mod singleton_row;
mod substitution;
#[cfg(test)]
mod tests;
mod undo;
mod work;

use omega_lp_backend::Proceed;

use undo::{Undo, unwind};
use work::Work;

use crate::linalg::standard::is_dense;
use crate::model::{Answer, Problem};
use crate::support::memory::Budget;

/// Each round reads the whole matrix, so they end when one removes less than this share of what is left.
const WORTHWHILE_SHARE: usize = 500;
const MOST_ROUNDS: usize = 30;
/// A line shorter than this is sparse, however small the model. One longer than this is dense, however large.
const SHORTEST_DENSE: usize = 16;
const LONGEST_SPARSE: usize = 200;
/// A copy of the matrix by rows, and at worst two more in edited lines and one in records.
const SPARSE_BYTES_PER_ENTRY: f64 = 100.0;

/// A rule removes what it can, or ends presolve with a ray.
type Rule = fn(&mut Work<'_>) -> Result<(), Answer>;

/// These cost a dense model little, and change no entry of the matrix.
const RULES: &[Rule] = &[
    fixed_column::apply,
    singleton_row::apply,
    forcing_row::apply,
    dominated_column::apply,
    free_singleton::apply,
    duplicate_row::apply,
    duplicate_column::apply,
    empty_column::apply,
    empty_row::apply,
];

/// These read the matrix by rows, and find little where it is dense.
const SPARSE_RULES: &[Rule] = &[doubleton_equation::apply, implied_free::apply, dominated_row::apply];

/// A smaller problem, and the way back from its answers.
pub(crate) struct Presolved<'a> {
    original: &'a Problem<'a>,
    /// Nothing if no rule applied.
    reduced: Option<Problem<'static>>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    records: Vec<Box<dyn Undo>>,
}

/// Applies the rules until little changes, or `proceed` says to stop. If they settle the problem, the `Err`
/// is its answer.
pub(crate) fn presolve<'a>(
    problem: &'a Problem<'a>,
    budget: Budget,
    proceed: Proceed<'_>,
) -> Result<Presolved<'a>, Answer> {
    let has_room = |bytes: f64| budget.claim_early(bytes * problem.columns.entries() as f64).is_ok();
    // Without room for a copy of the matrix, the solve may still fit, or can say how much it needs.
    if !has_room((size_of::<f64>() + size_of::<u32>()) as f64) {
        return Ok(Presolved::unchanged(problem));
    }
    let mut work = Work::new(problem, proceed);
    match reduce(&mut work, &|| has_room(SPARSE_BYTES_PER_ENTRY)) {
        Ok(()) => Presolved::new(problem, work),
        Err(ray) => Err(unwind(problem, &work.records, ray)),
    }
}

fn reduce(work: &mut Work<'_>, has_room_to_edit: &dyn Fn() -> bool) -> Result<(), Answer> {
    repeat(work, RULES)?;
    if is_sparse(work) && has_room_to_edit() {
        repeat(work, &[SPARSE_RULES, RULES].concat())?;
        if !work.must_stop() {
            dependent_equation::apply(work)?;
        }
    }
    Ok(())
}

fn repeat(work: &mut Work<'_>, rules: &[Rule]) -> Result<(), Answer> {
    for _ in 0..MOST_ROUNDS {
        let before = work.size();
        for rule in rules {
            if work.must_stop() {
                return Ok(());
            }
            rule(work)?;
        }
        if before - work.size() <= before / WORTHWHILE_SHARE {
            break;
        }
    }
    Ok(())
}

/// Whether at least a third of the entries lie outside of dense columns, and a third outside of dense rows.
fn is_sparse(Work { matrix, .. }: &Work<'_>) -> bool {
    let rows: Vec<_> = matrix.rows().filter_map(|i| matrix.row_length(i)).collect();
    let columns: Vec<_> = matrix.columns().filter_map(|j| matrix.column_length(j)).collect();
    [(&rows, columns.len()), (&columns, rows.len())].into_iter().all(|(lengths, across)| {
        let lengths = lengths.iter().map(|&length| length as usize);
        let sparse = lengths.clone().filter(|&length| {
            length < SHORTEST_DENSE || (length <= LONGEST_SPARSE && !is_dense(length, across))
        });
        3 * sparse.sum::<usize>() >= lengths.sum()
    })
}

impl<'a> Presolved<'a> {
    /// If nothing is left, the `Err` is the answer.
    fn new(original: &'a Problem<'a>, mut work: Work<'_>) -> Result<Self, Answer> {
        let rows: Vec<_> = work.matrix.rows().collect();
        let columns: Vec<_> = work.matrix.columns().collect();
        let records = std::mem::take(&mut work.records);
        let reduced = ((rows.len(), columns.len()) != original.shape()).then(|| work.into_remainder());
        let presolved = Self { original, reduced, rows, columns, records };
        match presolved.problem().shape() {
            (0, 0) => Err(presolved.undo(Answer::Point { x: Vec::new(), y: Vec::new() })),
            _ => Ok(presolved),
        }
    }

    pub(crate) fn unchanged(problem: &'a Problem<'a>) -> Self {
        Self { original: problem, reduced: None, rows: Vec::new(), columns: Vec::new(), records: Vec::new() }
    }

    pub(crate) fn problem(&self) -> &Problem<'_> {
        self.reduced.as_ref().unwrap_or(self.original)
    }

    pub(crate) fn is_reduced(&self) -> bool {
        self.reduced.is_some()
    }

    /// The memory of the smaller problem's own matrix.
    pub(crate) fn bytes(&self) -> usize {
        self.reduced.as_ref().map_or(0, |reduced| reduced.columns.bytes())
    }

    /// Turns an answer to the smaller problem into one to the original.
    pub(crate) fn undo(&self, answer: Answer) -> Answer {
        if self.reduced.is_none() {
            return answer;
        }
        let spread = |values: Vec<f64>, places: &[usize], len: usize| {
            let mut all = vec![0.0; len];
            for (&place, value) in places.iter().zip(values) {
                all[place] = value;
            }
            all
        };
        let (m, n) = self.original.shape();
        let answer = match answer {
            Answer::Point { x, y } => {
                Answer::Point { x: spread(x, &self.columns, n), y: spread(y, &self.rows, m) }
            }
            Answer::Direction(x) => Answer::Direction(spread(x, &self.columns, n)),
            Answer::Farkas(y) => Answer::Farkas(spread(y, &self.rows, m)),
        };
        unwind(self.original, &self.records, answer)
    }
}
