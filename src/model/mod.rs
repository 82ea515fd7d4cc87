//! What the user states: costs, rows, bounds and names.

mod answer;
mod basis;
mod batch;
mod bulk;
mod entries;
mod error;
mod hessian;
mod integer;
mod interval;
pub(crate) mod leftovers;
mod names;
mod problem;
mod quadratic;
mod removal;
mod stack;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{RangeBounds, RangeInclusive};
use std::sync::Arc;

#[cfg(feature = "exact")]
pub(crate) use answer::LastBasis;
pub(crate) use answer::{Answer, BasicPoint, Ranges, Signs, Vertex};
pub use basis::{Basis, BasisStatus};
pub use batch::Batch;
pub use error::ModelError;
pub(crate) use error::require_length;
pub(crate) use hessian::Hessian;
pub(crate) use interval::{Interval, LENIENCE, WHOLE_LENIENCE};
use names::Names;
pub(crate) use problem::Problem;
pub(crate) use removal::Renumbering;
pub use stack::Coefficients;

use crate::support::sparse::{Line, Lines};

/// Whether the objective is minimised or maximised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Sense {
    /// Minimise the objective.
    #[default]
    Minimize,
    /// Maximise the objective.
    Maximize,
}

/// A column (variable) of a [`Model`]. It is only an index: used with another model, it refers to that model's column
/// at the same index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column(pub(crate) usize);

/// A row (constraint) of a [`Model`]. It is only an index: used with another model, it refers to that model's row at
/// the same index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row(pub(crate) usize);

impl Column {
    /// Returns the column's index in the model, counted from 0.
    pub fn index(self) -> usize {
        self.0
    }
}

impl Row {
    /// Returns the row's index in the model, counted from 0.
    pub fn index(self) -> usize {
        self.0
    }
}

/// A linear program: optimise `c'x + constant`, subject to bounds on each variable in `x` and on each entry of `Ax`.
///
/// A *column* is a variable and a *row* is a constraint. A model may also have either a
/// [quadratic objective](Self::set_quadratic) or [integer variables](Self::add_integer_column), but not both.
///
/// Bounds are written as Rust ranges: `0.0..` for a lower bound, `..=18.0` for an upper bound, `1.0..=1.0` for an
/// equality, and `..` for no bounds. Both ends are always inclusive, and a bound of magnitude 1e20 or more is treated
/// as infinite.
///
/// The methods that change a model do not return errors. Instead, the model records the first invalid input, such as a
/// NaN, and [`validate`](Self::validate) and every solve return it as an error.
///
/// ```
/// use omega_lp::Model;
///
/// let mut model = Model::maximize();
/// let chairs = model.add_column(3.0, 0.0..);
/// let tables = model.add_column(5.0, 0.0..=6.0);
/// let wood = model.add_row(..=18.0, [(chairs, 3.0), (tables, 2.0)]);
/// let solution = model.solve()?;
/// assert!((solution.value(chairs) - 2.0).abs() < 1e-6);
/// assert!((solution.dual(wood) - 1.0).abs() < 1e-6);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Model {
    name: String,
    sense: Sense,
    constant: f64,
    costs: Vec<f64>,
    quadratic: Option<Arc<Hessian>>,
    column_bounds: Vec<Interval>,
    integer_columns: BTreeSet<Column>,
    row_bounds: Vec<Interval>,
    /// The entries that came in bulk or with their column, stored by columns.
    bulk: Lines<f64>,
    /// The entries that came with their row, stored by rows. These rows are the last.
    added: Lines<f64>,
    /// The coefficients that were set afterwards, in place of those above.
    changed: BTreeMap<(Column, Row), f64>,
    /// How many nonzeros those changes have added, less those that they have removed.
    nonzeros_gained: isize,
    column_names: Names,
    row_names: Names,
    mistake: Option<ModelError>,
}

/// Building and changing a model.
impl Model {
    /// Creates an empty model whose objective is minimised.
    pub fn minimize() -> Self {
        Self::default()
    }

    /// Creates an empty model whose objective is maximised.
    pub fn maximize() -> Self {
        Self { sense: Sense::Maximize, ..Self::default() }
    }

    /// Adds a variable with the given bounds. `cost` is its coefficient in the objective.
    pub fn add_column(&mut self, cost: f64, bounds: impl RangeBounds<f64>) -> Column {
        let column = Column(self.costs.len());
        self.costs.push(0.0);
        self.column_bounds.push(Interval::FREE);
        self.set_cost(column, cost);
        self.set_column_bounds(column, bounds);
        column
    }

