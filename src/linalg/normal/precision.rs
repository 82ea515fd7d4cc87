//! The precision of a factor. It starts at the cheapest that the factorisation has, and only rises.

/// A precision that needed more steps of refinement than this no longer saves time.
const SLOW_REFINEMENT: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// A factor for weights that are only near the true ones: no more than a preconditioner.
    Stale,
    /// A rounded copy of the matrix, and a factor in `f32`.
    Single,
    /// The heavy columns decide the condition, and the light ones stay in the rounded copy.
    Mixed,
    Full,
}

impl Precision {
    /// The next one up, for when a factor or a refinement has failed.
    pub(super) fn raised(self) -> Self {
        match self {
            Self::Stale => Self::Single,
            Self::Single => Self::Mixed,
            Self::Mixed | Self::Full => Self::Full,
        }
    }

    /// The one for the next weights, after a refinement that took so many steps.
    pub(super) fn after(self, steps: usize) -> Self {
        if steps > SLOW_REFINEMENT && self != Self::Stale { self.raised() } else { self }
    }

    /// How many steps refinement may take.
    pub(super) fn most_steps(self) -> usize {
        match self {
            Self::Stale => 60,
            Self::Single | Self::Mixed => 10,
            Self::Full => 20,
        }
    }

    /// How many steps in a row may fail to halve the error.
    pub(super) fn patience(self) -> usize {
        if self == Self::Stale { 12 } else { 3 }
    }
}
