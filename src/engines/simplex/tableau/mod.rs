//! The simplex method on a dense tableau, for models so small or so thin that a factor's bookkeeping would take
//! longer than its arithmetic.
//!
//! The tableau T gives the basic variables from the nonbasic ones, and at first it is the scaled matrix. The method
//! only looks for optimal vertices. Whatever else it meets, it leaves to the revised method.

mod engine;
mod entries;
mod point;
mod side;
mod start;

use std::ops::ControlFlow;

use super::Stop;
use crate::model::{BasisStatus, Interval, Problem};
use crate::support::exact::ExactSum;
use crate::support::vector;
pub(crate) use engine::TableauEngine;
use entries::Entries;
use side::Side;

/// These three are from a sweep over dense, sparse and boxed models of all shapes. At twice this work,
/// an interior method is as fast.
const MOST_WORK: usize = 400_000;
const WORK_OF_WARM_START: usize = 10_000;
/// To reach a start, a tableau takes up to a pivot for each line of its shorter side.
const THIN: usize = 16;
/// A solve seldom takes more steps than this for each line of the shorter side, unless it cycles.
const STEPS_PER_LINE: u64 = 12;
/// The dual method gives each reduced cost about this many tolerances of room, so that its ratio tests seldom tie.
const PERTURBATION: f64 = 100.0;
/// Each turn mends what the shifts and the rounding errors of the last have left.
const MOST_TURNS: usize = 4;

/// It keeps its memory from one problem to the next. The variables are those of a [`Form`](super::Form).
#[derive(Default)]
pub(crate) struct Tableau {
    entries: Entries,
    /// The basic variables and their values.
    primal: Side,
    /// The nonbasic variables and their reduced costs.
    dual: Side,
    /// For each variable. Its value in the problem is its value here times its scale.
    scales: Vec<f64>,
    costs: Vec<f64>,
    bounds: Vec<Interval>,
    statuses: Vec<BasisStatus>,
    steps: u64,
    active_rows: Vec<ActiveRow>,
}

/// A row at a bound, while a vertex is refined.
struct ActiveRow {
    row: usize,
    /// That of its logical among the nonbasic variables.
    place: usize,
    /// Its activity less that bound.
    excess: ExactSum,
    dual_correction: f64,
}

type Watch<'w> = dyn FnMut(&Tableau) -> ControlFlow<()> + 'w;

impl Tableau {
    /// Whether it is the fastest way from nothing to a vertex of this problem.
    pub(crate) fn suits(problem: &Problem<'_>) -> bool {
        (1..=MOST_WORK).contains(&usual_work(problem))
    }

    /// Whether the problem is also so thin that the tableau is several times as fast as an interior method, and faster
    /// from a basis than a kept factor.
    pub(crate) fn excels_at(problem: &Problem<'_>) -> bool {
        let (m, n) = problem.shape();
        Self::suits(problem) && m.min(n) <= THIN
    }

    /// Whether it is faster from nothing than any warm start is.
    pub(crate) fn needs_no_start(problem: &Problem<'_>) -> bool {
        usual_work(problem) <= WORK_OF_WARM_START
    }

    /// Steps to an optimal vertex.
    fn solve(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        for _ in 0..MOST_TURNS {
            if self.primal.most_violated().is_some() {
                self.make_dual_feasible();
                self.dual_simplex(watch)?;
                self.compute_reduced_costs();
            }
            if self.dual.most_violated().is_none() {
                return Ok(());
            }
            self.primal_simplex(watch)?;
        }
        Err(Stop::GaveUp)
    }

    fn dual_simplex(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        while let Some(leaving) = self.primal.most_violated() {
            self.begin_step(watch)?;
            self.entries.read_row(leaving, &mut self.dual.rates);
            let direction = self.primal.violation(leaving).signum();
            let entering = self.flip_up_to_entering(leaving, direction)?;
            let change = -self.primal.violation(leaving) / self.dual.rates[entering];
            self.exchange(leaving, entering, change);
        }
        Ok(())
    }

    /// The dual ratio test. It flips each variable that reaches its other bound before `leaving` is mended.
    fn flip_up_to_entering(&mut self, leaving: usize, direction: f64) -> Result<usize, Stop> {
        for _ in 0..self.dual.len() {
            let (entering, _) = self.dual.first_limit(direction).ok_or(Stop::GaveUp)?;
            self.entries.read_column(entering, &mut self.primal.rates);
            let mended = self.dual.rates[entering].abs() * self.width(entering);
            if mended >= self.primal.violation(leaving).abs() - self.primal.tolerance {
                return Ok(entering);
            }
            let change = self.flip(entering);
            self.primal.advance(change);
        }
        Err(Stop::GaveUp)
    }

