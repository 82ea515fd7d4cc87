//! The columns whose values must be whole.

use std::borrow::Cow;
use std::ops::RangeBounds;

use super::{Column, Model};

/// Integer variables. A model with any integer column is solved by branch and cut, and its objective must be linear.
impl Model {
    /// Adds a variable that takes only integer values. The arguments are the same as for
    /// [`add_column`](Self::add_column). For a binary variable, use the bounds `0.0..=1.0`.
    ///
    /// ```
    /// use omega_lp::Model;
    ///
    /// let mut model = Model::maximize();
    /// let vans = model.add_integer_column(5.0, 0.0..);
    /// let bikes = model.add_integer_column(2.0, 0.0..);
    /// model.add_row(..=11.0, [(vans, 4.0), (bikes, 2.0)]);
    /// assert_eq!(model.solve()?.values(), [2.0, 1.0]);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    #[doc(alias = "binary")]
    pub fn add_integer_column(&mut self, cost: f64, bounds: impl RangeBounds<f64>) -> Column {
        let column = self.add_column(cost, bounds);
        self.set_integer(column, true);
        column
    }

    /// Sets whether a column is restricted to integer values.
    pub fn set_integer(&mut self, column: Column, is_integer: bool) {
        if !self.has_column(column) {
            return;
        }
        if is_integer {
            self.integer_columns.insert(column);
        } else {
            self.integer_columns.remove(&column);
        }
    }

    /// Makes every column continuous, which turns the model into its *relaxation*.
    pub fn relax(&mut self) {
        self.integer_columns.clear();
    }

    /// The model itself if it has no integer columns.
    pub(crate) fn relaxation(&self) -> Cow<'_, Self> {
        let mut model = Cow::Borrowed(self);
        if self.has_integer_columns() {
            model.to_mut().relax();
        }
        model
    }

    /// Returns whether a column is restricted to integer values.
    pub fn is_integer(&self, column: Column) -> bool {
        self.integer_columns.contains(&column)
    }

    /// Returns an iterator over the integer columns, in index order.
    pub fn integer_columns(&self) -> impl ExactSizeIterator<Item = Column> + '_ {
        self.integer_columns.iter().copied()
    }

    pub(crate) fn has_integer_columns(&self) -> bool {
        !self.integer_columns.is_empty()
    }
}
