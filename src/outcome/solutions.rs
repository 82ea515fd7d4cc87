use super::{SolveError, Status};

/// The results of a [`Batch`](crate::Batch), in the order of its models.
///
/// The numbers are those that each model's [`Solution`](crate::Solution) would hold, with NaN where it holds none.
#[derive(Debug, Clone)]
pub struct Solutions {
    pub(crate) statuses: Vec<Result<Status, SolveError>>,
    pub(crate) objectives: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) duals: Vec<f64>,
}

impl Solutions {
    /// How each solve ended, or why it could not be made, as for a NaN among that model's numbers.
    pub fn statuses(&self) -> &[Result<Status, SolveError>] {
        &self.statuses
    }

    /// Each model's objective.
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }

    /// The values of the first model's columns, then those of the second, and so on.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The duals of the first model's rows, then those of the second, and so on.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }
}
