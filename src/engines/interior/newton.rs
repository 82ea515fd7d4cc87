//! Newton directions.
//!
//! A direction removes the share `eta` of each residual, and changes each product `s z` by a target:
//!
//! ```text
//! A dx = eta r_rows                            sign dx - ds = eta r_bounds
//! A'dy + sum sign dz - Q dx = eta r_columns    z ds + s dz = target
//! ```
//!
//! The homogeneous model adds `dtau` times the current point and `dtau` times one fixed direction,
//! the *scaling direction*. Written so, no right-hand
//! side holds b, c or a bound, and all of them shrink as the method converges.

use std::rc::Rc;

use omega_lp_backend::{BackendError, Scalar};

use super::iterate::{Bound, Infeasibilities, Iterate, Sides, Units, Variant, finite_bounds};
use super::lengths::Lengths;
use super::regularization::Regularization;
use crate::linalg::normal::{Accuracy, BothEquations, Operator, Refinement};
use crate::linalg::standard::{Quadratic, StandardForm};
use crate::support::dense::Done;
use crate::support::vector::{self, dot};

/// A column weighs at most as much as one this many times its own size away from a bound. That is the
/// primal regularisation, and it vanishes with mu.
const FARTHEST: f64 = 30.0;
/// A free column weighs this many times the heaviest other one: enough to lead, too little to lose the
/// rest in rounding error. But it never counts as nearer to a bound than this share of its size.
const FREE_OVER_BOUNDED: f64 = 10.0;
const NEAREST: f64 = 0.03;
/// The error of a step may change the duality gap by this share of it.
const GAP_ERROR: f64 = 0.01;

/// `s` and `z` include dtau times the point, and `x` and `y` do not.
#[derive(Clone)]
pub(super) struct Direction<T> {
    pub step: Iterate<T>,
    /// The share of the residuals that x and y remove.
    pub eta: T,
    /// The right-hand side of the operator's first equation. It is kept only for a quadratic objective.
    g: Vec<T>,
}

pub(super) struct Newton<'a, T> {
    pub operator: Box<dyn Operator<T> + 'a>,
    quadratic: Option<Rc<Quadratic<'a, T>>>,
    pub bounds: Vec<Bound<T>>,
    pub point: Iterate<T>,
    pub residuals: Infeasibilities<T>,
    /// The right-hand side of the last equation, for the next call of `direction`.
    pub targets: Vec<T>,
    pub tau_kappa_target: T,
    pub regularization: Regularization<T>,
    /// In the homogeneous model, the scaling direction, and the pivot of the equation for dtau.
    scaling: Option<Direction<T>>,
    pivot: T,
    weights: Vec<T>,
    /// `1 / s` and z at the point where the products are linearised, which is nearly always the current one.
    inverse_s: Vec<T>,
    linear_z: Vec<T>,
    g: Vec<T>,
}

impl<T: Scalar> Direction<T> {
    pub(super) fn like(point: &Iterate<T>, form: &StandardForm<'_, T>) -> Self {
        let g = if form.quadratic.is_some() { point.x.clone() } else { Vec::new() };
        Self { step: point.clone(), eta: T::zero(), g }
    }

    pub(super) fn add(&mut self, factor: T, other: &Self) {
        self.step.add(Sides { primal: factor, dual: factor }, &other.step);
        self.step.tau += factor * other.step.tau;
        self.step.kappa += factor * other.step.kappa;
        self.eta += factor * other.eta;
        vector::add_scaled(&mut self.g, factor, &other.g);
    }
}

impl<'a, T: Scalar> Newton<'a, T> {
    pub(super) fn new(
        operator: Box<dyn Operator<T> + 'a>,
        form: &StandardForm<'a, T>,
        point: Iterate<T>,
    ) -> Self {
        let bounds = finite_bounds(form);
        Self {
            operator,
            quadratic: form.quadratic.clone(),
            residuals: Infeasibilities::like(&point),
            targets: vector::zeros(bounds.len()),
            tau_kappa_target: T::zero(),
            regularization: Regularization::none(),
            scaling: (point.variant() == Variant::Homogeneous).then(|| Direction::like(&point, form)),
            pivot: T::one(),
            weights: vector::zeros(point.x.len()),
            inverse_s: vector::zeros(bounds.len()),
            linear_z: vector::zeros(bounds.len()),
            g: vector::zeros(point.x.len()),
            bounds,
            point,
        }
    }

