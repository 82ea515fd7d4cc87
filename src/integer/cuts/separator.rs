//! From a sum of rows to a cut in the columns.

use super::knapsack::{Knapsack, MARGIN};
use super::sum::Sum;
use super::variables::{Variable, variables};
use super::{cover, mir};
use crate::integer::inequality::Inequality;
use crate::integer::program::Program;
use crate::integer::relaxation::Relaxation;
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole};
use crate::model::Interval;
use crate::support::sparse::Lines;

/// A cut must lie this far from the relaxation's optimum.
pub(super) const LEAST_EFFICACY: f64 = 1e-4;
/// A coefficient below this share of the largest would give small pivots, so its term goes to its bound.
const LEAST_COEFFICIENT: f64 = 1e-6;
/// A dense cut slows every step. A cut may have a few terms, and one more for every few columns.
const SHORT_CUT: usize = 30;
const COLUMNS_PER_TERM: usize = 20;
/// In a round, each kind of sum may take the work of this many passes over the program.
const PASSES: u64 = 200;
/// The work of the search for a cut, for each term of the sum.
const TERM_WORK: u64 = 40;

pub(super) struct Separator<'a> {
    program: &'a Program,
    rows: &'a Lines<f64>,
    bounds: &'a [Interval],
    pub values: &'a [f64],
    pub variables: Vec<Variable>,
    /// Each row less its activity is zero, and so is this sum of them.
    pub sum: Sum,
    scratch: Sum,
    /// In entries of a product with a vector.
    pub work: u64,
}

impl<'a> Separator<'a> {
    pub(super) fn new(program: &'a Program, relaxation: &'a Relaxation<'_>, bounds: &'a [Interval]) -> Self {
        let variables = variables(program, relaxation, bounds);
        Self {
            program,
            rows: &relaxation.rows,
            bounds,
            values: &relaxation.values,
            sum: Sum::zeros(variables.len()),
            scratch: Sum::zeros(variables.len()),
            variables,
            work: 0,
        }
    }

    /// What each kind of cut may take in a round.
    pub(super) fn allowed_work(&self) -> u64 {
        PASSES * self.program.size()
    }

    pub(super) fn add_row(&mut self, i: usize, multiplier: f64) {
        let row = self.rows.line(i);
        for (j, a) in row.iter() {
            self.sum.add(j, multiplier * a);
        }
        self.sum.add(self.program.columns() + i, -multiplier);
        self.work += 2 * row.len() as u64;
    }

    /// The best cover or rounding of the sum, which is read as an inequality either way.
    pub(super) fn cut_from_sum(&mut self) -> Option<Inequality> {
        let terms: Vec<_> = self.sum.nonzeros().collect();
        let mut best: Option<Knapsack> = None;
        let is_fractional =
            |j: usize| self.variables[j].is_integer && distance_to_whole(self.values[j]) > NEARLY_WHOLE;
        let is_linked = |j: usize| {
            let Variable { lower, upper, .. } = &self.variables[j];
            lower.link.into_iter().chain(upper.link).any(|(y, _)| is_fractional(y))
        };
        if !terms.iter().any(|&(j, _)| is_fractional(j) || is_linked(j)) {
            return None;
        }
        self.work += TERM_WORK * terms.len() as u64;
        for sign in [1.0, -1.0] {
            let Some(knapsack) = Knapsack::new(&terms, sign, &self.variables, &mut self.scratch) else {
                continue;
            };
            let to_beat = |best: &Option<Knapsack>| best.as_ref().map_or(0.0, Knapsack::efficacy);
            if let Some(cover) =
                cover::lifted_cover(&knapsack).filter(|cover| cover.efficacy() > to_beat(&best))
            {
                best = Some(cover);
            }
            best = mir::round(knapsack, to_beat(&best)).or(best);
        }
        self.in_columns(&best?)
    }

    /// There is none if it is weak, dense or badly scaled.
    fn in_columns(&mut self, knapsack: &Knapsack) -> Option<Inequality> {
        let n = self.program.columns();
        let mut limit = knapsack.limit;
        let mut size = limit.abs();
        for item in knapsack.items().filter(|item| item.weight != 0.0) {
            let a = item.weight * item.bound.sign;
            limit += a * item.bound.offset;
            size += (a * item.bound.offset).abs();
            if let Some((y, slope)) = item.bound.link {
                self.scratch.add(y, -a * slope);
            }
            let Some(i) = item.variable.checked_sub(n) else {
                self.scratch.add(item.variable, a);
                continue;
            };
            for (j, entry) in self.rows.line(i).iter() {
                self.scratch.add(j, a * entry);
            }
            self.work += 2 * self.rows.line_len(i) as u64;
        }
        let mut cut = Inequality { terms: self.scratch.nonzeros().collect(), limit };
        self.scratch.clear();

        let least = LEAST_COEFFICIENT * cut.largest();
        cut.terms.retain(|&(j, a)| {
            let stays = a.abs() >= least && !self.bounds[j].is_point();
            if !stays {
                cut.limit -= a * self.bounds[j].cheapest(a);
            }
            size += a.abs() * (1.0 + self.values[j].abs());
            stays
        });
        let is_whole = |&(j, a): &(usize, f64)| self.program.is_integer[j] && distance_to_whole(a) == 0.0;
        cut.limit += MARGIN * size;
        if cut.terms.iter().all(is_whole) {
            cut.limit = (cut.limit + NEARLY_WHOLE).floor();
        }
        let is_sparse = cut.terms.len() <= SHORT_CUT + n / COLUMNS_PER_TERM;
        let is_violated = cut.violation(self.values) > LEAST_EFFICACY * cut.norm();
        if !(is_sparse && is_violated) || cut.terms.is_empty() {
            return None;
        }
        cut.terms.sort_unstable_by_key(|&(j, _)| j);
        cut.tighten(self.bounds, &self.program.is_integer);
        Some(cut)
    }
}
