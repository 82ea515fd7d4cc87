//! What both formats say about columns, gathered until the file ends.

use super::auxiliary;
use super::error::{Fault, Warning};
use super::names::NameTable;
use super::parsed::{Parsed, relaxation_warning};
use super::text::{decode, quote};
use crate::model::{Column, Interval, Model, Sense};
use crate::support::sparse::Lines;

#[derive(Default, Clone, Copy)]
pub(super) struct Declared {
    pub cost: f64,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub integer: bool,
}

impl Declared {
    pub(super) fn bounds(&self) -> Interval {
        Interval::new(self.lower.unwrap_or(0.0), self.upper.unwrap_or(f64::INFINITY))
    }
}

#[derive(Default)]
pub(super) struct Columns {
    pub names: NameTable,
    pub declared: Vec<Declared>,
    /// The entries of Q in both triangles, as `(column, row, entry)`. Those at one place are summed.
    pub quadratic: Vec<(usize, usize, f64)>,
}

impl Columns {
    pub(super) fn find_or_add(&mut self, name: &[u8], guess: usize) -> usize {
        self.names.find(name, guess).unwrap_or_else(|| {
            self.declared.push(Declared::default());
            self.names.add(name)
        })
    }

    /// The memory of the names, and of Q on its way into the model.
    pub(super) fn bytes(&self) -> usize {
        self.names.bytes() + 2 * size_of_val(&*self.quadratic)
    }

    /// Warns of columns with a negative upper bound and no lower one, and returns them.
    pub(super) fn negative_upper_bounds(&self, consequence: &str, warnings: &mut Vec<Warning>) -> Vec<usize> {
        let affected = |&j: &usize| {
            self.declared[j].lower.is_none() && self.declared[j].upper.is_some_and(|upper| upper < 0.0)
        };
        let columns: Vec<_> = (0..self.declared.len()).filter(affected).collect();
        if let Some(&first) = columns.first() {
            let others =
                if columns.len() > 1 { format!(" (and {} more)", columns.len() - 1) } else { String::new() };
            let name = quote(self.names.name(first));
            warnings.push(Warning(format!(
                "column {name}{others} has a negative upper bound and no lower bound: {consequence}"
            )));
        }
        columns
    }

    /// Removes the auxiliary columns that end the model, and returns the constant that they held. One that has
    /// been edited to mean something else stays.
    fn remove_auxiliary(&mut self, rows: &mut [Interval], matrix: &mut Lines<f64>) -> f64 {
        let mut constant = 0.0;
        let last_curved = self.quadratic.iter().map(|&(column, ..)| column).max();
        while let Some(column) = self.declared.last() {
            let j = self.declared.len() - 1;
            if column.integer || !self.names.name(j).starts_with(auxiliary::PREFIX.as_bytes()) {
                break;
            }
            if last_curved >= Some(j) {
                break;
            }
            let bounds = column.bounds();
            match *matrix.line(j).iter().collect::<Vec<_>>() {
                [] if bounds == Interval::new(1.0, 1.0) => constant += column.cost,
                [(i, -1.0)] if column.cost == 0.0 && rows[i] == Interval::new(0.0, 0.0) => rows[i] = bounds,
                _ => break,
            }
            self.declared.pop();
        }
        if self.declared.len() < matrix.len() {
            let mut kept = Lines::default();
            matrix.iter().take(self.declared.len()).for_each(|line| kept.push(line.iter()));
            *matrix = kept;
        }
        constant
    }

    /// The model that minimises over these columns, with these rows and entries.
    pub(super) fn into_parsed(
        mut self,
        mut rows: Vec<Interval>,
        mut matrix: Lines<f64>,
        mut warnings: Vec<Warning>,
    ) -> Result<Parsed, Fault> {
        let constant = self.remove_auxiliary(&mut rows, &mut matrix);
        let integer_columns: Vec<_> =
            (0..self.declared.len()).filter(|&j| self.declared[j].integer).map(Column).collect();
        warnings.extend(relaxation_warning(integer_columns.len()));
        matrix.shrink_to_fit();
        let costs: Vec<_> = self.declared.iter().map(|column| column.cost).collect();
        let range = |bounds: Interval| bounds.lower..=bounds.upper;
        let bounds = self.declared.iter().map(|column| range(column.bounds()));
        let mut model = Model::without_entries(Sense::Minimize, &costs, bounds, rows.into_iter().map(range))?;
        model.set_constant(constant);
        if !self.quadratic.is_empty() {
            model.set_quadratic_columns(&Lines::from_entries(self.quadratic, costs.len()));
        }
        model
            .columns()
            .for_each(|column| model.set_column_name(column, decode(self.names.name(column.index()))));
        Ok(Parsed { model: model.with_columns(matrix)?, integer_columns, warnings })
    }
}
