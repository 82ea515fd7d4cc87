//! The simplex method in rational arithmetic, for the last steps from a basis that floating point has found.
//!
//! There is no tolerance, and nothing is updated: each step factors the basis and solves with it afresh. So a step
//! is slow, and always right. Like any engine it only offers a certificate, which the verifier checks.

mod dual;
mod primal;
mod ratio;
mod state;

use state::{State, Stop};

use crate::model::{Basis, LastBasis, Problem};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::Rationals;

pub(crate) const NAME: &str = "exact simplex";

pub(crate) enum ExactAnswer {
    Optimum { x: Rationals, y: Rationals, basis: Basis },
    Farkas(Rationals),
    Unbounded { x: Rationals, direction: Rationals },
}

/// Counts its steps in `steps`, and stops at `most_steps`. It gives nothing if the prime divides the determinant of a
/// basis on its way.
pub(crate) fn solve(
    problem: &Problem<'_>,
    start: &LastBasis,
    steps: &mut u64,
    most_steps: u64,
    effort: &mut Effort<'_>,
) -> Result<Option<ExactAnswer>, Failure> {
    let mut state = State::new(problem, start, most_steps, effort)?;
    let answer = state.solve();
    *steps += state.steps;
    match answer {
        Ok(answer) => Ok(Some(answer)),
        Err(Stop::Singular) => Ok(None),
        Err(Stop::Failed(failure)) => Err(failure),
    }
}

impl State<'_, '_> {
    fn solve(&mut self) -> Result<ExactAnswer, Stop> {
        if self.expects_infeasible()
            && let Some(ray) = self.find_feasible_point()?
        {
            return Ok(ExactAnswer::Farkas(ray));
        }

        self.widen_violated_bounds();
        let direction = self.primal_simplex()?;
        self.restore_bounds()?;
        let ray = if direction.is_some() { self.find_feasible_point()? } else { self.dual_simplex()? };

        let x = self.of_columns(&self.values);
        Ok(match (ray, direction) {
            (Some(ray), _) => ExactAnswer::Farkas(ray),
            (None, Some(direction)) => ExactAnswer::Unbounded { x, direction },
            (None, None) => {
                ExactAnswer::Optimum { x, y: self.of_rows(&self.reduced_costs), basis: self.basis() }
            }
        })
    }
}
