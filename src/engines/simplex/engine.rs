//! The simplex method as an engine: from nothing, a start or a point to a vertex that is accepted.

use std::ops::ControlFlow;

use omega_lp_backend::DenseBackend;

use super::network::{self, Network};
use super::offers::{Offers, stopped};
use super::watch::{Allowance, StepWatch};
use super::{Mending, NAME, Simplex, Stop};
use crate::check::{self, Evaluation};
use crate::engines::{Engine, Exit, Task};
use crate::linalg::dependence::Dependence;
use crate::model::{Answer, Basis, Problem};
use crate::outcome::Start;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;

/// What the steps begin from. `columns` are those that are known to be dependent.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Nothing,
    /// Nothing, and the engine declines unless the problem is a network.
    Network,
    /// The user's start. It is given up if it is so far off that a solve from nothing would be faster.
    Start(Start<'a>),
    /// A basis that is nearly optimal.
    Basis {
        basis: &'a Basis,
        columns: Option<&'a Dependence>,
    },
    /// A point that another engine has reached.
    Point {
        point: &'a Evaluation,
        columns: Option<&'a Dependence>,
    },
}

pub(crate) struct SimplexEngine<'a> {
    pub origin: Origin<'a>,
    pub allowance: Allowance<'a>,
    /// Whether to decline an optimum that may not be the only one.
    pub needs_unique_optimum: bool,
    pub finds_ranges: bool,
    /// How far an accepted vertex is refined, if it is.
    pub mending: Option<Mending>,
    pub backend: &'a dyn DenseBackend<f64>,
    pub budget: Budget,
}

impl Engine for SimplexEngine<'_> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        task.route.settled_by = Some(NAME);
        let Self { backend, budget, .. } = *self;
        let problem = task.problem;
        let mut simplex = match self.origin {
            Origin::Nothing | Origin::Network => match Network::find(problem, budget) {
                Some(network) => match self.solve_network(network, task) {
                    ControlFlow::Break(exit) => return Ok(exit),
                    ControlFlow::Continue(basis) => Simplex::from_basis(problem, &basis, backend, budget)?,
                },
                None if matches!(self.origin, Origin::Network) => return Ok(Exit::Declined),
                None => Simplex::from_nothing(problem, backend, budget)?,
            },
            Origin::Start(start) => from_start(problem, start, backend, budget)?,
            Origin::Basis { basis, columns } => {
                let mut simplex = Simplex::from_basis(problem, basis, backend, budget)?;
                simplex.hold_redundant(columns);
                simplex
            }
            Origin::Point { point, columns } => {
                Simplex::from_point(problem, point, columns, backend, budget)?
            }
        };
        let Self { needs_unique_optimum, finds_ranges, mending, .. } = *self;
        Offers { allowance: &self.allowance, needs_unique_optimum, finds_ranges, mending }
            .make(&mut simplex, task)
    }
}

impl SimplexEngine<'_> {
    /// `Continue` has a basis for the general method, which finds rays and ranges, and can refine a point.
    fn solve_network(&self, mut network: Network<'_>, task: &mut Task<'_, '_>) -> ControlFlow<Exit, Basis> {
        let mut watch = StepWatch::new(task.monitor, task.problem, &self.allowance);
        let solved = network.solve(&mut |network| watch.step(network));
        watch.close(&network);
        let point = network.basic_point();
        let answer = || Answer::point(&point.x, &point.y);
        match solved {
            Err(Stop::Asked) => ControlFlow::Break(stopped(task, answer)),
            Ok(()) if self.needs_unique_optimum && !network.is_unique() => ControlFlow::Break(Exit::Declined),
            Ok(()) if !self.finds_ranges && task.supervisor.offer(answer()).is_break() => {
                task.route.settled_by = Some(network::NAME);
                task.basic_point = Some(point);
                ControlFlow::Break(Exit::Finished)
            }
            _ => ControlFlow::Continue(Basis::new(point.columns, point.rows)),
        }
    }
}

fn from_start<'p>(
    problem: &'p Problem<'p>,
    start: Start<'_>,
    backend: &'p dyn DenseBackend<f64>,
    budget: Budget,
) -> Result<Simplex<'p>, Failure> {
    let mut simplex = match start {
        Start::Basis(basis) => Simplex::from_basis(problem, basis, backend, budget)?,
        Start::Point { values, duals } => {
            let (m, n) = problem.shape();
            let x = (0..n).map(|j| finite_or_zero(values, j)).collect();
            let y = (0..m).map(|i| problem.sign * finite_or_zero(duals, i)).collect();
            let point = check::evaluate(problem, x, y, &[], &ThreadsOf(backend));
            Simplex::from_point(problem, &point, None, backend, budget)?
        }
    };
    simplex.limit_steps_to_cold_solve();
    Ok(simplex)
}

fn finite_or_zero(given: &[f64], index: usize) -> f64 {
    given.get(index).copied().filter(|number| number.is_finite()).unwrap_or(0.0)
}
