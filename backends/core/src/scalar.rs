use std::fmt::Debug;

use num_traits::{Float, NumAssignOps};

/// A real floating-point type: `f32`, `f64`, or any other that implements num-traits' [`Float`].
///
/// The trait is implemented for every such type. Tolerances derive from [`rounding_error`](Self::rounding_error).
pub trait Scalar: Float + NumAssignOps + Debug + Send + Sync + 'static {
    /// The nearest value to `value`, or NaN if the type has none.
    #[inline]
    fn of(value: f64) -> Self {
        Self::from(value).unwrap_or_else(Self::nan)
    }

    /// [`Float::epsilon`], unless the type's arithmetic shows more error than that.
    ///
    /// Some double-double types give their smallest number for it. Nor is it less than such a type can
    /// have, since a model comes in `f64`.
    #[inline]
    fn rounding_error() -> Self {
        let measured = (Self::of(4.0) / Self::of(3.0) - Self::one()) * Self::of(3.0) - Self::one();
        Self::epsilon().max(measured.abs()).max(Self::of(f64::EPSILON * f64::EPSILON))
    }

    /// The nearest `f64`, or NaN if there is none.
    #[inline]
    fn as_f64(self) -> f64 {
        self.to_f64().unwrap_or(f64::NAN)
    }
}

impl<T: Float + NumAssignOps + Debug + Send + Sync + 'static> Scalar for T {}
