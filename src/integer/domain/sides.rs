//! Propagation by the rows. Each finite bound of a row is a *side*, and the objective below its cutoff is one more.

use std::collections::VecDeque;

use super::{Domain, Empty, End, Reason};
use crate::integer::program::Program;
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole, floor};
use crate::model::{Interval, LENIENCE, WHOLE_LENIENCE};
use crate::support::exact::ROUNDING;
use crate::support::sparse::{Line, Lines};
use crate::support::vector;

/// Two rows can tighten each other's columns for ever. So a bound of a continuous or very wide column moves only by
/// this share of its width or more, and by `NARROW` at least.
const LEAST_GAIN: f64 = 0.25;
const WIDE: f64 = 1e3;
const NARROW: f64 = 1e-3;
/// A bound of this size would only add rounding error.
const LARGEST_BOUND: f64 = 1e9;

const OBJECTIVE: usize = 0;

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
    least: Least,
    /// The most by which one column can raise that. A side with more slack implies nothing.
    reach: f64,
    /// Its largest coefficient, up to 1.
    pub unit: f64,
    /// Its least coefficient if all its columns are integer, and otherwise infinity.
    step: f64,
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

impl Domain<'_> {
    /// From now on, only points with this objective or less are of interest.
    pub(in crate::integer) fn lower_cutoff(&mut self, cutoff: f64) -> Result<(), Empty> {
        if cutoff.is_finite() {
            let constant = self.program.problem.constant;
            self.sides.all[OBJECTIVE].limit = cutoff - constant + ROUNDING * constant.abs();
            self.propagate_side(OBJECTIVE)?;
        }
        self.propagate()
    }

    pub(super) fn propagate_side(&mut self, k: usize) -> Result<(), Empty> {
        let Side { limit, unit, step, .. } = self.sides.all[k];
        let terms = self.sides.terms(k);
        self.work += 4 * terms.len() as u64 + 20;
        let mut least = Least::default();
        let mut size = limit.abs();
        for (j, a) in terms.iter() {
            let term = a * self.bounds[j].cheapest(a);
            least.add(term, 1);
            size += if term.is_finite() { term.abs() } else { 0.0 };
        }
        let slack = limit - least.finite_terms;
        let len = terms.len();
        self.sides.all[k].least = least;
        let rounding = (ROUNDING + f64::EPSILON * len as f64) * size;
        let lenience = |size: f64| (LENIENCE * size).min(WHOLE_LENIENCE * step) + LENIENCE * unit;
        if least.infinite_terms == 0 && slack < -rounding - lenience(size) {
            return self.fail(Reason::Side(k));
        }

        let mut implied = std::mem::take(&mut self.implied);
        for (j, a) in self.sides.terms(k).iter() {
            let bounds = self.bounds[j];
            let own = match least.infinite_terms {
                0 if a.abs() * bounds.width() > slack.max(0.0) => a * bounds.cheapest(a),
                1 if bounds.cheapest(a).is_infinite() => 0.0,
                _ => continue,
            };
            let mut error = rounding;
            if self.program.is_integer[j] {
                error += lenience(size - own.abs());
            }
            let end = End::cheapest(j, a).opposite();
            if let Some(limit) = self.worthwhile_limit(end, (slack + own) / a.abs(), error / a.abs()) {
                implied.push((end, limit));
            }
        }
        for (end, limit) in implied.drain(..) {
            self.lower_limit(end, limit, Reason::Side(k));
        }
        self.implied = implied;
        Ok(())
    }

    /// A safe limit for an end, from one that may be off by `error`, if it gains enough.
    fn worthwhile_limit(&self, end: End, limit: f64, error: f64) -> Option<f64> {
        let whole = (limit.abs() + error < LARGEST_BOUND).then(|| floor(limit + error))?;
        let is_integer = self.program.is_integer[end.column()];
        // A whole result is taken to be exact, so that `x <= 100 y` gives 100 and 0.
        let limit = match distance_to_whole(limit) <= ROUNDING * limit.abs() {
            _ if is_integer => whole,
            true => floor(limit + 0.5),
            false => limit + error,
        };
        // The side holds at the other end, within the lenience.
        let other = -end.opposite().limit_in(&self.bounds);
        let limit = limit.max(other);
        let old = end.limit_in(&self.bounds);
        let least_gain = if old.is_infinite() || is_integer && old - other <= WIDE {
            NEARLY_WHOLE
        } else if other.is_infinite() {
            LEAST_GAIN * limit.abs().max(1.0)
        } else {
            (LEAST_GAIN * (old - other)).max(NARROW)
        };
        (old - limit > least_gain).then_some(limit)
    }
}
