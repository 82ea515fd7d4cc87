//! The current point, and how far it is from optimal.

use omega_lp_backend::Scalar;

use crate::check::TERMS;
use crate::engines::Iteration;
use crate::linalg::normal::Operator;
use crate::linalg::standard::StandardForm;
use crate::model::Interval;
use crate::support::dense::Done;
use crate::support::vector::{add_scaled, dot, largest};

/// A finite bound of a column. Its slack is `sign * (x - value)`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bound<T> {
    pub column: usize,
    pub sign: T,
    pub value: T,
}

pub(super) fn finite_bounds<T: Scalar>(form: &StandardForm<'_, T>) -> Vec<Bound<T>> {
    let count = |ends: &Interval| usize::from(ends.lower.is_finite()) + usize::from(ends.upper.is_finite());
    let mut bounds = Vec::with_capacity(form.bounds.iter().map(count).sum());
    for (column, ends) in form.bounds.iter().enumerate() {
        for (sign, value) in [(T::one(), T::of(ends.lower)), (-T::one(), T::of(ends.upper))] {
            if value.is_finite() {
                bounds.push(Bound { column, sign, value });
            }
        }
    }
    bounds
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    /// The faster when there is an optimum.
    Plain,
    /// The homogeneous self-dual model, which converges to a ray when there is none.
    Homogeneous,
}

/// A point or a direction: values, duals, and a slack and a multiplier for each finite bound.
#[derive(Debug, Clone)]
pub(super) struct Iterate<T> {
    pub x: Vec<T>,
    pub y: Vec<T>,
    pub s: Vec<T>,
    pub z: Vec<T>,
    /// The homogeneous model's scale. A point is kept divided by it.
    pub tau: T,
    /// The multiplier of tau, which is zero in the plain model.
    pub kappa: T,
    /// Whether the two sides are tied together, by tau or by Q, so that a step has one length for both.
    pub has_one_length: bool,
}

/// A figure for the primal side and one for the dual side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sides<T> {
    pub primal: T,
    pub dual: T,
}

impl<T: Scalar> Iterate<T> {
    pub(super) fn variant(&self) -> Variant {
        if self.kappa == T::zero() { Variant::Plain } else { Variant::Homogeneous }
    }

    /// Adds a multiple of each side of `other`, but for tau and kappa.
    pub(super) fn add(&mut self, factors: Sides<T>, other: &Self) {
        add_scaled(&mut self.x, factors.primal, &other.x);
        add_scaled(&mut self.s, factors.primal, &other.s);
        add_scaled(&mut self.y, factors.dual, &other.y);
        add_scaled(&mut self.z, factors.dual, &other.z);
    }

    pub(super) fn complementarity(&self) -> T {
        dot(&self.s, &self.z) + self.tau * self.kappa
    }

    /// How many products the complementarity sums.
    pub(super) fn pairs(&self) -> T {
        T::of((self.s.len() + usize::from(self.variant() == Variant::Homogeneous)).max(1) as f64)
    }

    pub(super) fn mu(&self) -> T {
        self.complementarity() / self.pairs()
    }
}

/// The sizes of typical values and costs, from the starting point. They stand in for 1 wherever an
/// absolute size is needed, so that the method does not depend on units.
pub(super) type Units<T> = Sides<T>;

pub(super) struct Infeasibilities<T> {
    /// `b - Ax`
    pub rows: Vec<T>,
    /// `s - sign * (x - value)`
    pub bounds: Vec<T>,
    /// `c + Qx - A'y - sum of sign * z`
    pub columns: Vec<T>,
    /// `Qx`, which is empty for a linear objective.
    pub curvature: Vec<T>,
}

/// The figures that decide when to stop.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Measures {
    pub objective: f64,
    pub mu: f64,
    pub primal: f64,
    pub dual: f64,
    pub gap: f64,
    /// The residuals' sizes, not divided by that of the point.
    pub primal_size: f64,
    pub dual_size: f64,
    /// Near zero when x is nearly a ray, and when y is.
    pub from_direction: f64,
    pub from_farkas: f64,
}

