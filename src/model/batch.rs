//! Many models of one shape, in arrays that they share or that are stacked.

use super::{Coefficients, Column, Interval, Model, ModelError, Row, Sense, require_length, stack};

/// Many models with the same numbers of rows and columns, to be solved by
/// [`Solver::solve_many`](crate::Solver::solve_many). A batch borrows its data.
///
/// Each slice of costs or bounds contains either one set of values that all the models share, or the values of each
/// model in turn. A bound of magnitude 1e20 or more is treated as infinite.
///
/// ```
/// use omega_lp::{Batch, Coefficients, MatRef, Sense, Solver};
///
/// // Maximise 3x + 5y, subject to 3x + 2y <= wood and y <= 6, for three amounts of wood.
/// let a = [Coefficients::Dense(MatRef::from_row_major(&[3.0, 2.0], 1, 2)?)];
/// let batch = Batch::new(3, Sense::Maximize, &[3.0, 5.0], &a)
///     .row_upper(&[8.0, 12.0, 18.0])
///     .upper(&[f64::INFINITY, 6.0]);
/// let solutions = Solver::new().solve_many(&batch)?;
/// assert_eq!(solutions.objectives(), [20.0, 30.0, 36.0]);
/// assert_eq!(solutions.values(), [0.0, 4.0, 0.0, 6.0, 2.0, 6.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Batch<'a> {
    pub(crate) count: usize,
    sense: Sense,
    costs: &'a [f64],
    matrices: &'a [Coefficients<'a>],
    row_lower: Option<&'a [f64]>,
    row_upper: Option<&'a [f64]>,
    lower: Option<&'a [f64]>,
    upper: Option<&'a [f64]>,
}

impl<'a> Batch<'a> {
    /// Creates a batch of `count` models. `matrices` contains either one constraint matrix that all the models share,
    /// or one matrix for each model.
    ///
    /// By default the rows have no bounds, and the columns have a lower bound of 0 and no upper bound.
    pub fn new(count: usize, sense: Sense, costs: &'a [f64], matrices: &'a [Coefficients<'a>]) -> Self {
        Self { count, sense, costs, matrices, row_lower: None, row_upper: None, lower: None, upper: None }
    }

    /// Sets the rows' lower bounds.
    #[must_use]
    pub fn row_lower(self, bounds: &'a [f64]) -> Self {
        Self { row_lower: Some(bounds), ..self }
    }

    /// Sets the rows' upper bounds.
    #[must_use]
    pub fn row_upper(self, bounds: &'a [f64]) -> Self {
        Self { row_upper: Some(bounds), ..self }
    }

    /// Sets the columns' lower bounds.
    #[must_use]
    pub fn lower(self, bounds: &'a [f64]) -> Self {
        Self { lower: Some(bounds), ..self }
    }

    /// Sets the columns' upper bounds.
    #[must_use]
    pub fn upper(self, bounds: &'a [f64]) -> Self {
        Self { upper: Some(bounds), ..self }
    }

    pub(crate) fn shares_matrix(&self) -> bool {
        self.matrices.len() == 1
    }

    /// The numbers of rows and of columns.
    pub(crate) fn shape(&self) -> (usize, usize) {
        self.matrices.first().map_or((0, 0), |a| (a.rows(), a.columns()))
    }

    /// Fails unless the arrays fit together. Their numbers are judged model by model.
    pub(crate) fn validate(&self) -> Result<(), ModelError> {
        if !self.shares_matrix() {
            require_length("matrices", self.matrices.len(), self.count)?;
        }
        if self.count == 0 {
            return Ok(());
        }
        let (m, n) = self.shape();
        for a in self.matrices {
            require_length("rows in a matrix", a.rows(), m)?;
            require_length("columns in a matrix", a.columns(), n)?;
        }
        for (what, numbers, len) in [
            ("costs", Some(self.costs), n),
            ("lower bounds of rows", self.row_lower, m),
            ("upper bounds of rows", self.row_upper, m),
            ("lower bounds of columns", self.lower, n),
            ("upper bounds of columns", self.upper, n),
        ] {
            if let Some(numbers) = numbers.filter(|numbers| numbers.len() != len) {
                require_length(what, numbers.len(), len.saturating_mul(self.count))?;
            }
        }
        Ok(())
    }

    /// Makes `model` the one at `index`, in the memory that it has. It is empty, or an earlier one of this batch.
    pub(crate) fn fill(&self, index: usize, model: &mut Model) -> Result<(), ModelError> {
        let (m, n) = self.shape();
        model.sense = self.sense;
        model.costs.resize(n, 0.0);
        model.column_bounds.resize(n, Interval::FREE);
        model.row_bounds.resize(m, Interval::FREE);
        let own = |numbers: &'a [f64], len: usize| {
            if numbers.len() == len { numbers } else { &numbers[index * len..][..len] }
        };
        let at = |numbers: Option<&'a [f64]>, len: usize, k: usize, absent: f64| {
            numbers.map_or(absent, |numbers| own(numbers, len)[k])
        };
        for (j, &cost) in own(self.costs, n).iter().enumerate() {
            model.set_cost(Column(j), cost);
            model.set_column_bounds(
                Column(j),
                at(self.lower, n, j, 0.0)..=at(self.upper, n, j, f64::INFINITY),
            );
        }
        for i in 0..m {
            let lower = at(self.row_lower, m, i, f64::NEG_INFINITY);
            model.set_row_bounds(Row(i), lower..=at(self.row_upper, m, i, f64::INFINITY));
        }
        model.take_mistake()?;

        if !self.shares_matrix() || model.bulk.len() < n {
            let a = self.matrices[if self.shares_matrix() { 0 } else { index }];
            let mut columns = std::mem::take(&mut model.bulk);
            a.require_columns(n)?;
            stack::refill(&mut columns, a, n)?;
            stack::require_finite(&columns)?;
            model.bulk = columns;
        }
        Ok(())
    }
}
