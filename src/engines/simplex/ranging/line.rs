//! A column or a row of the tableau, and the limits that its entries set.

use crate::engines::simplex::Simplex;
use crate::engines::simplex::ratio::Limit;
use crate::engines::simplex::scattered::Entry;
use crate::model::{BasisStatus, Interval};

/// The line of the tableau that belongs to a variable.
#[derive(Debug, Clone, Copy)]
pub(super) enum TableauLine {
    /// That of a nonbasic variable, whose value moves.
    Column(usize),
    /// That of a basic variable, whose cost moves.
    Row(usize),
}

impl Simplex<'_> {
    /// Computes the line with even its tiniest entries, and returns the solution with the basis that it comes from.
    pub(super) fn compute_line(&mut self, line: TableauLine) -> Vec<Entry> {
        match line {
            TableauLine::Column(j) => {
                let mut column = Vec::new();
                self.form.for_each(j, |i, a| column.push((i, a)));
                let solution = self.factor.solve_sparse(&self.form, &column);
                self.column.clone_from(&solution);
                solution
            }
            TableauLine::Row(j) => {
                let solution = self.factor.solve_transposed_sparse(&self.form, &[(j, 1.0)]);
                let can_enter = |j: usize| self.statuses[j] != BasisStatus::Basic && !self.is_fixed[j];
                self.form.combine_rows(&solution, can_enter, &mut self.row);
                solution
            }
        }
    }

    pub(super) fn entries_of(&mut self, line: TableauLine) -> &mut Vec<Entry> {
        match line {
            TableauLine::Column(_) => &mut self.column,
            TableauLine::Row(_) => &mut self.row,
        }
    }

    /// Visits the limits that the entries above `least` set on a move up, or down if `direction` is -1.
    pub(super) fn for_each_limit(
        &self,
        line: TableauLine,
        direction: f64,
        least: f64,
        visit: impl FnMut(Limit),
    ) {
        match line {
            TableauLine::Column(_) => self.primal_limits(direction, least).for_each(visit),
            TableauLine::Row(_) => self.dual_limits(direction, least).for_each(visit),
        }
    }

    /// The moves that the entries above `least` allow.
    pub(super) fn moves_allowed(&self, line: TableauLine, least: f64) -> Interval {
        let longest = |direction: f64| {
            let mut longest = f64::INFINITY;
            self.for_each_limit(line, direction, least, |limit| longest = longest.min(limit.step()));
            longest
        };
        Interval::new(-longest(-1.0), longest(1.0))
    }
}
