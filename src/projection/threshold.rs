//! The paper's soft threshold: which weights a batch refreshes.

/// The paper's factor by which a batch grows.
const GROWTH: f64 = 1.5;

/// Takes the `stale` largest errors, and grows that batch by half for as long as the smallest error in
/// it stays within a factor `1 - 1 / log n` of the smallest one before. Returns its positions in order.
pub(super) fn choose_batch(errors: impl Iterator<Item = f64>, stale: usize) -> Vec<usize> {
    let mut errors: Vec<(f64, usize)> = errors.zip(0..).collect();
    let n = errors.len();
    // Moves the `to` largest errors to the front, given that the `from` largest are there.
    let mut select = |from: usize, to: usize| {
        errors[from..].select_nth_unstable_by(to - from - 1, |a, b| b.0.total_cmp(&a.0)).1.0
    };
    // The paper assumes n >= 4; below 3 the factor would not be positive.
    let similar = 1.0 - 1.0 / (n.max(4) as f64).ln();

    let mut rank = stale;
    let mut smallest = select(0, rank);
    while GROWTH * (rank as f64) < n as f64 {
        let grown = (GROWTH * rank as f64).ceil() as usize;
        let next = select(rank, grown);
        if next < similar * smallest {
            break;
        }
        rank = grown;
        smallest = next;
    }
    let mut batch: Vec<_> = errors[..rank].iter().map(|&(_, i)| i).collect();
    batch.sort_unstable();
    batch
}
