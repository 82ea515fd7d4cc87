//! What a window takes a column to be.

use omega_lp_backend::Scalar;

use crate::engines::interior::iterate::Bound;
use crate::model::Interval;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Open,
    AtLower,
    AtUpper,
    Basic,
}

impl Role {
    pub(super) fn at<T: Scalar>(bound: &Bound<T>) -> Self {
        if bound.sign > T::zero() { Self::AtLower } else { Self::AtUpper }
    }

    /// The bound that it fixes a column at, or zero.
    pub(super) fn value<T: Scalar>(self, bounds: &Interval) -> T {
        match self {
            Self::AtLower => T::of(bounds.lower),
            Self::AtUpper => T::of(bounds.upper),
            Self::Open | Self::Basic => T::zero(),
        }
    }
}
