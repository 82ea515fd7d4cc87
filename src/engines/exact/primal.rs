//! The primal simplex method, on bounds that are widened until the values are feasible.

use std::cmp::Ordering::{Equal, Greater, Less};

use dashu_int::ops::UnsignedAbs;

use super::ratio::Limit;
use super::state::{State, Stop};
use crate::model::BasisStatus;
use crate::support::failure::Failure;
use crate::support::rationals::{self, Rationals};

impl State<'_, '_> {
    /// Steps until no reduced cost has the wrong sign, or returns a direction that improves for ever.
    pub(super) fn primal_simplex(&mut self) -> Result<Option<Rationals>, Stop> {
        while let Some(entering) = self.choose_entering() {
            let way = self.reduced_costs.sign(entering).reverse();
            let rates = self.factor.values(&self.unit(entering, way), self.effort)?;
            let Some(limit) = self.first_limit(self.primal_limits(&rates))? else {
                return Ok(Some(self.of_columns(&rates)));
            };

            let leaving = limit.variable;
            let side = if rates.sign(leaving) == Greater { BasisStatus::Upper } else { BasisStatus::Lower };
            let is_idle = limit.room.is_zero();
            self.count_step(is_idle)?;
            if leaving == entering {
                self.statuses[entering] = side;
            } else {
                self.exchange(leaving, side, entering)?;
                self.solve_for_reduced_costs()?;
            }
            if !is_idle {
                self.solve_for_values()?;
            }
        }
        Ok(None)
    }

    fn choose_entering(&self) -> Option<usize> {
        let gainful = self.variables().filter(|&j| self.can_move(j, self.reduced_costs.sign(j).reverse()));
        self.choose(gainful.map(|j| (j, (&self.reduced_costs.numerators[j]).unsigned_abs())).collect())
    }

    fn primal_limits(&self, rates: &Rationals) -> Vec<Limit> {
        let mut ends = Vec::new();
        for j in self.variables() {
            match rates.sign(j) {
                Greater => ends.push((j, self.bounds[j].upper)),
                Less => ends.push((j, self.bounds[j].lower)),
                Equal => {}
            }
        }
        ends.retain(|(_, bound)| bound.is_finite());
        let shift = rationals::binary_places(ends.iter().map(|&(_, bound)| bound));
        let limit = |(variable, bound): (usize, f64)| Limit {
            variable,
            room: self.values.excess(variable, bound, shift).unsigned_abs(),
            rate: (&rates.numerators[variable]).unsigned_abs(),
        };
        ends.into_iter().map(limit).collect()
    }

    /// Moves each violated bound to the next `f64` beyond the value.
    pub(super) fn widen_violated_bounds(&mut self) {
        for j in self.variables() {
            match self.violated_side(j) {
                Some(BasisStatus::Lower) => self.bounds[j].lower = self.values.rounded(j).next_down(),
                Some(_) => self.bounds[j].upper = self.values.rounded(j).next_up(),
                None => {}
            }
        }
    }

    pub(super) fn restore_bounds(&mut self) -> Result<(), Failure> {
        let widened = std::mem::replace(&mut self.bounds, self.problem.variable_bounds());
        let has_moved =
            |j: usize| self.statuses[j].value_in(widened[j]) != self.statuses[j].value_in(self.bounds[j]);
        if self.variables().any(has_moved) {
            self.solve_for_values()?;
        }
        Ok(())
    }
}