    /// Adds a variable together with its coefficients in existing rows. If a row is listed more than once, its
    /// coefficients are summed.
    ///
    /// ```
    /// use omega_lp::Model;
    ///
    /// let mut model = Model::minimize();
    /// let demand = model.add_row(6.0.., []);
    /// let crates = model.add_column_with_entries(1.0, 0.0.., [(demand, 3.0)]);
    /// assert!((model.solve()?.value(crates) - 2.0).abs() < 1e-6);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    pub fn add_column_with_entries(
        &mut self,
        cost: f64,
        bounds: impl RangeBounds<f64>,
        entries: impl IntoIterator<Item = (Row, f64)>,
    ) -> Column {
        let column = self.add_column(cost, bounds);
        let mut entries: Vec<_> = entries
            .into_iter()
            .filter(|&(row, _)| self.has_row(row))
            .map(|(i, value)| (i.0, value))
            .collect();
        self.bulk.pad(column.0);
        self.bulk.push_unsorted(&mut entries);
        let broken = self.bulk.line(column.0).iter().find(|(_, value)| !value.is_finite());
        if let Some((row, _)) = broken {
            self.require(false, ModelError::Coefficient { row, column: column.0 });
        }
        column
    }

    /// Adds a constraint that keeps the sum of `coefficient * column` over `entries` within `bounds`. If a column is
    /// listed more than once, its coefficients are summed.
    pub fn add_row(
        &mut self,
        bounds: impl RangeBounds<f64>,
        entries: impl IntoIterator<Item = (Column, f64)>,
    ) -> Row {
        let row = Row(self.row_bounds.len());
        self.row_bounds.push(Interval::FREE);
        self.set_row_bounds(row, bounds);
        let mut entries: Vec<_> = entries
            .into_iter()
            .filter(|&(column, _)| self.has_column(column))
            .map(|(j, value)| (j.0, value))
            .collect();
        self.added.push_unsorted(&mut entries);
        let broken = self.added.line(self.added.len() - 1).iter().find(|(_, value)| !value.is_finite());
        if let Some((column, _)) = broken {
            self.require(false, ModelError::Coefficient { row: row.0, column });
        }
        row
    }

    /// Sets whether the objective is minimised or maximised.
    pub fn set_sense(&mut self, sense: Sense) {
        self.sense = sense;
    }

    /// Sets the constant term of the objective.
    pub fn set_constant(&mut self, constant: f64) {
        if self.require(constant.is_finite(), ModelError::Constant) {
            self.constant = constant;
        }
    }

    /// Changes a column's coefficient in the objective.
    pub fn set_cost(&mut self, column: Column, cost: f64) {
        if self.has_column(column) && self.require(cost.is_finite(), ModelError::Cost { column: column.0 }) {
            self.costs[column.0] = cost;
        }
    }

    /// Changes a column's bounds.
    pub fn set_column_bounds(&mut self, column: Column, bounds: impl RangeBounds<f64>) {
        let bounds = Interval::from_range(&bounds);
        if self.has_column(column)
            && self.require(!bounds.has_nan(), ModelError::ColumnBound { column: column.0 })
        {
            self.column_bounds[column.0] = bounds;
        }
    }

    /// Changes a row's bounds.
    pub fn set_row_bounds(&mut self, row: Row, bounds: impl RangeBounds<f64>) {
        let bounds = Interval::from_range(&bounds);
        if self.has_row(row) && self.require(!bounds.has_nan(), ModelError::RowBound { row: row.0 }) {
            self.row_bounds[row.0] = bounds;
        }
    }

    /// Changes the coefficient of a column in a row. A value of zero removes the entry.
    pub fn set_coefficient(&mut self, row: Row, column: Column, value: f64) {
        let mistake = ModelError::Coefficient { row: row.0, column: column.0 };
        if self.has_row(row) && self.has_column(column) && self.require(value.is_finite(), mistake) {
            let old = self.coefficient(row, column);
            self.nonzeros_gained += isize::from(value != 0.0) - isize::from(old != 0.0);
            self.changed.insert((column, row), value);
        }
    }

    /// Sets the model's name.
    pub fn set_name(&mut self, name: impl Into<String>) {
        self.name = name.into();
    }

    /// Sets a column's name.
    pub fn set_column_name(&mut self, column: Column, name: impl Into<String>) {
        if self.has_column(column) {
            self.column_names.set(column.0, name.into());
        }
    }

    /// Sets a row's name.
    pub fn set_row_name(&mut self, row: Row, name: impl Into<String>) {
        if self.has_row(row) {
            self.row_names.set(row.0, name.into());
        }
    }

    /// Returns an error for the first invalid input that was given while building or changing the model, if any.
    pub fn validate(&self) -> Result<(), ModelError> {
        self.mistake.clone().map_or(Ok(()), Err)
    }

    /// A copy with nothing to optimise.
    pub(crate) fn without_objective(&self) -> Self {
        let costs = vec![0.0; self.costs.len()];
        Self { sense: Sense::Minimize, constant: 0.0, costs, quadratic: None, ..self.clone() }
    }

    /// Fails as [`validate`](Self::validate) does, and forgets the mistake.
    pub(crate) fn take_mistake(&mut self) -> Result<(), ModelError> {
        self.mistake.take().map_or(Ok(()), Err)
    }

    fn has_column(&mut self, Column(column): Column) -> bool {
        let columns = self.column_count();
        self.require(column < columns, ModelError::NoSuchColumn { column, columns })
    }

    fn has_row(&mut self, Row(row): Row) -> bool {
        let rows = self.row_count();
        self.require(row < rows, ModelError::NoSuchRow { row, rows })
    }

    fn require(&mut self, holds: bool, mistake: ModelError) -> bool {
        if !holds {
            self.mistake.get_or_insert(mistake);
        }
        holds
    }
}

