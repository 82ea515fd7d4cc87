//! Building a whole model in one call.

use std::ops::RangeBounds;

use omega_lp_backend::MatRef;

use super::{Coefficients, Interval, Model, ModelError, Row, Sense, require_length, stack};
use crate::support::sparse::Lines;

/// Building a whole model in one call. Rows and columns can still be added afterwards.
impl Model {
    /// Builds a model from the dense constraint matrix `a`, which may have any strides.
    ///
    /// Give one cost and one range of bounds for each column, and one range for each row. To use the same range
    /// throughout, pass `vec![0.0..; n]` or [`repeat_n`](std::iter::repeat_n). A wrong length, a NaN, or an infinite
    /// cost or coefficient is an error.
    ///
    /// ```
    /// use omega_lp::{MatRef, Model, Sense};
    ///
    /// let a = MatRef::from_row_major(&[1.0, 2.0, 3.0, 1.0], 2, 2)?;
    /// let model = Model::from_dense(Sense::Minimize, &[1.0, 1.0], [0.0.., 0.0..], a, [4.0.., 7.0..])?;
    /// assert!((model.solve()?.values()[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_dense(
        sense: Sense,
        costs: &[f64],
        column_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
        a: MatRef<'_, f64>,
        row_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Result<Self, ModelError> {
        Self::from_stack(sense, costs, column_bounds, &[Coefficients::Dense(a)], row_bounds)
    }

    /// Builds a model whose constraint matrix is `parts` stacked vertically, with the first part on top. Each part may
    /// be dense or sparse.
    ///
    /// It returns the same errors as [`from_dense`](Self::from_dense), and also fails if the arrays of a compressed
    /// part are inconsistent.
    ///
    /// ```
    /// use omega_lp::{Coefficients, MatRef, Model, Sense};
    ///
    /// let budget = Coefficients::Dense(MatRef::from_row_major(&[1.0, 1.0], 1, 2)?);
    /// let cap = Coefficients::Compressed { rows: 1, starts: &[0, 0, 1], indices: &[0], values: &[2.0] };
    /// let model = Model::from_stack(Sense::Maximize, &[1.0, 3.0], vec![0.0..; 2], &[budget, cap], [..=4.0, ..=6.0])?;
    /// assert!((model.solve()?.values()[1] - 3.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_stack(
        sense: Sense,
        costs: &[f64],
        column_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
        parts: &[Coefficients<'_>],
        row_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Result<Self, ModelError> {
        parts.iter().try_for_each(|part| part.require_columns(costs.len()))?;
        let model = Self::without_entries(sense, costs, column_bounds, row_bounds)?;
        let rows = parts.iter().map(Coefficients::rows).fold(0, usize::saturating_add);
        require_length("row bounds", model.row_count(), rows)?;
        model.with_columns(stack::columns(parts, costs.len())?)
    }

    /// Builds a model from the entries of its constraint matrix, given as `(row, column, coefficient)` in any order.
    /// Entries with the same row and column are summed.
    ///
    /// It returns the same errors as [`from_dense`](Self::from_dense), and also fails if an entry's row or column index
    /// is out of range.
    ///
    /// ```
    /// use omega_lp::{Model, Sense};
    ///
    /// let entries = [(0, 0, 1.0), (0, 1, 1.0), (1, 1, 2.0)];
    /// let model = Model::from_sparse(Sense::Maximize, &[1.0, 3.0], vec![0.0..; 2], entries, [..=4.0, ..=6.0])?;
    /// assert!((model.solve()?.values()[1] - 3.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_sparse(
        sense: Sense,
        costs: &[f64],
        column_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        row_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Result<Self, ModelError> {
        let model = Self::without_entries(sense, costs, column_bounds, row_bounds)?;
        let (rows, columns) = (model.row_count(), model.column_count());
        let mut unsorted = vec![Vec::new(); columns];
        for (row, column, value) in entries {
            if row >= rows {
                return Err(ModelError::NoSuchRow { row, rows });
            }
            unsorted.get_mut(column).ok_or(ModelError::NoSuchColumn { column, columns })?.push((row, value));
        }
        let mut lines = Lines::default();
        unsorted.into_iter().for_each(|mut column| lines.push_unsorted(&mut column));
        model.with_columns(lines)
    }

    pub(crate) fn without_entries(
        sense: Sense,
        costs: &[f64],
        column_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
        row_bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Result<Self, ModelError> {
        let mut model = Self { sense, ..Self::default() };
        let (column_bounds, row_bounds) =
            (ending("column bounds", column_bounds)?, ending("row bounds", row_bounds)?);
        let column_bounds: Vec<_> = column_bounds.collect();
        require_length("column bounds", column_bounds.len(), costs.len())?;
        costs.iter().zip(column_bounds).for_each(|(&cost, bounds)| _ = model.add_column(cost, bounds));
        for (i, bounds) in row_bounds.enumerate() {
            model.row_bounds.push(Interval::FREE);
            model.set_row_bounds(Row(i), bounds);
        }
        model.validate().map(|()| model)
    }

    /// A model to minimise, from bounds that are known to be numbers.
    pub(crate) fn from_parts(
        costs: Vec<f64>,
        column_bounds: Vec<Interval>,
        columns: Lines<f64>,
        row_bounds: Vec<Interval>,
    ) -> Result<Self, ModelError> {
        match costs.iter().position(|cost| !cost.is_finite()) {
            Some(column) => Err(ModelError::Cost { column }),
            None => Self { costs, column_bounds, row_bounds, ..Self::default() }.with_columns(columns),
        }
    }

    pub(crate) fn with_columns(self, columns: Lines<f64>) -> Result<Self, ModelError> {
        stack::require_finite(&columns)?;
        Ok(Self { bulk: columns, ..self })
    }
}

/// Refuses an iterator that says it is endless, as `repeat` and `cycle` do.
fn ending<I: IntoIterator>(what: &'static str, items: I) -> Result<I::IntoIter, ModelError> {
    let items = items.into_iter();
    if items.size_hint() == (usize::MAX, None) { Err(ModelError::Endless { what }) } else { Ok(items) }
}
