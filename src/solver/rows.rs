//! Solving a model whose rows come from a source.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use super::Solver;
use crate::engines::scans::{Progress, RowObserver, RowSearch, RowSolution, ScanOptions};
use crate::model::{Model, Problem, leftovers};
use crate::outcome::SolveError;
use crate::scan::RowSource;

/// A [`Solver`] for a model and the rows of a [`RowSource`].
///
/// The model's first columns are the coefficients of the source's features. It may have more columns, and rows
/// of its own. The rows' losses count against its objective: they are subtracted if it maximises.
///
/// The solver's backend, method, tolerance, seed and limits apply. Its memory limit caps the rows that are held.
/// With [`Solver::vertex`], the coefficients are those of a vertex.
#[derive(Debug, Clone, Default)]
pub struct RowSolver {
    solver: Solver,
    held_rows: Option<usize>,
    max_scans: Option<u64>,
}

impl RowSolver {
    /// Solves the held rows with `solver`, and scans on its backend's threads.
    pub fn new(solver: Solver) -> Self {
        Self { solver, held_rows: None, max_scans: None }
    }

    /// About how many soft rows a scan holds, and how many hard ones. Fewer take more scans.
    ///
    /// The default is `4.5 * sqrt(rows * features)`. From the fifth scan on, each holds twice as many as the last,
    /// as far as the memory limit allows.
    #[must_use]
    pub fn held_rows(mut self, rows: usize) -> Self {
        self.held_rows = Some(rows);
        self
    }

    /// Stops with [`Status::IterationLimit`](crate::Status::IterationLimit) after this many scans.
    /// By default there is no limit, but every solve ends by itself.
    #[must_use]
    pub fn max_scans(mut self, limit: u64) -> Self {
        self.max_scans = Some(limit);
        self
    }

    /// Solves the model with the source's rows.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`], if the model has fewer columns than the source has features, and with
    /// [`SolveError::Rows`] if the source cannot be read, has a mistake, or changes.
    pub fn solve(&self, model: &Model, source: &dyn RowSource) -> Result<RowSolution, SolveError> {
        self.solve_observed(model, source, &mut |_: &Progress| ControlFlow::Continue(()))
    }

    /// [`solve`](Self::solve), while `observer` watches.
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

    /// Begins a solve whose scans the caller runs, over so many blocks with so many features in each row.
    ///
    /// # Errors
    ///
    /// If the model has a mistake or too few columns, an option is out of range, or the memory limit is too low.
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
