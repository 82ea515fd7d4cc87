use std::borrow::Cow;

use super::{Column, Interval, Model, ModelError, Row, Sense};
use crate::support::sparse::Lines;
use crate::support::vector;

/// A valid model as the solver reads it: a minimisation, with its matrix stored by columns.
#[derive(Debug)]
pub(crate) struct Problem<'a> {
    /// 1, or -1 if the costs are the negated ones of a maximisation.
    pub sign: f64,
    pub constant: f64,
    pub costs: Vec<f64>,
    pub columns: Cow<'a, Lines<f64>>,
    pub column_bounds: Cow<'a, [Interval]>,
    pub row_bounds: Cow<'a, [Interval]>,
}

/// Reading the whole matrix.
impl Model {
    /// Visits the coefficients that are not zero, column by column and from the top.
    /// It fails as [`validate`](Self::validate) does.
    pub fn for_each_coefficient(&self, mut visit: impl FnMut(Row, Column, f64)) -> Result<(), ModelError> {
        for (j, line) in Problem::new(self)?.columns.iter().enumerate() {
            line.iter().for_each(|(i, value)| visit(Row(i), Column(j), value));
        }
        Ok(())
    }
}

impl<'a> Problem<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self, ModelError> {
        model.validate()?;
        let sign = if model.sense == Sense::Maximize { -1.0 } else { 1.0 };
        Ok(Self {
            sign,
            constant: sign * model.constant,
            costs: model.costs.iter().map(|cost| sign * cost).collect(),
            columns: with_changes(model, by_columns(model)),
            column_bounds: Cow::Borrowed(&model.column_bounds),
            row_bounds: Cow::Borrowed(&model.row_bounds),
        })
    }

    /// The same rows and bounds with nothing to optimise.
    pub(crate) fn without_objective(&self) -> Problem<'_> {
        Problem {
            sign: self.sign,
            constant: 0.0,
            costs: vec![0.0; self.costs.len()],
            columns: Cow::Borrowed(&self.columns),
            column_bounds: Cow::Borrowed(&self.column_bounds),
            row_bounds: Cow::Borrowed(&self.row_bounds),
        }
    }

    /// A copy of the matrix with only these rows, which rise.
    pub(crate) fn columns_in_rows(&self, rows: &[usize]) -> Lines<f64> {
        let places = vector::places(rows, self.shape().0);
        let mut columns = Lines::default();
        columns.reserve(self.columns.entries());
        for line in self.columns.iter() {
            columns.push(line.iter().filter_map(|(i, a)| Some((places[i]?, a))));
        }
        columns
    }

    pub(crate) fn into_owned(self) -> Problem<'static> {
        Problem {
            sign: self.sign,
            constant: self.constant,
            costs: self.costs,
            columns: Cow::Owned(self.columns.into_owned()),
            column_bounds: Cow::Owned(self.column_bounds.into_owned()),
            row_bounds: Cow::Owned(self.row_bounds.into_owned()),
        }
    }

    /// The numbers of rows and of columns.
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.row_bounds.len(), self.costs.len())
    }
}

fn by_columns(model: &Model) -> Cow<'_, Lines<f64>> {
    let (columns, bulk_rows) = (model.column_count(), model.row_count() - model.added.len());
    if model.added.len() == 0 && model.bulk.len() == columns {
        return Cow::Borrowed(&model.bulk);
    }
    let added = model.added.transpose(columns);
    if bulk_rows == 0 && model.bulk.entries() == 0 {
        return Cow::Owned(added);
    }
    // A column has its own entries only in rows that came before it, so the two parts are in order.
    let mut merged = Lines::default();
    for (j, added) in added.iter().enumerate() {
        let bulk = (j < model.bulk.len()).then(|| model.bulk.line(j).iter()).into_iter().flatten();
        merged.push(bulk.chain(added.iter().map(|(i, value)| (bulk_rows + i, value))));
    }
    Cow::Owned(merged)
}

fn with_changes<'a>(model: &Model, columns: Cow<'a, Lines<f64>>) -> Cow<'a, Lines<f64>> {
    if model.changed.is_empty() {
        return columns;
    }
    let mut changed = Lines::default();
    for (j, line) in columns.iter().enumerate() {
        let changes = model.changed.range((Column(j), Row(0))..(Column(j + 1), Row(0)));
        let mut entries: Vec<_> =
            changes.map(|(&(_, Row(i)), &value)| (i, value)).chain(line.iter()).collect();
        // The sort is stable, so a change comes before the entry that it replaces.
        entries.sort_by_key(|&(i, _)| i);
        entries.dedup_by_key(|&mut (i, _)| i);
        changed.push(entries);
    }
    Cow::Owned(changed)
}
