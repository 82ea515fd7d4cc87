//! Folding the two inequalities of an absolute value into one equation.
//!
//! Modelling tools write `|g - h|` as a column t with `t >= h - g` and `t >= g - h`, perhaps both raised by a
//! constant. If t is in no other row and has a cost, that is `g + u - v = h` with the same cost on u and v, both
//! from zero up. It has half the rows, and in the dual u and v are only bounds. The loss of a quantile is
//! the same with a different slope on each side, and then v costs more or less than u.

use std::borrow::Cow;

use super::{Reduced, Reduction, ReductionKind};
use crate::model::{Answer, BasicPoint, BasisStatus, Interval, Problem};
use crate::support::exact::ROUNDING;
use crate::support::memory::Budget;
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

/// The problem with its absolute values folded, if it has many and there is room for a copy of it.
pub(crate) fn fold(problem: &Problem<'_>, budget: Budget) -> Option<Reduced> {
    let m = problem.shape().0;
    let are_many = |folds: &[Fold]| !folds.is_empty() && folds.len() * ROWS_PER_FOLD >= m;
    let candidates = candidates(problem);
    if !are_many(&candidates) {
        return None;
    }
    let folds = with_opposite_rows(problem, candidates);
    if !are_many(&folds) {
        return None;
    }
    let budget = budget.claim_early(problem.columns.bytes() as f64).ok()?;

    let mut is_kept = vec![true; m];
    for fold in &folds {
        is_kept[fold.halves[1].row] = false;
    }
    let folding = Folding { folds, rows: (0..m).filter(|&i| is_kept[i]).collect() };
    Some(Reduced { problem: folding.build(problem), reduction: Box::new(folding), budget })
}

struct Folding {
    folds: Vec<Fold>,
    /// The original row of each that is left.
    rows: Vec<usize>,
}

impl Reduction for Folding {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Folding
    }

    /// A column in the quadratic part is not folded.
    fn preserves_quadratic(&self) -> bool {
        true
    }

    fn undo(&self, original: &Problem<'_>, answer: Answer) -> Answer {
        match answer {
            Answer::Point { x, y } => {
                Answer::Point { x: self.values(original, x, false), y: self.duals(original, y, false) }
            }
            Answer::Direction(x) => Answer::Direction(self.values(original, x, true)),
            Answer::Farkas(y) => Answer::Farkas(self.duals(original, y, true)),
        }
    }

    /// Column t is always basic. The first row's slack is a multiple of v, and the second's of u.
    fn undo_basis(&self, original: &Problem<'_>, point: BasicPoint) -> BasicPoint {
        let BasicPoint { x, y, mut columns, rows } = point;
        let (m, n) = original.shape();
        let added = columns.split_off(n);
        let mut rows = vector::spread_over(BasisStatus::Basic, &rows, &self.rows, m);
        for (&Fold { column, halves: [first, second], .. }, v) in self.folds.iter().zip(added) {
            let u = std::mem::replace(&mut columns[column], BasisStatus::Basic);
            if rows[first.row] != BasisStatus::Basic {
                rows[first.row] = v.times(first.entry);
            }
            rows[second.row] = u.times(second.entry);
        }
        BasicPoint { x: self.values(original, x, false), y: self.duals(original, y, false), columns, rows }
    }
}

impl Folding {
    fn build(&self, original: &Problem<'_>) -> Problem<'static> {
        let Problem { sign, mut constant, .. } = *original;
        let places = vector::places(&self.rows, original.shape().0);
        let mut columns = original.columns_in_rows(&self.rows);
        let mut costs = original.costs.clone();
        let mut column_bounds = original.column_bounds.to_vec();
        let mut row_bounds = original.row_bounds.to_vec();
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
            quadratic: original.quadratic.clone(),
            columns: Cow::Owned(columns),
            column_bounds: Cow::Owned(column_bounds),
            row_bounds: Cow::Owned(vector::pick(&row_bounds, &self.rows)),
        }
    }

    fn values(&self, original: &Problem<'_>, mut x: Vec<f64>, is_ray: bool) -> Vec<f64> {
        let added = x.split_off(original.shape().1);
        for (fold, v) in self.folds.iter().zip(added) {
            x[fold.column] += fold.slope * v + if is_ray { 0.0 } else { fold.floor() };
        }
        x
    }

    /// The two rows share the cost of t, and differ by the equation's dual.
    fn duals(&self, original: &Problem<'_>, own: Vec<f64>, is_ray: bool) -> Vec<f64> {
        let mut y = vector::spread(&own, &self.rows, original.shape().0);
        for &Fold { column, halves: [first, second], slope } in &self.folds {
            let cost = if is_ray { 0.0 } else { original.costs[column] };
            let dual = (first.entry * y[first.row]).clamp(-slope * cost, cost);
            y[first.row] = (slope * cost + dual) / ((1.0 + slope) * first.entry);
            y[second.row] = (cost - dual) / ((1.0 + slope) * second.entry);
        }
        y
    }
}

/// The columns with a linear cost that two rows, and nothing else, hold up. No row serves twice.
fn candidates(problem: &Problem<'_>) -> Vec<Fold> {
    let half = |row: u32, entry: f64| {
        let levels = problem.row_bounds[row as usize].times(entry.recip());
        let holds_up = levels.lower.is_finite() && levels.upper.is_infinite();
        holds_up.then_some(Half { row: row as usize, entry, level: levels.lower })
    };
    let mut is_taken = vec![false; problem.shape().0];
    let mut folds = Vec::new();
    for (column, line) in problem.columns.iter().enumerate() {
        let (&[i, k], &[a, b]) = (line.indices, line.values) else { continue };
        let (Some(first), Some(second)) = (half(i, a), half(k, b)) else { continue };
        let is_loose = problem.costs[column] > 0.0 && problem.column_bounds[column].upper.is_infinite();
        if is_loose && !problem.is_curved(column) && !is_taken[first.row] && !is_taken[second.row] {
            is_taken[first.row] = true;
            is_taken[second.row] = true;
            folds.push(Fold { column, halves: [first, second], slope: 1.0 });
        }
    }
    folds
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
