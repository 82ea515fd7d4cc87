//! Newton directions.
//!
//! A direction removes the share `eta` of each residual, and changes each product `s z` by a target:
//!
//! ```text
//! A dx = eta r_rows                     sign dx - ds = eta r_bounds
//! A'dy + sum sign dz = eta r_columns    z ds + s dz = target
//! ```
//!
//! The homogeneous model adds `theta` times the current point and `theta` times one fixed direction,
//! the *scaling direction*, where theta is the relative change of tau. Written so, no right-hand
//! side holds b, c or a bound, and all of them shrink as the method converges.

use omega_lp_backend::{BackendError, Scalar};

use super::ceiling::Ceiling;
use super::iterate::{Bound, Iterate, Residuals, Units};
use crate::normal::{Operator, Refinement};
use crate::support::dense::Done;
use crate::support::vector::{self, dot};

/// A column weighs at most as much as one this many times its own size away from a bound. That is the
/// primal regularisation, and it vanishes with mu.
const FARTHEST: f64 = 30.0;
/// A free column weighs this many times the heaviest other one: enough to lead, too little to drown the
/// rest in rounding error. But it never counts as nearer to a bound than this share of its size.
const FREE_OVER_BOUNDED: f64 = 10.0;
const NEAREST: f64 = 0.03;

/// `s` and `z` include theta times the point, and `x` and `y` do not.
#[derive(Clone)]
pub(super) struct Direction<T> {
    pub step: Iterate<T>,
    /// The share of the residuals that x and y remove.
    pub eta: T,
    pub theta: T,
}

pub(super) struct Newton<'s, T> {
    pub operator: &'s mut dyn Operator<T>,
    pub bounds: &'s [Bound<T>],
    pub point: Iterate<T>,
    pub residuals: Residuals<T>,
    /// The right-hand side of the last equation, for the next call of `direction`.
    pub targets: Vec<T>,
    pub ceiling: Ceiling<T>,
    /// In the homogeneous model, the scaling direction and the pivot of the equation for theta.
    scaling: Option<(Direction<T>, T)>,
    weights: Vec<T>,
    inverse_s: Vec<T>,
    g: Vec<T>,
}

impl<T: Scalar> Direction<T> {
    pub(super) fn like(point: &Iterate<T>) -> Self {
        Self { step: point.clone(), eta: T::zero(), theta: T::zero() }
    }

    pub(super) fn add(&mut self, factor: T, other: &Self) {
        self.step.add((factor, factor), &other.step);
        self.eta += factor * other.eta;
        self.theta += factor * other.theta;
    }
}

impl<'s, T: Scalar> Newton<'s, T> {
    pub(super) fn new(
        operator: &'s mut dyn Operator<T>,
        bounds: &'s [Bound<T>],
        point: Iterate<T>,
        residuals: Residuals<T>,
    ) -> Self {
        let scaling = (point.s.len() > bounds.len()).then(|| (Direction::like(&point), T::one()));
        let (targets, inverse_s, g) = (point.s.clone(), point.s.clone(), point.x.clone());
        Self {
            operator,
            weights: g.clone(),
            bounds,
            point,
            residuals,
            targets,
            ceiling: Ceiling::none(),
            scaling,
            inverse_s,
            g,
        }
    }

    /// Factors the system at the current point.
    pub(super) fn factor(&mut self, units: Units<T>) -> Done {
        let Iterate { x, s, z, .. } = &self.point;
        let mu = Some(self.point.mu())
            .filter(|&mu| mu > T::zero())
            .unwrap_or(units.primal * units.dual * T::epsilon().sqrt());
        self.inverse_s.iter_mut().zip(s).for_each(|(inverse, s)| *inverse = s.recip());
        let weights = &mut self.weights;
        weights.fill(T::zero());
        self.bounds
            .iter()
            .zip(z.iter().zip(&self.inverse_s))
            .for_each(|(bound, (&z, &inverse))| weights[bound.column] += z * inverse);
        // The weight of a column that is as far from a bound as it is large.
        let inverse_mu = mu.recip();
        let natural = |x: &T| (x.abs() + units.primal).powi(2) * inverse_mu;
        let (farthest, nearest, mut heaviest) = (T::of(FARTHEST.powi(2)), T::of(NEAREST.powi(2)), T::zero());
        for (weight, x) in weights.iter_mut().zip(x).filter(|(weight, _)| **weight > T::zero()) {
            *weight = weight.recip().min(farthest * natural(x));
            heaviest = vector::larger(heaviest, *weight);
        }
        for (weight, x) in weights.iter_mut().zip(x).filter(|(weight, _)| **weight == T::zero()) {
            *weight =
                (T::of(FREE_OVER_BOUNDED) * heaviest).max(nearest * natural(x)).min(farthest * natural(x));
        }
        self.ceiling.apply(weights);
        self.operator.factor(weights)
    }

