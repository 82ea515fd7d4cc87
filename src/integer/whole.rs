//! Arithmetic with whole numbers that are held as floats.

use crate::support::exact::ROUNDING;

/// A value of the relaxation this near to a whole number is not worth a branch. An answer is rounded before its check.
pub(super) const NEARLY_WHOLE: f64 = 1e-6;
/// From this size on, rounding error hides whether a number is whole.
const LARGEST_WHOLE: f64 = 1e11;

/// `f64::floor` for a size below 2^63. That one is a call on a baseline x86-64.
#[inline]
pub(super) fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    truncated - f64::from(truncated > value)
}

#[inline]
pub(super) fn distance_to_whole(value: f64) -> f64 {
    if value.abs() < LARGEST_WHOLE {
        (value - floor(value + 0.5)).abs()
    } else {
        (value - value.round()).abs()
    }
}

/// The greatest number of which all `numbers` are multiples, if they have at most six decimals and are not all zero.
pub(super) fn common_step(numbers: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let is_whole = |number: f64| number < LARGEST_WHOLE && distance_to_whole(number) <= ROUNDING * number;
    let scale =
        [1.0, 1e2, 1e4, 1e6].into_iter().find(|scale| numbers.clone().all(|a| is_whole(a.abs() * scale)))?;
    let divisor = numbers.map(|a| (a.abs() * scale + 0.5) as u64).fold(0, greatest_common_divisor);
    (divisor > 0).then(|| divisor as f64 / scale)
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if a == 0 { b } else { greatest_common_divisor(b % a, a) }
}
