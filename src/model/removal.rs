//! Removing rows and columns.

use super::{Column, Model, Row};
use crate::support::vector;

/// Where the rows and columns are after a removal. Those that were removed have no place.
pub(crate) struct Renumbering {
    pub rows: Vec<Option<usize>>,
    pub columns: Vec<Option<usize>>,
}

/// Removing rows and columns. Each call makes a pass over the whole matrix, so remove many in one call when you can.
impl Model {
    /// Removes the given rows, which may be listed in any order. If any of them does not exist, none is removed.
    ///
    /// Later rows move to lower indices and keep the names that they were given, so a [`Row`] obtained before the call
    /// may now refer to a different row.
    ///
    /// ```
    /// use omega_lp::Model;
    ///
    /// let mut model = Model::minimize();
    /// let x = model.add_column(1.0, 0.0..);
    /// let strict = model.add_row(5.0.., [(x, 1.0)]);
    /// model.add_row(3.0.., [(x, 1.0)]);
    /// model.remove_rows([strict]);
    /// assert!((model.solve()?.value(x) - 3.0).abs() < 1e-6);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    pub fn remove_rows(&mut self, rows: impl IntoIterator<Item = Row>) {
        self.remove(rows, []);
    }

    /// Removes the given columns, in the same way that [`remove_rows`](Self::remove_rows) removes rows.
    pub fn remove_columns(&mut self, columns: impl IntoIterator<Item = Column>) {
        self.remove([], columns);
    }

    pub(crate) fn remove(
        &mut self,
        rows: impl IntoIterator<Item = Row>,
        columns: impl IntoIterator<Item = Column>,
    ) -> Option<Renumbering> {
        let rows: Vec<_> = rows.into_iter().collect();
        let columns: Vec<_> = columns.into_iter().collect();
        if !rows.iter().all(|&row| self.has_row(row))
            || !columns.iter().all(|&column| self.has_column(column))
        {
            return None;
        }
        let places = Renumbering {
            rows: places_without(rows.iter().map(|row| row.0), self.row_count()),
            columns: places_without(columns.iter().map(|column| column.0), self.column_count()),
        };

        self.gather_entries();
        if !rows.is_empty() {
            self.bulk = self.bulk.renumbered(&places.rows);
            vector::keep_placed(&mut self.row_bounds, &places.rows);
            self.row_names.keep_placed(&places.rows);
        }
        if !columns.is_empty() {
            self.bulk = self.bulk.placed(&places.columns);
            self.quadratic = self.quadratic.as_ref().and_then(|hessian| hessian.renumbered(&places.columns));
            vector::keep_placed(&mut self.costs, &places.columns);
            vector::keep_placed(&mut self.column_bounds, &places.columns);
            self.integer_columns =
                self.integer_columns().filter_map(|column| places.columns[column.0].map(Column)).collect();
            self.column_names.keep_placed(&places.columns);
        }
        Some(places)
    }
}

fn places_without(removed: impl Iterator<Item = usize>, len: usize) -> Vec<Option<usize>> {
    let mut places = vec![Some(0); len];
    for index in removed {
        places[index] = None;
    }
    for (next, place) in places.iter_mut().flatten().enumerate() {
        *place = next;
    }
    places
}
