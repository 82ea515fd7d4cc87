//! One model that is edited and solved many times.

use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

use super::Solver;
use crate::driver::WarmState;
use crate::engines::Observer;
use crate::model::{Basis, Coefficients, Column, Model, ModelError, Row, Sense};
use crate::outcome::{Solution, SolveError, Start};

/// Edits and re-solves one model efficiently, by keeping its scaling, basis, LU factors and pricing weights from one
/// solve to the next.
///
/// The first solve starts from scratch and ends at a vertex. Once there is a basis, each solve runs the simplex method
/// from the previous basis, whatever the previous status was. Every solution is checked against the model, as in any
/// other solve.
///
/// While the objective is quadratic or any column is integer, each solve starts from scratch, like [`Solver::solve`]. A
/// [step limit](Self::set_step_limit) then acts as [`Solver::max_iterations`], and a [cutoff](Self::set_cutoff) has no
/// effect.
///
/// The editing methods match those of [`Model`], except that each returns its error immediately. An edit that fails
/// changes nothing.
///
/// ```
/// use omega_lp::{Model, Solver, WarmSolver};
///
/// let mut model = Model::maximize();
/// let x = model.add_column(2.0, 0.0..);
/// let y = model.add_column(3.0, 0.0..);
/// model.add_row(..=4.0, [(x, 1.0), (y, 2.0)]);
/// let mut warm = WarmSolver::new(Solver::new(), model)?;
/// assert_eq!(warm.solve()?.values(), [4.0, 0.0]);
///
/// let cut = warm.add_row(..=2.0, [(x, 1.0)])?;
/// assert_eq!(warm.solve()?.values(), [2.0, 1.0]);
/// warm.remove_rows([cut])?;
/// assert_eq!(warm.solve()?.values(), [4.0, 0.0]);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Clone)]
pub struct WarmSolver {
    solver: Solver,
    model: Arc<Model>,
    state: WarmState,
}

/// Solving.
impl WarmSolver {
    /// Creates a warm solver for `model`, which is solved with the backend and options of `solver`.
    ///
    /// # Errors
    ///
    /// Returns an error if the model is invalid.
    pub fn new(solver: Solver, model: impl Into<Arc<Model>>) -> Result<Self, ModelError> {
        let model = model.into();
        model.validate()?;
        Ok(Self { solver, model, state: WarmState::default() })
    }

