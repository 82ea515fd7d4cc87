//! What matrix operations cost, and what follows from that for projection maintenance.
//!
//! A [`CostModel`] gives the paper's t_k and s_n. A [`Schedule`] derives g_i, the amortised bound and k*.
//!
//! ```
//! use omega_lp_backend::cost::{ExponentCost, Schedule};
//!
//! // With the paper's exponents, batches smaller than n^alpha are not worth making.
//! let schedule = Schedule::optimal(&ExponentCost::new(2.38, 0.31)?, 10_000, 1.0);
//! assert!(schedule.batch_threshold() >= 17);
//! # Ok::<(), omega_lp_backend::cost::InvalidCost>(())
//! ```

mod formulas;
mod measured;
mod schedule;

use std::fmt::Debug;

pub use formulas::{ClassicalCost, ExponentCost};
pub use measured::MeasuredCost;
pub use schedule::Schedule;

/// The cost of matrix operations, in any one unit. Only ratios matter.
pub trait CostModel: Debug + Send + Sync {
    /// The cost of multiplying n x n by n x k, or n x k by k x n: the paper's t_k.
    ///
    /// It must be positive, and `multiply(n, k) / k` must not increase with k.
    #[doc(alias = "t_k")]
    fn multiply(&self, n: usize, k: usize) -> f64;

    /// The cost of inverting an n x n matrix, or of multiplying two: the paper's s_n.
    #[doc(alias = "s_n")]
    fn square(&self, n: usize) -> f64 {
        self.multiply(n, n)
    }

    /// The cost of multiplying m x k by k x n. By default the longest side is cut into pieces as
    /// long as the middle one.
    fn product(&self, m: usize, k: usize, n: usize) -> f64 {
        let mut sides = [m, k, n];
        sides.sort_unstable();
        match sides {
            [0, ..] => 0.0,
            [short, middle, long] => self.multiply(middle, short) * long as f64 / middle as f64,
        }
    }
}

/// The parameters of a cost model make no sense. The message says which.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("invalid cost model: {0}")]
pub struct InvalidCost(&'static str);

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}
