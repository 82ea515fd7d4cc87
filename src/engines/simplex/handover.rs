//! Simplex steps on behalf of a proof in rational arithmetic. They offer no answer, so no check can hold them back.

use omega_lp_backend::DenseBackend;

use super::watch::{Allowance, StepWatch};
use super::{Accuracy, Mending, Simplex, Stop};
use crate::check::Evaluation;
use crate::engines::Monitor;
use crate::model::{Answer, Basis, LastBasis, Problem, Ranges};
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// The basis that steps from a point, or from nothing, end at. It is as good as floating point could make it.
pub(crate) fn last_basis(
    problem: &Problem<'_>,
    point: Option<&Evaluation>,
    allowance: &Allowance<'_>,
    monitor: &mut Monitor<'_>,
    backend: &dyn DenseBackend<f64>,
    budget: Budget,
) -> Result<LastBasis, Failure> {
    let mut simplex = match point {
        Some(point) => Simplex::from_point(problem, point, None, backend, budget)?,
        None => Simplex::from_nothing(problem, backend, budget)?,
    };
    let mut watch = StepWatch::new(monitor, problem, allowance);
    let step = &mut |simplex: &Simplex<'_>| watch.step(simplex);
    let outcome = simplex.solve(Accuracy::RISING[0], step);
    if let Ok(Answer::Point { .. }) = outcome {
        simplex.refine_signs(Mending::All, step)?;
    }
    watch.close(&simplex);
    let ray_variable = match outcome {
        Ok(Answer::Farkas(_) | Answer::Direction(_)) => simplex.ray_variable,
        Err(Stop::Asked) if monitor.stop.is_some() => return Err(Failure::Stopped),
        Err(Stop::Failed(failure)) => return Err(failure),
        _ => None,
    };
    let (columns, rows) = simplex.reported_statuses();
    Ok(LastBasis { basis: Basis::new(columns, rows), ray_variable })
}

/// The ranges of a basis that is known to be optimal, unless it is singular in floating point.
pub(crate) fn ranges_of(
    problem: &Problem<'_>,
    basis: &Basis,
    monitor: &mut Monitor<'_>,
    backend: &dyn DenseBackend<f64>,
    budget: Budget,
) -> Option<Ranges> {
    let mut simplex = Simplex::from_basis(problem, basis, backend, budget).ok()?;
    if !simplex.statuses.iter().eq(basis.columns().iter().chain(basis.rows())) {
        return None;
    }
    simplex.remove_shifts().ok()?;
    let mut watch = StepWatch::new(monitor, problem, &Allowance::Steps);
    simplex.ranges(&mut |simplex| watch.keep_time(simplex)).ok()
}
