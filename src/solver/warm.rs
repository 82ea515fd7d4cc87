//! One model that is edited and solved many times.

use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

use super::Solver;
use crate::driver::WarmState;
use crate::engines::Observer;
use crate::model::{Basis, Coefficients, Column, Model, ModelError, Row, Sense};
use crate::outcome::{Solution, SolveError, Start};

/// A model that keeps its scaling, basis, LU factors and pricing weights from one solve to the next.
///
/// The first solve goes from nothing to a vertex. Once there is a basis, each solve takes simplex steps from the
/// last one, whatever the last status was. Every answer is checked on the model, like that of any other solve.
/// While the objective is quadratic or a column is integer, each solve is that of [`Solver::solve`], from nothing.
/// A step limit then acts as [`Solver::max_iterations`], and no cutoff is reached.
///
/// The edits are those of [`Model`], but each returns its own error. An edit that is refused changes nothing.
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
    /// Takes a model, which `solver` will solve with its backend and options.
    ///
    /// # Errors
    ///
    /// If the model has a mistake.
    pub fn new(solver: Solver, model: impl Into<Arc<Model>>) -> Result<Self, ModelError> {
        let model = model.into();
        model.validate()?;
        Ok(Self { solver, model, state: WarmState::default() })
    }

    /// Solves the model as it now is. If the last basis proves to be far off, it is given up for a solve from nothing.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`]. Edits and solves can go on afterwards.
    pub fn solve(&mut self) -> Result<Solution, SolveError> {
        self.run(None)
    }

    /// [`solve`](Self::solve), while `observer` watches.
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

    /// Changes the backend and the options of the solves to come.
    pub fn set_solver(&mut self, solver: Solver) {
        self.solver = solver;
    }

    /// Limits the steps of each solve, in place of [`Solver::max_iterations`]. Even a first solve then takes simplex
    /// steps, and a basis is not given up for being far off. So each solve goes on from where the last one stopped.
    pub fn set_step_limit(&mut self, limit: Option<u64>) {
        self.state.step_limit = limit;
    }

    /// Lets a solve end with [`Status::Cutoff`](crate::Status::Cutoff) once it has proved that the objective is
    /// worse than this. Only dual steps from a basis prove that. A solve that reaches the optimum first returns it,
    /// even if it is worse.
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

    /// The basis that the next solve starts from. To save it, clone it, which takes a byte for each row and column.
    pub fn basis(&self) -> Option<&Basis> {
        self.state.basis.as_ref()
    }

    /// Starts the next solve from this basis, as [`Solver::solve_from`] would. If it is near the last one, the factors
    /// are updated and not made again.
    ///
    /// # Errors
    ///
    /// If the basis has more rows or columns than the model.
    pub fn set_basis(&mut self, basis: Basis) -> Result<(), SolveError> {
        Start::Basis(&basis).require_fit(&self.model)?;
        self.state.basis = Some(basis);
        Ok(())
    }

    /// Forgets the basis and all that goes with it, so that the next solve starts from nothing.
    pub fn clear_basis(&mut self) {
        self.state.clear();
    }

    /// The model, with all the edits so far.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, to keep while the edits go on. It is copied only if an edit comes before the snapshot is dropped.
    pub fn snapshot(&mut self) -> Arc<Model> {
        if !self.model.are_entries_gathered() {
            Arc::make_mut(&mut self.model).gather_entries();
        }
        Arc::clone(&self.model)
    }
}

/// Editing. Each method fails where that of [`Model`] would keep a mistake.
impl WarmSolver {
    /// [`Model::set_cost`].
    pub fn set_cost(&mut self, column: Column, cost: f64) -> Result<(), ModelError> {
        self.edit(|model| model.set_cost(column, cost))
    }

    /// [`Model::set_quadratic`].
    pub fn set_quadratic(&mut self, q: Coefficients<'_>) -> Result<(), ModelError> {
        self.edit(|model| model.set_quadratic(q))
    }

    /// [`Model::set_quadratic_terms`].
    pub fn set_quadratic_terms(
        &mut self,
        terms: impl IntoIterator<Item = (Column, Column, f64)>,
    ) -> Result<(), ModelError> {
        self.edit(|model| model.set_quadratic_terms(terms))
    }

    /// [`Model::set_column_bounds`].
    pub fn set_column_bounds(
        &mut self,
        column: Column,
        bounds: impl RangeBounds<f64>,
    ) -> Result<(), ModelError> {
        self.edit(|model| model.set_column_bounds(column, bounds))
    }

    /// [`Model::set_integer`].
    pub fn set_integer(&mut self, column: Column, is_integer: bool) -> Result<(), ModelError> {
        self.edit(|model| model.set_integer(column, is_integer))
    }

    /// [`Model::set_row_bounds`].
    pub fn set_row_bounds(&mut self, row: Row, bounds: impl RangeBounds<f64>) -> Result<(), ModelError> {
        self.edit(|model| model.set_row_bounds(row, bounds))
    }

    /// [`Model::set_coefficient`].
    pub fn set_coefficient(&mut self, row: Row, column: Column, value: f64) -> Result<(), ModelError> {
        if self.model.coefficient(row, column) != value {
            self.edit(|model| model.set_coefficient(row, column, value))?;
            self.state.note_change(row.index(), column.index());
        }
        Ok(())
    }

    /// [`Model::add_row`].
    pub fn add_row(
        &mut self,
        bounds: impl RangeBounds<f64>,
        entries: impl IntoIterator<Item = (Column, f64)>,
    ) -> Result<Row, ModelError> {
        let row = Row(self.model.row_count());
        self.edit(|model| model.add_row(bounds, entries))
            .inspect_err(|_| Arc::make_mut(&mut self.model).remove_rows([row]))
    }

    /// [`Model::add_column_with_entries`].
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

    /// [`Model::remove_rows`].
    pub fn remove_rows(&mut self, rows: impl IntoIterator<Item = Row>) -> Result<(), ModelError> {
        self.remove(rows, [])
    }

    /// [`Model::remove_columns`].
    pub fn remove_columns(&mut self, columns: impl IntoIterator<Item = Column>) -> Result<(), ModelError> {
        self.remove([], columns)
    }

    /// [`Model::set_sense`].
    pub fn set_sense(&mut self, sense: Sense) {
        Arc::make_mut(&mut self.model).set_sense(sense);
    }

    /// [`Model::set_constant`].
    pub fn set_constant(&mut self, constant: f64) -> Result<(), ModelError> {
        self.edit(|model| model.set_constant(constant))
    }

    /// [`Model::set_name`].
    pub fn set_name(&mut self, name: impl Into<String>) {
        Arc::make_mut(&mut self.model).set_name(name);
    }

    /// [`Model::set_column_name`].
    pub fn set_column_name(&mut self, column: Column, name: impl Into<String>) -> Result<(), ModelError> {
        self.edit(|model| model.set_column_name(column, name))
    }

    /// [`Model::set_row_name`].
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
