//! What a warm start begins from.

use super::{Solution, SolveError};
use crate::model::{Basis, Model};

/// What [`Solver::solve_from`](crate::Solver::solve_from) begins from. A `&Solution` or a `&Basis` converts to one.
///
/// Columns and rows are matched by their places, and the model may have more of either.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Start<'a> {
    /// A basis. If it is singular, or has too many or too few basic entries, it is repaired.
    Basis(&'a Basis),
    /// A point, from which crossover finds a basis. A number that is not finite is taken as zero.
    ///
    /// With integer columns it is a first answer to improve on. Values that are missing or not finite are searched for.
    Point {
        /// A value for each column.
        values: &'a [f64],
        /// A dual for each row, as [`Solution::duals`] has them.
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

/// Its basis if it has one, and otherwise its point.
impl<'a> From<&'a Solution> for Start<'a> {
    fn from(solution: &'a Solution) -> Self {
        solution
            .basis()
            .map_or(Self::Point { values: solution.values(), duals: solution.duals() }, Self::Basis)
    }
}
