//! Searches of a small part of the program, for better points.

use super::{Role, Search, branch_and_cut};
use crate::integer::watch::Stop;
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole};
use crate::model::Interval;

/// A part with more of the integer columns left open would be no easier than the whole.
const LARGEST_OPEN_SHARE: f64 = 0.6;
const MOST_NODES: u64 = 100;
/// Choosing a part counts as this many passes over the program.
const SETUP_PASSES: u64 = 10;

impl Search<'_, '_> {
    /// RENS (Berthold, 2014): the best rounding of the relaxation's optimum.
    pub(super) fn search_near_relaxation(&mut self) -> Result<(), Stop> {
        let around = |value: f64| {
            let value = if distance_to_whole(value) <= NEARLY_WHOLE { value.round() } else { value };
            Interval::new(value.floor(), value.ceil())
        };
        let columns = self.program.integer_columns.iter();
        self.search_within(columns.map(|&j| (j, around(self.relaxation.values[j]))).collect())
    }

    /// RINS (Danna, Rothberg and Le Pape, 2005): the best point that agrees with the best so far wherever the
    /// relaxation's optimum does.
    pub(super) fn search_near_best_point(&mut self) -> Result<(), Stop> {
        let mut fixings = Vec::new();
        for &j in &self.program.integer_columns {
            let value = self.relaxation.values[j];
            if self
                .session
                .best_value(self.program, j)
                .is_some_and(|best| (best - value).abs() <= NEARLY_WHOLE)
            {
                fixings.push((j, Interval::new(value.round(), value.round())));
            }
        }
        self.search_within(fixings)
    }

    fn search_within(&mut self, restrictions: Vec<(usize, Interval)>) -> Result<(), Stop> {
        let mut bounds = self.domain.integer_root_bounds();
        let open_columns = |bounds: &[Interval]| {
            self.program.integer_columns.iter().filter(|&&j| !bounds[j].is_point()).count()
        };
        let open_before = open_columns(&bounds);
        for (j, restriction) in restrictions {
            bounds[j] = Interval::new(bounds[j].clamp(restriction.lower), bounds[j].clamp(restriction.upper));
        }
        self.session.work += SETUP_PASSES * self.program.size();
        if open_columns(&bounds) as f64 > LARGEST_OPEN_SHARE * open_before as f64 {
            return Ok(());
        }
        // What branching gains in the part says little about the whole.
        let pseudocosts = self.session.pseudocosts.clone();
        let role = Role::Heuristic { most_nodes: MOST_NODES, most_work: self.work() / 2 };
        branch_and_cut(self.program.with_bounds(bounds), role, self.session)?;
        self.session.pseudocosts = pseudocosts;
        Ok(())
    }
}
