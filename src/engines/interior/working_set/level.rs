//! Following a window's point in the form around it, to see whether the guess still holds.
//!
//! Entering a window makes the point jump: absent columns go to their bounds, and basic ones lose their
//! multipliers. The method removes that jump as it does any residual, by the share that each step has. So the
//! outer point is the window's own, lifted, plus what is left of the jump.

use std::rc::Rc;

use omega_lp_backend::{BackendError, DenseBackend, Scalar};

use super::ranking::Ranking;
use super::role::Role;
use super::window::Window;
use crate::engines::interior::iterate::{self, Bound, Iterate, Sides};
use crate::engines::interior::lengths::Lengths;
use crate::linalg::standard::StandardForm;
use crate::support::vector;

/// With the wrong columns return the next most doubtful: so many for each, and this share of the window's.
const RETURNING_PER_WRONG: usize = 4;
const RETURNING_SHARE: f64 = 0.1;
/// The window is widened if no more columns are wrong than this share of its own.
const FEW: f64 = 0.1;

/// The slack and the multiplier of a column on the central path at rank d, where the fates part.
#[derive(Clone, Copy)]
pub(super) struct Margins<T> {
    slack: T,
    multiplier: T,
}

impl<T: Scalar> Margins<T> {
    pub(super) fn new(point: &Iterate<T>, bounds: &[Bound<T>], d: usize) -> Self {
        let weight = T::of(Ranking::at(point, bounds).weight_at(d).into());
        Self { slack: (point.mu() * weight).sqrt(), multiplier: (point.mu() / weight).sqrt() }
    }
}

/// A guess is settled by a step of at least this length that leaves each absent column this share of its room. Steps
/// shrink from there on by half or more, so that all of them together seldom use up the rest.
const SETTLING_STEP: f64 = 0.5;
const SETTLING_ROOM: f64 = 0.75;

pub(super) enum Review {
    /// Sound, and likely to stay so.
    Settled,
    Sound,
    FewWrong,
    ManyWrong,
}

pub(super) struct Level<'a, T> {
    /// The form around the window, and a point of it to go back to.
    pub form: Rc<StandardForm<'a, T>>,
    pub saved: Iterate<T>,
    pub window: Window<'a, T>,
    pub bytes: f64,
    roles: Vec<Role>,
    bounds: Vec<Bound<T>>,
    /// The place in `bounds` of each of the window's.
    kept_bounds: Vec<usize>,
    point: Iterate<T>,
    jump: Iterate<T>,
    /// The shares of the jump that are left.
    left: Sides<T>,
    is_step_long: bool,
}

impl<'a, T: Scalar> Level<'a, T> {
    /// Returns the point within the window too.
    pub(super) fn new(
        form: Rc<StandardForm<'a, T>>,
        point: Iterate<T>,
        mut roles: Vec<Role>,
        bytes: f64,
        backend: &'a dyn DenseBackend<T>,
    ) -> Result<(Self, Iterate<T>), BackendError> {
        let window = Window::new(&form, &mut roles, backend)?;
        let bounds = iterate::finite_bounds(&form);
        let mut starts = vec![0; roles.len() + 1];
        for bound in &bounds {
            starts[bound.column + 1] += 1;
        }
        for j in 0..roles.len() {
            starts[j + 1] += starts[j];
        }
        let kept_bounds: Vec<_> = window.kept.iter().flat_map(|&j| starts[j]..starts[j + 1]).collect();
        let inner = Iterate {
            x: vector::pick(&point.x, &window.kept),
            y: vector::pick(&point.y, &window.rows),
            s: vector::pick(&point.s, &kept_bounds),
            z: vector::pick(&point.z, &kept_bounds),
            ..point
        };
        let mut level = Self {
            form,
            window,
            bytes,
            roles,
            bounds,
            kept_bounds,
            left: Sides { primal: T::one(), dual: T::one() },
            is_step_long: false,
            jump: point.clone(),
            point: point.clone(),
            saved: point,
        };
        level.lift(&inner)?;
        level.jump.add(Sides { primal: -T::one(), dual: -T::one() }, &level.point);
        level.point.add(level.left, &level.jump);
        Ok((level, inner))
    }

    /// The outer point, as of the last review.
    pub(super) fn point(&self) -> &Iterate<T> {
        &self.point
    }

    /// Takes note of a step of these lengths in the window.
    pub(super) fn follow(&mut self, step: Lengths<T>) {
        self.left.primal *= T::one() - step.primal;
        self.left.dual *= T::one() - step.dual;
        self.is_step_long = step.primal.min(step.dual).as_f64() >= SETTLING_STEP;
    }