    /// Solves the model with all the edits so far. If the previous basis turns out to be far from the optimum, the
    /// solver abandons it and solves from scratch.
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`Solver::solve`]. You can continue to edit and solve after an error.
    pub fn solve(&mut self) -> Result<Solution, SolveError> {
        self.run(None)
    }

    /// Solves the model like [`solve`](Self::solve), and reports progress to `observer`.
    pub fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        self.run(Some(observer))
    }

    fn run(&mut self, observer: Option<&mut (dyn Observer + '_)>) -> Result<Solution, SolveError> {
        let model = self.snapshot();
        let mut solver = self.solver.clone();
        if let Some(limit) = self.state.step_limit {
            self.state.basis.get_or_insert(Basis::EMPTY);
            solver = solver.max_iterations(limit);
        }
        if model.is_quadratic() || model.has_integer_columns() {
            return solver.run(&model, None, None, observer);
        }
        solver.vertex(true).run(&model, None, Some(&mut self.state), observer)
    }

    /// Changes the backend and the options for later solves.
    pub fn set_solver(&mut self, solver: Solver) {
        self.solver = solver;
    }

    /// Limits the number of simplex iterations in each solve, overriding [`Solver::max_iterations`].
    ///
    /// While a limit is set, even the first solve uses the simplex method, and a basis is never abandoned for being far
    /// from the optimum. Each solve therefore continues from where the previous one stopped.
    pub fn set_step_limit(&mut self, limit: Option<u64>) {
        self.state.step_limit = limit;
    }

    /// Sets an objective cutoff: a solve may end early with [`Status::Cutoff`](crate::Status::Cutoff) once it has
    /// proved that the objective is worse than this value.
    ///
    /// Only dual simplex iterations from a basis can prove that. A solve that reaches the optimum first returns the
    /// optimum, even if it is worse than the cutoff.
    ///
    /// ```
    /// use omega_lp::{Model, Solver, Status, WarmSolver};
    ///
    /// let mut model = Model::minimize();
    /// let x = model.add_column(1.0, 0.0..);
    /// let y = model.add_column(1.0, 0.0..);
    /// let mut warm = WarmSolver::new(Solver::new(), model)?;
    /// warm.solve()?;
    /// warm.add_row(5.0.., [(x, 1.0)])?;
    /// warm.add_row(4.0.., [(y, 1.0)])?;
    /// warm.set_cutoff(Some(3.0));
    /// assert_eq!(warm.solve()?.status(), Status::Cutoff);
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    #[doc(alias = "objective_bound")]
    pub fn set_cutoff(&mut self, cutoff: Option<f64>) {
        self.state.cutoff = cutoff;
    }

    /// Returns the basis that the next solve will start from, if there is one. To save the basis, clone it, which takes
    /// one byte for each row and column.
    pub fn basis(&self) -> Option<&Basis> {
        self.state.basis.as_ref()
    }

    /// Sets the basis that the next solve starts from, as with [`Solver::solve_from`]. If it is close to the previous
    /// basis, the LU factors are updated instead of recomputed.
    ///
    /// # Errors
    ///
    /// Returns an error if the basis has more rows or columns than the model.
    pub fn set_basis(&mut self, basis: Basis) -> Result<(), SolveError> {
        Start::Basis(&basis).require_fit(&self.model)?;
        self.state.basis = Some(basis);
        Ok(())
    }

    /// Discards the basis and all the state kept with it, so that the next solve starts from scratch.
    pub fn clear_basis(&mut self) {
        self.state.clear();
    }

    /// Returns the model, with all the edits so far.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Returns a snapshot of the model that later edits do not affect. The model is copied only if it is edited while
    /// the snapshot is still alive.
    pub fn snapshot(&mut self) -> Arc<Model> {
        if !self.model.are_entries_gathered() {
            Arc::make_mut(&mut self.model).gather_entries();
        }
        Arc::clone(&self.model)
    }
}

/// Editing. Each method returns an error where the corresponding method of [`Model`] would record one for later.
impl WarmSolver {
    /// Changes a column's coefficient in the objective. See [`Model::set_cost`].
    pub fn set_cost(&mut self, column: Column, cost: f64) -> Result<(), ModelError> {
        self.edit(|model| model.set_cost(column, cost))
    }

    /// Sets the matrix Q of the quadratic objective. See [`Model::set_quadratic`].
    pub fn set_quadratic(&mut self, q: Coefficients<'_>) -> Result<(), ModelError> {
        self.edit(|model| model.set_quadratic(q))
    }

    /// Sets the quadratic part of the objective from its terms. See [`Model::set_quadratic_terms`].
    pub fn set_quadratic_terms(
        &mut self,
        terms: impl IntoIterator<Item = (Column, Column, f64)>,
    ) -> Result<(), ModelError> {
        self.edit(|model| model.set_quadratic_terms(terms))
    }

    /// Changes a column's bounds. See [`Model::set_column_bounds`].
    pub fn set_column_bounds(
        &mut self,
        column: Column,
        bounds: impl RangeBounds<f64>,
    ) -> Result<(), ModelError> {
        self.edit(|model| model.set_column_bounds(column, bounds))
    }

    /// Sets whether a column is restricted to integer values. See [`Model::set_integer`].
    pub fn set_integer(&mut self, column: Column, is_integer: bool) -> Result<(), ModelError> {
        self.edit(|model| model.set_integer(column, is_integer))
    }

