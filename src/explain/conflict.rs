//! A conflict in the user's terms.

use std::fmt;

use super::families::RowFamilies;
use super::filter::{self, Filtered};
use super::part::Part;
use super::report;
use super::series::Series;
use super::support::Member;
use crate::model::{Column, Interval, Model, ModelError, Problem, Row, leftovers};
use crate::outcome::{Certificate, SolveError, Status};

/// A set of rows (constraints) and column bounds that cannot all be satisfied. [`Model::conflict`] finds one.
///
/// A model may have other conflicts too, and some of those may be smaller.
#[derive(Debug, Clone)]
pub struct Conflict {
    rows: Vec<Row>,
    lower: Vec<Column>,
    upper: Vec<Column>,
    is_irreducible: bool,
    is_narrow: bool,
    model: Model,
}

impl Conflict {
    /// Returns the rows in the conflict, in the order that [`list_rows`](super::list_rows) uses.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Returns the columns whose lower bound is part of the conflict, in index order.
    pub fn lower(&self) -> &[Column] {
        &self.lower
    }

    /// Returns the columns whose upper bound is part of the conflict, in index order.
    pub fn upper(&self) -> &[Column] {
        &self.upper
    }

    /// Returns whether the conflict is irreducible: removing any one of its rows or bounds makes the rest satisfiable.
    /// This is false if a limit or rounding error prevented the solver from proving it.
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }

    /// Returns the conflict as an infeasible model of its own, with the names and order of the original model. It has
    /// no objective, and no bounds other than those in the conflict.
    pub fn model(&self) -> &Model {
        &self.model
    }

    fn new(whole: &Model, problem: &Problem<'_>, filtered: Filtered) -> Result<Self, ModelError> {
        let Filtered { mut members, is_irreducible, is_narrow } = filtered;
        members.sort_unstable();
        let mut rows = Vec::new();
        let mut lower = Vec::new();
        let mut upper = Vec::new();
        for &member in &members {
            match member {
                Member::Row(i) => rows.push(Row(i)),
                Member::Lower(j) => lower.push(Column(j)),
                Member::Upper(j) => upper.push(Column(j)),
            }
        }
        let rows = RowFamilies::new(whole, &rows).all().flatten().copied().collect();
        Ok(Self { rows, lower, upper, is_irreducible, is_narrow, model: model_of(&members, whole, problem)? })
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&report::conflict(&self.model, self.is_irreducible, self.is_narrow))
    }
}

pub(super) fn find(model: &Model, series: &mut Series<'_>) -> Result<Option<Conflict>, SolveError> {
    // With its objective, so that a model on the edge of feasible has the status that a solve gives it.
    let solution = series.solve(model)?;
    let is_feasible = solution.residuals().is_some_and(|residuals| residuals.primal <= series.tolerance());
    let problem = leftovers::uncrossed(Problem::new(model)?);
    let crossed = |members: Vec<Member>| Filtered { members, is_irreducible: true, is_narrow: false };
    let filtered = match solution.certificate() {
        Some(Certificate::Infeasibility { ray, .. }) => filter::filter(&problem, ray, series)?,
        Some(&Certificate::CrossedRowBounds(Row(i))) => crossed(vec![Member::Row(i)]),
        Some(&Certificate::CrossedColumnBounds(Column(j))) => {
            crossed(crossing_bounds(j, problem.column_bounds[j]))
        }
        _ if is_feasible || solution.status() == Status::Unbounded => return Ok(None),
        _ => return Err(SolveError::Stopped(solution.status())),
    };
    Ok(Some(Conflict::new(model, &problem, filtered)?))
}

/// A bound at the wrong infinity needs no other.
fn crossing_bounds(j: usize, bounds: Interval) -> Vec<Member> {
    if bounds.lower_only().is_empty() {
        vec![Member::Lower(j)]
    } else if bounds.upper_only().is_empty() {
        vec![Member::Upper(j)]
    } else {
        vec![Member::Lower(j), Member::Upper(j)]
    }
}

fn model_of(members: &[Member], whole: &Model, problem: &Problem<'_>) -> Result<Model, ModelError> {
    let (m, n) = problem.shape();
    let mut is_member = vec![false; m];
    let mut column_bounds = vec![Interval::FREE; n];
    for &member in members {
        match member {
            Member::Row(i) => is_member[i] = true,
            Member::Lower(j) => column_bounds[j].lower = problem.column_bounds[j].lower,
            Member::Upper(j) => column_bounds[j].upper = problem.column_bounds[j].upper,
        }
    }
    let mut part = Part::of_rows(problem, &is_member);
    if part.rows.is_empty() {
        part.columns = (0..n).filter(|&j| column_bounds[j].is_empty()).collect();
    }

    let mut model = part.model(problem)?;
    model.set_name(whole.name());
    for (place, &i) in part.rows.iter().enumerate() {
        model.set_row_name(Row(place), whole.row_name(Row(i)));
    }
    for (place, &j) in part.columns.iter().enumerate() {
        model.set_column_name(Column(place), whole.column_name(Column(j)));
        model.set_column_bounds(Column(place), column_bounds[j].range());
    }
    Ok(model)
}
