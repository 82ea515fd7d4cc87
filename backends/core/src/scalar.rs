use std::fmt::Debug;

use num_traits::{Float, NumAssignOps};

/// A real floating-point type: `f32`, `f64`, or any other that implements num-traits' [`Float`].
///
/// The trait is implemented for every such type. Tolerances derive from [`rounding_error`](Self::rounding_error).
pub trait Scalar: Float + NumAssignOps + Debug + Send + Sync + 'static {
    /// Converts an `f64` to the nearest value of this type, or to NaN if the type cannot represent it.
    #[inline]
    fn of(value: f64) -> Self {
        Self::from(value).unwrap_or_else(Self::nan)
    }

    /// Returns the relative rounding error of the type: [`Float::epsilon`], or the error measured in the type's
    /// arithmetic if that is larger.
    ///
    /// The measurement is needed because some double-double types report their smallest number as their epsilon. The
    /// result is also never below `f64::EPSILON` squared, about the precision of a double-double type, since a model's
    /// data is given in `f64`.
    #[inline]
    fn rounding_error() -> Self {
        let measured = (Self::of(4.0) / Self::of(3.0) - Self::one()) * Self::of(3.0) - Self::one();
        Self::epsilon().max(measured.abs()).max(Self::of(f64::EPSILON * f64::EPSILON))
    }

    /// Converts the value to the nearest `f64`, or to NaN if there is none.
    #[inline]
    fn as_f64(self) -> f64 {
        self.to_f64().unwrap_or(f64::NAN)
    }
}

impl<T: Float + NumAssignOps + Debug + Send + Sync + 'static> Scalar for T {}
