//! From a tableau to a vertex of its problem.

use super::{ActiveRow, Tableau};
use crate::engines::simplex::values::SNAP;
use crate::engines::simplex::watch::{Progress, Stepper};
use crate::model::{Basis, BasisStatus, Problem};
use crate::support::exact::ExactSum;

impl Tableau {
    /// The values and duals, each corrected once by exact residuals.
    pub(super) fn point(&mut self, problem: &Problem<'_>) -> (Vec<f64>, Vec<f64>) {
        let (m, n) = problem.shape();
        let mut x: Vec<_> = (0..n).map(|j| self.statuses[j].value_in(problem.column_bounds[j])).collect();
        for (place, j) in self.basic_columns() {
            x[j] = self.primal.numbers[place] * self.scales[j];
        }
        let mut y = vec![0.0; m];
        let mut rows = std::mem::take(&mut self.active_rows);
        rows.clear();
        for (place, &logical) in self.dual.variables.iter().enumerate().filter(|&(_, &j)| j >= n) {
            let row = logical - n;
            y[row] = self.dual.numbers[place] / self.scales[logical];
            let excess = ExactSum::of(-self.statuses[logical].value_in(problem.row_bounds[row]));
            rows.push(ActiveRow { row, place, excess, dual_correction: 0.0 });
        }
        for (line, &x) in problem.columns.iter().zip(&x).filter(|&(_, &x)| x != 0.0) {
            for active in &mut rows {
                active.excess = active.excess.plus_product(line.get(active.row), x);
            }
        }

        // The basic columns and the active rows make a square system, whose inverse is in the tableau.
        for (place, j) in self.basic_columns() {
            let mut reduced_cost = ExactSum::of(problem.costs[j]);
            for active in &rows {
                reduced_cost =
                    reduced_cost.plus_product(-problem.columns.line(j).get(active.row), y[active.row]);
            }
            let mut correction = 0.0;
            for active in &mut rows {
                let entry =
                    self.entries.get(place, active.place) * self.scales[j] / self.scales[n + active.row];
                correction -= entry * active.excess.value();
                active.dual_correction += entry * reduced_cost.value();
            }
            x[j] = self.snapped(x[j] + correction, j, problem);
        }
        for active in &rows {
            y[active.row] += active.dual_correction;
        }
        self.active_rows = rows;
        (x, y)
    }

    /// Each with its place among the basic variables.
    fn basic_columns(&self) -> impl Iterator<Item = (usize, usize)> {
        self.primal.variables.iter().copied().enumerate().filter(|&(_, j)| j < self.dual.len())
    }

    /// The column's bound, if its value is next to one.
    fn snapped(&self, value: f64, j: usize, problem: &Problem<'_>) -> f64 {
        let bounds = problem.column_bounds[j];
        let bound = BasisStatus::nearest(bounds, value).value_in(bounds);
        if (value - bound).abs() <= SNAP * self.primal.tolerance * self.scales[j] { bound } else { value }
    }

    /// Where the bounds meet, the side is the one that the reduced cost points at.
    pub(super) fn basis(&self) -> Basis {
        let mut columns = self.statuses.clone();
        for (&j, &reduced_cost) in self.dual.variables.iter().zip(&self.dual.numbers) {
            if self.bounds[j].is_point() {
                columns[j] = BasisStatus::pressed_by(reduced_cost);
            }
        }
        let rows = columns.split_off(self.dual.len());
        Basis::new(columns, rows)
    }
}

impl Stepper for Tableau {
    fn steps(&self) -> u64 {
        self.steps
    }

    fn work(&self) -> u64 {
        self.steps * (self.primal.len() * self.dual.len()) as u64
    }

    fn progress(&self) -> Progress {
        let basic =
            self.primal.variables.iter().zip(&self.primal.numbers).map(|(&j, value)| self.costs[j] * value);
        let nonbasic =
            self.dual.variables.iter().map(|&j| self.costs[j] * self.statuses[j].value_in(self.bounds[j]));
        Progress {
            objective: basic.chain(nonbasic).sum(),
            primal_violation: self.primal.largest_violation(),
            dual_violation: self.dual.largest_violation(),
        }
    }
}
