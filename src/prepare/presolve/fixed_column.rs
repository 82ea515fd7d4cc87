//! A column whose bounds meet has that value.

use super::work::{Undo, Unwinding, Work};
use crate::standard::Answer;

pub(super) fn apply(work: &mut Work<'_>) -> Result<(), Answer> {
    for j in 0..work.costs.len() {
        if work.column_length(j).is_some() && work.column_bounds[j].is_point() {
            work.fix(j, work.column_bounds[j].lower);
        }
    }
    Ok(())
}

pub(super) struct Fixed {
    pub column: usize,
    pub value: f64,
}

impl Undo for Fixed {
    fn restore_values(&self, state: &Unwinding<'_>, x: &mut [f64]) {
        x[self.column] = state.constant(self.value);
    }
}
