//! From a started simplex method to an answer that is accepted.

use super::watch::{Allowance, StepWatch};
use super::{Accuracy, Mending, Simplex, Stop, Watch};
use crate::engines::{Exit, Supervisor, Task};
use crate::model::{Answer, BasicPoint, Signs};
use crate::support::failure::Failure;

/// A solve from nothing may meet rows that prove nothing, as their rays end in entries too small to pivot on.
const MOST_RAYS: usize = 20;

pub(super) struct Offers<'a> {
    pub allowance: &'a Allowance<'a>,
    /// Whether to decline an optimum that may not be the only one.
    pub needs_unique_optimum: bool,
    pub finds_ranges: bool,
    pub mending: Option<Mending>,
}

impl Offers<'_> {
    pub(super) fn make(&self, simplex: &mut Simplex<'_>, task: &mut Task<'_, '_>) -> Result<Exit, Failure> {
        match self.solve(simplex, task) {
            Ok(exit) => Ok(exit),
            Err(Stop::GaveUp | Stop::Cutoff) => Ok(Exit::Finished),
            Err(Stop::Asked) => Ok(stopped(task, || simplex.point())),
            Err(Stop::Failed(failure)) => Err(failure),
        }
    }

    /// Solves ever more closely, until an answer is accepted.
    fn solve(&self, simplex: &mut Simplex<'_>, task: &mut Task<'_, '_>) -> Result<Exit, Stop> {
        let mut watch = StepWatch::new(task.monitor, task.problem, self.allowance);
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
                task.basic_point = Some(basic_point(simplex, x, y));
            }
            if task.supervisor.offer(answer).is_break() {
                if let Some(mending) = self.mending
                    && let Some(accepted) = &mut task.basic_point
                {
                    task.signs = refine_accepted(simplex, accepted, mending, step, task.supervisor)?;
                }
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

fn basic_point(simplex: &Simplex<'_>, x: &[f64], y: &[f64]) -> BasicPoint {
    let (columns, rows) = simplex.reported_statuses();
    BasicPoint { x: x.to_vec(), y: y.to_vec(), columns, rows }
}

/// Replaces the accepted vertex with one whose signs hold, if that is accepted too. The simplex method ends at
/// the basis of whichever it is.
fn refine_accepted(
    simplex: &mut Simplex<'_>,
    accepted: &mut BasicPoint,
    mending: Mending,
    watch: &mut Watch<'_>,
    supervisor: &mut dyn Supervisor,
) -> Result<Signs, Failure> {
    let statuses = simplex.statuses.clone();
    let mut signs = simplex.refine_signs(mending, watch)?;
    if simplex.statuses == statuses {
        return Ok(signs);
    }
    if matches!(signs, Signs::Hold | Signs::HoldUpToRounding) {
        simplex.refine();
        let answer = simplex.point();
        if let Answer::Point { x, y } = &answer
            && supervisor.offer(answer.clone()).is_break()
        {
            *accepted = basic_point(simplex, x, y);
            return Ok(signs);
        }
        signs = Signs::InDoubt;
    }
    simplex.return_to(statuses)?;
    Ok(signs)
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
pub(super) fn stopped(task: &mut Task<'_, '_>, point: impl FnOnce() -> Answer) -> Exit {
    if task.monitor.stop.is_some() {
        task.supervisor.keep(point());
    }
    Exit::Declined
}
