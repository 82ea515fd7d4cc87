//! Which weights an update refreshes.

use omega_lp_backend::Scalar;

/// The paper's factor by which a batch grows.
const GROWTH: f64 = 1.5;

/// The larger of a ratio and its inverse.
pub(super) fn spread<T: Scalar>(ratio: T) -> f64 {
    ratio.as_f64().max(ratio.as_f64().recip())
}

/// Finds the positions where `|ln w - ln v| >= tolerance / 2`.
pub(super) fn find_stale<T: Scalar>(stale: &mut Vec<usize>, w: &[T], v: &[T], tolerance: f64) {
    let factor = T::of((tolerance / 2.0).exp());
    stale.clear();
    stale.extend((0..w.len()).filter(|&i| w[i] != v[i] && (w[i] >= factor * v[i] || v[i] >= factor * w[i])));
}

/// The soft threshold: grows a batch of the largest errors by half for as long as the smallest error
/// in it stays within a factor `1 - 1 / log n` of the smallest one before.
pub(super) fn grow_batch<T: Scalar>(
    batch: &mut Vec<usize>,
    errors: &mut Vec<(f64, usize)>,
    w: &[T],
    v: &[T],
) {
    let n = w.len();
    errors.clear();
    errors.extend((0..n).map(|i| (spread(w[i] / v[i]), i)));
    // Moves the `to` largest errors to the front, given that the `from` largest are there.
    let mut select = |from: usize, to: usize| {
        errors[from..].select_nth_unstable_by(to - from - 1, |a, b| b.0.total_cmp(&a.0)).1.0.ln()
    };
    // The paper assumes n >= 4; below 3 the factor would not be positive.
    let similar = 1.0 - 1.0 / (n.max(4) as f64).ln();

    let mut rank = batch.len();
    let mut smallest = select(0, rank);
    while GROWTH * (rank as f64) < n as f64 {
        let grown = (GROWTH * rank as f64).ceil() as usize;
        let next = select(rank, grown);
        if next < similar * smallest {
            break;
        }
        (rank, smallest) = (grown, next);
    }
    batch.clear();
    batch.extend(errors[..rank].iter().map(|&(_, i)| i));
    batch.sort_unstable();
}