    fn primal_simplex(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        while let Some(entering) = self.dual.most_violated() {
            self.begin_step(watch)?;
            self.entries.read_column(entering, &mut self.primal.rates);
            let direction = -self.dual.numbers[entering].signum();
            let width = self.width(entering);
            match self.primal.first_limit(direction) {
                Some((leaving, length)) if length < width => {
                    self.entries.read_row(leaving, &mut self.dual.rates);
                    self.exchange(leaving, entering, direction * length);
                }
                _ if width.is_finite() => {
                    let change = self.flip(entering);
                    self.primal.advance(change);
                }
                _ => return Err(Stop::GaveUp),
            }
        }
        Ok(())
    }

    /// Flips each variable that has a better bound, and shifts the costs of the others.
    fn make_dual_feasible(&mut self) {
        let mut has_flipped = false;
        for place in 0..self.dual.len() {
            if self.dual.violation(place).abs() > self.dual.tolerance && self.width(place).is_finite() {
                self.flip(place);
                has_flipped = true;
            }
            let j = self.dual.variables[place];
            let room = PERTURBATION * self.dual.tolerance * vector::scatter(j);
            let reduced_cost = &mut self.dual.numbers[place];
            *reduced_cost = match self.statuses[j] {
                BasisStatus::Lower => reduced_cost.abs() + room,
                BasisStatus::Upper => -reduced_cost.abs() - room,
                BasisStatus::Basic | BasisStatus::Zero => 0.0,
            };
        }
        if has_flipped {
            self.compute_values();
        }
    }

    fn begin_step(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        let shorter_side = self.primal.len().min(self.dual.len()) as u64;
        if self.steps >= STEPS_PER_LINE * (shorter_side + 1) {
            return Err(Stop::GaveUp);
        }
        if watch(self).is_break() {
            return Err(Stop::Asked);
        }
        self.steps += 1;
        Ok(())
    }

    /// Moves the variable of a column by `change`, and exchanges it for that of a row. The sides hold the two lines.
    fn exchange(&mut self, row: usize, column: usize, change: f64) {
        let leaving = self.primal.variables[row];
        let entering = self.dual.variables[column];
        self.primal.advance(change);
        let side = BasisStatus::nearest(self.bounds[leaving], self.primal.numbers[row]);
        self.primal.numbers[row] = self.statuses[entering].value_in(self.bounds[entering]) + change;
        let price = self.dual.numbers[column] / self.dual.rates[column];
        self.dual.advance(-price);
        self.dual.numbers[column] = price;

        self.pivot(row, column);
        self.make_basic(row);
        self.make_nonbasic(column, side);
    }

    fn pivot(&mut self, row: usize, column: usize) {
        self.entries.exchange(row, &self.dual.rates, column, &self.primal.rates);
        std::mem::swap(&mut self.primal.variables[row], &mut self.dual.variables[column]);
    }

    fn make_basic(&mut self, row: usize) {
        let j = self.primal.variables[row];
        self.statuses[j] = BasisStatus::Basic;
        self.primal.set_range(row, self.bounds[j]);
    }

    fn make_nonbasic(&mut self, column: usize, status: BasisStatus) {
        let j = self.dual.variables[column];
        self.statuses[j] = status;
        let reduced_costs = match status {
            _ if self.bounds[j].is_point() => Interval::FREE,
            BasisStatus::Lower => Interval::NON_NEGATIVE,
            BasisStatus::Upper => Interval::new(f64::NEG_INFINITY, 0.0),
            BasisStatus::Basic | BasisStatus::Zero => Interval::new(0.0, 0.0),
        };
        self.dual.set_range(column, reduced_costs);
    }

    /// Puts the variable of a column at its other bound, and returns how far that moves it.
    fn flip(&mut self, column: usize) -> f64 {
        let was_lower = self.statuses[self.dual.variables[column]] == BasisStatus::Lower;
        self.make_nonbasic(column, if was_lower { BasisStatus::Upper } else { BasisStatus::Lower });
        if was_lower { self.width(column) } else { -self.width(column) }
    }

    fn width(&self, column: usize) -> f64 {
        let Interval { lower, upper } = self.bounds[self.dual.variables[column]];
        upper - lower
    }

    fn compute_values(&mut self) {
        for (value, &j) in self.dual.rates.iter_mut().zip(&self.dual.variables) {
            *value = self.statuses[j].value_in(self.bounds[j]);
        }
        self.entries.multiply(&self.dual.rates, &mut self.primal.numbers);
    }

    fn compute_reduced_costs(&mut self) {
        for (cost, &j) in self.primal.rates.iter_mut().zip(&self.primal.variables) {
            *cost = self.costs[j];
        }
        self.entries.multiply_transposed(&self.primal.rates, &mut self.dual.numbers);
        for (reduced_cost, &j) in self.dual.numbers.iter_mut().zip(&self.dual.variables) {
            *reduced_cost += self.costs[j];
        }
    }
}

/// A step takes a pass over the entries, and a solve a few steps for each line of the shorter side.
fn usual_work(problem: &Problem<'_>) -> usize {
    let (m, n) = problem.shape();
    m.saturating_mul(n).saturating_mul(m.min(n))
}
