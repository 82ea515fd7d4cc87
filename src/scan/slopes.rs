//! What a row's two slopes say about it.

use crate::model::Interval;

/// How much the slope changes where the residual changes sign.
#[inline]
pub(crate) fn kink(slopes: Interval) -> f64 {
    slopes.upper - slopes.lower
}

#[inline]
pub(crate) fn is_hard(slopes: Interval) -> bool {
    kink(slopes) == f64::INFINITY
}
