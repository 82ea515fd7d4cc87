//! The pushes of many equations' duals at once, for a dense model with a very degenerate optimum.
//!
//! One by one, each push would take a pass over the matrix. Together they are a Gaussian elimination of their rows
//! of the tableau, with the ratio test choosing the pivots, and so their work is in the backend's products.

use omega_lp_backend::{Accum, Matrix};

use super::{Simplex, Stop, Watch};
use crate::linalg::dense_lu::DenseLu;
use crate::model::BasisStatus;
use crate::support::failure::Failure;
use crate::support::vector;

/// Fewer pushes than this do not pay for the copy of the matrix and the new factor.
const FEWEST_PUSHES: usize = 16;
/// The rows are held in full only if that takes at most this many times the entries of the matrix.
const MOST_FILL: usize = 4;

impl Simplex<'_> {
    /// An equation's logical never returns to the basis, so the pushes need no columns but those that they start with.
    pub(super) fn push_equations_together(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        let logicals = self.form.columns()..self.form.variables();
        let is_basic = |j: usize| self.statuses[j] == BasisStatus::Basic;
        let needs_push = |&j: &usize| is_basic(j) && self.is_fixed[j] && self.reduced_costs[j] != 0.0;
        let leaving: Vec<_> = logicals.clone().filter(needs_push).collect();
        if leaving.len() < FEWEST_PUSHES {
            return Ok(());
        }
        let tight: Vec<_> = logicals.filter(|&j| !is_basic(j)).collect();
        let movable: Vec<_> = self.nonbasic().filter(|&j| !self.is_fixed[j]).collect();
        let entries = movable.len() * (leaving.len() + tight.len());
        if entries > MOST_FILL * self.form.entries() || self.budget.claim(8.0 * entries as f64).is_err() {
            return Ok(());
        }

        let rows = self.negated_rows(&leaving, &tight, &movable)?;
        let mut basic: Vec<_> = self.factor.variables().collect();
        DenseLu::new(rows, movable, leaving).factor(self.backend, &mut |leaving, movable, row| {
            self.begin_step(watch)?;
            self.row.clear();
            self.row.extend(movable.iter().zip(row).map(|(&j, entry)| (j, -entry)));
            let entering = self.push_along_row(leaving);
            for j in basic.iter_mut().filter(|j| **j == leaving) {
                *j = entering.unwrap_or(leaving);
            }
            self.end_step();
            Ok::<_, Stop>(entering.and_then(|entering| movable.iter().position(|&j| j == entering)))
        })?;
        for j in self.factor.variables().filter(|&j| self.is_fixed[j]) {
            self.statuses[j] = BasisStatus::Lower;
        }
        Ok(self.factor_basis(&basic)?)
    }

    /// A column for each of the basic logicals `leaving`. Its row of the inverse is -1 in its own row of the form,
    /// and otherwise has entries only in the rows of the nonbasic logicals `tight`.
    fn negated_rows(
        &mut self,
        leaving: &[usize],
        tight: &[usize],
        movable: &[usize],
    ) -> Result<Matrix<f64>, Failure> {
        let rows_of =
            |logicals: &[usize]| logicals.iter().map(|j| j - self.form.columns()).collect::<Vec<_>>();
        let tight = rows_of(tight);
        let mut rows = self.form.gather_transposed(&rows_of(leaving), movable);
        let places = vector::places(&tight, self.form.rows());
        let mut inverse = Matrix::zeros(tight.len(), leaving.len());
        for (k, &j) in leaving.iter().enumerate() {
            self.factor.solve_leaving(&self.form, j, &mut self.inverse_row);
            for (place, entry) in self.inverse_row.iter().filter_map(|&(i, entry)| Some((places[i]?, entry)))
            {
                inverse[(place, k)] = entry;
            }
        }
        let others = self.form.gather(&tight, movable);
        self.backend.matmul(rows.view_mut(), Accum::Add, -1.0, others.view().transpose(), inverse.view())?;
        Ok(rows)
    }
}
