//! From a problem and any basis to a tableau.

use super::Tableau;
use crate::engines::simplex::Accuracy;
use crate::engines::simplex::form::scale_costs_and_bounds;
use crate::model::{Basis, BasisStatus, Problem};
use crate::support::vector::{self, larger, smaller};

/// A column of the start stays nonbasic if it has no pivot above this.
const LEAST_PIVOT: f64 = 1e-7;

impl Tableau {
    /// Columns beyond the basis are at a bound, and rows beyond it are basic.
    pub(super) fn load(&mut self, problem: &Problem<'_>, basis: &Basis) {
        let (m, n) = problem.shape();
        self.steps = 0;
        self.primal.reset(n..n + m);
        self.dual.reset(0..n);
        self.scale(problem);
        basis.list_statuses(m, n, &mut self.statuses);
        self.pivot_to_statuses();

        for row in 0..m {
            self.make_basic(row);
        }
        for column in 0..n {
            let j = self.dual.variables[column];
            self.make_nonbasic(column, self.statuses[j].at_finite_bound(self.bounds[j]));
        }
        self.compute_values();
        self.compute_reduced_costs();
        self.set_tolerances();
    }

    /// Brings the largest entry of each row, and then of each column, to about 1.
    fn scale(&mut self, problem: &Problem<'_>) {
        let (m, n) = problem.shape();
        self.entries.load(&problem.columns, m);
        self.scales.resize(n + m, 0.0);
        let (column_scales, row_scales) = self.scales.split_at_mut(n);
        self.entries.equilibrate_rows(row_scales);
        self.entries.equilibrate_columns(column_scales);
        for scale in row_scales {
            *scale = scale.recip();
        }
        scale_costs_and_bounds(problem, &self.scales, &mut self.costs, &mut self.bounds);
    }

    /// Gives each column that is to be basic the largest pivot among the rows that are not.
    fn pivot_to_statuses(&mut self) {
        for column in 0..self.dual.len() {
            if self.statuses[column] != BasisStatus::Basic {
                continue;
            }
            self.entries.read_column(column, &mut self.primal.rates);
            let mut chosen = None;
            let mut largest = LEAST_PIVOT;
            for (row, (&j, rate)) in self.primal.variables.iter().zip(&self.primal.rates).enumerate() {
                if self.statuses[j] != BasisStatus::Basic && rate.abs() > largest {
                    largest = rate.abs();
                    chosen = Some(row);
                }
            }
            if let Some(row) = chosen {
                self.entries.read_row(row, &mut self.dual.rates);
                self.pivot(row, column);
            }
        }
    }

    /// They shrink with the numbers of a model that has only small ones.
    fn set_tolerances(&mut self) {
        let tolerance =
            |size: f64| Accuracy::RISING[0].tolerance * if size > 0.0 { smaller(size, 1.0) } else { 1.0 };
        let finite = |bound: f64| if bound.is_finite() { bound.abs() } else { 0.0 };
        let bounds = self.bounds.iter().map(|bounds| larger(finite(bounds.lower), finite(bounds.upper)));
        self.primal.tolerance = tolerance(bounds.fold(0.0, larger));
        self.dual.tolerance = tolerance(vector::largest(&self.costs));
    }
}
