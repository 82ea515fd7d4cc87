//! Cost models for matrix operations, and the update schedule that projection maintenance derives from them.
//!
//! The notation follows the paper of Cohen, Lee and Song. A [`CostModel`] gives t_k, the cost of a multiplication, and
//! s_n, the cost of an inversion. From those, a [`Schedule`] derives the potential's weights g_i, the bound on the
//! amortised cost of an update, and the batch threshold k*.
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

/// The cost of matrix operations. Any consistent unit will do, because only ratios matter.
pub trait CostModel: Debug + Send + Sync {
    /// Returns the cost of multiplying an n x n matrix by an n x k matrix, or n x k by k x n. This is the paper's t_k.
    ///
    /// The cost must be positive, and `multiply(n, k) / k` must not increase with k.
    #[doc(alias = "t_k")]
    fn multiply(&self, n: usize, k: usize) -> f64;

    /// Returns the cost of inverting an n x n matrix, or of multiplying two such matrices. This is the paper's s_n.
    #[doc(alias = "s_n")]
    fn square(&self, n: usize) -> f64 {
        self.multiply(n, n)
    }

    /// Returns the cost of multiplying an m x k matrix by a k x n matrix. The default implementation splits the largest
    /// of the three dimensions into pieces as long as the second largest.
    fn product(&self, m: usize, k: usize, n: usize) -> f64 {
        let mut sides = [m, k, n];
        sides.sort_unstable();
        match sides {
            [0, ..] => 0.0,
            [short, middle, long] => self.multiply(middle, short) * long as f64 / middle as f64,
        }
    }
}

/// The parameters of a cost model are invalid. The message says which.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("invalid cost model: {0}")]
pub struct InvalidCost(&'static str);

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}
