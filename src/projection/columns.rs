//! Insert and Delete.

use omega_lp_backend::{DenseBackend, MatRef, Scalar};

use super::error::{require_finite, require_length, require_weights};
use super::{ColumnId, Projection, ProjectionError};

/// Inserting and deleting columns.
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// Appends a column with its weight, and returns the column's id. This is the paper's Insert.
    pub fn insert(&mut self, column: &[T], weight: T) -> Result<ColumnId, ProjectionError> {
        Ok(self.insert_many(MatRef::from_column(column), &[weight])?[0])
    }

    /// Appends the columns of a d x m matrix with their weights, and returns their ids.
    ///
    /// This is a single update of rank m, which is much faster than m calls of [`insert`](Self::insert). On an error no
    /// column is added, and the error identifies a column by the position that it would have had.
    ///
    /// ```
    /// use omega_lp::backend::Portable;
    /// use omega_lp::{MatRef, Projection};
    ///
    /// let mut projection = Projection::new(Portable, MatRef::from_column(&[1.0_f64]), &[1.0])?;
    /// let ids = projection.insert_many(MatRef::from_row_major(&[1.0, 2.0], 1, 2)?, &[3.0, 1.0])?;
    /// assert!((projection.query_inverse(&[8.0])?[0] - 1.0).abs() < 1e-12);
    /// projection.delete_many(&ids)?;
    /// assert_eq!(projection.ids().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn insert_many(
        &mut self,
        columns: MatRef<'_, T>,
        weights: &[T],
    ) -> Result<Vec<ColumnId>, ProjectionError> {
        let first = self.weights.len();
        require_length(columns.rows(), self.matrix().rows())?;
        require_finite(columns, first)?;
        require_weights(weights, first..first + columns.cols())?;
        if weights.is_empty() {
            return Ok(Vec::new());
        }
        self.kept.insert(columns, weights, &mut self.approximate, &*self.cost)?;

        self.weights.extend(weights);
        for position in first..self.weights.len() {
            self.ids.push(ColumnId(self.next_id));
            self.positions.insert(ColumnId(self.next_id), position);
            self.next_id += 1;
            self.drift.push();
        }
        self.follow_column_count();
        Ok(self.ids[first..].to_vec())
    }

    /// Removes a column and its weight. The last column moves into its position. This is the paper's Delete.
    pub fn delete(&mut self, id: ColumnId) -> Result<(), ProjectionError> {
        self.delete_many(&[id])
    }

    /// Removes several columns in one update. On an error, none is removed.
    ///
    /// The remaining columns end up in the same positions as if [`delete`](Self::delete) had been called for each
    /// removed column, from the highest position to the lowest. Listing an id twice causes a
    /// [`ProjectionError::UnknownColumn`].
    pub fn delete_many(&mut self, ids: &[ColumnId]) -> Result<(), ProjectionError> {
        let positions: Option<Vec<_>> = ids.iter().map(|&id| self.position(id)).collect();
        let mut positions = positions.ok_or(ProjectionError::UnknownColumn)?;
        positions.sort_unstable_by(|a, b| b.cmp(a));
        if positions.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(ProjectionError::UnknownColumn);
        }
        if positions.is_empty() {
            return Ok(());
        }
        self.kept.delete(&positions, &mut self.approximate, &*self.cost)?;

        for position in positions {
            self.weights.swap_remove(position);
            self.drift.swap_remove(position);
            self.positions.remove(&self.ids.swap_remove(position));
            self.positions.extend(self.ids.get(position).map(|&moved| (moved, position)));
        }
        self.follow_column_count();
        Ok(())
    }

    /// A new schedule costs O(n), so it waits until n has changed by an eighth.
    fn follow_column_count(&mut self) {
        let n = self.weights.len();
        let scheduled = self.schedule.potential_weights().len();
        if n.abs_diff(scheduled) > scheduled / 8 {
            let order = if self.kept.is_explicit() { n } else { self.matrix().rows() };
            self.schedule = self.options.schedule(&*self.cost, n, order);
        }
        self.terms.reserve(n.saturating_sub(self.terms.len()));
    }
}
