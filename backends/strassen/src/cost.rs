use std::sync::Arc;

use omega_lp_backend::cost::CostModel;

/// The inner backend's costs, times 7/8 for each level of recursion.
///
/// The levels are counted as a real number, which keeps t_k / k decreasing.
#[derive(Debug)]
pub(crate) struct StrassenCost {
    pub inner: Arc<dyn CostModel>,
    pub cutoff: usize,
}

impl StrassenCost {
    fn saving(&self, shortest_side: usize) -> f64 {
        let levels = (shortest_side as f64 / self.cutoff as f64).log2().max(0.0);
        (7.0_f64 / 8.0).powf(levels)
    }
}

impl CostModel for StrassenCost {
    fn multiply(&self, n: usize, k: usize) -> f64 {
        self.inner.multiply(n, k) * self.saving(n.min(k))
    }

    fn square(&self, n: usize) -> f64 {
        self.inner.square(n) * self.saving(n)
    }
}
