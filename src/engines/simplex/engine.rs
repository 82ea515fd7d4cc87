//! The simplex method as an engine: from nothing, a start or a point to a vertex that is accepted.

use std::ops::ControlFlow;

use omega_lp_backend::DenseBackend;

use super::kept::{Kept, Resumed};
use super::network::{self, Network};
use super::tableau::{Tableau, TableauEngine};
use super::watch::{Allowance, StepWatch};
use super::{Accuracy, NAME, Simplex, Stop, Watch};
use crate::check::{self, Evaluation};
use crate::engines::{Engine, Exit, Supervisor, Task};
use crate::linalg::dependence::Dependence;
use crate::model::{Answer, BasicPoint, Basis, Problem};
use crate::outcome::Start;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;

/// A solve from nothing may meet rows that prove nothing, as their rays end in entries too small to pivot on.
const MOST_RAYS: usize = 20;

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
        self.finish(&mut simplex, task)
    }
}

/// The simplex method on a model that it may have solved before.
pub(crate) struct WarmEngine<'a> {
    /// The start, and afterwards the last basis.
    pub basis: &'a mut Basis,
    pub kept: &'a mut Option<Kept>,
    /// The steps may end with a proof that the objective is above this.
    pub cutoff: Option<f64>,
    /// Whether to give up once a solve from nothing would have been faster.
    pub gives_up: bool,
    pub finds_ranges: bool,
    pub backend: &'a dyn DenseBackend<f64>,
    pub budget: Budget,
}

impl Engine for WarmEngine<'_> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        task.route.settled_by = Some(NAME);
        let Self { finds_ranges, backend, budget, .. } = *self;
        if Tableau::excels_at(task.problem) && self.cutoff.is_none() && !finds_ranges {
            *self.kept = None;
            let mut tableau = TableauEngine { basis: self.basis, budget };
            if tableau.run(task)? == Exit::Finished {
                return Ok(Exit::Finished);
            }
        }
        let mut resumed = Resumed::new(self.kept.take(), task.problem, self.basis, backend, budget)?;
        if self.gives_up {
            resumed.simplex.limit_steps_to_cold_solve();
        }
        resumed.simplex.cutoff = self.cutoff.map(|cutoff| cutoff - task.problem.constant);
        let mut engine = SimplexEngine {
            origin: Origin::Start(Start::Basis(self.basis)),
            allowance: Allowance::Steps,
            needs_unique_optimum: false,
            finds_ranges,
            backend,
            budget,
        };
        let exit = engine.finish(&mut resumed.simplex, task)?;
        let (basis, kept) = resumed.suspend();
        *self.basis = basis;
        *self.kept = Some(kept);
        Ok(exit)
    }
}

impl SimplexEngine<'_> {
    /// `Continue` has a basis for the general method, which finds rays and ranges, and can refine a point.
    fn solve_network(
        &mut self,
        mut network: Network<'_>,
        task: &mut Task<'_, '_>,
    ) -> ControlFlow<Exit, Basis> {
        let mut watch = StepWatch::new(task.monitor, task.problem, &mut self.allowance);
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

    fn finish(&mut self, simplex: &mut Simplex<'_>, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        match self.solve(simplex, task) {
            Ok(exit) => Ok(exit),
            Err(Stop::GaveUp | Stop::Cutoff) => Ok(Exit::Finished),
            Err(Stop::Asked) => Ok(stopped(task, || simplex.point())),
            Err(Stop::Failed(failure)) => Err(failure),
        }
    }

    /// Solves ever more closely, until an answer is accepted.
    fn solve(&mut self, simplex: &mut Simplex<'_>, task: &mut Task<'_, '_>) -> Result<Exit, Stop> {
        let mut watch = StepWatch::new(task.monitor, task.problem, &mut self.allowance);
        let mut outcome = Ok(Exit::Finished);
        let more_rays = std::iter::repeat_n(Accuracy::RISING[1], MOST_RAYS);
        for (round, accuracy) in Accuracy::RISING.into_iter().chain(more_rays).enumerate() {
            if round >= Accuracy::RISING.len() && !simplex.is_cold {
                break;
            }
            let step = &mut |simplex: &Simplex<'_>| watch.step(simplex);
            let answer = match solve_to_cutoff(simplex, accuracy, step, task.supervisor) {
                Ok(answer) => answer,
                Err(stop) => {
                    outcome = Err(stop);
                    break;
                }
            };
            task.basic_point = None;
            if let Answer::Point { x, y } = &answer {
                if self.needs_unique_optimum && !simplex.is_unique() {
                    outcome = Ok(Exit::Declined);
                    break;
                }
                let (columns, rows) = simplex.reported_statuses();
                task.basic_point = Some(BasicPoint { x: x.clone(), y: y.clone(), columns, rows });
            }
            if task.supervisor.offer(answer).is_break() {
                if self.finds_ranges && task.basic_point.is_some() {
                    simplex.release_redundant();
                    task.ranges = simplex.ranges(&mut |simplex| watch.keep_time(simplex)).ok();
                }
                break;
            }
        }
        watch.close(simplex);
        outcome
    }
}

/// It stops at the cutoff only if the supervisor accepts the proof. Otherwise it goes on without one.
fn solve_to_cutoff(
    simplex: &mut Simplex<'_>,
    accuracy: Accuracy,
    watch: &mut Watch<'_>,
    supervisor: &mut dyn Supervisor,
) -> Result<Answer, Stop> {
    let outcome = simplex.solve(accuracy, watch);
    if !matches!(outcome, Err(Stop::Cutoff)) || supervisor.offer_bound(simplex.exact_duals()?).is_break() {
        return outcome;
    }
    simplex.cutoff = None;
    simplex.solve(accuracy, watch)
}

/// Keeps the point if the whole solve is to stop. Otherwise only the allowance has run out.
fn stopped(task: &mut Task<'_, '_>, point: impl FnOnce() -> Answer) -> Exit {
    if task.monitor.stop.is_some() {
        task.supervisor.keep(point());
    }
    Exit::Declined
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
