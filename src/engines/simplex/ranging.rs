//! How far each cost and each row's bound can move before the basis stops being optimal.

use super::ratio::Limit;
use super::start::nearest_side;
use super::{Simplex, Stop, Watch};
use crate::model::{BasisStatus, Interval, Ranges};

/// A smaller entry of the tableau is taken for rounding error.
const LEAST_ENTRY: f64 = 1e-11;

impl Simplex<'_> {
    /// The ranges of the optimal basis that [`solve`](Self::solve) has ended at.
    pub(super) fn ranges(&mut self, watch: &mut Watch<'_>) -> Result<Ranges, Stop> {
        let n = self.form.columns();
        let mut ranges =
            Ranges { costs: Vec::with_capacity(n), row_bounds: Vec::with_capacity(self.form.rows()) };
        for j in 0..self.form.variables() {
            if watch(self).is_break() {
                return Err(Stop::Asked);
            }
            let scale = self.form.scales[j];
            if j < n {
                ranges.costs.push(self.cost_changes(j).shifted(self.costs[j]).times(scale.recip()));
            } else {
                ranges.row_bounds.push(self.bound_range(j).times(scale));
            }
        }
        Ok(ranges)
    }

    fn cost_changes(&mut self, j: usize) -> Interval {
        let to_zero = -self.reduced_costs[j];
        match self.statuses[j] {
            BasisStatus::Basic => {
                self.compute_row(j);
                both_ways(|direction| longest(self.dual_limits(direction, LEAST_ENTRY)))
            }
            _ if self.is_fixed[j] => Interval::FREE,
            BasisStatus::Lower => Interval::new(to_zero.min(0.0), f64::INFINITY),
            BasisStatus::Upper => Interval::new(f64::NEG_INFINITY, to_zero.max(0.0)),
            BasisStatus::Zero => Interval::new(0.0, 0.0),
        }
    }

    /// The range of the bound that a logical is at, or else nearest to. An equation's two move as one.
    fn bound_range(&mut self, j: usize) -> Interval {
        let bounds = self.bounds[j];
        let value = bounds.clamp(self.values[j]);
        let up_to = |end: f64| Interval::new(f64::NEG_INFINITY, end);
        let from = |end: f64| Interval::new(end, f64::INFINITY);
        let side = nearest_side(bounds, value);
        if side == BasisStatus::Zero {
            return Interval::FREE;
        }
        if self.statuses[j] == BasisStatus::Basic {
            return match side {
                _ if self.is_fixed[j] => bounds,
                BasisStatus::Lower => up_to(value),
                _ => from(value),
            };
        }
        self.compute_column(j);
        let range = both_ways(|direction| longest(self.primal_limits(direction, LEAST_ENTRY))).shifted(value);
        match side {
            _ if self.is_fixed[j] => range,
            BasisStatus::Lower => range.intersect(up_to(bounds.upper)),
            _ => range.intersect(from(bounds.lower)),
        }
    }
}

fn longest(limits: impl Iterator<Item = Limit>) -> f64 {
    limits.map(Limit::step).fold(f64::INFINITY, f64::min)
}

fn both_ways(longest: impl Fn(f64) -> f64) -> Interval {
    Interval::new(-longest(-1.0), longest(1.0))
}
