//! Which columns and rows make a vertex.

use std::fmt;

use super::{Column, Row};

/// Where a column's value or a row's activity stands at a vertex. It displays as its name in JSON, such as `basic`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BasisStatus {
    /// It follows from the others. Its reduced cost or dual is zero.
    Basic,
    /// At its lower bound.
    Lower,
    /// At its upper bound.
    Upper,
    /// Free and not basic, so held at zero.
    Zero,
}

impl fmt::Display for BasisStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Basic => "basic",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Zero => "zero",
        })
    }
}

/// A status for each column and each row. That of a [`Solution`](crate::Solution) has as many basic ones as rows.
///
/// ```
/// use omega_lp::{BasisStatus, Model, Solver};
///
/// let mut model = Model::maximize();
/// let (x, y) = (model.add_column(2.0, 0.0..), model.add_column(3.0, 0.0..));
/// let row = model.add_row(..=4.0, [(x, 1.0), (y, 2.0)]);
/// let solution = Solver::new().vertex(true).solve(&model)?;
/// let basis = solution.basis().expect("a vertex was asked for");
/// assert_eq!(basis.columns(), [BasisStatus::Basic, BasisStatus::Lower]);
/// assert_eq!(basis.row(row), Some(BasisStatus::Upper));
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Basis {
    columns: Vec<BasisStatus>,
    rows: Vec<BasisStatus>,
}

impl Basis {
    /// Any statuses will do for a start: [`Solver::solve_from`](crate::Solver::solve_from) repairs them.
    pub fn new(columns: Vec<BasisStatus>, rows: Vec<BasisStatus>) -> Self {
        Self { columns, rows }
    }

    /// A column's status, if the basis has that column.
    pub fn column(&self, column: Column) -> Option<BasisStatus> {
        self.columns.get(column.index()).copied()
    }

    /// A row's status, if the basis has that row.
    pub fn row(&self, row: Row) -> Option<BasisStatus> {
        self.rows.get(row.index()).copied()
    }

    /// Every column's status.
    pub fn columns(&self) -> &[BasisStatus] {
        &self.columns
    }

    /// Every row's status.
    pub fn rows(&self) -> &[BasisStatus] {
        &self.rows
    }
}
