//! The way back: a record for each step of a rule, undone from the last to the first.

use crate::model::{Answer, BasicPoint, Problem};
use crate::support::exact::ExactSums;

/// In a ray, a sum that cancels to this share of its terms is meant to be zero. An interior method's
/// ray leaks about that much, and the check can clean it only if its zeros are exact.
const LEAK: f64 = 1e-8;

/// Undoes one step of a rule. Rows and columns that are still removed hold zeros.
pub(super) trait Undo: Send + Sync {
    fn restore_values(&self, _: &Unwinding<'_>, _x: &mut [f64]) {}
    fn restore_duals(&self, _: &Unwinding<'_>, _y: &mut [f64]) {}

    /// Restores the statuses, with the values and duals. Until then a removed row is basic, and a removed
    /// column is at its lower bound.
    fn restore_basis(&self, state: &Unwinding<'_>, point: &mut BasicPoint);
}

pub(super) struct Unwinding<'a> {
    problem: &'a Problem<'a>,
    /// A ray answers the same problem with no costs and with every finite bound at zero.
    pub is_ray: bool,
    /// `Q x`, once the values of a point are restored.
    curvature: Option<ExactSums>,
}

/// A column as it was at one step.
pub(super) struct Snapshot {
    pub column: usize,
    pub cost: f64,
    /// Nothing if they were still the problem's own.
    pub entries: Option<Box<[(usize, f64)]>>,
}

impl Unwinding<'_> {
    /// A cost or a bound as it counts for this answer.
    pub(super) fn constant(&self, value: f64) -> f64 {
        if self.is_ray && value.is_finite() { 0.0 } else { value }
    }

    pub(super) fn sum(&self, terms: impl IntoIterator<Item = f64>) -> f64 {
        let (sum, size) =
            terms.into_iter().fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        if self.is_ray && sum.abs() <= LEAK * size { 0.0 } else { sum }
    }

    pub(super) fn reduced_cost(&self, snapshot: &Snapshot, y: &[f64]) -> f64 {
        let original = self.problem.columns.line(snapshot.column);
        let mut slope = self.constant(snapshot.cost);
        if let Some(curvature) = &self.curvature {
            slope = curvature.get(snapshot.column).plus(slope).value();
        }
        slope
            - match &snapshot.entries {
                Some(entries) => self.sum(entries.iter().map(|&(i, a)| a * y[i])),
                None if self.is_ray => self.sum(original.iter().map(|(i, a)| a * y[i])),
                None => original.dot(y),
            }
    }
}

/// Takes an answer, with zeros for what is removed, back through all the records.
pub(super) fn unwind(problem: &Problem<'_>, records: &[Box<dyn Undo>], mut answer: Answer) -> Answer {
    let undo = |values: Option<&mut [f64]>, duals: Option<&mut [f64]>, is_ray: bool| {
        let mut state = Unwinding { problem, is_ray, curvature: None };
        if let Some(x) = values {
            for record in records.iter().rev() {
                record.restore_values(&state, x);
            }
            state.curvature =
                problem.quadratic.as_ref().filter(|_| !is_ray).map(|hessian| hessian.product(x));
        }
        if let Some(y) = duals {
            for record in records.iter().rev() {
                record.restore_duals(&state, y);
            }
        }
    };
    match &mut answer {
        Answer::Point { x, y } => undo(Some(x), Some(y), false),
        Answer::Direction(x) => undo(Some(x), None, true),
        Answer::Farkas(y) => undo(None, Some(y), true),
    }
    answer
}

/// Takes the values of a point back, without its duals.
pub(super) fn unwind_values(problem: &Problem<'_>, records: &[Box<dyn Undo>], x: &mut [f64]) {
    let state = Unwinding { problem, is_ray: false, curvature: None };
    for record in records.iter().rev() {
        record.restore_values(&state, x);
    }
}

/// Takes a basis back through all the records.
pub(super) fn unwind_basis(
    problem: &Problem<'_>,
    records: &[Box<dyn Undo>],
    mut point: BasicPoint,
) -> BasicPoint {
    let state = Unwinding { problem, is_ray: false, curvature: None };
    for record in records.iter().rev() {
        record.restore_basis(&state, &mut point);
    }
    point
}
