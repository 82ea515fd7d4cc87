//! What a point may prove: an optimum once its residuals are small, and a ray once it diverges.

use omega_lp_backend::{BackendError, Scalar};

use super::iterate::{Iterate, Measures, Units};
use super::newton::Newton;
use super::polish;
use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::vector;

/// A point is offered as a ray once it is this near to being one.
const NEARLY_A_RAY: f64 = 1e-5;

enum Candidate {
    Ready(Answer),
    Polished,
}

pub(super) struct Candidates<T> {
    /// Those of the current point, with the next one last.
    pending: Vec<Candidate>,
    /// How many points have looked optimal.
    optima: usize,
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
            self.pending.extend(as_rays(y).into_iter().map(Answer::Farkas).map(Candidate::Ready));
        }
        if measures.from_direction <= NEARLY_A_RAY {
            self.pending.extend(as_rays(x).into_iter().map(Answer::Direction).map(Candidate::Ready));
        }
        self.pending.reverse();
    }

    pub(super) fn next(
        &mut self,
        form: &StandardForm<'_, T>,
        Newton { operator, point, .. }: &mut Newton<'_, T>,
        units: Units<T>,
    ) -> Result<Option<Answer>, BackendError> {
        Ok(match self.pending.pop() {
            None => None,
            Some(Candidate::Ready(answer)) => Some(answer),
            Some(Candidate::Polished) => Some(Answer::point(
                &polish::polished(form, &mut **operator, &point.x, units.primal)?,
                &point.y,
            )),
        })
    }

    pub(super) fn best_point(&self) -> Answer {
        Answer::point(&self.best_x, &self.best_y)
    }
}

/// A diverging point as a ray, with less and less of its bounded part taken for zero.
fn as_rays<T: Scalar>(point: &[T]) -> Vec<Vec<f64>> {
    const NEGLIGIBLE: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-14];
    let size = vector::largest(point);
    let mut rays = Vec::new();
    let mut last_support = 0;
    for negligible in NEGLIGIBLE {
        let entries = point.iter().map(|&entry| (entry / size).as_f64());
        let ray: Vec<_> = entries.map(|entry| if entry.abs() > negligible { entry } else { 0.0 }).collect();
        let support = ray.iter().filter(|&&entry| entry != 0.0).count();
        if support != last_support {
            rays.push(ray);
        }
        last_support = support;
    }
    rays
}
