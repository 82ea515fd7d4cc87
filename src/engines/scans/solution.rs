use std::time::Duration;

use crate::check::Residuals;
use crate::model::Column;
use crate::outcome::{Certificate, Route, Status};
use crate::scan::RowIndex;

/// The result of a solve over a source of rows.
///
/// If the solve was stopped, it has the best point that a scan has measured. A number that it lacks is NaN.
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

    /// How the solve ended. `Optimal` and `Unbounded` have been checked by a scan of all the rows.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The model's objective with the loss of all the rows.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// A column's value.
    pub fn value(&self, column: Column) -> f64 {
        self.values.get(column.index()).copied().unwrap_or(f64::NAN)
    }

    /// The values of the model's columns, the coefficients first. For an unbounded model, a feasible point.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The duals of the model's own rows, at an optimum.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// The reduced costs of the model's columns, at an optimum.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// How far the point is from optimal on all the rows. Without duals to bound it, the gap is infinite.
    pub fn residuals(&self) -> Option<Residuals> {
        self.residuals
    }

    /// The proof that the model is infeasible or unbounded, in the model's own rows and columns.
    /// The source's part in a contradiction is [`conflict`](Self::conflict).
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// The source's hard rows that make the model infeasible, with their multipliers, the heaviest first.
    pub fn conflict(&self) -> &[(RowIndex, f64)] {
        &self.conflict
    }

    /// What was odd in the solve of the held rows that gave the optimum, such as a vertex that was not reached.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many times all the rows were read.
    pub fn scans(&self) -> u64 {
        self.effort.scans
    }

    /// How many rows the source has, once a scan has counted them.
    pub fn rows(&self) -> u64 {
        self.effort.rows
    }

    /// The most of the source's rows that were solved at once.
    pub fn held_rows(&self) -> usize {
        self.effort.held_rows
    }

    /// The iterations of all the solves of held rows.
    pub fn iterations(&self) -> u64 {
        self.effort.iterations
    }

    /// How long the solve took, with its scans.
    pub fn time(&self) -> Duration {
        self.time
    }
}