    /// Factors the system at the current point.
    pub(super) fn factor(&mut self, units: Units<T>) -> Done {
        let Iterate { x, s, z, .. } = &self.point;
        let mu = Some(self.point.mu())
            .filter(|&mu| mu > T::zero())
            .unwrap_or(units.primal * units.dual * T::rounding_error().sqrt());
        for (inverse, s) in self.inverse_s.iter_mut().zip(s) {
            *inverse = s.recip();
        }
        self.linear_z.copy_from_slice(z);
        let weights = &mut self.weights;
        weights.fill(T::zero());
        for (bound, (&z, &inverse)) in self.bounds.iter().zip(z.iter().zip(&self.inverse_s)) {
            weights[bound.column] += z * inverse;
        }
        if let Some(quadratic) = &self.quadratic {
            vector::add_scaled(weights, T::one(), &quadratic.squares);
        }
        // The weight of a column that is as far from a bound as it is large.
        let inverse_mu = mu.recip();
        let natural = |x: &T| (x.abs() + units.primal).powi(2) * inverse_mu;
        let [farthest, nearest] = [FARTHEST, NEAREST].map(|share| T::of(share * share));
        let mut heaviest = T::zero();
        for (weight, x) in weights.iter_mut().zip(x).filter(|(weight, _)| **weight > T::zero()) {
            *weight = weight.recip().min(farthest * natural(x));
            heaviest = vector::larger(heaviest, *weight);
        }
        for (weight, x) in weights.iter_mut().zip(x).filter(|(weight, _)| **weight == T::zero()) {
            *weight =
                (T::of(FREE_OVER_BOUNDED) * heaviest).max(nearest * natural(x)).min(farthest * natural(x));
        }
        if let Some(quadratic) = &self.quadratic {
            // Q holds a coupled column back by itself, inside the operator.
            let is_free = |&&j: &&usize| self.bounds.binary_search_by_key(&j, |bound| bound.column).is_err();
            for &j in quadratic.coupled.iter().filter(is_free) {
                weights[j] = farthest * natural(&x[j]);
            }
        }
        self.regularization.apply(weights);
        self.operator.factor(weights)
    }

    /// Gets ready without a new factor, where the last one is that for weights of 1.
    ///
    /// As in the paper, the products are linearised at a point that has the same products, and weights that are only
    /// near the true ones. Here they are all equal. The residuals are still removed exactly.
    pub(super) fn use_even_weights(&mut self) {
        let Iterate { s, z, .. } = &self.point;
        let weight = vector::sum(s) / vector::sum(z);
        let mut k = 0;
        for of_column in self.bounds.chunk_by(|a, b| a.column == b.column) {
            let z_over_s = (weight * T::of(of_column.len() as f64)).recip();
            for _ in of_column {
                self.linear_z[k] = (z_over_s * s[k] * z[k]).sqrt();
                self.inverse_s[k] = z_over_s / self.linear_z[k];
                k += 1;
            }
        }
        self.operator.scale_weights(weight);
    }

    /// Aims the next direction at `factor` times each product.
    pub(super) fn aim_at_products(&mut self, factor: T) {
        let Iterate { s, z, tau, kappa, .. } = &self.point;
        for (target, (&s, &z)) in self.targets.iter_mut().zip(s.iter().zip(z)) {
            *target = factor * s * z;
        }
        self.tau_kappa_target = factor * *tau * *kappa;
    }

    /// Finds the scaling direction, if the model is homogeneous. It overwrites the targets.
    pub(super) fn prepare(&mut self) -> Done {
        let Some(mut scaling) = self.scaling.take() else { return Ok(()) };
        self.aim_at_products(T::of(-2.0));
        self.at_fixed_tau(T::one(), &mut scaling)?;
        let Iterate { s, z, tau, kappa, .. } = &self.point;
        // The two are equal in exact arithmetic. The first is always positive, and the second
        // includes the regularisation, without which contradicting rows would go unnoticed.
        let squares =
            (0..s.len()).fold(*kappa, |sum, k| sum + z[k] / s[k] * (scaling.step.s[k] + s[k]).powi(2));
        self.pivot = squares.max(self.point.complementarity() - self.coupling(&scaling.step));
        vector::add_scaled(&mut scaling.step.s, T::one(), s);
        vector::add_scaled(&mut scaling.step.z, T::one(), z);
        scaling.step.tau = *tau;
        scaling.step.kappa = *kappa + self.tau_kappa_target;
        self.scaling = Some(scaling);
        Ok(())
    }

