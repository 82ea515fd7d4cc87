//! How far each cost and each row's bound can move before the basis stops being optimal.

mod line;
mod refinement;

use super::factor::Factor;
use super::scattered::largest_in;
use super::start::LEAST_PIVOT;
use super::{Simplex, Stop, Watch};
use crate::model::{BasisStatus, Interval, Ranges};
use crate::support::vector;
use line::TableauLine;
use refinement::{ACCURACY, Refinement};

/// What ranging keeps from one line of the tableau to the next.
struct Ranging {
    /// An entry is accurate from this share of its line's largest on.
    accurate_share: f64,
    refinement: Refinement,
}

impl Simplex<'_> {
    /// The ranges of the optimal basis that [`solve`](Self::solve) has ended at.
    pub(super) fn ranges(&mut self, watch: &mut Watch<'_>) -> Result<Ranges, Stop> {
        self.drop_updates();
        self.recompute();
        self.refine();
        let mut ranging =
            Ranging { accurate_share: self.error_of_solves() / ACCURACY, refinement: Refinement::new(self) };
        let n = self.form.columns();
        let mut ranges =
            Ranges { costs: Vec::with_capacity(n), row_bounds: Vec::with_capacity(self.form.rows()) };
        for j in 0..self.form.variables() {
            if watch(self).is_break() {
                return Err(Stop::Asked);
            }
            let scale = self.form.scales[j];
            if j < n {
                let changes = self.cost_changes(j, &mut ranging);
                ranges.costs.push(changes.shifted(self.costs[j]).times(scale.recip()));
            } else {
                ranges.row_bounds.push(self.bound_range(j, &mut ranging).times(scale));
            }
        }
        Ok(ranges)
    }

    /// A transposed solve reads every update, however sparse its result. The old factor will do if a fresh one does
    /// not fit in memory, or would change the basis.
    fn drop_updates(&mut self) {
        let basic: Vec<_> = self.factor.variables().collect();
        if self.factor.is_updated()
            && let Ok(fresh) = Factor::new(&self.form, &basic, LEAST_PIVOT, self.backend, self.budget)
            && fresh.variables().all(|j| self.statuses[j] == BasisStatus::Basic)
        {
            self.factor = fresh;
        }
    }

    /// The largest error in a solve whose solution is known, and has entries near 1.
    fn error_of_solves(&mut self) -> f64 {
        let b = self.form.combine(self.factor.variables().map(|j| (j, vector::scatter(j))));
        let mut error = f64::EPSILON;
        self.factor.solve(&self.form, &b, |j, value| error = error.max((value - vector::scatter(j)).abs()));
        error
    }

    fn cost_changes(&mut self, j: usize, ranging: &mut Ranging) -> Interval {
        let to_zero = -self.reduced_costs[j];
        match self.statuses[j] {
            BasisStatus::Basic => self.moves_along(TableauLine::Row(j), ranging),
            _ if self.is_fixed[j] => Interval::FREE,
            BasisStatus::Lower => Interval::new(to_zero.min(0.0), f64::INFINITY),
            BasisStatus::Upper => Interval::new(f64::NEG_INFINITY, to_zero.max(0.0)),
            BasisStatus::Zero => Interval::new(0.0, 0.0),
        }
    }

    /// The range of the bound that a logical is at, or else nearest to. An equation's two move as one.
    fn bound_range(&mut self, j: usize, ranging: &mut Ranging) -> Interval {
        let bounds = self.bounds[j];
        let value = bounds.clamp(self.values[j]);
        let up_to = |end: f64| Interval::new(f64::NEG_INFINITY, end);
        let from = |end: f64| Interval::new(end, f64::INFINITY);
        let side = BasisStatus::nearest(bounds, value);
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
        let range = self.moves_along(TableauLine::Column(j), ranging).shifted(value);
        match side {
            _ if self.is_fixed[j] => range,
            BasisStatus::Lower => range.intersect(up_to(bounds.upper)),
            _ => range.intersect(from(bounds.lower)),
        }
    }

    /// How far the variable of a column, or the cost of that of a row, can move either way.
    fn moves_along(&mut self, line: TableauLine, ranging: &mut Ranging) -> Interval {
        let solution = self.compute_line(line);
        let accurate = ranging.accurate_share * largest_in(&solution);
        let moves = self.moves_allowed(line, accurate);

        // A smaller entry may have either sign, and any size up to that.
        self.entries_of(line).retain(|entry| entry.1.abs() <= accurate);
        let doubted = self.with_less_room(line, accurate * moves.upper.max(-moves.lower));
        if doubted.is_empty() {
            return moves;
        }
        *self.entries_of(line) = ranging.refinement.confirm(self, line, &solution, &doubted);
        moves.intersect(self.moves_allowed(line, 0.0))
    }

    /// The variables of the line that have less than `room` on either side.
    fn with_less_room(&self, line: TableauLine, room: f64) -> Vec<usize> {
        let mut variables = Vec::new();
        for direction in [-1.0, 1.0] {
            self.for_each_limit(line, direction, 0.0, |limit| {
                if limit.room.max(0.0) < room {
                    variables.push(limit.variable);
                }
            });
        }
        variables
    }
}
