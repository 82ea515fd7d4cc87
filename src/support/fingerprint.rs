//! Finding parallel vectors without comparing all pairs.

/// Fingerprints of parallel vectors differ by no more than this.
const ROUNDING: f64 = 1e-13;
/// A vector is compared with at most this many others, so that the search stays near linear.
const COMPARISONS: usize = 4;

/// A number that is the same for parallel vectors, from their products with two scattered vectors.
pub(crate) fn fingerprint(first: f64, second: f64) -> f64 {
    let ratio = first / second;
    if ratio.abs() <= 1.0 { ratio } else { 3.0 + second / first }
}

/// Calls `merge(kept, other)` on pairs with the same fingerprint. It says whether they are parallel.
pub(crate) fn merge_alike(
    mut prints: Vec<(f64, usize)>,
    rounding: f64,
    mut merge: impl FnMut(usize, usize) -> bool,
) {
    let rounding = rounding.max(ROUNDING);
    drop_lonely(&mut prints, rounding);
    prints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut kept = Vec::new();
    for alike in prints.chunk_by_mut(|a, b| b.0 - a.0 <= rounding).filter(|alike| alike.len() > 1) {
        alike.sort_unstable_by_key(|&(_, index)| index);
        kept.clear();
        for &(_, index) in &*alike {
            if !kept.iter().rev().take(COMPARISONS).any(|&earlier| merge(earlier, index)) {
                kept.push(index);
            }
        }
    }
}

/// Most fingerprints are like no other, and hashing shows that for a fraction of the cost of sorting them.
fn drop_lonely(prints: &mut Vec<(f64, usize)>, rounding: f64) {
    const SLOTS_PER_PRINT: usize = 16;
    // Alike ones share a cell this wide, unless one is near its edge.
    let width = 1024.0 * rounding;
    let mut counts = vec![0_u8; (SLOTS_PER_PRINT * prints.len()).next_power_of_two()];
    let mask = counts.len() - 1;
    let slot = |print: f64| {
        (((print / width + 1e15) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask
    };
    prints.iter().for_each(|&(print, _)| counts[slot(print)] = counts[slot(print)].saturating_add(1));
    prints.retain(|&(print, _)| counts[slot(print)] > 1 || slot(print - rounding) != slot(print + rounding));
}

/// Keeps each index whose `value` is the negative of another's, and a few more.
pub(crate) fn keep_opposed(indices: &mut Vec<usize>, value: impl Fn(usize) -> f64) {
    const SLOTS_PER_INDEX: usize = 8;
    if indices.is_empty() {
        return;
    }
    let mut is_seen = vec![false; (SLOTS_PER_INDEX * indices.len()).next_power_of_two()];
    let shift = u64::BITS - is_seen.len().ilog2();
    let slot = |value: f64| (value.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift) as usize;
    for &index in indices.iter() {
        is_seen[slot(value(index))] = true;
    }
    indices.retain(|&index| is_seen[slot(-value(index))]);
}

/// The multiple of `a` that `b` is, to within `epsilon` in each entry.
pub(crate) fn multiple(pairs: impl Iterator<Item = (f64, f64)> + Clone, epsilon: f64) -> Option<f64> {
    let (a, b) = pairs.clone().find(|&(a, _)| a != 0.0)?;
    let ratio = b / a;
    let mut pairs = pairs;
    (ratio.is_normal() && pairs.all(|(a, b)| (b - ratio * a).abs() <= 4.0 * epsilon * b.abs()))
        .then_some(ratio)
}

/// How many fingerprints are like an earlier one.
pub(crate) fn repeats(prints: Vec<(f64, usize)>) -> usize {
    let mut count = 0;
    merge_alike(prints, 0.0, |_, _| {
        count += 1;
        true
    });
    count
}

/// The values of two sparse vectors of equal length, side by side. NaN marks where their indices differ.
pub(crate) fn aligned(
    a: impl Iterator<Item = (usize, f64)> + Clone,
    b: impl Iterator<Item = (usize, f64)> + Clone,
) -> impl Iterator<Item = (f64, f64)> + Clone {
    a.zip(b).map(|((i, a), (k, b))| (a, if i == k { b } else { f64::NAN }))
}