    /// Changes a row's bounds. See [`Model::set_row_bounds`].
    pub fn set_row_bounds(&mut self, row: Row, bounds: impl RangeBounds<f64>) -> Result<(), ModelError> {
        self.edit(|model| model.set_row_bounds(row, bounds))
    }

    /// Changes the coefficient of a column in a row. See [`Model::set_coefficient`].
    pub fn set_coefficient(&mut self, row: Row, column: Column, value: f64) -> Result<(), ModelError> {
        if self.model.coefficient(row, column) != value {
            self.edit(|model| model.set_coefficient(row, column, value))?;
            self.state.note_change(row.index(), column.index());
        }
        Ok(())
    }

    /// Adds a constraint. See [`Model::add_row`].
    pub fn add_row(
        &mut self,
        bounds: impl RangeBounds<f64>,
        entries: impl IntoIterator<Item = (Column, f64)>,
    ) -> Result<Row, ModelError> {
        let row = Row(self.model.row_count());
        self.edit(|model| model.add_row(bounds, entries))
            .inspect_err(|_| Arc::make_mut(&mut self.model).remove_rows([row]))
    }

    /// Adds a variable with its coefficients in existing rows. See [`Model::add_column_with_entries`].
    pub fn add_column(
        &mut self,
        cost: f64,
        bounds: impl RangeBounds<f64>,
        entries: impl IntoIterator<Item = (Row, f64)>,
    ) -> Result<Column, ModelError> {
        let column = Column(self.model.column_count());
        self.edit(|model| model.add_column_with_entries(cost, bounds, entries))
            .inspect_err(|_| Arc::make_mut(&mut self.model).remove_columns([column]))
    }

    /// Removes rows. See [`Model::remove_rows`].
    pub fn remove_rows(&mut self, rows: impl IntoIterator<Item = Row>) -> Result<(), ModelError> {
        self.remove(rows, [])
    }

    /// Removes columns. See [`Model::remove_columns`].
    pub fn remove_columns(&mut self, columns: impl IntoIterator<Item = Column>) -> Result<(), ModelError> {
        self.remove([], columns)
    }

    /// Sets whether the objective is minimised or maximised. See [`Model::set_sense`].
    pub fn set_sense(&mut self, sense: Sense) {
        Arc::make_mut(&mut self.model).set_sense(sense);
    }

    /// Sets the constant term of the objective. See [`Model::set_constant`].
    pub fn set_constant(&mut self, constant: f64) -> Result<(), ModelError> {
        self.edit(|model| model.set_constant(constant))
    }

    /// Sets the model's name. See [`Model::set_name`].
    pub fn set_name(&mut self, name: impl Into<String>) {
        Arc::make_mut(&mut self.model).set_name(name);
    }

    /// Sets a column's name. See [`Model::set_column_name`].
    pub fn set_column_name(&mut self, column: Column, name: impl Into<String>) -> Result<(), ModelError> {
        self.edit(|model| model.set_column_name(column, name))
    }

    /// Sets a row's name. See [`Model::set_row_name`].
    pub fn set_row_name(&mut self, row: Row, name: impl Into<String>) -> Result<(), ModelError> {
        self.edit(|model| model.set_row_name(row, name))
    }

    fn remove(
        &mut self,
        rows: impl IntoIterator<Item = Row>,
        columns: impl IntoIterator<Item = Column>,
    ) -> Result<(), ModelError> {
        if let Some(places) = self.edit(|model| model.remove(rows, columns))? {
            self.state.renumber(&places);
        }
        Ok(())
    }

    fn edit<T>(&mut self, change: impl FnOnce(&mut Model) -> T) -> Result<T, ModelError> {
        let model = Arc::make_mut(&mut self.model);
        let outcome = change(model);
        model.take_mistake()?;
        Ok(outcome)
    }
}

impl fmt::Debug for WarmSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WarmSolver")
            .field("solver", &self.solver)
            .field("rows", &self.model.row_count())
            .field("columns", &self.model.column_count())
            .finish_non_exhaustive()
    }
}
