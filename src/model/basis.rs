//! Which columns and rows make a vertex.

use std::fmt;

use super::{Column, Interval, Renumbering, Row};
use crate::support::vector;

/// The status of a column or a row at a vertex: basic, or nonbasic at one of its bounds.
///
/// For a column the status describes its value, and for a row its activity. `Display` prints the name used in JSON
/// output, such as `basic`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BasisStatus {
    /// Basic: the value is determined by the nonbasic columns and rows. The reduced cost or dual is zero.
    Basic,
    /// Nonbasic at its lower bound.
    Lower,
    /// Nonbasic at its upper bound.
    Upper,
    /// Nonbasic and free (it has no bounds), so its value is set to zero.
    Zero,
}

impl BasisStatus {
    /// The status of a nonbasic variable that is as near to `value` as it can be.
    pub(crate) fn nearest(bounds: Interval, value: f64) -> Self {
        if bounds == Interval::FREE {
            Self::Zero
        } else if value - bounds.lower <= bounds.upper - value {
            Self::Lower
        } else {
            Self::Upper
        }
    }

    /// This status if it names a finite bound, and otherwise the nonbasic one that is nearest to zero.
    #[inline]
    pub(crate) fn at_finite_bound(self, bounds: Interval) -> Self {
        let is_at_bound = matches!(self, Self::Lower | Self::Upper) && self.value_in(bounds).is_finite();
        if is_at_bound { self } else { Self::nearest(bounds, 0.0) }
    }

    /// The bound that a reduced cost or a dual presses on.
    pub(crate) fn pressed_by(price: f64) -> Self {
        if price < 0.0 { Self::Upper } else { Self::Lower }
    }

    /// The status of a multiple of the variable.
    pub(crate) fn times(self, factor: f64) -> Self {
        match self {
            Self::Lower if factor < 0.0 => Self::Upper,
            Self::Upper if factor < 0.0 => Self::Lower,
            _ => self,
        }
    }

    /// How fast the objective falls as the variable leaves its bound. It is negative if it rises.
    #[inline]
    pub(crate) fn gain(self, reduced_cost: f64) -> f64 {
        [0.0, -reduced_cost, reduced_cost, reduced_cost.abs()][self as usize]
    }

    /// The value of a nonbasic variable.
    #[inline]
    pub(crate) fn value_in(self, bounds: Interval) -> f64 {
        self.value_or(0.0, bounds)
    }

    /// The same, or `basic_value` for a basic one. It picks by index, as a branch would be a coin's toss.
    #[inline]
    pub(crate) fn value_or(self, basic_value: f64, bounds: Interval) -> f64 {
        [basic_value, bounds.lower, bounds.upper, 0.0][self as usize]
    }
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

/// A simplex basis: a [`BasisStatus`] for each column and each row.
///
/// In the basis of a [`Solution`](crate::Solution), the number of basic entries equals the number of rows.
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
    /// As a start, it makes every row basic.
    pub(crate) const EMPTY: Self = Self { columns: Vec::new(), rows: Vec::new() };

    /// Creates a basis from the statuses of the columns and of the rows.
    ///
    /// The statuses need not form a valid basis to be used as a warm start, because
    /// [`Solver::solve_from`](crate::Solver::solve_from) repairs them.
    pub fn new(columns: Vec<BasisStatus>, rows: Vec<BasisStatus>) -> Self {
        Self { columns, rows }
    }

    /// The statuses of n columns and then of m rows. Columns beyond the basis are nonbasic, and rows beyond it basic.
    pub(crate) fn list_statuses(&self, m: usize, n: usize, statuses: &mut Vec<BasisStatus>) {
        statuses.clear();
        statuses.extend(&self.columns);
        statuses.resize(n, BasisStatus::Zero);
        statuses.extend(&self.rows);
        statuses.resize(n + m, BasisStatus::Basic);
    }

    pub(crate) fn renumber(&mut self, places: &Renumbering) {
        vector::keep_placed(&mut self.columns, &places.columns);
        vector::keep_placed(&mut self.rows, &places.rows);
    }

    /// Returns a column's status, or `None` if the basis does not have that column.
    pub fn column(&self, column: Column) -> Option<BasisStatus> {
        self.columns.get(column.index()).copied()
    }

    /// Returns a row's status, or `None` if the basis does not have that row.
    pub fn row(&self, row: Row) -> Option<BasisStatus> {
        self.rows.get(row.index()).copied()
    }

    /// Returns the statuses of all the columns.
    pub fn columns(&self) -> &[BasisStatus] {
        &self.columns
    }

    /// Returns the statuses of all the rows.
    pub fn rows(&self) -> &[BasisStatus] {
        &self.rows
    }
}
