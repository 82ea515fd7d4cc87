//! Solving a model whose rows come from a source.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use super::Solver;
use crate::engines::scans::{Progress, RowObserver, RowSearch, RowSolution, ScanOptions};
use crate::model::{Model, Problem, leftovers};
use crate::outcome::SolveError;
use crate::scan::RowSource;

/// Solves a model together with the data rows of a [`RowSource`], which need not fit in memory.
///
/// The model's first columns are the coefficients of the source's features. The model may have further columns, and
/// constraints of its own. The losses of the source's rows are added to the objective when minimising, and subtracted
/// when maximising.
///
/// The backend, method, tolerance, seed and limits of the underlying [`Solver`] apply. Its memory limit caps the number
/// of rows held in memory. With [`Solver::vertex`], the coefficients form a vertex solution.
#[derive(Debug, Clone, Default)]
pub struct RowSolver {
    solver: Solver,
    held_rows: Option<usize>,
    max_scans: Option<u64>,
}

impl RowSolver {
    /// Creates a row solver that solves the held rows with `solver`, and runs the scans on the threads of that solver's
    /// backend.
    pub fn new(solver: Solver) -> Self {
        Self { solver, held_rows: None, max_scans: None }
    }

    /// Sets roughly how many rows a scan holds in memory. The number applies separately to the soft rows and to the
    /// hard rows (see [`Loss`](crate::rows::Loss)). Holding fewer rows takes more scans.
    ///
    /// The default is `4.5 * sqrt(rows * features)`. From the fifth scan on, each scan holds twice as many rows as the
    /// previous one, as far as the memory limit allows.
    #[must_use]
    pub fn held_rows(mut self, rows: usize) -> Self {
        self.held_rows = Some(rows);
        self
    }

    /// Limits the number of scans. A solve that reaches the limit stops with
    /// [`Status::IterationLimit`](crate::Status::IterationLimit). By default there is no limit, but every solve
    /// terminates without one.
    #[must_use]
    pub fn max_scans(mut self, limit: u64) -> Self {
        self.max_scans = Some(limit);
        self
    }

    /// Solves the model with the source's rows.
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`Solver::solve`], and also fails if the model has fewer columns than the source has
    /// features. Returns [`SolveError::Rows`] if the source cannot be read, contains invalid data, or changes between
    /// scans.
    pub fn solve(&self, model: &Model, source: &dyn RowSource) -> Result<RowSolution, SolveError> {
        self.solve_observed(model, source, &mut |_: &Progress| ControlFlow::Continue(()))
    }

    /// Solves the model like [`solve`](Self::solve), and reports progress to `observer`.
    pub fn solve_observed(
        &self,
        model: &Model,
        source: &dyn RowSource,
        observer: &mut dyn RowObserver,
    ) -> Result<RowSolution, SolveError> {
        let mut search = self.start(model, source.features(), source.blocks())?;
        search.run(source, observer)?;
        Ok(search.solution())
    }

    /// Begins a solve in which the caller runs the scans. `features` is the number of features in each row, and
    /// `blocks` is the number of blocks in the data.
    ///
    /// # Errors
    ///
    /// Returns an error if the model is invalid or has too few columns, an option is out of range, or the memory limit
    /// is too low.
    pub fn start(&self, model: &Model, features: usize, blocks: usize) -> Result<RowSearch, SolveError> {
        self.solver.options.validate()?;
        SolveError::require(!self.solver.options.exact, "rows that are scanned cannot be solved exactly")?;
        SolveError::require(!model.is_quadratic(), "rows that are scanned need a linear objective")?;
        SolveError::require(!model.has_integer_columns(), "rows that are scanned need continuous columns")?;
        SolveError::require(self.held_rows != Some(0), "at least one row must be held")?;
        SolveError::require(
            features <= model.column_count(),
            &format!(
                "the rows have {features} features, and the model only {} columns",
                model.column_count()
            ),
        )?;
        let problem = leftovers::uncrossed(Problem::new(model)?).into_owned();
        let options = ScanOptions {
            held_rows: self.held_rows,
            max_scans: self.max_scans,
            ..self.solver.options.for_scans(Arc::new(self.solver.clone()))
        };
        RowSearch::new(options, problem, features, blocks, Instant::now())
    }
}
