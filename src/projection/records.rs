//! The names that a projection gives its columns, and its records of its own work.

/// A stable identifier for a column of a [`Projection`](super::Projection), valid until the column is deleted.
///
/// A projection never reuses an id, but a different projection may use the same id for one of its own columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId(pub(super) u64);

/// What one call of [`Projection::update`](super::Projection::update) did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update {
    /// The number of weights that the soft threshold selected for refreshing, the paper's r. It is 0 for a lazy update,
    /// which defers the refresh.
    pub batch_rank: usize,
    /// The number of weights that remain stale (out of tolerance), and that queries must correct for.
    pub stale: usize,
    /// Whether everything was recomputed from scratch, because that was cheaper or was needed for accuracy.
    pub rebuilt: bool,
}

/// Counts of the work that a projection has done since it was created.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of successful calls of [`Projection::update`](super::Projection::update).
    pub updates: u64,
    /// The number of low-rank updates (batches).
    pub batches: u64,
    /// The sum of the ranks of the batches.
    pub total_rank: u64,
    /// The largest rank of any batch.
    pub largest_rank: usize,
    /// The number of recomputations from scratch, not counting the initial one.
    pub rebuilds: u64,
    /// The number of checks for accumulated rounding error.
    pub probes: u64,
}
