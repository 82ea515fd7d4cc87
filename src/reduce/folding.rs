//! Folding the two inequalities of an absolute value into one equation.
//!
//! Modelling tools write `|g - h|` as a column t with `t >= h - g` and `t >= g - h`, perhaps both raised by a
//! constant. If t is in no other row and has a cost, that is `g + u - v = h` with the same cost on u and v, both
//! from zero up. It has half the rows, and in the dual u and v are only bounds. The loss of a quantile is
//! the same with a different slope on each side, and then v costs more or less than u.

use std::borrow::Cow;

use crate::model::{Answer, Interval, Problem};
use crate::support::exact::ROUNDING;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;
use crate::support::vector;

/// Folding copies the matrix, so it must remove one in this many rows.
const ROWS_PER_FOLD: usize = 20;

/// One of the two rows, read as `t >= level - (the rest of the row) / entry`.
#[derive(Clone, Copy)]
struct Half {
    row: usize,
    entry: f64,
    level: f64,
}

/// The first half's row becomes the equation, and the column becomes u.
struct Fold {
    column: usize,
    halves: [Half; 2],
    /// How fast t rises with v, where it rises by 1 with u.
    slope: f64,
}

impl Fold {
    /// The mean of a figure of each half, weighted so that the rests of their rows cancel.
    fn mean(&self, figure: impl Fn(Half) -> f64) -> f64 {
        let [first, second] = self.halves.map(figure);
        (self.slope * first + second) / (1.0 + self.slope)
    }

    /// The least value of t.
    fn floor(&self) -> f64 {
        self.mean(|half| half.level)
    }

    /// Whether the rows alone keep t at `lower` or above, but for rounding.
    fn implies(&self, lower: f64) -> bool {
        lower <= self.floor() + ROUNDING * self.mean(|half| half.level.abs())
    }
}

/// A problem with its absolute values folded if it has many, and the way back from its answers.
pub(crate) struct Folding<'a> {
    original: &'a Problem<'a>,
    folded: Option<Problem<'static>>,
    folds: Vec<Fold>,
    /// The original row of each that is left.
    rows: Vec<usize>,
}

impl<'a> Folding<'a> {
    pub(crate) fn new(original: &'a Problem<'a>, is_wanted: bool, budget: &mut Budget) -> Self {
        let mut folding = Self { original, folded: None, folds: Vec::new(), rows: Vec::new() };
        let are_many =
            |folds: &[Fold]| !folds.is_empty() && folds.len() * ROWS_PER_FOLD >= original.shape().0;
        let found = is_wanted.then(|| candidates(original)).filter(|folds| are_many(folds));
        let found = found.map(|folds| with_opposite_rows(original, folds)).filter(|folds| are_many(folds));
        let Some(folds) = found else { return folding };
        let Ok(left) = budget.claim_early(original.columns.bytes() as f64) else { return folding };
        *budget = left;

        let mut is_kept = vec![true; original.shape().0];
        for fold in folds.iter() {
            is_kept[fold.halves[1].row] = false;
        }
        folding.rows = (0..is_kept.len()).filter(|&i| is_kept[i]).collect();
        folding.folds = folds;
        folding.folded = Some(folding.build());
        folding
    }

