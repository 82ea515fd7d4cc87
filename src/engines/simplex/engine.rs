//! The simplex method as an engine: from a start or a point to a vertex that is accepted.

use omega_lp_backend::DenseBackend;

use super::watch::StepWatch;
use super::{Accuracy, Simplex, Stop};
use crate::check::{self, Evaluation};
use crate::engines::{Engine, Exit, Task};
use crate::linalg::dependence::Dependence;
use crate::model::{Answer, Problem, Vertex};
use crate::outcome::Start;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;

/// What the steps begin from.
pub(crate) enum Origin<'a> {
    /// The user's start. It is given up if it is so far off that a solve from nothing would be faster.
    Start(Start<'a>),
    /// A point that another engine has reached, and the columns that are known to be dependent.
    Point { point: &'a Evaluation, columns: Option<&'a Dependence> },
}

pub(crate) struct SimplexEngine<'a> {
    pub origin: Origin<'a>,
    pub finds_ranges: bool,
    pub backend: &'a dyn DenseBackend<f64>,
    pub budget: Budget,
}

impl Engine for SimplexEngine<'_> {
    fn run(&mut self, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        task.route.settled_by = Some("simplex");
        let mut simplex = self.first_basis(task.problem)?;
        let solved = self.solve(&mut simplex, task);
        task.monitor.work.simplex_iterations += simplex.steps();
        match solved {
            Ok(()) | Err(Stop::GaveUp) => {}
            Err(Stop::Asked) => task.supervisor.keep(simplex.point()),
            Err(Stop::Failed(failure)) => return Err(failure),
        }
        Ok(Exit::Finished)
    }
}

impl<'a> SimplexEngine<'a> {
    fn first_basis<'p>(&self, problem: &'p Problem<'p>) -> Result<Simplex<'p>, Failure>
    where
        'a: 'p,
    {
        let Self { backend, budget, .. } = *self;
        let mut simplex = match self.origin {
            Origin::Point { point, columns } => {
                return Simplex::from_point(problem, point, columns, backend, budget);
            }
            Origin::Start(Start::Basis(basis)) => Simplex::from_basis(problem, basis, backend, budget)?,
            Origin::Start(Start::Point { values, duals }) => {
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

    /// Solves ever more closely, until an answer is accepted.
    fn solve(&self, simplex: &mut Simplex<'_>, task: &mut Task<'_, '_>) -> Result<(), Stop> {
        let mut watch = StepWatch::new(task.monitor, task.problem);
        for accuracy in Accuracy::RISING {
            let answer = simplex.solve(accuracy, &mut |simplex| watch.step(simplex))?;
            let is_point = matches!(answer, Answer::Point { .. });
            if task.supervisor.offer(answer).is_continue() {
                continue;
            }
            if is_point {
                simplex.release_redundant();
                let basis = simplex.basis();
                let mut ranges = None;
                if self.finds_ranges {
                    ranges = simplex.ranges(&mut |simplex| watch.keep_time(simplex)).ok();
                }
                task.vertex = Some(Vertex { basis, ranges });
            }
            break;
        }
        Ok(())
    }
}

fn finite_or_zero(given: &[f64], index: usize) -> f64 {
    given.get(index).copied().filter(|number| number.is_finite()).unwrap_or(0.0)
}
