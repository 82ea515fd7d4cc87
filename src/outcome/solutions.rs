use super::{SolveError, Status};

/// The results of solving a [`Batch`](crate::Batch), in the order of its models.
///
/// The numbers are the same as in each model's [`Solution`](crate::Solution), with NaN where a number is not available.
#[derive(Debug, Clone)]
pub struct Solutions {
    pub(crate) statuses: Vec<Result<Status, SolveError>>,
    pub(crate) objectives: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) duals: Vec<f64>,
}

impl Solutions {
    /// Returns each model's status, or the error that prevented its solve, such as a NaN in that model's data.
    pub fn statuses(&self) -> &[Result<Status, SolveError>] {
        &self.statuses
    }

    /// Returns each model's objective value.
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }

    /// Returns the column values of the first model, followed by those of the second, and so on.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Returns the row duals of the first model, followed by those of the second, and so on.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }
}
