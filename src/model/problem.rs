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
            columns: model.by_columns(),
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
        self.columns.renumbered(&vector::places(rows, self.shape().0))
    }

    /// The size of each row's largest coefficient.
    pub(crate) fn row_sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0.0; self.shape().0];
        for line in self.columns.iter() {
            line.update(&mut sizes, |size, a| vector::larger(size, a.abs()));
        }
        sizes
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

    /// An objective, a dual or a reduced cost as the user sees it.
    pub(crate) fn in_own_sense(&self, value: f64) -> f64 {
        // Adding zero turns -0 into 0.
        self.sign * value + 0.0
    }

    /// Those of the columns, and then those of the rows' activities.
    #[cfg(feature = "exact")]
    pub(crate) fn variable_bounds(&self) -> Vec<Interval> {
        [&self.column_bounds[..], &self.row_bounds[..]].concat()
    }

    /// Those of the columns, and then a zero for each row's activity.
    #[cfg(feature = "exact")]
    pub(crate) fn variable_costs(&self) -> Vec<f64> {
        [&self.costs[..], &vec![0.0; self.shape().0]].concat()
    }

    /// The numbers of rows and of columns.
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.row_bounds.len(), self.costs.len())
    }
}