    pub(crate) fn problem(&self) -> &Problem<'_> {
        self.folded.as_ref().unwrap_or(self.original)
    }

    pub(crate) fn is_reduced(&self) -> bool {
        self.folded.is_some()
    }

    pub(crate) fn undo(&self, answer: Answer) -> Answer {
        match answer {
            _ if self.folded.is_none() => answer,
            Answer::Point { x, y } => Answer::Point { x: self.values(x, false), y: self.duals(y, false) },
            Answer::Direction(x) => Answer::Direction(self.values(x, true)),
            Answer::Farkas(y) => Answer::Farkas(self.duals(y, true)),
        }
    }

    fn build(&self) -> Problem<'static> {
        let Problem { sign, mut constant, .. } = *self.original;
        let places = vector::places(&self.rows, self.original.shape().0);
        let mut columns = Lines::default();
        columns.reserve(self.original.columns.entries());
        for line in self.original.columns.iter() {
            columns.push(line.iter().filter_map(|(i, a)| Some((places[i]?, a))));
        }
        let mut costs = self.original.costs.clone();
        let mut column_bounds = self.original.column_bounds.to_vec();
        let mut row_bounds = self.original.row_bounds.to_vec();
        for fold in &self.folds {
            let Half { row, entry, level } = fold.halves[0];
            let target = entry * (level - fold.halves[1].level) / (1.0 + fold.slope);
            row_bounds[row] = Interval::new(target, target);
            column_bounds[fold.column] = Interval::NON_NEGATIVE;
            constant += costs[fold.column] * fold.floor();
            columns.push(places[row].map(|place| (place, -entry)));
            column_bounds.push(Interval::NON_NEGATIVE);
            costs.push(fold.slope * costs[fold.column]);
        }
        columns.shrink_to_fit();
        Problem {
            sign,
            constant,
            costs,
            columns: Cow::Owned(columns),
            column_bounds: Cow::Owned(column_bounds),
            row_bounds: Cow::Owned(vector::pick(&row_bounds, &self.rows)),
        }
    }

    fn values(&self, mut x: Vec<f64>, is_ray: bool) -> Vec<f64> {
        let added = x.split_off(self.original.shape().1);
        for (fold, v) in self.folds.iter().zip(added) {
            x[fold.column] += fold.slope * v + if is_ray { 0.0 } else { fold.floor() };
        }
        x
    }

    /// The two rows share the cost of t, and differ by the equation's dual.
    fn duals(&self, own: Vec<f64>, is_ray: bool) -> Vec<f64> {
        let mut y = vec![0.0; self.original.shape().0];
        for (&i, dual) in self.rows.iter().zip(own) {
            y[i] = dual;
        }
        for &Fold { column, halves: [first, second], slope } in &self.folds {
            let cost = if is_ray { 0.0 } else { self.original.costs[column] };
            let dual = (first.entry * y[first.row]).clamp(-slope * cost, cost);
            y[first.row] = (slope * cost + dual) / ((1.0 + slope) * first.entry);
            y[second.row] = (cost - dual) / ((1.0 + slope) * second.entry);
        }
        y
    }
}

/// The columns with a cost that two rows, and nothing else, hold up. No row serves twice.
fn candidates(problem: &Problem<'_>) -> Vec<Fold> {
    let half = |row: u32, entry: f64| {
        let levels = problem.row_bounds[row as usize].times(entry.recip());
        let holds_up = levels.lower.is_finite() && levels.upper.is_infinite();
        holds_up.then_some(Half { row: row as usize, entry, level: levels.lower })
    };
    let mut is_taken = vec![false; problem.shape().0];
    let fold = |column: usize| {
        let line = problem.columns.line(column);
        let (&[i, k], &[a, b]) = (line.indices, line.values) else { return None };
        let fold = Fold { column, halves: [half(i, a)?, half(k, b)?], slope: 1.0 };
        let is_loose = problem.costs[column] > 0.0 && problem.column_bounds[column].upper.is_infinite();
        if !is_loose || fold.halves.iter().any(|half| is_taken[half.row]) {
            return None;
        }
        for half in fold.halves.iter() {
            is_taken[half.row] = true;
        }
        Some(fold)
    };
    (0..problem.shape().1).filter_map(fold).collect()
}

/// Those of `folds` whose second row is a negative multiple of the first, beside t, each with its slope.
fn with_opposite_rows(problem: &Problem<'_>, mut folds: Vec<Fold>) -> Vec<Fold> {
    let rows: Vec<usize> = folds.iter().flat_map(|fold| fold.halves.map(|half| half.row)).collect();
    let places = vector::places(&rows, problem.shape().0);
    let mut is_opposite = vec![true; folds.len()];
    let mut ratios = vec![None; folds.len()];
    let mut pairs = vec![[0.0; 2]; folds.len()];
    for (j, line) in problem.columns.iter().enumerate() {
        let entries = line.iter().filter_map(|(i, a)| Some((places[i]?, a)));
        for (place, a) in entries.clone() {
            pairs[place / 2][place % 2] = a;
        }
        for k in entries.map(|(place, _)| place / 2) {
            let pair = std::mem::take(&mut pairs[k]);
            if folds[k].column != j && pair != [0.0; 2] {
                let ratio = -pair[1] / pair[0];
                let first = *ratios[k].get_or_insert(ratio);
                is_opposite[k] &= (ratio / first - 1.0).abs() <= ROUNDING;
            }
        }
    }
    for (fold, ratio) in folds.iter_mut().zip(ratios) {
        fold.slope = ratio.map_or(1.0, |ratio| ratio * fold.halves[0].entry / fold.halves[1].entry);
    }
    let fits = |fold: &Fold| fold.slope > 0.0 && fold.implies(problem.column_bounds[fold.column].lower);
    let opposite =
        folds.into_iter().zip(is_opposite).filter_map(|(fold, is_opposite)| is_opposite.then_some(fold));
    opposite.filter(fits).collect()
}