    /// Finds the scaling direction, if the model is homogeneous. It overwrites the targets.
    pub(super) fn prepare(&mut self) -> Done {
        let Some((mut scaling, _)) = self.scaling.take() else { return Ok(()) };
        vector::assign(&mut self.targets, |k| T::of(-2.0) * self.point.s[k] * self.point.z[k]);
        self.at_fixed_tau(T::one(), &mut scaling)?;
        let (Iterate { s, z, .. }, pairs) = (&self.point, self.bounds.len());
        // The two are equal in exact arithmetic. The first is always positive, and the second
        // includes the regularisation, without which contradicting rows would go unnoticed.
        let squares =
            (0..pairs).fold(z[pairs], |sum, k| sum + z[k] / s[k] * (scaling.step.s[k] + s[k]).powi(2));
        let pivot = squares.max(dot(s, z) - self.coupling(&scaling.step));
        vector::add_scaled(&mut scaling.step.s, T::one(), s);
        vector::add_scaled(&mut scaling.step.z, T::one(), z);
        scaling.theta = T::one();
        self.scaling = Some((scaling, pivot));
        Ok(())
    }

    pub(super) fn direction(&mut self, eta: T, out: &mut Direction<T>) -> Done {
        self.at_fixed_tau(eta, out)?;
        if let Some((scaling, pivot)) = &self.scaling {
            let gap = vector::sum(&self.targets) + eta * dot(&self.point.s, &self.point.z);
            out.add((gap + self.coupling(&out.step)) / *pivot, scaling);
        }
        Ok(())
    }

    /// What the residuals add to the change of the duality gap along `step`.
    fn coupling(&self, step: &Iterate<T>) -> T {
        let Residuals { rows, bounds, columns } = &self.residuals;
        dot(columns, &step.x) - dot(rows, &step.y) - dot(bounds, &step.z[..bounds.len()])
    }

    fn at_fixed_tau(&mut self, eta: T, out: &mut Direction<T>) -> Done {
        let (Iterate { x: dx, y: dy, s: ds, z: dz }, pairs) = (&mut out.step, self.bounds.len());
        let (z, targets, inverse_s) =
            (&self.point.z[..pairs], &self.targets[..pairs], &self.inverse_s[..pairs]);
        let r_bounds = &self.residuals.bounds[..pairs];
        self.g.iter_mut().zip(&self.residuals.columns).for_each(|(g, &residual)| *g = eta * residual);
        for (k, bound) in self.bounds.iter().enumerate() {
            self.g[bound.column] -= bound.sign * (targets[k] + eta * z[k] * r_bounds[k]) * inverse_s[k];
        }
        self.operator.solve(dx, dy, &self.g, eta, &self.residuals.rows)?;
        for (k, (bound, (ds, dz))) in self.bounds.iter().zip(ds.iter_mut().zip(dz.iter_mut())).enumerate() {
            *ds = bound.sign * dx[bound.column] - eta * r_bounds[k];
            *dz = (targets[k] - z[k] * *ds) * inverse_s[k];
        }
        ds[pairs..].fill(T::zero());
        dz[pairs..].copy_from_slice(&self.targets[pairs..]);
        (out.eta, out.theta) = (eta, T::zero());
        Ok(())
    }

    /// Makes the rows' equations hold to the share `accuracy` of their terms.
    pub(super) fn refine(
        &mut self,
        direction: &mut Direction<T>,
        accuracy: T,
    ) -> Result<Refinement, BackendError> {
        let Iterate { x: dx, y: dy, s: ds, z: dz } = &mut direction.step;
        self.g.copy_from_slice(dx);
        // Near the path, mu times a row's diagonal entry is the sum of its squared terms.
        let mu = self.point.mu().max(T::min_positive_value());
        let refinement =
            self.operator.refine(dx, dy, direction.eta, &self.residuals.rows, accuracy * mu.sqrt())?;
        for (k, bound) in self.bounds.iter().enumerate() {
            let change = bound.sign * (dx[bound.column] - self.g[bound.column]);
            ds[k] += change;
            dz[k] -= self.point.z[k] * change * self.inverse_s[k];
        }
        Ok(refinement)
    }

    /// Moves the point, and divides it by its new tau.
    pub(super) fn advance(&mut self, direction: &Direction<T>, (primal, dual): (T, T)) {
        let (Iterate { x, y, s, z }, step) = (&mut self.point, &direction.step);
        for (length, free, free_step, bounded, bounded_step) in
            [(primal, x, &step.x, s, &step.s), (dual, y, &step.y, z, &step.z)]
        {
            let shrink = (T::one() + length * direction.theta).recip();
            vector::add_scaled(free, length * shrink, free_step);
            bounded
                .iter_mut()
                .zip(bounded_step)
                .for_each(|(value, &step)| *value = (*value + length * step) * shrink);
        }
    }
}
