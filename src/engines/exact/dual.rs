//! The dual simplex method, from reduced costs that have their signs.

use std::cmp::Ordering::{Greater, Less};

use dashu_int::ops::UnsignedAbs;

use super::ratio::Limit;
use super::state::{State, Stop};
use crate::model::BasisStatus;
use crate::support::rationals::{self, Rationals};
use crate::support::vector;

impl State<'_, '_> {
    /// Steps until no value is out of bounds, or returns multipliers that prove that one must be.
    pub(super) fn dual_simplex(&mut self) -> Result<Option<Rationals>, Stop> {
        while let Some(leaving) = self.choose_leaving() {
            let is_high = self.violated_side(leaving) == Some(BasisStatus::Upper);
            let (side, way) =
                if is_high { (BasisStatus::Upper, Greater) } else { (BasisStatus::Lower, Less) };
            // With the violation as the only cost, a reduced cost says how fast its variable adds to it.
            let rates = self.factor.reduced_costs(&self.unit(leaving, way), self.effort)?;
            let Some(limit) = self.first_limit(self.dual_limits(&rates))? else {
                return Ok(Some(self.farkas_ray(rates, leaving)));
            };

            let is_idle = limit.room.is_zero();
            self.count_step(is_idle)?;
            self.exchange(leaving, side, limit.variable)?;
            self.solve_for_values()?;
            if !is_idle {
                self.solve_for_reduced_costs()?;
            }
        }
        Ok(None)
    }

    /// The dual method, under costs that suit the basis as it is. Each is different, so that no ratio test ties.
    pub(super) fn find_feasible_point(&mut self) -> Result<Option<Rationals>, Stop> {
        let cost = |j: usize| match self.statuses[j] {
            BasisStatus::Lower => vector::scatter(j),
            BasisStatus::Upper => -vector::scatter(j),
            BasisStatus::Basic | BasisStatus::Zero => 0.0,
        };
        self.set_costs(self.variables().map(cost).collect())?;
        let ray = self.dual_simplex()?;
        if ray.is_none() {
            self.set_costs(self.problem.variable_costs())?;
        }
        Ok(ray)
    }

    fn choose_leaving(&self) -> Option<usize> {
        let violated = |j: usize| Some((j, self.violated_side(j)?.value_in(self.bounds[j])));
        let ends: Vec<_> = self.variables().filter_map(violated).collect();
        let shift = rationals::binary_places(ends.iter().map(|&(_, bound)| bound));
        let violation = |(j, bound): (usize, f64)| (j, self.values.excess(j, bound, shift).unsigned_abs());
        self.choose(ends.into_iter().map(violation).collect())
    }

    fn dual_limits(&self, rates: &Rationals) -> Vec<Limit> {
        let mending = self.variables().filter(|&j| self.can_move(j, rates.sign(j).reverse()));
        let limit = |variable: usize| Limit {
            variable,
            room: (&self.reduced_costs.numerators[variable]).unsigned_abs(),
            rate: (&rates.numerators[variable]).unsigned_abs(),
        };
        mending.map(limit).collect()
    }

    /// The duals of the violation. Those are the rows' reduced costs, less the cost that `leaving` was given.
    fn farkas_ray(&self, mut rates: Rationals, leaving: usize) -> Rationals {
        let is_high = self.violated_side(leaving) == Some(BasisStatus::Upper);
        rates.numerators[leaving] = if is_high { -&rates.denominator } else { rates.denominator.clone() };
        self.of_rows(&rates)
    }
}
