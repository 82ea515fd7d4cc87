//! A sum of rows as a *mixed knapsack*: an inequality whose items are distances from bounds, and so never negative.

use super::sum::Sum;
use super::variables::{Bound, Variable};

/// The limit is raised by this share of its terms, which is far more than their rounding error.
pub(super) const MARGIN: f64 = 1e-13;

/// The distance of a variable from one of its bounds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Item {
    pub variable: usize,
    pub bound: Bound,
    pub weight: f64,
    /// The most that it can be.
    pub width: f64,
}

impl Item {
    fn new(variable: usize, about: &Variable, coefficient: f64) -> Self {
        let bound = about.nearest_bound(coefficient);
        let width = if bound.link.is_some() { f64::INFINITY } else { about.range.width() };
        Self { variable, bound, weight: bound.sign * coefficient, width }
    }

    /// At the relaxation's optimum.
    #[inline]
    pub(super) fn value(&self) -> f64 {
        self.bound.slack
    }
}

/// The items times their weights sum to at most `limit`. A cut has the same form.
#[derive(Debug, Clone, Default)]
pub(super) struct Knapsack {
    pub integer: Vec<Item>,
    /// Their weights are negative, as the others can be dropped.
    pub continuous: Vec<Item>,
    pub limit: f64,
}

impl Knapsack {
    /// From `sign * terms <= 0`. There is none if a variable is free. `scratch` is left empty.
    pub(super) fn new(
        terms: &[(usize, f64)],
        sign: f64,
        variables: &[Variable],
        scratch: &mut Sum,
    ) -> Option<Self> {
        let mut knapsack = Self::default();
        let mut size = 0.0;
        let mut shift = |limit: &mut f64, item: &Item| {
            let term = item.weight * item.bound.sign * item.bound.offset;
            *limit -= term;
            size += term.abs();
        };
        for &(j, a) in terms {
            if variables[j].is_integer {
                scratch.add(j, sign * a);
                continue;
            }
            let item = Item::new(j, &variables[j], sign * a);
            shift(&mut knapsack.limit, &item);
            if let Some((y, slope)) = item.bound.link {
                scratch.add(y, sign * a * slope);
            }
            if item.weight < 0.0 && item.width > 0.0 {
                knapsack.continuous.push(item);
            }
        }
        for (j, a) in scratch.nonzeros() {
            let item = Item::new(j, &variables[j], a);
            shift(&mut knapsack.limit, &item);
            if item.width > 0.0 {
                knapsack.integer.push(item);
            }
        }
        scratch.clear();
        knapsack.limit += MARGIN * size;
        knapsack.limit.is_finite().then_some(knapsack)
    }

    /// Measures an integer item from its other bound, which must be finite.
    pub(super) fn complement(&mut self, k: usize) {
        let Item { bound, weight, width, .. } = &mut self.integer[k];
        self.limit -= *weight * *width;
        *weight = -*weight;
        *bound = Bound {
            sign: -bound.sign,
            offset: bound.offset + bound.sign * *width,
            link: None,
            slack: *width - bound.slack,
        };
    }

    pub(super) fn items(&self) -> impl Iterator<Item = &Item> {
        self.integer.iter().chain(&self.continuous)
    }

    /// How far it cuts off the relaxation's optimum.
    pub(super) fn efficacy(&self) -> f64 {
        let activity: f64 = self.items().map(|item| item.weight * item.value()).sum();
        let squares: f64 = self.items().map(|item| item.weight * item.weight).sum();
        (activity - self.limit) / squares.sqrt()
    }
}
