//! The last values and duals that were right to their last digits.

/// Numbers for which `Ax - r = 0` and `z = c - A'y` hold up to rounding. They need not belong to any basis.
#[derive(Clone)]
pub(super) struct Settled {
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub costs: Vec<f64>,
    /// The rows and columns of the entries that have changed since.
    pub edited: Vec<(usize, usize)>,
}

impl Settled {
    /// These are settled in any model.
    pub(super) fn zeros(variables: usize) -> Self {
        let zeros = vec![0.0; variables];
        Self { values: zeros.clone(), reduced_costs: zeros.clone(), costs: zeros, edited: Vec::new() }
    }
}
