//! An equation that is a combination of others follows from them, or contradicts them. Gaussian
//! elimination on a copy finds it. Its dual is zero, so there is nothing to undo.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::substitution::difference;
use super::work::Work;
use crate::model::Answer;
use crate::support::sparse::side_by_side;

/// The search ends after this many operations for each entry. The factor copes with what it misses.
const EFFORT: usize = 10;
/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.1;
/// A right-hand side is a contradiction from this many times its noise. Below that, the method decides.
const CLEARLY: f64 = 1e6;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    let mut elimination = Elimination::new(work);
    while let Some(i) = elimination.next_empty_row(work) {
        let Equation { level, noise, .. } = elimination.equations[i];
        if level.abs() <= noise {
            work.matrix.remove_row(i);
        } else if level.abs() > CLEARLY * noise {
            return Err(Answer::Farkas(elimination.combination(i, level.signum())));
        }
    }
    Ok(())
}

#[derive(Clone, Default)]
struct Equation {
    entries: Vec<(usize, f64)>,
    level: f64,
    noise: f64,
}

/// `factor` times row `source` was taken from row `target`.
struct Step {
    target: usize,
    source: usize,
    factor: f64,
}

struct Elimination {
    /// One for each row. It has no entries if it is not an equation, or has had its turn.
    equations: Vec<Equation>,
    /// The rows by their lengths. A row is queued again when its length changes.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// For each column, the rows that have had an entry in it, and how many still do.
    rows_of: Vec<Vec<usize>>,
    counts: Vec<u32>,
    steps: Vec<Step>,
    effort_left: usize,
    turns: usize,
}

impl Elimination {
    fn new(work: &Work<'_>) -> Self {
        let mut equations = vec![Equation::default(); work.row_bounds.len()];
        let mut rows_of = vec![Vec::new(); work.costs.len()];
        let (rows, counts) = entangled_equations(work);
        for &i in &rows {
            let level = work.row_bounds[i].lower;
            equations[i] =
                Equation { entries: work.matrix.row(i).collect(), level, noise: work.noise(i, level.abs()) };
            for &(j, _) in &equations[i].entries {
                rows_of[j].push(i);
            }
        }
        let queue = rows.iter().map(|&i| Reverse((equations[i].entries.len(), i))).collect();
        let effort_left = EFFORT * counts.iter().map(|&count| count as usize).sum::<usize>();
        Self { equations, queue, rows_of, counts, steps: Vec::new(), effort_left, turns: 0 }
    }

    /// Eliminates with the shortest row, again and again, until one has no entries left.
    fn next_empty_row(&mut self, work: &mut Work<'_>) -> Option<usize> {
        while !work.must_stop_at(self.turns) {
            self.turns += 1;
            let Reverse((length, i)) = self.queue.pop()?;
            if length == 0 {
                return Some(i);
            }
            if length == self.equations[i].entries.len() {
                self.eliminate_with(i)?;
            }
        }
        None
    }

    /// Nothing says that the effort is spent.
    fn eliminate_with(&mut self, source: usize) -> Option<()> {
        let Equation { entries, level, noise } = std::mem::take(&mut self.equations[source]);
        for &(j, _) in &entries {
            self.counts[j] -= 1;
        }
        let largest = entries.iter().fold(0.0, |largest, (_, a)| a.abs().max(largest));
        let pivots = entries.iter().filter(|&&(j, a)| self.counts[j] == 0 || a.abs() >= THRESHOLD * largest);
        let &(column, pivot) = pivots.min_by_key(|&&(j, _)| self.counts[j])?;
        for target in std::mem::take(&mut self.rows_of[column]) {
            let equation = &mut self.equations[target];
            let Ok(place) = equation.entries.binary_search_by_key(&column, |&(j, _)| j) else { continue };
            let factor = equation.entries[place].1 / pivot;
            self.effort_left = self.effort_left.checked_sub(entries.len() + equation.entries.len())?;
            let mut remaining = Vec::with_capacity(entries.len() + equation.entries.len());
            for (j, old, other) in side_by_side(equation.entries.iter().copied(), entries.iter().copied()) {
                let new = if j == column { 0.0 } else { difference(old, factor * other) };
                self.counts[j] = self.counts[j] + u32::from(new != 0.0) - u32::from(old != 0.0);
                if new != 0.0 {
                    remaining.push((j, new));
                }
                if old == 0.0 {
                    self.rows_of[j].push(target);
                }
            }
            if remaining.len() != equation.entries.len() {
                self.queue.push(Reverse((remaining.len(), target)));
            }
            equation.entries = remaining;
            equation.level -= factor * level;
            equation.noise += factor.abs() * noise;
            self.steps.push(Step { target, source, factor });
        }
        Some(())
    }

    /// The multiples of the original rows that add up to `factor` times what is left of row `i`.
    fn combination(&self, i: usize, factor: f64) -> Vec<f64> {
        let mut y = vec![0.0; self.equations.len()];
        y[i] = factor;
        for step in self.steps.iter().rev() {
            y[step.source] = difference(y[step.source], step.factor * y[step.target]);
        }
        y
    }
}

/// The equations that may be dependent, and how many of them each column is in. One that has a column to
/// itself is not, and without it others may have a column to themselves.
fn entangled_equations(work: &Work<'_>) -> (Vec<usize>, Vec<u32>) {
    let mut is_entangled = vec![false; work.row_bounds.len()];
    let mut counts = vec![0; work.costs.len()];
    for i in work.matrix.rows().filter(|&i| work.row_bounds[i].is_point()) {
        is_entangled[i] = true;
        for (j, _) in work.matrix.row(i) {
            counts[j] += 1;
        }
    }
    let mut alone: Vec<_> = (0..counts.len()).filter(|&j| counts[j] == 1).collect();
    while let Some(j) = alone.pop() {
        let Some((i, _)) = work.matrix.column(j).find(|&(i, _)| is_entangled[i]) else { continue };
        is_entangled[i] = false;
        for (k, _) in work.matrix.row(i) {
            counts[k] -= 1;
            if counts[k] == 1 {
                alone.push(k);
            }
        }
    }
    ((0..is_entangled.len()).filter(|&i| is_entangled[i]).collect(), counts)
}
