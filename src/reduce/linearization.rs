//! The linear programs whose rays are those of a quadratic one. They do not preserve its optimum.

use super::{Reduced, Reduction, ReductionKind};
use crate::model::{Answer, BasicPoint, Problem};
use crate::support::memory::{Budget, Shortfall};

/// The ray that the linear program has if the quadratic one does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Linearized {
    Farkas,
    Direction,
}

pub(crate) fn linearize(
    problem: &Problem<'_>,
    ray: Linearized,
    budget: Budget,
) -> Result<Reduced, Shortfall> {
    let budget = budget.claim_early(problem.bytes() as f64)?;
    let linear = match ray {
        Linearized::Farkas => problem.without_objective().into_owned(),
        Linearized::Direction => problem.recession_cone(),
    };
    Ok(Reduced { problem: linear, reduction: Box::new(Linearization), budget })
}

/// The columns are the same, and any new rows are the last.
struct Linearization;

impl Reduction for Linearization {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Linearization
    }

    fn preserves_quadratic(&self) -> bool {
        false
    }

    fn undo(&self, original: &Problem<'_>, mut answer: Answer) -> Answer {
        if let Answer::Point { y, .. } | Answer::Farkas(y) = &mut answer {
            y.truncate(original.shape().0);
        }
        answer
    }

    fn undo_basis(&self, original: &Problem<'_>, mut point: BasicPoint) -> BasicPoint {
        point.y.truncate(original.shape().0);
        point.rows.truncate(original.shape().0);
        point
    }
}
