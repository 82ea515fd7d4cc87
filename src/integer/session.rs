//! What all the searches of one solve share: the best point, the way back to the user's model, and checked solves.

use super::program::Program;
use super::pseudocosts::Pseudocosts;
use super::watch::{Stop, Watch};
use crate::check::{self, Evaluation};
use crate::driver::Options;
use crate::engines::scans::{Request, Subsolver};
use crate::model::{Basis, Interval, Model, Problem, WHOLE_LENIENCE};
use crate::outcome::{Solution, SolveError, Start, Status};
use crate::reduce::Postsolve;
use crate::support::memory::Budget;
use crate::support::parallel::SERIAL;

/// A checked solve counts as this many passes over its problem.
const PASSES_PER_SOLVE: u64 = 200;

/// The way back from one presolve.
pub(super) struct Level {
    pub original: Problem<'static>,
    pub postsolve: Postsolve,
}

pub(super) struct Session<'a> {
    /// The user's model, and which of its columns are integer.
    pub problem: &'a Problem<'a>,
    pub is_integer: &'a [bool],
    pub options: &'a Options,
    pub subsolver: &'a dyn Subsolver,
    pub budget: Budget,
    pub watch: Watch<'a>,
    /// The best point that has passed the check.
    pub incumbent: Option<Evaluation>,
    /// From the user's model to the program that is being searched.
    pub levels: Vec<Level>,
    pub pseudocosts: Pseudocosts,
    /// That of all that has ended, in entries of a product with a vector.
    pub work: u64,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        is_integer: &'a [bool],
        subsolver: &'a dyn Subsolver,
        budget: Budget,
        watch: Watch<'a>,
    ) -> Self {
        Self {
            problem,
            is_integer,
            options: watch.options,
            subsolver,
            budget,
            watch,
            incumbent: None,
            levels: Vec::new(),
            pseudocosts: Pseudocosts::new(is_integer.len()),
            work: 0,
        }
    }

    /// The user's model.
    pub(super) fn program(&self) -> Program {
        Program::new(
            self.borrowed().into_owned(),
            self.is_integer.to_vec(),
            (0..self.is_integer.len()).collect(),
        )
    }

    fn borrowed(&self) -> Problem<'a> {
        self.problem.with_linear_objective(self.problem.costs.clone(), self.problem.constant)
    }

    /// Solves a linear program to a vertex, with the checks of any solve. The status is a claim, or `Stalled`.
    pub(super) fn solve_linear(
        &mut self,
        problem: &Problem<'_>,
        start: Option<&Basis>,
    ) -> Result<Solution, Stop> {
        let Problem { costs, columns, column_bounds, row_bounds, .. } = problem;
        let model = Model::from_parts(
            costs.clone(),
            column_bounds.to_vec(),
            (**columns).clone(),
            row_bounds.to_vec(),
        );
        let mut model = model.map_err(SolveError::from)?;
        model.set_constant(problem.constant);
        let limits = self.watch.limits_left();
        let request = Request {
            tolerance: self.options.tolerance,
            limits,
            max_memory: self.budget.left(),
            vertex: true,
        };
        let solution =
            self.subsolver.solve_part(&model, request, start.map(Start::Basis), &mut self.watch)?;
        self.watch.iterations += solution.iterations;
        self.watch.steps += solution.simplex_iterations;
        self.work += PASSES_PER_SOLVE * (columns.entries() + costs.len() + row_bounds.len()) as u64;
        match solution.status {
            Status::Optimal | Status::Infeasible | Status::Unbounded | Status::Stalled => Ok(solution),
            reason => Err(self.watch.stop_for(reason)),
        }
    }

    /// Takes a point of the innermost program back to the user's model, and offers it there.
    pub(super) fn offer(&mut self, program: &Program, values: &[f64]) -> Result<(), Stop> {
        let mut x = values[..program.columns()].to_vec();
        round(&mut x, &program.is_integer, &program.problem.column_bounds);
        for Level { original, postsolve } in self.levels.iter().rev() {
            x = postsolve.restore_values(original, &x);
        }
        self.offer_to_model(x)
    }

    /// Makes the integer columns exactly whole. If the point then fails the check, the other columns are solved for.
    pub(super) fn offer_to_model(&mut self, x: Vec<f64>) -> Result<(), Stop> {
        let point = match self.checked(x) {
            Ok(point) => Some(point),
            Err(rounded) => self.complete(&rounded)?,
        };
        if let Some(point) = point.filter(|point| point.objective < self.watch.objective) {
            self.keep(point);
        }
        Ok(())
    }

    /// Solves for the best point's continuous columns on the user's model, as cuts leave noise in their last digits.
    pub(super) fn polish(&mut self) -> Result<(), Stop> {
        let Some(x) = self.incumbent.as_ref().map(|best| best.x.clone()) else { return Ok(()) };
        let objective = self.watch.objective;
        let as_good = objective + check::NEGLIGIBLE * (1.0 + objective.abs());
        if let Some(point) = self.complete(&x)?.filter(|point| point.objective <= as_good && point.x != x) {
            self.keep(point);
        }
        Ok(())
    }

    /// The best point of the user's model that has these whole values in its integer columns, if it has other columns.
    fn complete(&mut self, x: &[f64]) -> Result<Option<Evaluation>, Stop> {
        if !self.is_integer.contains(&false) {
            return Ok(None);
        }
        let mut fixed = self.borrowed();
        for j in (0..x.len()).filter(|&j| self.is_integer[j]) {
            fixed.column_bounds.to_mut()[j] = Interval::new(x[j], x[j]);
        }
        let solution = self.solve_linear(&fixed, None)?;
        Ok(if solution.status == Status::Optimal { self.checked(solution.values).ok() } else { None })
    }

    /// Rounds a point and checks it on the user's model. One that fails is given back.
    fn checked(&mut self, mut x: Vec<f64>) -> Result<Evaluation, Vec<f64>> {
        round(&mut x, self.is_integer, &self.problem.column_bounds);
        self.work += 10 * self.problem.entries() as u64;
        let point = check::evaluate(self.problem, x, vec![0.0; self.problem.shape().0], &[], SERIAL);
        let passes = point.residuals.primal <= self.options.tolerance && self.meets_integer_rows(&point);
        if passes { Ok(point) } else { Err(point.x) }
    }

    /// The tolerance alone would let a knapsack of 1e9 hold 10 more.
    fn meets_integer_rows(&self, point: &Evaluation) -> bool {
        let m = point.activities.len();
        let mut terms = vec![0.0; m];
        let mut steps = vec![f64::INFINITY; m];
        for (j, column) in self.problem.columns.iter().enumerate() {
            if self.is_integer[j] {
                column.update(&mut terms, |sum, a| sum + (a * point.x[j]).abs());
                column.update(&mut steps, |least, a| a.abs().min(least));
            } else {
                column.update(&mut terms, |_, _| f64::INFINITY);
            }
        }
        (0..m).all(|i| {
            let violation =
                (self.problem.row_bounds[i].clamp(point.activities[i]) - point.activities[i]).abs();
            violation
                <= 2.0 * WHOLE_LENIENCE * steps[i] + self.options.tolerance * (1.0 + check::TERMS * terms[i])
        })
    }

    fn keep(&mut self, point: Evaluation) {
        self.watch.show_point(&point.x, point.objective);
        self.incumbent = Some(point);
    }

    /// The best point's value of a column of `program`.
    pub(super) fn best_value(&self, program: &Program, j: usize) -> Option<f64> {
        Some(self.incumbent.as_ref()?.x[program.origins[j]])
    }
}

fn round(x: &mut [f64], is_integer: &[bool], bounds: &[Interval]) {
    for (j, value) in x.iter_mut().enumerate() {
        *value = if is_integer[j] { bounds[j].whole().clamp(value.round()) } else { bounds[j].clamp(*value) }
            + 0.0;
    }
}