    pub(super) fn direction(&mut self, eta: T, out: &mut Direction<T>) -> Done {
        self.at_fixed_tau(eta, out)?;
        if let Some(scaling) = &self.scaling {
            out.step.kappa = self.tau_kappa_target;
            let gap = vector::sum(&self.targets) + self.tau_kappa_target + eta * self.point.complementarity();
            out.add((gap + self.coupling(&out.step)) / self.pivot, scaling);
        }
        Ok(())
    }

    /// What the residuals add to the change of the duality gap along `step`.
    fn coupling(&self, step: &Iterate<T>) -> T {
        let Infeasibilities { rows, bounds, columns, .. } = &self.residuals;
        dot(columns, &step.x) - dot(rows, &step.y) - dot(bounds, &step.z)
    }

    fn at_fixed_tau(&mut self, eta: T, out: &mut Direction<T>) -> Done {
        let Iterate { x: dx, y: dy, s: ds, z: dz, tau: dtau, kappa: dkappa, .. } = &mut out.step;
        let [z, targets, inverse_s, r_bounds] =
            [&self.linear_z, &self.targets, &self.inverse_s, &self.residuals.bounds]
                .map(|vector| &vector[..self.bounds.len()]);
        for (g, &residual) in self.g.iter_mut().zip(&self.residuals.columns) {
            *g = eta * residual;
        }
        for (k, bound) in self.bounds.iter().enumerate() {
            self.g[bound.column] -= bound.sign * (targets[k] + eta * z[k] * r_bounds[k]) * inverse_s[k];
        }
        self.operator.solve(dx, dy, &self.g, eta, &self.residuals.rows)?;
        for (k, (bound, (ds, dz))) in self.bounds.iter().zip(ds.iter_mut().zip(dz.iter_mut())).enumerate() {
            *ds = bound.sign * dx[bound.column] - eta * r_bounds[k];
            *dz = (targets[k] - z[k] * *ds) * inverse_s[k];
        }
        *dtau = T::zero();
        *dkappa = T::zero();
        out.eta = eta;
        if self.quadratic.is_some() {
            out.g.copy_from_slice(&self.g);
        }
        Ok(())
    }

    /// Makes the rows' equations hold to the share `accuracy` of their terms.
    pub(super) fn refine(
        &mut self,
        direction: &mut Direction<T>,
        accuracy: T,
        units: Units<T>,
    ) -> Result<Refinement<T>, BackendError> {
        let Iterate { x: dx, y: dy, s: ds, z: dz, .. } = &mut direction.step;
        self.g.copy_from_slice(dx);
        // Near the path, mu times a row's diagonal entry is the sum of its squared terms.
        let mu = self.point.mu().max(T::min_positive_value());
        let gap = T::of(GAP_ERROR) * mu * self.point.pairs();
        let both = self.quadratic.is_some().then(|| {
            let Iterate { x, y, .. } = &self.point;
            // An error adds to the gap its product with the values of the other side.
            let allowed = |own: &[T], unit: T, other: &[T]| {
                let size = unit + vector::largest(own);
                (accuracy * size).min(gap / vector::norm(other)).max(T::of(4.0) * T::rounding_error() * size)
            };
            BothEquations {
                g: &direction.g,
                in_columns: allowed(y, units.dual, x),
                in_rows: allowed(x, units.primal, y),
            }
        });
        let accuracy = Accuracy { rows: accuracy * mu.sqrt(), gap, both };
        let refinement = self.operator.refine(dx, dy, direction.eta, &self.residuals.rows, accuracy)?;
        for (k, bound) in self.bounds.iter().enumerate() {
            let change = bound.sign * (dx[bound.column] - self.g[bound.column]);
            ds[k] += change;
            dz[k] -= self.linear_z[k] * change * self.inverse_s[k];
        }
        Ok(refinement)
    }

    /// Moves the point, and divides it by its new tau.
    pub(super) fn advance(&mut self, step: &Iterate<T>, lengths: Lengths<T>) {
        let shrink = (T::one() + lengths.primal * step.tau).recip();
        let along = |values: &mut [T], length: T, steps: &[T]| {
            for (value, &step) in values.iter_mut().zip(steps) {
                *value = (*value + length * step) * shrink;
            }
        };
        vector::add_scaled(&mut self.point.x, lengths.primal * shrink, &step.x);
        vector::add_scaled(&mut self.point.y, lengths.dual * shrink, &step.y);
        along(&mut self.point.s, lengths.primal, &step.s);
        along(&mut self.point.z, lengths.dual, &step.z);
        self.point.kappa = (self.point.kappa + lengths.dual * step.kappa) * shrink;
    }
}
