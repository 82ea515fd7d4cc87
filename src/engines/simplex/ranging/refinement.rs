//! Telling the small entries of the tableau from rounding error.
//!
//! No bound on an entry's size can do that: beside coefficients of many scales, a true entry may be far smaller than
//! the error of another. So the line is refined with exact residuals, and each entry is judged by its own terms.

use super::line::TableauLine;
use crate::engines::simplex::Simplex;
use crate::engines::simplex::index_set::IndexSet;
use crate::engines::simplex::scattered::{Entry, largest_in};
use crate::engines::simplex::values::MOST_REFINEMENTS;
use crate::model::BasisStatus;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::vector;

/// The error that an entry may keep, as a share of it.
pub(super) const ACCURACY: f64 = 1e-7;
/// What decimal numbers may leave of a zero, beside its terms and its sensitivity. On Netlib, anything from 10 to a
/// million epsilons agrees with HiGHS as often.
const LEFTOVER: f64 = 1000.0 * f64::EPSILON;
/// With an ill-conditioned basis that would explain any entry. So a leftover is also this small beside the solution.
/// On Netlib 1e-17 is too small, and on ill-conditioned chains 1e-9 is far too large.
const LARGEST_LEFTOVER: f64 = 1e-11;

/// An entry of the line, or the residual of one of the equations that define it.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    sum: ExactSum,
    /// The sum of its terms' sizes.
    size: f64,
    /// What the last correction has added.
    change: f64,
    /// How far it moves if each equation is off by a random multiple of its terms, from one to two.
    sensitivity: f64,
}

impl Cell {
    #[inline]
    fn add(&mut self, a: f64, b: f64) {
        self.sum = self.sum.plus_product(a, b);
        self.size += (a * b).abs();
        self.change += a * b;
    }

    /// Whether the last correction has hardly changed the entry, or has left hardly any of it.
    fn has_settled(&self) -> bool {
        let value = self.sum.value().abs();
        self.change.abs() <= ACCURACY * value || value <= ACCURACY * self.change.abs() + ROUNDING * self.size
    }

    /// Whether the corrections have left something, and not only ever smaller errors.
    fn is_nonzero(&self) -> bool {
        self.sum.value().abs() > self.change.abs() + ROUNDING * self.size
    }

    /// Whether rounding the model's numbers explains the entry, as in 0.1 + 0.2 - 0.3.
    fn is_leftover(&self, largest_leftover: f64) -> bool {
        self.sum.value().abs() <= largest_leftover.min(LEFTOVER * (self.size + self.sensitivity.abs()))
    }
}

/// A cell for each variable, and then one for each row. A line takes time only for the cells that it touches.
///
/// A column has its entries at the basic variables and its residuals at the rows. A row has its entries at the
/// nonbasic variables and its residuals at the basic ones.
pub(super) struct Refinement {
    cells: Vec<Cell>,
    is_doubted: Vec<bool>,
    /// The cells of the residuals that the line has touched.
    residuals: IndexSet,
}

impl Refinement {
    pub(super) fn new(simplex: &Simplex<'_>) -> Self {
        let len = simplex.form.variables() + simplex.form.rows();
        Self {
            cells: vec![Cell::default(); len],
            is_doubted: vec![false; len],
            residuals: IndexSet::empty(len),
        }
    }

    /// Those of the line's entries at the `doubted` variables that are not zero. `solution` is what the line came from.
    pub(super) fn confirm(
        &mut self,
        simplex: &mut Simplex<'_>,
        line: TableauLine,
        solution: &[Entry],
        doubted: &[usize],
    ) -> Vec<Entry> {
        self.begin(simplex, line, doubted);
        self.apply(simplex, line, solution, Cell::add);
        for _ in 0..MOST_REFINEMENTS {
            for &j in doubted {
                self.cells[j].change = 0.0;
            }
            let correction = self.solve(simplex, line, |_, cell| cell.sum.value());
            self.apply(simplex, line, &correction, Cell::add);
            if doubted.iter().all(|&j| self.cells[j].has_settled()) {
                break;
            }
        }
        let largest_leftover = LARGEST_LEFTOVER * largest_in(solution);
        let may_be_leftover = |cell: &Cell| cell.is_nonzero() && cell.sum.value().abs() <= largest_leftover;
        if doubted.iter().any(|&j| may_be_leftover(&self.cells[j])) {
            let shift = self.solve(simplex, line, |k, cell| vector::scatter(k) * cell.size);
            self.apply(simplex, line, &shift, |cell, a, b| cell.sensitivity += a * b);
        }
        self.finish(doubted, largest_leftover)
    }

    /// Leaves the residuals of a solution that is all zeros.
    fn begin(&mut self, simplex: &Simplex<'_>, line: TableauLine, doubted: &[usize]) {
        for &j in doubted {
            self.is_doubted[j] = true;
        }
        let variables = simplex.form.variables();
        match line {
            TableauLine::Column(j) => {
                simplex.form.for_each(j, |i, a| self.residual(variables + i).add(a, -1.0))
            }
            TableauLine::Row(j) => self.residual(j).add(1.0, -1.0),
        }
    }

    #[inline]
    fn residual(&mut self, k: usize) -> &mut Cell {
        self.residuals.insert(k);
        &mut self.cells[k]
    }

    /// The change of the solution that takes `excess` from each residual.
    fn solve(
        &self,
        simplex: &mut Simplex<'_>,
        line: TableauLine,
        excess: impl Fn(usize, &Cell) -> f64,
    ) -> Vec<Entry> {
        let variables = simplex.form.variables();
        let changes = self.residuals.iter_in(0..self.cells.len()).map(|k| (k, -excess(k, &self.cells[k])));
        match line {
            TableauLine::Column(_) => {
                let by_rows: Vec<_> = changes.map(|(k, change)| (k - variables, change)).collect();
                simplex.factor.solve_sparse(&simplex.form, &by_rows)
            }
            TableauLine::Row(_) => {
                simplex.factor.solve_transposed_sparse(&simplex.form, &changes.collect::<Vec<_>>())
            }
        }
    }

    /// Hands `add` each product that a change of the solution adds to a residual or to a doubted entry.
    fn apply(
        &mut self,
        simplex: &mut Simplex<'_>,
        line: TableauLine,
        change: &[Entry],
        add: impl Fn(&mut Cell, f64, f64),
    ) {
        let Simplex { form, statuses, .. } = simplex;
        let variables = form.variables();
        for &(k, value) in change {
            match line {
                TableauLine::Column(_) => {
                    if self.is_doubted[k] {
                        add(&mut self.cells[k], value, 1.0);
                    }
                    form.for_each(k, |i, a| add(self.residual(variables + i), a, value));
                }
                TableauLine::Row(_) => form.for_each_in_row(k, |j, a| {
                    if statuses[j] == BasisStatus::Basic {
                        add(self.residual(j), a, value);
                    } else if self.is_doubted[j] {
                        add(&mut self.cells[j], a, value);
                    }
                }),
            }
        }
    }

    /// Takes the entries that are not zero, and clears every cell.
    fn finish(&mut self, doubted: &[usize], largest_leftover: f64) -> Vec<Entry> {
        self.residuals.retain(|k| {
            self.cells[k] = Cell::default();
            false
        });
        let mut entries = Vec::new();
        for &j in doubted {
            self.is_doubted[j] = false;
            let cell = std::mem::take(&mut self.cells[j]);
            if cell.is_nonzero() && !cell.is_leftover(largest_leftover) {
                entries.push((j, cell.sum.value()));
            }
        }
        entries
    }
}