/// Querying a model. Asking for a cost, bound or coefficient of a column or row that does not exist gives NaN.
impl Model {
    /// Returns the model's name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns whether the model minimises or maximises.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// Returns the constant term of the objective.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// Returns the number of columns.
    pub fn column_count(&self) -> usize {
        self.costs.len()
    }

    /// Returns the number of rows. The objective does not count as a row.
    pub fn row_count(&self) -> usize {
        self.row_bounds.len()
    }

    /// Returns the number of nonzero coefficients in the constraint matrix.
    pub fn nonzero_count(&self) -> usize {
        (self.bulk.entries() + self.added.entries()).saturating_add_signed(self.nonzeros_gained)
    }

    /// Returns an iterator over the columns, in index order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = Column> + Clone + use<> {
        (0..self.column_count()).map(Column)
    }

    /// Returns an iterator over the rows, in index order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row> + Clone + use<> {
        (0..self.row_count()).map(Row)
    }

    /// Returns the column at this index, counted from 0, or `None` if the index is out of range.
    pub fn column(&self, index: usize) -> Option<Column> {
        (index < self.column_count()).then_some(Column(index))
    }

    /// Returns the row at this index, counted from 0, or `None` if the index is out of range.
    pub fn row(&self, index: usize) -> Option<Row> {
        (index < self.row_count()).then_some(Row(index))
    }

    /// Returns a column's coefficient in the objective.
    pub fn cost(&self, column: Column) -> f64 {
        self.costs.get(column.0).copied().unwrap_or(f64::NAN)
    }

    /// Returns a column's bounds, which may be infinite.
    pub fn column_bounds(&self, column: Column) -> RangeInclusive<f64> {
        as_range(self.column_bounds.get(column.0))
    }

    /// Returns a row's bounds, which may be infinite.
    pub fn row_bounds(&self, row: Row) -> RangeInclusive<f64> {
        as_range(self.row_bounds.get(row.0))
    }

    /// Returns the coefficient of a column in a row.
    pub fn coefficient(&self, row: Row, column: Column) -> f64 {
        if row.0 >= self.row_count() || column.0 >= self.column_count() {
            return f64::NAN;
        }
        self.changed.get(&(column, row)).copied().unwrap_or_else(|| self.first_coefficient(row, column))
    }

    fn first_coefficient(&self, Row(i): Row, Column(j): Column) -> f64 {
        let find = |line: Line<'_, f64>, index: usize| {
            Some(line.values[line.indices.binary_search(&(index as u32)).ok()?])
        };
        let in_row =
            i.checked_sub(self.row_count() - self.added.len()).and_then(|k| find(self.added.line(k), j));
        let in_column = || (j < self.bulk.len()).then(|| find(self.bulk.line(j), i))?;
        in_row.or_else(in_column).unwrap_or(0.0)
    }

    /// Returns a column's name. Unnamed columns have default names: column 0 is `x1`, and so on.
    pub fn column_name(&self, column: Column) -> Cow<'_, str> {
        self.column_names.get(column.0, 'x')
    }

    /// Returns a row's name. Unnamed rows have default names: row 0 is `r1`, and so on.
    pub fn row_name(&self, row: Row) -> Cow<'_, str> {
        self.row_names.get(row.0, 'r')
    }

    /// Returns the first column with this name, if there is one. This is a linear search.
    pub fn find_column(&self, name: &str) -> Option<Column> {
        self.columns().find(|&column| self.column_name(column) == name)
    }

    /// Returns the first row with this name, if there is one. This is a linear search.
    pub fn find_row(&self, name: &str) -> Option<Row> {
        self.rows().find(|&row| self.row_name(row) == name)
    }
}

fn as_range(bounds: Option<&Interval>) -> RangeInclusive<f64> {
    bounds.map_or(f64::NAN..=f64::NAN, |bounds| bounds.range())
}
