//! Where a variable starts that the last solve held fixed, and whose bounds have since come apart.
//!
//! Its status names the bound that its reduced cost points at, which keeps the duals feasible. But if that bound is
//! far away, the jump there puts much of the basis out of bounds, and it is quicker to leave the variable where it was.

use super::Simplex;
use crate::model::BasisStatus;
use crate::support::failure::Failure;

/// Holding gives up feasible duals, so it must leave this many times fewer violations. On knockouts in two metabolic
/// models and on branching in 49 integer ones, 3, 10, 30 and 100 do about equally well. With 1, branching takes 6 % longer.
const LEAST_GAIN: usize = 10;

impl Simplex<'_> {
    /// The variables that are fixed, with their values.
    pub(super) fn fixings(&self) -> Vec<(usize, f64)> {
        (0..self.is_fixed.len())
            .filter(|&j| self.is_fixed[j])
            .map(|j| (j, self.form.bounds[j].lower))
            .collect()
    }

    /// Leaves the variables of the last solve's `fixings` where they were, if the start then has far fewer violations.
    pub(super) fn hold_released(&mut self, fixings: &[(usize, f64)]) -> Result<(), Failure> {
        let jumping: Vec<_> = fixings.iter().filter(|&&(j, value)| self.would_jump(j, value)).collect();
        if jumping.is_empty() {
            return Ok(());
        }
        self.remove_shifts()?;
        let after_jumps = self.violations();
        // A variable that is held has a violation of its own, unless its reduced cost is zero.
        if after_jumps <= LEAST_GAIN * jumping.len() {
            return Ok(());
        }
        let statuses = self.statuses.clone();
        for &&(j, value) in &jumping {
            self.statuses[j] = BasisStatus::nearest(self.bounds[j], value);
        }
        self.remove_shifts()?;
        if after_jumps <= LEAST_GAIN * self.violations() {
            self.statuses = statuses;
        }
        Ok(())
    }

    /// Whether one bound is the `value`, and the status names the other.
    fn would_jump(&self, j: usize, value: f64) -> bool {
        let bounds = self.form.bounds[j];
        match self.statuses[j] {
            BasisStatus::Lower => bounds.upper == value && bounds.lower < value,
            BasisStatus::Upper => bounds.lower == value && bounds.upper > value,
            BasisStatus::Basic | BasisStatus::Zero => false,
        }
    }
}