impl<T: Scalar> Infeasibilities<T> {
    pub(super) fn like(point: &Iterate<T>) -> Self {
        Self {
            rows: point.y.clone(),
            bounds: point.s.clone(),
            columns: point.x.clone(),
            curvature: Vec::new(),
        }
    }

    pub(super) fn update(
        &mut self,
        form: &StandardForm<'_, T>,
        bounds: &[Bound<T>],
        operator: &mut dyn Operator<T>,
        at: &Iterate<T>,
    ) -> Done {
        operator.residuals(form, &at.x, &at.y, &mut self.rows, &mut self.columns)?;
        if let Some(quadratic) = &form.quadratic {
            self.curvature.resize(at.x.len(), T::zero());
            quadratic.multiply(&mut self.curvature, &at.x)?;
            add_scaled(&mut self.columns, T::one(), &self.curvature);
        }
        let rounding = T::of(4.0) * T::rounding_error();
        for ((bound, residual), (&s, &z)) in bounds.iter().zip(&mut self.bounds).zip(at.s.iter().zip(&at.z)) {
            self.columns[bound.column] -= bound.sign * z;
            let x = at.x[bound.column];
            // A slack can be far smaller than the last digit of its column, which must not block it.
            let difference = s - bound.sign * (x - bound.value);
            *residual = if difference.abs() > rounding * (x.abs() + s) { difference } else { T::zero() };
        }
        Ok(())
    }

    pub(super) fn measure(
        &self,
        form: &StandardForm<'_, T>,
        bounds: &[Bound<T>],
        units: Units<T>,
        at: &Iterate<T>,
    ) -> Measures {
        let Iterate { s, z, .. } = at;
        let squares = dot(&self.curvature, &at.x[..self.curvature.len()]).as_f64();
        let cost = dot(&form.c, &at.x).as_f64() + form.settled_cost + squares / 2.0;
        let complementarity = dot(s, z).as_f64();
        let bound_terms =
            bounds.iter().zip(z).fold(T::zero(), |sum, (bound, &z)| sum + bound.sign * bound.value * z);
        let dual_objective = (dot(&form.b, &at.y) + bound_terms).as_f64();
        let primal_size = largest(&self.rows).max(largest(&self.bounds));
        let dual_size = largest(&self.columns);
        let x_size = units.primal + largest(&at.x);
        let y_size = units.dual + largest(&at.y).max(largest(z));
        let objective = cost + form.constant;
        // A constant must not buy any slack. Nor must the squares, beyond what the check grants them.
        let varying = (cost + squares / 2.0).abs() + TERMS * squares.abs();
        let objective_size = objective.abs().min(varying) + (units.primal * units.dual).as_f64().min(1.0);
        let ray =
            |improves: bool, data: T, size: T| if improves { (data / size).as_f64() } else { f64::INFINITY };
        Measures {
            objective,
            mu: complementarity / bounds.len().max(1) as f64,
            primal: (primal_size / x_size).as_f64(),
            dual: (dual_size / y_size).as_f64(),
            gap: complementarity / objective_size,
            primal_size: primal_size.as_f64(),
            dual_size: dual_size.as_f64(),
            from_direction: ray(cost < 0.0, largest(&form.b) + primal_size + units.primal, x_size),
            from_farkas: ray(
                dual_objective > 0.0,
                largest(&form.c) + largest(&self.curvature) + dual_size,
                y_size,
            ),
        }
    }
}

impl Measures {
    pub(super) fn error(&self) -> f64 {
        if self.objective.is_finite() && self.mu.is_finite() {
            self.primal.max(self.dual).max(self.gap)
        } else {
            f64::INFINITY
        }
    }

    /// Whether the point is optimal but for a residual in the rows that a polish can remove.
    pub(super) fn looks_optimal(&self, tolerance: f64) -> bool {
        self.error() <= tolerance.sqrt() && self.dual.max(self.gap) <= tolerance
    }

    pub(super) fn iteration(&self) -> Iteration {
        let Self { objective, mu, primal, dual, gap, .. } = *self;
        Iteration { objective, mu, primal_residual: primal, dual_residual: dual, gap, ..Iteration::default() }
    }
}
