//! The least objective that any multipliers of the rows leave to a node (Neumaier and Shcherbina, 2004).
//!
//! With `z = c - A'y`, every point has `c'x = y'(Ax) + z'x`, and each term is least at a bound. The rounding error of
//! each sum is bounded and taken off, so an error of the simplex method can only make the result weaker.

use super::domain::{Domain, Empty};
use super::whole::NEARLY_WHOLE;
use crate::model::Interval;
use crate::support::sparse::Lines;

/// A reduced cost that points at an infinite bound counts as zero below this share of its terms. No duals in floating
/// point could do without that.
const NOISE: f64 = 1e-11;

#[derive(Debug, Clone)]
pub(super) struct Proof {
    pub bound: f64,
    /// The columns that cannot leave a bound for free.
    prices: Vec<Price>,
}

/// The objective is at least `rate * (x - base)` above the bound.
#[derive(Debug, Clone, Copy)]
struct Price {
    column: usize,
    base: f64,
    rate: f64,
    /// Below the base, the objective may fall this fast.
    steepest_rate: f64,
    is_integer: bool,
}

/// A sum, with the sizes of its terms and partial sums. Its rounding error is at most epsilon times those.
#[derive(Clone, Copy, Default)]
struct RunningSum {
    value: f64,
    size: f64,
}

impl RunningSum {
    #[inline]
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs() + self.value.abs();
    }

    fn error(self) -> f64 {
        f64::EPSILON * self.size
    }
}

/// A linear program, by rows.
pub(super) struct Linear<'a> {
    /// Without any, a bound above zero proves that there is no point.
    pub costs: &'a [f64],
    pub constant: f64,
    pub rows: &'a Lines<f64>,
    pub row_bounds: &'a [Interval],
}

impl Proof {
    /// One that has been checked elsewhere.
    pub(super) fn of_bound(bound: f64) -> Self {
        Self { bound, prices: Vec::new() }
    }

    pub(super) fn new(
        linear: &Linear<'_>,
        multipliers: &[f64],
        domain: &Domain<'_>,
        is_integer: &[bool],
    ) -> Self {
        let mut reduced_costs = vec![RunningSum::default(); is_integer.len()];
        for (sum, &cost) in reduced_costs.iter_mut().zip(linear.costs) {
            sum.value = cost;
        }
        let mut least = RunningSum { value: linear.constant, size: 0.0 };
        for (i, &y) in multipliers.iter().enumerate() {
            let side = linear.row_bounds[i].cheapest(y);
            if y != 0.0 && side.is_finite() {
                least.add(y * side);
                for (j, a) in linear.rows.line(i).iter() {
                    reduced_costs[j].add(-y * a);
                }
            }
        }

        let mut prices = Vec::new();
        for (column, z) in reduced_costs.iter().enumerate().filter(|(_, z)| z.size > 0.0 || z.value != 0.0) {
            let bounds = domain.bounds()[column];
            let base = bounds.cheapest(z.value);
            let error = z.error().copysign(z.value);
            if z.value.abs() > NOISE * z.size {
                let [rate, steepest_rate] = [z.value - error, z.value + error];
                least.add((rate * base).min(steepest_rate * base));
                prices.push(Price { column, base, rate, steepest_rate, is_integer: is_integer[column] });
            } else {
                // No conflict will name this column, so its term has to hold at any node.
                least.add(least_of_noise(z, domain.root_bounds()[column]));
            }
        }
        let bound = least.value - least.error();
        Self { bound: if bound.is_finite() { bound } else { f64::NEG_INFINITY }, prices }
    }

    /// Reduced-cost fixing: narrows each column to the values that leave the objective at `cutoff` or below.
    pub(super) fn restrict(&self, domain: &mut Domain<'_>, cutoff: f64) -> Result<(), Empty> {
        let room = cutoff - self.bound;
        if room < 0.0 {
            return Err(Empty);
        }
        for &Price { column, base, rate, is_integer, .. } in &self.prices {
            if is_integer && rate.abs() * domain.bounds()[column].width() > room {
                let steps = (room / rate.abs() + NEARLY_WHOLE).floor();
                domain.restrict(column, Interval::new(base - steps, base + steps))?;
            }
        }
        Ok(())
    }

    /// Learns a conflict from a bound that is above the cutoff, in the domain that it was proved for, and returns
    /// the conflict's columns.
    pub(super) fn learn(&self, domain: &mut Domain<'_>, cutoff: f64) -> Vec<usize> {
        domain.learn_from_sum(
            self.prices.iter().map(|price| (price.column, price.steepest_rate)),
            self.bound - cutoff,
        )
    }
}

/// The least term of a reduced cost that is nearly zero. Towards an infinite bound it counts as zero.
fn least_of_noise(z: &RunningSum, bounds: Interval) -> f64 {
    let least_term = |rate: f64| {
        let end = bounds.cheapest(rate);
        rate * if end.is_finite() { end } else { bounds.clamp(0.0) }
    };
    least_term(z.value - z.error()).min(least_term(z.value + z.error()))
}
