//! Stating and reading the quadratic part of an objective.

use super::hessian::Hessian;
use super::{Coefficients, Column, Model, ModelError, require_length, stack};
use crate::support::sparse::Lines;

/// Quadratic objectives, of the form `c'x + x'Qx / 2 + constant`.
///
/// Q must be positive semidefinite when minimising, and negative semidefinite when maximising. The solver checks this
/// when it solves the model.
impl Model {
    /// Sets the matrix Q of the quadratic objective. Q is square, with one row and one column for each variable.
    ///
    /// Give the full symmetric matrix: both triangles are read, and they must agree up to rounding error. A zero matrix
    /// makes the objective linear.
    ///
    /// ```
    /// use omega_lp::{Coefficients, MatRef, Model};
    ///
    /// // The portfolio with the smallest variance.
    /// let mut model = Model::minimize();
    /// let bonds = model.add_column(0.0, 0.0..);
    /// let shares = model.add_column(0.0, 0.0..);
    /// model.add_row(1.0..=1.0, [(bonds, 1.0), (shares, 1.0)]);
    /// model.set_quadratic(Coefficients::Dense(MatRef::from_row_major(&[2.0, 1.0, 1.0, 4.0], 2, 2)?));
    /// assert!((model.solve()?.value(bonds) - 0.75).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "hessian")]
    pub fn set_quadratic(&mut self, q: Coefficients<'_>) {
        match square_columns(q, self.column_count()) {
            Ok(columns) => self.set_quadratic_columns(&columns),
            Err(mistake) => _ = self.require(false, mistake),
        }
    }

    /// Sets the quadratic part of the objective from terms `(first, second, coefficient)`.
    ///
    /// The quadratic part is the sum of `coefficient * first * second`, with no factor of one half. Terms with the same
    /// pair of columns are summed.
    ///
    /// ```
    /// use omega_lp::Model;
    ///
    /// // Maximise 6x - x^2.
    /// let mut model = Model::maximize();
    /// let x = model.add_column(6.0, ..);
    /// model.set_quadratic_terms([(x, x, -1.0)]);
    /// assert!((model.solve()?.value(x) - 3.0).abs() < 1e-6);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    pub fn set_quadratic_terms(&mut self, terms: impl IntoIterator<Item = (Column, Column, f64)>) {
        let mut entries = Vec::new();
        for (first, second, coefficient) in terms {
            if !self.has_column(first) || !self.has_column(second) {
                return;
            }
            entries.push((first.0, second.0, coefficient));
            entries.push((second.0, first.0, coefficient));
        }
        self.set_quadratic_columns(&Lines::from_entries(entries, self.column_count()));
    }

    pub(crate) fn set_quadratic_columns(&mut self, columns: &Lines<f64>) {
        match Hessian::new(columns) {
            Ok(hessian) => self.quadratic = hessian,
            Err(mistake) => _ = self.require(false, mistake),
        }
    }

    /// Returns whether the objective has a quadratic part.
    pub fn is_quadratic(&self) -> bool {
        self.quadratic.is_some()
    }

    /// Returns the nonzero entries of Q, from both triangles, as `(row, column, entry)`. They are listed column by
    /// column, and in row order within each column.
    pub fn quadratic_entries(&self) -> impl Iterator<Item = (Column, Column, f64)> {
        let columns = self.quadratic.iter().flat_map(|hessian| hessian.columns().iter().enumerate());
        columns.flat_map(|(j, line)| line.iter().map(move |(i, entry)| (Column(i), Column(j), entry)))
    }
}

fn square_columns(q: Coefficients<'_>, order: usize) -> Result<Lines<f64>, ModelError> {
    require_length("rows in Q", q.rows(), order)?;
    require_length("columns in Q", q.columns(), order)?;
    q.require_columns(order)?;
    stack::columns(&[q], order)
}
