//! What a point may prove: an optimum once its residuals are small, and a ray once it diverges.

use omega_lp_backend::{BackendError, Scalar};

use super::iterate::{Iterate, Measures, Units};
use super::newton::Newton;
use super::{polish, rays};
use crate::linalg::standard::StandardForm;
use crate::model::Answer;

/// A point is offered as a ray once it is this near to being one.
const NEARLY_A_RAY: f64 = 1e-5;
/// It is projected onto a ray from this near on. That costs a factorisation, so it is repeated only for a point
/// that is nearer by this factor.
const FIRST_PROJECTION: f64 = 1e-4;
const NEARER: f64 = 0.1;

enum Candidate {
    Ready(Answer),
    Polished,
    ProjectedValues,
    ProjectedDuals,
}

pub(super) struct Candidates<T> {
    /// Those of the current point, with the next one last.
    pending: Vec<Candidate>,
    /// How many points have looked optimal.
    optima: usize,
    /// How near to a ray a point must be for the next projection.
    next_projection: f64,
    least_error: f64,
    best_x: Vec<T>,
    best_y: Vec<T>,
}

impl<T: Scalar> Candidates<T> {
    pub(super) fn new(start: &Iterate<T>) -> Self {
        let Iterate { x, y, .. } = start;
        Self {
            pending: Vec::new(),
            optima: 0,
            next_projection: FIRST_PROJECTION,
            least_error: f64::INFINITY,
            best_x: x.clone(),
            best_y: y.clone(),
        }
    }

    pub(super) fn consider(
        &mut self,
        Iterate { x, y, .. }: &Iterate<T>,
        measures: &Measures,
        tolerance: f64,
    ) {
        if measures.error() < self.least_error {
            self.least_error = measures.error();
            self.best_x.copy_from_slice(x);
            self.best_y.copy_from_slice(y);
        }
        if measures.looks_optimal(tolerance) {
            self.optima += 1;
            if measures.primal <= tolerance {
                self.pending.push(Candidate::Ready(Answer::point(x, y)));
            }
            // A polish costs a factorisation, and one more iteration is usually enough.
            if self.optima > 1 && self.optima.is_power_of_two() {
                self.pending.push(Candidate::Polished);
            }
        }
        if measures.from_farkas <= NEARLY_A_RAY {
            self.pending.extend(rays::thinned(y).into_iter().map(Answer::Farkas).map(Candidate::Ready));
        }
        if measures.from_direction <= NEARLY_A_RAY {
            self.pending.extend(rays::thinned(x).into_iter().map(Answer::Direction).map(Candidate::Ready));
        }
        if measures.from_farkas.min(measures.from_direction) <= self.next_projection {
            self.next_projection = NEARER * measures.from_farkas.min(measures.from_direction);
            let is_farkas = measures.from_farkas <= measures.from_direction;
            self.pending.push(if is_farkas { Candidate::ProjectedDuals } else { Candidate::ProjectedValues });
        }
        self.pending.reverse();
    }

    pub(super) fn next(
        &mut self,
        form: &StandardForm<'_, T>,
        Newton { operator, bounds, point, .. }: &mut Newton<'_, T>,
        units: Units<T>,
    ) -> Result<Option<Answer>, BackendError> {
        let operator = &mut **operator;
        while let Some(candidate) = self.pending.pop() {
            let (ray, as_answer): (_, fn(_) -> _) = match candidate {
                Candidate::Ready(answer) => return Ok(Some(answer)),
                Candidate::Polished => {
                    let x = polish::polished(form, operator, &point.x, units.primal)?;
                    return Ok(Some(Answer::point(&x, &point.y)));
                }
                Candidate::ProjectedValues => (rays::direction(form, operator, &point.x)?, Answer::Direction),
                Candidate::ProjectedDuals => (rays::farkas(form, operator, bounds, point)?, Answer::Farkas),
            };
            self.pending.extend(rays::thinned(&ray).into_iter().map(as_answer).map(Candidate::Ready));
        }
        Ok(None)
    }

    pub(super) fn forget_rays(&mut self) {
        self.pending.retain(|candidate| {
            matches!(candidate, Candidate::Ready(Answer::Point { .. }) | Candidate::Polished)
        });
    }

    pub(super) fn best_point(&self) -> Answer {
        Answer::point(&self.best_x, &self.best_y)
    }
}
