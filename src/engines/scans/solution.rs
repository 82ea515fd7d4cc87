use std::time::Duration;

use crate::check::Residuals;
use crate::model::Column;
use crate::outcome::{Certificate, Route, Status};
use crate::scan::RowIndex;

/// The result of a solve over a row source.
///
/// If the solve stopped early, the result is the best point that a scan has evaluated. Any number that is not available
/// is NaN.
#[derive(Debug, Clone)]
pub struct RowSolution {
    pub(super) status: Status,
    pub(super) objective: Option<f64>,
    pub(super) values: Vec<f64>,
    pub(super) duals: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    pub(super) residuals: Option<Residuals>,
    pub(super) certificate: Option<Certificate>,
    pub(super) conflict: Vec<(RowIndex, f64)>,
    pub(super) warnings: Vec<String>,
    pub(super) effort: Effort,
    pub(super) time: Duration,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effort {
    pub scans: u64,
    pub rows: u64,
    pub held_rows: usize,
    pub iterations: u64,
    pub simplex_iterations: u64,
    /// That of the last solve of held rows.
    pub route: Route,
}

impl RowSolution {
    pub(super) fn empty((rows, columns): (usize, usize)) -> Self {
        Self {
            status: Status::Interrupted,
            objective: None,
            values: vec![f64::NAN; columns],
            duals: vec![f64::NAN; rows],
            reduced_costs: vec![f64::NAN; columns],
            residuals: None,
            certificate: None,
            conflict: Vec::new(),
            warnings: Vec::new(),
            effort: Effort::default(),
            time: Duration::ZERO,
        }
    }

    /// Returns how the solve ended. The statuses `Optimal` and `Unbounded` have been checked by a scan of all the rows.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Returns the objective value, including the losses of all the source's rows.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// Returns a column's value.
    pub fn value(&self, column: Column) -> f64 {
        self.values.get(column.index()).copied().unwrap_or(f64::NAN)
    }

    /// Returns the values of the model's columns, starting with the coefficients of the features. For an unbounded
    /// model, the values are a feasible point.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Returns the duals of the model's own rows. They are available only at an optimum.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// Returns the reduced costs of the model's columns. They are available only at an optimum.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// Returns how far the solution is from optimal, measured over all the rows. The gap is infinite if there are no
    /// duals to bound it.
    pub fn residuals(&self) -> Option<Residuals> {
        self.residuals
    }

    /// Returns the proof that the model is infeasible or unbounded, in terms of the model's own rows and columns. The
    /// source's rows that contribute to infeasibility are listed by [`conflict`](Self::conflict).
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// Returns the source's hard rows that make the model infeasible, with their multipliers, in decreasing order of
    /// importance.
    pub fn conflict(&self) -> &[(RowIndex, f64)] {
        &self.conflict
    }

    /// Returns the warnings from the solve of held rows that produced the optimum, such as a failure to reach a vertex.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns the number of scans, each of which read all the rows.
    pub fn scans(&self) -> u64 {
        self.effort.scans
    }

    /// Returns the number of rows in the source, once a scan has counted them.
    pub fn rows(&self) -> u64 {
        self.effort.rows
    }

    /// Returns the largest number of the source's rows that were held in memory and solved at once.
    pub fn held_rows(&self) -> usize {
        self.effort.held_rows
    }

    /// Returns the total number of iterations over all the solves of held rows.
    pub fn iterations(&self) -> u64 {
        self.effort.iterations
    }

    /// Returns how long the solve took, including its scans.
    pub fn time(&self) -> Duration {
        self.time
    }
}
