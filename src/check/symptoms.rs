//! Signs that small residuals may hide a large error. They prove nothing: they only call for a closer look.
//!
//! Along a chain of unlikely events, values or duals fall step by step until the tolerance no longer sees their
//! terms. Whatever grows from there on can be wrong by any amount.

use super::point::Point;
use crate::model::{Interval, Problem};
use crate::support::components::Components;
use crate::support::exact::ROUNDING;
use crate::support::sparse::Lines;
use crate::support::vector;

/// How the terms along a chain fall, in powers of two.
#[derive(Clone, Copy)]
struct Fall {
    /// The most in one step, and the least in all.
    step: u32,
    depth: u32,
}

/// A fall to about the tolerance in such steps is a symptom by itself. Of 9,000 small ill-conditioned models, steps of 2
/// miss 14 wrong optima that steps of 3 catch.
const GENTLE: Fall = Fall { step: 3, depth: 25 };
/// This is one if it ends at a sum that is let off. What an interior method leaves of a zero lies a larger step below
/// its neighbours.
const STEEP: Fall = Fall { step: 15, depth: 20 };
/// A row or a reduced cost is *let off* if it passes although it misses by this share of its own terms.
const LET_OFF: f64 = 1e-2;
/// A coefficient is *faint* below this share of the largest in its row, and of the largest in its column.
const FAINT: f64 = 1e-6;
/// Of coefficients that are spread evenly about zero, a few in a million are faint. This share is well above that.
const BY_CHANCE: f64 = 100.0 * FAINT;

/// A chain of either kind. Badly scaled rows can look like a steep one, and seldom like a gentle one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Chain {
    Steep,
    Gentle,
}

/// What the sums of a point's rows, or those of its columns, show without another pass over the matrix.
#[derive(Debug, Clone)]
pub(super) struct Hints {
    let_off: Vec<usize>,
    falls_gently: bool,
}

impl Hints {
    /// From the miss and the terms of each sum.
    fn new(sums: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let let_off = sums.clone().enumerate().filter(|&(_, (miss, terms))| miss.abs() > LET_OFF * terms);
        Self {
            let_off: let_off.map(|(k, _)| k).collect(),
            falls_gently: GENTLE.fits(sums.map(|(_, terms)| terms)),
        }
    }

    pub(super) fn are_none(&self) -> bool {
        self.let_off.is_empty() && !self.falls_gently
    }

    /// The chain that the matrix bears out. There are `count` sums of the `lines`, each line times its factor.
    pub(super) fn chain(&self, lines: &Lines<f64>, factors: &[f64], count: usize) -> Option<Chain> {
        let mut terms = vec![0.0; count];
        for (line, &factor) in lines.iter().zip(factors) {
            line.update(&mut terms, |sum, a| sum + (a * factor).abs());
        }
        if self.falls_gently {
            let is_end = GENTLE.ends(lines, factors, &terms);
            if (0..count).any(|k| is_end[k] && terms[k] > 0.0) {
                return Some(Chain::Gentle);
            }
        }
        if self.let_off.is_empty() {
            return None;
        }
        let is_end = STEEP.ends(lines, factors, &terms);
        self.let_off.iter().any(|&k| is_end[k]).then_some(Chain::Steep)
    }
}

impl Point<'_> {
    /// Whether it meets every inequality, on its values and on its reduced costs, up to rounding.
    pub(super) fn is_inside(&self) -> bool {
        let Problem { row_bounds, column_bounds, .. } = self.problem;
        let holds = |value: f64, allowed: Interval, terms: f64| {
            allowed.is_point() || (value - allowed.clamp(value)).abs() <= ROUNDING * terms
        };
        let mut rows = self.sums.rows.iter().zip(row_bounds.iter());
        let mut columns = column_bounds.iter().enumerate();
        rows.all(|(row, &bounds)| holds(row.value(), bounds, row.terms))
            && columns
                .all(|(j, bounds)| holds(self.reduced_cost(j), bounds.multipliers(), self.column_terms(j)))
    }

    pub(super) fn row_hints(&self) -> Hints {
        let rows = self.sums.rows.iter().zip(self.problem.row_bounds.iter());
        Hints::new(rows.map(|(row, bounds)| (row.value() - bounds.clamp(row.value()), row.terms)))
    }

    pub(super) fn column_hints(&self) -> Hints {
        Hints::new(self.problem.column_bounds.iter().enumerate().map(|(j, bounds)| {
            let z = self.reduced_cost(j);
            (z - bounds.multipliers().clamp(z), self.column_terms(j))
        }))
    }
}

impl Fall {
    /// Whether the sizes of the numbers fall like this from the largest on, wherever they stand in the model.
    fn fits(self, numbers: impl Iterator<Item = f64> + Clone) -> bool {
        let exponent = |number: f64| (number.abs().to_bits() >> 52) as u32;
        let top = numbers.clone().map(exponent).max().unwrap_or(0);
        let mut depths = 0_u64;
        for number in numbers.filter(|&number| number != 0.0) {
            depths |= 1_u64.checked_shl(top - exponent(number)).unwrap_or(0);
        }
        (1..=self.depth).all(|depth| (depths >> depth).trailing_zeros() < self.step)
    }

    /// For each sum, whether it lies the whole depth below one that it is chained to. A line links the sums in which
    /// its own term is within one step of all the `terms`.
    fn ends(self, lines: &Lines<f64>, factors: &[f64], terms: &[f64]) -> Vec<bool> {
        let [step, depth] = [self.step, self.depth].map(|powers| 0.5_f64.powi(powers as i32));
        let mut links = Lines::default();
        for (line, &factor) in lines.iter().zip(factors) {
            links.push(line.iter().filter(|&(k, a)| (a * factor).abs() > step * terms[k]));
        }
        let chains = Components::new(&links, terms.len());
        let mut heads = vec![0.0; chains.count];
        for (&chain, &terms) in chains.of_rows.iter().zip(terms) {
            heads[chain] = vector::larger(heads[chain], terms);
        }
        chains.of_rows.iter().zip(terms).map(|(&chain, &terms)| terms <= depth * heads[chain]).collect()
    }
}

/// Whether the sizes of some numbers, such as a ray's, fall as those of a long chain do.
pub(crate) fn fall_like_chain(numbers: impl Iterator<Item = f64> + Clone) -> bool {
    STEEP.fits(numbers)
}

/// Whether some coefficients are so small that their terms may hide within the tolerance, as at the edge of a spline.
pub(crate) fn has_faint_coefficients(problem: &Problem<'_>) -> bool {
    let largest_in_row = problem.row_sizes();
    let mut faint = 0;
    for line in problem.columns.iter() {
        let largest = vector::largest(line.values);
        faint += line
            .iter()
            .filter(|&(i, a)| a.abs() < FAINT * vector::smaller(largest, largest_in_row[i]))
            .count();
    }
    faint as f64 > BY_CHANCE * problem.columns.entries() as f64
}