    /// Moves the outer point to the window's, and judges the guess there.
    pub(super) fn review(&mut self, inner: &Iterate<T>) -> Result<Review, BackendError> {
        let rooms_before: Vec<_> = self.rooms().collect();
        self.lift(inner)?;
        self.point.add(self.left, &self.jump);
        let wrong = self.wrong_count();
        let is_kept = |(now, before): (T, T)| now >= T::of(SETTLING_ROOM) * before;
        Ok(match wrong {
            0 if self.is_step_long && self.rooms().zip(rooms_before).all(is_kept) => Review::Settled,
            0 => Review::Sound,
            _ if wrong as f64 <= FEW * self.window.kept.len() as f64 && !self.has_run_off() => {
                Review::FewWrong
            }
            _ => Review::ManyWrong,
        })
    }

    /// Takes over the guesses of the next level in.
    pub(super) fn absorb(&mut self, inner: Self) {
        for (&j, role) in self.window.kept.iter().zip(inner.roles) {
            self.roles[j] = role;
        }
    }

    /// The current point and the roles, with the most doubtful columns open again and on the central path.
    pub(super) fn with_doubtful_columns(mut self, margins: Margins<T>) -> (Iterate<T>, Vec<Role>) {
        let open = self.roles.iter().filter(|&&role| role == Role::Open).count();
        let count = RETURNING_PER_WRONG * self.wrong_count() + (RETURNING_SHARE * open as f64) as usize;
        let mut doubts: Vec<_> =
            (0..self.bounds.len()).filter_map(|k| Some((self.room_in(margins, k)?.as_f64(), k))).collect();
        if count < doubts.len() {
            doubts.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            doubts.truncate(count);
        }
        let mut roles = self.roles.clone();
        for (_, k) in doubts {
            roles[self.bounds[k].column] = Role::Open;
        }

        let mu = margins.slack * margins.multiplier;
        for (bound, (s, z)) in self.bounds.iter().zip(self.point.s.iter_mut().zip(&mut self.point.z)) {
            match self.roles[bound.column] {
                old if old == roles[bound.column] => {}
                old if old == Role::at(bound) => {
                    *z = z.abs().max(margins.multiplier);
                    *s = mu / *z;
                }
                old => {
                    *s = if old == Role::Basic { s.abs().max(margins.slack) } else { *s };
                    *z = mu / *s;
                }
            }
        }
        (self.point, roles)
    }

    /// The slack or multiplier of this bound that proves the guess wrong by turning negative, if its column has one.
    #[inline]
    fn room(&self, k: usize) -> Option<T> {
        match self.roles[self.bounds[k].column] {
            Role::Basic => Some(self.point.s[k]),
            role => (role == Role::at(&self.bounds[k])).then(|| self.point.z[k]),
        }
    }

    fn room_in(&self, margins: Margins<T>, k: usize) -> Option<T> {
        let is_basic = self.roles[self.bounds[k].column] == Role::Basic;
        Some(self.room(k)? / if is_basic { margins.slack } else { margins.multiplier })
    }

    fn rooms(&self) -> impl Iterator<Item = T> {
        (0..self.bounds.len()).filter_map(|k| self.room(k))
    }

    fn wrong_count(&self) -> usize {
        self.rooms().filter(|&room| room < T::zero()).count()
    }

    /// A window that lacks a column may have a ray. A point that has gone along it is no place to go on from.
    fn has_run_off(&self) -> bool {
        let margins =
            Margins { slack: vector::largest(&self.saved.s), multiplier: vector::largest(&self.saved.z) };
        (0..self.bounds.len()).filter_map(|k| self.room_in(margins, k)).any(|room| room < -T::one())
    }

    /// Sets the outer point to the one at which the absent columns have no residuals.
    fn lift(&mut self, inner: &Iterate<T>) -> Result<(), BackendError> {
        let Iterate { x, y, s, z, .. } = &mut self.point;
        self.window.lift_values(&inner.x, x)?;
        self.window.lift_duals(&inner.y, y)?;
        let costs = self.window.products.reduced_costs(&self.form.c, y)?;
        for (k, bound) in self.bounds.iter().enumerate() {
            let j = bound.column;
            s[k] = bound.sign * (x[j] - bound.value);
            z[k] = if self.roles[j] == Role::at(bound) { bound.sign * costs[j] } else { T::zero() };
        }
        for (own, &k) in self.kept_bounds.iter().enumerate() {
            s[k] = inner.s[own];
            z[k] = inner.z[own];
        }
        Ok(())
    }
}
