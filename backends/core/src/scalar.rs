use std::fmt::Debug;

use num_traits::{Float, NumAssignOps};

/// A real floating-point type: `f32`, `f64`, or any other that implements num-traits' [`Float`].
///
/// The trait is implemented for every such type. Tolerances derive from [`Float::epsilon`].
pub trait Scalar: Float + NumAssignOps + Debug + Send + Sync + 'static {
    /// The nearest value to `value`, or NaN if the type has none.
    #[inline]
    fn of(value: f64) -> Self {
        Self::from(value).unwrap_or_else(Self::nan)
    }

    /// The nearest `f64`, or NaN if there is none.
    #[inline]
    fn as_f64(self) -> f64 {
        self.to_f64().unwrap_or(f64::NAN)
    }
}

impl<T: Float + NumAssignOps + Debug + Send + Sync + 'static> Scalar for T {}
