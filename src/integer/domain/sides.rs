//! Each finite bound of a row is a *side*, and the objective below its cutoff is one more.

use std::collections::VecDeque;

use super::end::End;
use crate::integer::program::Program;
use crate::model::Interval;
use crate::support::sparse::{Line, Lines};
use crate::support::vector;

/// Two rows can tighten each other's columns for ever. So a bound of a continuous or very wide column moves only by
/// this share of its width or more.
pub(super) const LEAST_GAIN: f64 = 0.25;

pub(super) const OBJECTIVE: usize = 0;

/// A sum in which some terms may be minus infinity.
#[derive(Clone, Copy, Default)]
pub(super) struct Least {
    pub finite_terms: f64,
    pub infinite_terms: i32,
}

impl Least {
    #[inline]
    pub(super) fn add(&mut self, term: f64, count: i32) {
        if term.is_finite() {
            self.finite_terms += f64::from(count) * term;
        } else {
            self.infinite_terms += count;
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Side {
    pub limit: f64,
    /// The least of the left side. It is updated as bounds change, so it only tells which sides are worth a look.
    pub least: Least,
    /// The most by which one column can raise that. A side with more slack implies nothing.
    reach: f64,
    /// Its largest coefficient, up to 1.
    pub unit: f64,
    /// Its least coefficient if all its columns are integer, and otherwise infinity.
    pub step: f64,
    is_queued: bool,
}

/// Each is `terms <= limit`.
pub(super) struct Sides {
    pub all: Vec<Side>,
    terms: Lines<f64>,
    /// For each end of a column, the sides whose least value depends on it, with the sizes of its coefficients.
    by_ends: Lines<f64>,
    queue: VecDeque<usize>,
}

impl Sides {
    /// They all wait for propagation.
    pub(super) fn new(program: &Program, bounds: &[Interval]) -> Self {
        let mut terms = Lines::default();
        terms.push(program.problem.costs.iter().copied().enumerate());
        let mut limits = vec![f64::INFINITY];
        for (row, row_bounds) in program.rows.iter().zip(program.problem.row_bounds.iter()) {
            for (sign, limit) in [(1.0, row_bounds.upper), (-1.0, -row_bounds.lower)] {
                if limit.is_finite() {
                    terms.push(row.iter().map(|(j, a)| (j, sign * a)));
                    limits.push(limit);
                }
            }
        }
        let mut sizes = Lines::default();
        for line in terms.iter() {
            sizes.push(line.iter().map(|(j, a)| (End::cheapest(j, a).index(), a.abs())));
        }
        let side = |(limit, line): (f64, Line<'_, f64>)| Side {
            limit,
            unit: vector::largest(line.values).min(1.0),
            step: match line.iter().all(|(j, _)| program.is_integer[j]) {
                true => line.values.iter().fold(f64::INFINITY, |least, a| a.abs().min(least)),
                false => f64::INFINITY,
            },
            is_queued: limit.is_finite(),
            ..Side::default()
        };
        let mut sides = Self {
            all: limits.into_iter().zip(terms.iter()).map(side).collect(),
            queue: (1..terms.len()).collect(),
            by_ends: sizes.transpose(2 * bounds.len()),
            terms,
        };
        sides.measure(program, bounds);
        sides
    }

    /// For bounds that will not be widened.
    pub(super) fn measure(&mut self, program: &Program, bounds: &[Interval]) {
        for (side, line) in self.all.iter_mut().zip(self.terms.iter()) {
            side.least = Least::default();
            side.reach = 0.0;
            for (j, a) in line.iter() {
                side.least.add(a * bounds[j].cheapest(a), 1);
                let share = if program.is_integer[j] { 1.0 } else { 1.0 - LEAST_GAIN };
                side.reach = vector::larger(side.reach, share * a.abs() * bounds[j].width());
            }
        }
    }

    pub(super) fn terms(&self, k: usize) -> Line<'_, f64> {
        self.terms.line(k)
    }

    /// Follows the move of an end's limit, and returns the work.
    #[inline]
    pub(super) fn follow<const WAKES: bool>(&mut self, end: End, old: f64, new: f64) -> u64 {
        let line = self.by_ends.line(end.index());
        let fall = old - new;
        for (k, size) in line.iter() {
            let side = &mut self.all[k];
            if fall.is_finite() {
                side.least.finite_terms += size * fall;
            } else {
                side.least.add(-size * old, -1);
                side.least.add(-size * new, 1);
            }
            if WAKES
                && side.limit - side.least.finite_terms < side.reach
                && side.least.infinite_terms <= 1
                && !side.is_queued
            {
                side.is_queued = true;
                self.queue.push_back(k);
            }
        }
        2 * line.len() as u64 + 10
    }

    pub(super) fn next(&mut self) -> Option<usize> {
        let k = self.queue.pop_front()?;
        self.all[k].is_queued = false;
        Some(k)
    }

    pub(super) fn clear_queue(&mut self) {
        while self.next().is_some() {}
    }
}
