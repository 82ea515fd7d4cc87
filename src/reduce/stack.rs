//! The reductions of one attempt, and the way back through all of them.

use crate::model::{Answer, BasicPoint, Problem};
use crate::support::memory::Budget;

/// The way back from a transformation of a problem.
pub(crate) trait Reduction: Sync {
    fn kind(&self) -> ReductionKind;

    /// Whether the reduced problem has the quadratic part of each column that is left. Otherwise it has none, and is
    /// good only for a ray.
    fn preserves_quadratic(&self) -> bool;

    /// Turns a point or a ray of the reduced problem into one of `original`.
    fn undo(&self, original: &Problem<'_>, answer: Answer) -> Answer;

    /// Turns an optimal basis of the reduced problem into one of `original`, or into one that a few steps make so.
    fn undo_basis(&self, original: &Problem<'_>, point: BasicPoint) -> BasicPoint;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReductionKind {
    Whitening,
    Relaxation,
    Folding,
    Presolve,
    Linearization,
}

/// A smaller or better problem, and the way back from it.
pub(crate) struct Reduced {
    pub problem: Problem<'static>,
    pub reduction: Box<dyn Reduction>,
    /// The memory that is left beside it.
    pub budget: Budget,
}

pub(crate) struct Stack<'a> {
    original: &'a Problem<'a>,
    /// The memory that was left before any reduction.
    budget: Budget,
    levels: Vec<Reduced>,
}

impl<'a> Stack<'a> {
    pub(crate) fn new(original: &'a Problem<'a>, budget: Budget) -> Self {
        Self { original, budget, levels: Vec::new() }
    }

    /// Adds a reduction of [`problem`](Self::problem), unless it found nothing to change.
    pub(crate) fn push(&mut self, reduced: Option<Reduced>) {
        let Some(reduced) = reduced else { return };
        let [before, after] = [self.problem(), &reduced.problem];
        if !reduced.reduction.preserves_quadratic() {
            debug_assert!(!after.is_quadratic());
        } else if after.shape().1 >= before.shape().1 {
            debug_assert_eq!(after.is_quadratic(), before.is_quadratic());
        }
        self.levels.push(reduced);
    }

    /// The problem after all the reductions.
    pub(crate) fn problem(&self) -> &Problem<'a> {
        self.problem_after(self.levels.len())
    }

    /// The memory that is left beside all the reductions.
    pub(crate) fn budget(&self) -> Budget {
        self.levels.last().map_or(self.budget, |level| level.budget)
    }

    pub(crate) fn kinds(&self) -> Vec<ReductionKind> {
        self.levels.iter().map(|level| level.reduction.kind()).collect()
    }

    /// Turns an answer to [`problem`](Self::problem) into one to the original.
    pub(crate) fn undo(&self, mut answer: Answer) -> Answer {
        for (depth, level) in self.levels.iter().enumerate().rev() {
            answer = level.reduction.undo(self.problem_after(depth), answer);
        }
        answer
    }

    pub(crate) fn undo_basis(&self, mut point: BasicPoint) -> BasicPoint {
        for (depth, level) in self.levels.iter().enumerate().rev() {
            point = level.reduction.undo_basis(self.problem_after(depth), point);
        }
        point
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    fn problem_after(&self, reductions: usize) -> &Problem<'a> {
        self.levels[..reductions].last().map_or(self.original, |level| &level.problem)
    }
}
