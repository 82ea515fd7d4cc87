//! The names that a projection gives its columns, and its records of its own work.

/// Names one column of one [`Projection`](super::Projection) for as long as it is there. That projection never reuses it,
/// but another may have the same id for a column of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId(pub(super) u64);

/// What one call of [`Projection::update`](super::Projection::update) did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update {
    /// How many weights the soft threshold chose to refresh: the paper's r. It is 0 for a lazy update.
    pub batch_rank: usize,
    /// How many weights are left out of tolerance, for queries to correct.
    pub stale: usize,
    /// Whether everything was computed from scratch, as that was cheaper or needed for accuracy.
    pub rebuilt: bool,
}

/// Counts of a projection's work since it was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Calls of [`Projection::update`](super::Projection::update) that succeeded.
    pub updates: u64,
    /// Low-rank updates.
    pub batches: u64,
    /// The sum of their ranks.
    pub total_rank: u64,
    /// The largest of their ranks.
    pub largest_rank: usize,
    /// Computations from scratch, after the first.
    pub rebuilds: u64,
    /// Tests for drift.
    pub probes: u64,
}
