//! Removing rows and columns whose part in the answer is plain.
//!
//! Each rule has a file, with the record that undoes it. No rule changes an entry of the matrix.

mod dominated_column;
mod duplicate_column;
mod duplicate_row;
mod empty_column;
mod empty_row;
mod fixed_column;
mod forcing_row;
mod free_singleton;
mod singleton_row;
mod work;

use work::{Undo, Unwinding, Work};

use crate::model::Problem;
use crate::standard::Answer;
use crate::support::memory::Budget;

/// Each round reads the whole matrix, so they end when one removes less than this share of what is left.
const WORTHWHILE_SHARE: usize = 500;
const MOST_ROUNDS: usize = 30;

/// A rule removes what it can, or ends presolve with a ray.
type Rule = fn(&mut Work<'_>) -> Result<(), Answer>;

const RULES: [Rule; 9] = [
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

/// A smaller problem, and the way back from its answers.
pub(crate) struct Presolved<'a> {
    original: &'a Problem<'a>,
    /// Nothing if no rule applied.
    reduced: Option<Problem<'static>>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    records: Vec<Box<dyn Undo>>,
}

/// Applies the rules until little changes. If they settle the problem, the `Err` is its answer.
pub(crate) fn presolve<'a>(problem: &'a Problem<'a>, budget: Budget) -> Result<Presolved<'a>, Answer> {
    // Without room for a copy of the matrix, the solve may still fit, or can say how much it needs.
    if budget.claim_early(((size_of::<f64>() + size_of::<u32>()) * problem.columns.entries()) as f64).is_err()
    {
        return Ok(Presolved::unchanged(problem));
    }
    let mut work = Work::new(problem);
    for _ in 0..MOST_ROUNDS {
        let before = work.size();
        if let Err(ray) = RULES.iter().try_for_each(|rule| rule(&mut work)) {
            return Err(unwind(problem, &work.records, ray));
        }
        if before - work.size() <= before / WORTHWHILE_SHARE {
            break;
        }
    }
    let (rows, columns): (Vec<_>, Vec<_>) = (work.rows().collect(), work.columns().collect());
    let reduced = ((rows.len(), columns.len()) != problem.shape()).then(|| work.remainder(&rows, &columns));
    let presolved = Presolved { original: problem, reduced, rows, columns, records: work.records };
    match presolved.problem().shape() {
        (0, 0) => Err(presolved.undo(Answer::Point { x: Vec::new(), y: Vec::new() })),
        _ => Ok(presolved),
    }
}

impl<'a> Presolved<'a> {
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
            places.iter().zip(values).for_each(|(&place, value)| all[place] = value);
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

fn unwind(problem: &Problem<'_>, records: &[Box<dyn Undo>], mut answer: Answer) -> Answer {
    let undo = |values: Option<&mut [f64]>, duals: Option<&mut [f64]>, is_ray: bool| {
        let state = Unwinding { problem, is_ray };
        if let Some(x) = values {
            records.iter().rev().for_each(|record| record.restore_values(&state, x));
        }
        if let Some(y) = duals {
            records.iter().rev().for_each(|record| record.restore_duals(&state, y));
        }
    };
    match &mut answer {
        Answer::Point { x, y } => undo(Some(x), Some(y), false),
        Answer::Direction(x) => undo(Some(x), None, true),
        Answer::Farkas(y) => undo(None, Some(y), true),
    }
    answer
}
