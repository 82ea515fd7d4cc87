use omega_lp_backend::Scalar;

use super::{Basis, BasisStatus, Interval, Problem};
use crate::support::vector;

/// Something that may settle a problem, in that problem's own rows and columns.
#[derive(Debug, Clone)]
pub(crate) enum Answer {
    /// Values and duals.
    Point { x: Vec<f64>, y: Vec<f64> },
    /// A direction along which the cost falls for ever.
    Direction(Vec<f64>),
    /// Multipliers under which the rows contradict the bounds.
    Farkas(Vec<f64>),
}

impl Answer {
    pub(crate) fn point<T: Scalar>(x: &[T], y: &[T]) -> Self {
        Self::Point { x: vector::convert(x), y: vector::convert(y) }
    }
}

/// Values and duals, with the basis that gives them.
#[derive(Debug, Clone, Default)]
pub(crate) struct BasicPoint {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub columns: Vec<BasisStatus>,
    pub rows: Vec<BasisStatus>,
}

/// Where simplex steps have ended, for others to go on from.
#[cfg(feature = "exact")]
#[derive(Debug, Clone)]
pub(crate) struct LastBasis {
    pub basis: Basis,
    /// The variable whose row or column of the tableau gave a ray. The rows count on from the columns.
    pub ray_variable: Option<usize>,
}

/// What refinement in twice the digits has shown of a basis that is optimal within the tolerance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Signs {
    /// It was not made.
    Unknown,
    /// It was not allowed to end, or it has left a violation that no step can mend, as in a model that is infeasible
    /// only by rounding.
    Inconclusive,
    /// Every value and reduced cost has its sign.
    Hold,
    /// They have but for rounding, which was left as it is.
    HoldUpToRounding,
    /// The basis is too ill conditioned to tell, or only a pivot too small to trust could mend some violation.
    InDoubt,
}

/// What the simplex method knows of an optimum, beyond its point.
#[derive(Debug, Clone)]
pub(crate) struct Vertex {
    pub basis: Basis,
    pub ranges: Option<Ranges>,
}

/// The ranges of a minimisation.
#[derive(Debug, Clone)]
pub(crate) struct Ranges {
    pub costs: Vec<Interval>,
    pub row_bounds: Vec<Interval>,
}

impl Ranges {
    pub(crate) fn put_in_own_sense(&mut self, problem: &Problem<'_>) {
        for range in &mut self.costs {
            *range = range.times(problem.sign);
        }
    }
}
