use super::CostModel;

/// The batch threshold k* for a projection with n columns, together with the weights g_i and the cost bounds that
/// follow from it.
///
/// The bounds are those of the generalised projection maintenance theorem with its constants set to 1, in the cost
/// model's unit. They depend on the *movement* of the projection's weights, which is the theorem's
/// `C_1 / epsilon_mp + C_2 / epsilon_mp^2`.
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    batch_threshold: usize,
    weights: Vec<f64>,
    query_cost: f64,
}

impl Schedule {
    /// Creates the schedule with the given batch threshold k*, clamped to `1..=n`.
    pub fn new(cost: &dyn CostModel, n: usize, batch_threshold: usize) -> Self {
        let batch_threshold = batch_threshold.clamp(1, n.max(1));
        let weights = (1..=n).map(|i| cost_per_rank(cost, n, i.max(batch_threshold))).collect();
        Self { batch_threshold, weights, query_cost: query_cost(cost, n, batch_threshold) }
    }

    /// Creates the schedule whose k* minimises [`update_bound`](Self::update_bound) plus
    /// [`query_cost`](Self::query_cost), for weights that move by `movement` at each update.
    pub fn optimal(cost: &dyn CostModel, n: usize, movement: f64) -> Self {
        let (mut best, mut least) = (1, f64::INFINITY);
        let mut tail = 0.0;
        for k in (1..=n).rev() {
            let square = cost_per_rank(cost, n, k).powi(2);
            tail += square;
            let total = bound(n, movement, (k - 1) as f64 * square + tail) + query_cost(cost, n, k);
            if total <= least {
                (best, least) = (k, total);
            }
        }
        Self::new(cost, n, best)
    }

    /// Returns the batch threshold k*. An update with fewer stale weights than this is lazy: it defers refreshing them.
    #[doc(alias = "k_star")]
    pub fn batch_threshold(&self) -> usize {
        self.batch_threshold
    }

    /// Returns g_1 to g_n, the weights of the potential. g_i is `t_i / i` if i is at least the batch threshold, and
    /// `t_k* / k*` otherwise.
    #[doc(alias = "g_i")]
    pub fn potential_weights(&self) -> &[f64] {
        &self.weights
    }

    /// Returns the bound on the amortised cost of an update: `movement * |g|_2 * log n`.
    pub fn update_bound(&self, movement: f64) -> f64 {
        bound(self.weights.len(), movement, self.weights.iter().map(|g| g * g).sum())
    }

    /// Returns the cost that the stale weights add to a query: `s_k* + n k*`.
    pub fn query_cost(&self) -> f64 {
        self.query_cost
    }
}

fn cost_per_rank(cost: &dyn CostModel, n: usize, rank: usize) -> f64 {
    cost.multiply(n, rank) / rank as f64
}

fn bound(n: usize, movement: f64, squared_norm: f64) -> f64 {
    movement * squared_norm.sqrt() * (n as f64).ln().max(1.0)
}

fn query_cost(cost: &dyn CostModel, n: usize, k: usize) -> f64 {
    // Reading k of the n columns costs that share of t_1.
    cost.square(k) + cost.multiply(n, 1) * k as f64 / n.max(1) as f64
}
