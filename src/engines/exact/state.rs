//! A basis with its exact values and reduced costs. The variables are the columns, and then the rows' activities.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::linalg::rational::ExactFactor;
use crate::model::{Basis, BasisStatus, Interval, LastBasis, Problem};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::Rationals;

/// After this many steps in a row that gain nothing, choices go by Bland's rule, which cannot cycle.
const MOST_IDLE_STEPS: u64 = 200;

pub(super) enum Stop {
    /// A regular basis is singular modulo the prime.
    Singular,
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub(super) struct State<'a, 'e> {
    pub problem: &'a Problem<'a>,
    pub effort: &'a mut Effort<'e>,
    pub factor: ExactFactor<'a>,
    pub statuses: Vec<BasisStatus>,
    /// Those of the problem, but for the shifts of the method that is running.
    pub bounds: Vec<Interval>,
    pub costs: Vec<f64>,
    pub values: Rationals,
    pub reduced_costs: Rationals,
    /// The variable that gave a ray in floating point, until a step has been taken.
    pub suspect: Option<usize>,
    pub steps: u64,
    most_steps: u64,
    idle_steps: u64,
}

impl<'a, 'e> State<'a, 'e> {
    /// Any statuses will do, as they are repaired.
    pub(super) fn new(
        problem: &'a Problem<'a>,
        start: &LastBasis,
        most_steps: u64,
        effort: &'a mut Effort<'e>,
    ) -> Result<Self, Failure> {
        let (m, n) = problem.shape();
        let bounds = problem.variable_bounds();
        let mut statuses = Vec::new();
        start.basis.list_statuses(m, n, &mut statuses);
        let factor = ExactFactor::new(problem, &statuses, effort)?;
        for (j, is_basic) in factor.basic().into_iter().enumerate() {
            statuses[j] = if is_basic { BasisStatus::Basic } else { statuses[j].at_finite_bound(bounds[j]) };
        }
        let costs = problem.variable_costs();
        Ok(Self {
            values: factor.values_at(&statuses, &bounds, effort)?,
            reduced_costs: factor.reduced_costs(&costs, effort)?,
            suspect: start.ray_variable,
            problem,
            effort,
            factor,
            statuses,
            bounds,
            costs,
            steps: 0,
            most_steps,
            idle_steps: 0,
        })
    }

    pub(super) fn variables(&self) -> std::ops::Range<usize> {
        0..self.statuses.len()
    }

    pub(super) fn is_basic(&self, j: usize) -> bool {
        self.statuses[j] == BasisStatus::Basic
    }

    pub(super) fn expects_infeasible(&self) -> bool {
        self.suspect.is_some_and(|j| self.is_basic(j))
    }

    /// Whether a nonbasic variable may rise, for `Greater`, or fall, for `Less`.
    pub(super) fn can_move(&self, j: usize, way: Ordering) -> bool {
        match self.statuses[j] {
            _ if self.bounds[j].is_point() => false,
            BasisStatus::Basic => false,
            BasisStatus::Lower => way == Greater,
            BasisStatus::Upper => way == Less,
            BasisStatus::Zero => way != Equal,
        }
    }

    /// The bound that a variable is beyond, if there is one.
    pub(super) fn violated_side(&self, j: usize) -> Option<BasisStatus> {
        if !self.is_basic(j) {
            None
        } else if self.values.compare(j, self.bounds[j].lower) == Less {
            Some(BasisStatus::Lower)
        } else if self.values.compare(j, self.bounds[j].upper) == Greater {
            Some(BasisStatus::Upper)
        } else {
            None
        }
    }

    /// The largest of some violations, each with its variable, in the variables' order.
    pub(super) fn choose<V: Ord>(&self, violations: Vec<(usize, V)>) -> Option<usize> {
        if violations.iter().any(|&(j, _)| Some(j) == self.suspect) {
            self.suspect
        } else if self.may_cycle() {
            violations.first().map(|&(j, _)| j)
        } else {
            violations.into_iter().max_by(|a, b| a.1.cmp(&b.1)).map(|(j, _)| j)
        }
    }

    pub(super) fn may_cycle(&self) -> bool {
        self.idle_steps >= MOST_IDLE_STEPS
    }

    pub(super) fn count_step(&mut self, is_idle: bool) -> Result<(), Failure> {
        if self.steps >= self.most_steps {
            return Err(Failure::Stopped);
        }
        self.steps += 1;
        self.idle_steps = if is_idle { self.idle_steps + 1 } else { 0 };
        self.suspect = None;
        Ok(())
    }

    /// A number for each variable, which is zero but for one.
    pub(super) fn unit(&self, j: usize, way: Ordering) -> Vec<f64> {
        let mut unit = vec![0.0; self.statuses.len()];
        unit[j] = f64::from(way as i8);
        unit
    }

    pub(super) fn exchange(
        &mut self,
        leaving: usize,
        side: BasisStatus,
        entering: usize,
    ) -> Result<(), Stop> {
        self.statuses[leaving] = side;
        self.statuses[entering] = BasisStatus::Basic;
        self.factor = ExactFactor::new(self.problem, &self.statuses, self.effort)?;
        if self.factor.is_of(&self.statuses) { Ok(()) } else { Err(Stop::Singular) }
    }

    pub(super) fn solve_for_values(&mut self) -> Result<(), Failure> {
        self.values = self.factor.values_at(&self.statuses, &self.bounds, self.effort)?;
        Ok(())
    }

    pub(super) fn set_costs(&mut self, costs: Vec<f64>) -> Result<(), Failure> {
        self.costs = costs;
        self.solve_for_reduced_costs()
    }

    pub(super) fn solve_for_reduced_costs(&mut self) -> Result<(), Failure> {
        self.reduced_costs = self.factor.reduced_costs(&self.costs, self.effort)?;
        Ok(())
    }

    pub(super) fn of_columns(&self, numbers: &Rationals) -> Rationals {
        numbers.part(0..self.problem.shape().1)
    }

    pub(super) fn of_rows(&self, numbers: &Rationals) -> Rationals {
        numbers.part(self.problem.shape().1..numbers.len())
    }

    /// Where the bounds meet, the side is the one that the reduced cost points at.
    pub(super) fn basis(&self) -> Basis {
        let mut statuses = self.statuses.clone();
        for j in self.variables().filter(|&j| !self.is_basic(j) && self.bounds[j].is_point()) {
            statuses[j] = BasisStatus::pressed_by(f64::from(self.reduced_costs.sign(j) as i8));
        }
        let rows = statuses.split_off(self.problem.shape().1);
        Basis::new(statuses, rows)
    }
}
