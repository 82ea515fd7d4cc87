use std::ops::{Bound, RangeBounds, RangeInclusive};

/// A bound of this size or more means that there is none, as in every solver's files.
const INFINITE: f64 = 1e20;

/// With integer columns, a row is held to its bounds only up to this share of its terms, so that `0.1 x <= 0.3` allows 3.
/// It is a tenth of what the final check allows by default.
pub(crate) const LENIENCE: f64 = 1e-9;
/// However large the terms are, a row of integer columns gets only this share of its least coefficient.
pub(crate) const WHOLE_LENIENCE: f64 = 1e-3;

/// The values that a column or a row may take. Either end may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub(crate) const FREE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub(crate) const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);

    pub(crate) const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    /// A bound as a user states it, with huge values taken as infinite.
    pub(crate) fn stated(bound: f64) -> f64 {
        if bound.abs() >= INFINITE { bound * f64::INFINITY } else { bound }
    }

    pub(crate) fn from_range(range: &impl RangeBounds<f64>) -> Self {
        let end = |bound: Bound<&f64>, none: f64| match bound {
            Bound::Included(&value) | Bound::Excluded(&value) => Self::stated(value),
            Bound::Unbounded => none,
        };
        Self::new(end(range.start_bound(), f64::NEG_INFINITY), end(range.end_bound(), f64::INFINITY))
    }

    pub(crate) fn range(self) -> RangeInclusive<f64> {
        self.lower..=self.upper
    }

    pub(crate) fn lower_only(self) -> Self {
        Self { lower: self.lower, ..Self::FREE }
    }

    pub(crate) fn upper_only(self) -> Self {
        Self { upper: self.upper, ..Self::FREE }
    }

    pub(crate) fn has_nan(self) -> bool {
        self.lower.is_nan() || self.upper.is_nan()
    }

    /// Whether no finite value lies inside.
    pub(crate) fn is_empty(self) -> bool {
        self.lower > self.upper || self.lower == f64::INFINITY || self.upper == f64::NEG_INFINITY
    }

    /// The least interval with the same whole numbers. An end that misses one only by noise counts as reaching it.
    pub(crate) fn whole(self) -> Self {
        self.whole_after_dividing_by(1.0)
    }

    /// [`whole`](Self::whole), for a row's bounds that have been divided by a coefficient. A huge one shrinks the
    /// noise too.
    pub(crate) fn whole_after_dividing_by(self, coefficient: f64) -> Self {
        let noise =
            |end: f64| (LENIENCE * (end.abs() + coefficient.abs().max(1.0).recip())).min(WHOLE_LENIENCE);
        Self::new(
            (self.lower - noise(self.lower)).ceil() + 0.0,
            (self.upper + noise(self.upper)).floor() + 0.0,
        )
    }

    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    pub(crate) fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// The nearest value inside. NaN stays NaN.
    pub(crate) fn clamp(self, value: f64) -> f64 {
        if value < self.lower {
            self.lower
        } else if value > self.upper {
            self.upper
        } else {
            value
        }
    }

    /// `value` less the nearer finite end, or `value` itself if there is none.
    pub(crate) fn gap_to_nearest_end(self, value: f64) -> f64 {
        let nearest = if value - self.lower <= self.upper - value { self.lower } else { self.upper };
        if nearest.is_finite() { value - nearest } else { value }
    }

    /// The end at which `weight * value` is least.
    pub(crate) fn cheapest(self, weight: f64) -> f64 {
        if weight > 0.0 { self.lower } else { self.upper }
    }

    /// The values times a `factor` that is not zero.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self::new(self.cheapest(factor) * factor, self.cheapest(-factor) * factor)
    }

    pub(crate) fn shifted(self, by: f64) -> Self {
        Self::new(self.lower + by, self.upper + by)
    }

    /// The sums of a value from each.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.upper + other.upper)
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }

    /// The directions in which one can move for ever without leaving.
    pub(crate) fn directions(self) -> Self {
        let end = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
        Self::new(end(self.lower), end(self.upper))
    }

    /// The multipliers that point at a finite end.
    pub(crate) fn multipliers(self) -> Self {
        let end = |bound: f64, open: f64| if bound.is_finite() { open } else { 0.0 };
        Self::new(end(self.upper, f64::NEG_INFINITY), end(self.lower, f64::INFINITY))
    }
}
