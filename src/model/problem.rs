use std::borrow::Cow;
use std::sync::Arc;

use super::{Column, Hessian, Interval, Model, ModelError, Row, Sense};
use crate::support::sparse::Lines;
use crate::support::vector;

/// A valid model as the solver reads it: a minimisation, with its matrix stored by columns.
#[derive(Debug)]
pub(crate) struct Problem<'a> {
    /// 1, or -1 if the costs are the negated ones of a maximisation.
    pub sign: f64,
    pub constant: f64,
    pub costs: Vec<f64>,
    /// It is not `Copy`, so whoever makes one problem from another has to say what becomes of it.
    pub quadratic: Option<Arc<Hessian>>,
    pub columns: Cow<'a, Lines<f64>>,
    pub column_bounds: Cow<'a, [Interval]>,
    pub row_bounds: Cow<'a, [Interval]>,
}

/// Reading the whole matrix.
impl Model {
    /// Calls `visit` for each nonzero coefficient, column by column and in row order within each column.
    ///
    /// It returns the same errors as [`validate`](Self::validate).
    pub fn for_each_coefficient(&self, mut visit: impl FnMut(Row, Column, f64)) -> Result<(), ModelError> {
        self.validate()?;
        for (j, line) in self.by_columns().iter().enumerate() {
            line.iter().for_each(|(i, value)| visit(Row(i), Column(j), value));
        }
        Ok(())
    }
}

impl<'a> Problem<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self, ModelError> {
        model.validate()?;
        let sign = if model.sense == Sense::Maximize { -1.0 } else { 1.0 };
        let quadratic = match &model.quadratic {
            Some(hessian) if sign < 0.0 => Some(Arc::new(hessian.negated())),
            quadratic => quadratic.clone(),
        };
        Ok(Self {
            sign,
            quadratic,
            constant: sign * model.constant,
            costs: model.costs.iter().map(|cost| sign * cost).collect(),
            columns: model.by_columns(),
            column_bounds: Cow::Borrowed(&model.column_bounds),
            row_bounds: Cow::Borrowed(&model.row_bounds),
        })
    }

    /// The same rows and bounds with nothing to optimise.
    pub(crate) fn without_objective(&self) -> Problem<'_> {
        self.with_linear_objective(vec![0.0; self.costs.len()], 0.0)
    }

    pub(crate) fn with_linear_objective(&self, costs: Vec<f64>, constant: f64) -> Problem<'_> {
        Problem {
            sign: self.sign,
            constant,
            costs,
            quadratic: None,
            columns: Cow::Borrowed(&self.columns),
            column_bounds: Cow::Borrowed(&self.column_bounds),
            row_bounds: Cow::Borrowed(&self.row_bounds),
        }
    }

    /// The linear program whose points are the directions that this problem allows for ever. The objective must be
    /// flat along them, so the rows of Q follow those of A, as equations.
    pub(crate) fn recession_cone(&self) -> Problem<'static> {
        let (m, n) = self.shape();
        let mut columns = Lines::default();
        for (j, line) in self.columns.iter().enumerate() {
            columns.extend_line(line.indices.iter().copied(), line.values);
            if let Some(hessian) = &self.quadratic {
                let below = hessian.column(j);
                columns.extend_line(below.indices.iter().map(|&i| m as u32 + i), below.values);
            }
            columns.end_line();
        }
        let mut row_bounds: Vec<_> = self.row_bounds.iter().map(|bounds| bounds.directions()).collect();
        row_bounds.resize(m + n, Interval::new(0.0, 0.0));
        Problem {
            sign: self.sign,
            constant: 0.0,
            costs: self.costs.clone(),
            quadratic: None,
            columns: Cow::Owned(columns),
            column_bounds: self.column_bounds.iter().map(|bounds| bounds.directions()).collect(),
            row_bounds: Cow::Owned(row_bounds),
        }
    }

    pub(crate) fn is_quadratic(&self) -> bool {
        self.quadratic.is_some()
    }

    /// Whether column `j` is in the quadratic part, so that its cost is not its slope.
    pub(crate) fn is_curved(&self, j: usize) -> bool {
        self.quadratic.as_ref().is_some_and(|hessian| hessian.column(j).len() > 0)
    }

    /// The quadratic part of only these columns, which rise.
    pub(crate) fn quadratic_of(&self, columns: &[usize]) -> Option<Arc<Hessian>> {
        self.quadratic.as_ref()?.renumbered(&vector::places(columns, self.shape().1))
    }

    /// The memory of its matrices.
    pub(crate) fn bytes(&self) -> usize {
        self.columns.bytes() + self.quadratic.as_ref().map_or(0, |hessian| hessian.columns().bytes())
    }

    /// The entries of its matrices.
    pub(crate) fn entries(&self) -> usize {
        self.columns.entries() + self.quadratic.as_ref().map_or(0, |hessian| hessian.columns().entries())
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
            quadratic: self.quadratic,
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
