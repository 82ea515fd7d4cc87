use super::{CostModel, InvalidCost, is_positive};

/// A cost model for classical multiplication, in seconds: one pass through the n x n matrix, plus `2 n^2 k` flops.
///
/// The pass through memory is a fixed cost, which makes small batches wasteful. This model is the default for every
/// backend, because a formula, unlike a measurement, keeps runs reproducible.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClassicalCost {
    flops_per_second: f64,
    entries_per_second: f64,
}

impl ClassicalCost {
    /// Creates the model for a machine with the given arithmetic rate and memory bandwidth. The bandwidth is in matrix
    /// entries per second.
    pub fn new(flops_per_second: f64, entries_per_second: f64) -> Result<Self, InvalidCost> {
        if !(is_positive(flops_per_second) && is_positive(entries_per_second)) {
            return Err(InvalidCost("both rates must be positive and finite"));
        }
        Ok(Self { flops_per_second, entries_per_second })
    }
}

impl Default for ClassicalCost {
    /// Assumes 100 GFLOP/s and 2.5e9 entries a second, so that the pass through memory costs as much as the arithmetic
    /// at k = 20.
    fn default() -> Self {
        Self { flops_per_second: 100e9, entries_per_second: 2.5e9 }
    }
}

impl CostModel for ClassicalCost {
    fn multiply(&self, n: usize, k: usize) -> f64 {
        (n as f64).powi(2) * (1.0 / self.entries_per_second + 2.0 * k as f64 / self.flops_per_second)
    }
}

/// The theoretical cost model of Cohen, Lee and Song, in operations: `n^2` up to `k = n^alpha`, then rising to
/// `n^omega` at `k = n`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExponentCost {
    omega: f64,
    alpha: f64,
}

impl ExponentCost {
    /// Creates the model with the matrix multiplication exponent `omega` and its dual exponent `alpha`.
    ///
    /// The exponents must satisfy `0 <= alpha < 1` and `2 <= omega <= 3 - alpha`. Otherwise t_k / k would not decrease.
    pub fn new(omega: f64, alpha: f64) -> Result<Self, InvalidCost> {
        if !((0.0..1.0).contains(&alpha) && (2.0..=3.0 - alpha).contains(&omega)) {
            return Err(InvalidCost("the exponents must have 0 <= alpha < 1 and 2 <= omega <= 3 - alpha"));
        }
        Ok(Self { omega, alpha })
    }
}

impl CostModel for ExponentCost {
    fn multiply(&self, n: usize, k: usize) -> f64 {
        let (n, k) = (n as f64, k as f64);
        let excess = (k / n.powf(self.alpha)).max(1.0);
        n * n * excess.powf((self.omega - 2.0) / (1.0 - self.alpha))
    }
}
