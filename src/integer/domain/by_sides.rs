//! Propagation by the rows, and by the objective below its cutoff.

use super::end::End;
use super::sides::{LEAST_GAIN, Least, OBJECTIVE, Side};
use super::{Domain, Empty, Reason};
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole, floor};
use crate::model::{LENIENCE, WHOLE_LENIENCE};
use crate::support::exact::ROUNDING;

/// An integer column with more values than this moves as a continuous one does.
const WIDE: f64 = 1e3;
/// A continuous column's bound moves by this much at least.
const NARROW: f64 = 1e-3;
/// A bound of this size would only add rounding error.
const LARGEST_BOUND: f64 = 1e9;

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
        let is_exact = distance_to_whole(limit) <= ROUNDING * limit.abs();
        let limit = if is_integer {
            whole
        } else if is_exact {
            floor(limit + 0.5)
        } else {
            limit + error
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
