//! What a warm start begins from.

use super::{Solution, SolveError};
use crate::model::{Basis, Model};

/// A warm start for [`Solver::solve_from`](crate::Solver::solve_from). A `&Solution` or a `&Basis` converts into a
/// `Start`.
///
/// Columns and rows are matched by index. The model may have more columns or rows than the start.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Start<'a> {
    /// A basis. The solver repairs it if it is singular, or has too many or too few basic entries.
    Basis(&'a Basis),
    /// A point, from which crossover finds a basis. A number that is not finite is treated as zero.
    ///
    /// For a model with integer columns, the point is an initial solution for the solver to improve on. The solver
    /// searches for any values that are missing or not finite.
    Point {
        /// A value for each column.
        values: &'a [f64],
        /// A dual for each row, with the same conventions as [`Solution::duals`].
        duals: &'a [f64],
    },
}

impl Start<'_> {
    pub(crate) fn require_fit(self, model: &Model) -> Result<(), SolveError> {
        let (rows, columns) = match self {
            Self::Basis(basis) => (basis.rows().len(), basis.columns().len()),
            Self::Point { values, duals } => (duals.len(), values.len()),
        };
        let m = model.row_count();
        let n = model.column_count();
        if rows <= m && columns <= n {
            return Ok(());
        }
        Err(SolveError::InvalidOption(format!(
            "the start has {rows} rows and {columns} columns, and the model only {m} and {n}: is it another model's?"
        )))
    }
}

impl<'a> From<&'a Basis> for Start<'a> {
    fn from(basis: &'a Basis) -> Self {
        Self::Basis(basis)
    }
}

/// Uses the solution's basis if it has one, and otherwise its values and duals.
impl<'a> From<&'a Solution> for Start<'a> {
    fn from(solution: &'a Solution) -> Self {
        solution
            .basis()
            .map_or(Self::Point { values: solution.values(), duals: solution.duals() }, Self::Basis)
    }
}
