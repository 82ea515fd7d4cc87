//! Refining an optimal basis until its signs hold (Gleixner, Steffy and Wolter, 2016).
//!
//! A violation far below the tolerance may grow along a chain of rows, and end as a large error in the objective.
//! So the origin is moved to the vertex, what is left of the violations is magnified, and the steps go on.

use std::ops::ControlFlow;

use super::fine::Fine;
use super::scattered::largest_in;
use super::{Accuracy, Simplex, Stop, TRIFLING_WORK, Watch};
use crate::model::{Answer, BasisStatus, Interval, Signs};
use crate::support::exact::ROUNDING;
use crate::support::failure::Failure;

/// A round gains the nine digits of the tolerance, unless it takes a long step. Twice the digits need three.
const MOST_ROUNDS: usize = 8;
/// The numbers must be right to this share of the largest, or the basis is too ill conditioned to tell.
const LEAST_ACCURACY: f64 = 1e-19;
/// An entry of a refined line of the tableau is real from this share of the largest on.
const LEAST_ENTRY: f64 = 1e-27;

/// Which violations are mended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Mending {
    /// Those that rounding the model's numbers does not explain. Mending the others can take as long as a solve.
    BeyondRounding,
    All,
}

/// The bounds and the costs as they are seen from a vertex.
struct Shifted {
    bounds: Vec<Interval>,
    costs: Vec<f64>,
    /// The largest violations.
    primal: f64,
    dual: f64,
}

/// The violations that no step could mend.
#[derive(Default)]
struct Waived {
    variables: Vec<usize>,
    has_small_pivot: bool,
}

impl Waived {
    /// What is known once there are no others.
    fn signs(&self) -> Signs {
        if self.variables.is_empty() {
            Signs::Hold
        } else if self.has_small_pivot {
            Signs::InDoubt
        } else {
            Signs::Inconclusive
        }
    }
}

impl Simplex<'_> {
    /// It may take as much work as finding the vertex did. It ends at some basis, with the problem's own values and
    /// reduced costs.
    pub(super) fn refine_signs(&mut self, mending: Mending, watch: &mut Watch<'_>) -> Result<Signs, Failure> {
        let most_work = 2 * self.work + TRIFLING_WORK;
        let watch = &mut |simplex: &Simplex<'_>| {
            if simplex.work > most_work { ControlFlow::Break(()) } else { watch(simplex) }
        };
        let mut waived = Waived::default();
        for _ in 0..MOST_ROUNDS {
            let x = self.fine_values();
            let y = self.fine_duals();
            if !(x.noise() <= LEAST_ACCURACY * x.size() && y.noise() <= LEAST_ACCURACY * y.size()) {
                return Ok(Signs::InDoubt);
            }
            let shifted = self.shifted(&x, &y, &waived.variables);
            if shifted.primal == 0.0 && shifted.dual == 0.0 {
                return Ok(waived.signs());
            }
            let is_rounding = shifted.primal <= ROUNDING * x.size() && shifted.dual <= ROUNDING * y.size();
            if is_rounding && mending == Mending::BeyondRounding && self.form.has_rounded_number() {
                return Ok(Signs::HoldUpToRounding);
            }

            let magnified = shifted.magnified(x.size(), y.size());
            let bounds = std::mem::replace(&mut self.form.bounds, magnified.bounds);
            let costs = std::mem::replace(&mut self.form.costs, magnified.costs);
            let outcome = self.solve_magnified(&mut waived, watch);
            self.form.bounds = bounds;
            self.form.costs = costs;
            self.remove_shifts()?;
            match outcome {
                Ok(()) => {}
                Err(Stop::Asked) => return Ok(Signs::Inconclusive),
                Err(Stop::GaveUp | Stop::Cutoff) => return Ok(Signs::InDoubt),
                Err(Stop::Failed(failure)) => return Err(failure),
            }
        }
        Ok(Signs::InDoubt)
    }

    fn shifted(&self, x: &Fine, y: &Fine, waived: &[usize]) -> Shifted {
        let noise = x.noise();
        let mut shifted =
            Shifted { bounds: Vec::new(), costs: self.fine_reduced_costs(y), primal: 0.0, dual: 0.0 };
        for (j, &bounds) in self.form.bounds.iter().enumerate() {
            let mut distances = x.distances(j, bounds, noise);
            let mut gain = if self.is_fixed[j] { 0.0 } else { self.statuses[j].gain(shifted.costs[j]) };
            if waived.contains(&j) {
                distances = Interval::new(distances.lower.min(0.0), distances.upper.max(0.0));
                if gain > 0.0 {
                    shifted.costs[j] = 0.0;
                    gain = 0.0;
                }
            }
            shifted.bounds.push(distances);
            shifted.primal = shifted.primal.max(distances.clamp(0.0).abs());
            shifted.dual = shifted.dual.max(gain);
        }
        shifted
    }

    /// A violation that gives a ray is waived, and the steps go on without it.
    fn solve_magnified(&mut self, waived: &mut Waived, watch: &mut Watch<'_>) -> Result<(), Stop> {
        loop {
            let answer = self.solve(Accuracy::RISING[0], watch)?;
            let (Answer::Farkas(_) | Answer::Direction(_), Some(j)) = (answer, self.ray_variable) else {
                return Ok(());
            };
            waived.variables.push(j);
            waived.has_small_pivot |= self.has_small_pivot(j);
            if self.statuses[j] == BasisStatus::Basic {
                let Interval { lower, upper } = self.form.bounds[j];
                self.form.bounds[j] = Interval::new(lower.min(self.values[j]), upper.max(self.values[j]));
            } else {
                self.form.costs[j] -= self.reduced_costs[j];
            }
            self.end_step();
        }
    }

    /// Whether the ray of a variable has a limit that the ratio test has passed over.
    fn has_small_pivot(&self, j: usize) -> bool {
        if self.statuses[j] == BasisStatus::Basic {
            let way = (self.values[j] - self.bounds[j].clamp(self.values[j])).signum();
            let least = LEAST_ENTRY * largest_in(&self.inverse_row);
            self.dual_limits(way, least).any(|limit| limit.room.is_finite())
        } else {
            let least = LEAST_ENTRY * largest_in(&self.column);
            self.primal_limits(-self.reduced_costs[j].signum(), least).any(|limit| limit.room.is_finite())
        }
    }
}

impl Shifted {
    /// Brings the largest violations to about 1. A side that has none is magnified like the other, so that the
    /// tolerance lets in no larger ones there.
    fn magnified(mut self, primal_size: f64, dual_size: f64) -> Self {
        let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
        let [primal_size, dual_size] = [or_one(primal_size), or_one(dual_size)];
        let share = (self.primal / primal_size).max(self.dual / dual_size);
        let primal_unit = if self.primal > 0.0 { self.primal } else { share * primal_size };
        let dual_unit = if self.dual > 0.0 { self.dual } else { share * dual_size };
        for bounds in &mut self.bounds {
            *bounds = Interval::new(bounds.lower / primal_unit, bounds.upper / primal_unit);
        }
        for cost in &mut self.costs {
            *cost /= dual_unit;
        }
        self
    }
}
