//! The feasible-start lemma: a larger program whose central path begins at a known point.
//!
//! ```text
//!     [ A   0   b / R - A 1 ]        [ b / R ]        [ delta c / L ]
//! A = [ 1'  1   0           ]    b = [ n + 1 ]    c = [ 0           ]
//!                                                     [ 1           ]
//! ```
//!
//! The *spare* column takes up what the sum of x leaves of its limit. The *artificial* column makes
//! `x = 1` feasible, and its cost drives it to zero.

use omega_lp_backend::{MatRef, Matrix, Scalar};

use crate::linalg::standard::{Constraints, StandardForm};
use crate::model::Interval;
use crate::support::dense::gather;
use crate::support::vector;

/// Minimise `c'x` subject to `Ax = b` and `x >= 0`, where A has independent rows.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a, T> {
    pub a: MatRef<'a, T>,
    pub b: &'a [T],
    pub c: &'a [T],
}

pub(super) struct Embedding<'a, T> {
    pub form: StandardForm<'a, T>,
    /// The position of each of the lemma's columns, as `Constraints` puts the dense ones first.
    places: Vec<usize>,
    radius: T,
    /// `delta / L`
    cost_scale: T,
}

impl<T: Scalar> Embedding<'_, T> {
    /// Also returns the matrix as a dense one.
    pub(super) fn new(program: Program<'_, T>, radius: f64, delta: f64) -> (Self, Matrix<T>) {
        let (d, n) = program.a.shape();
        let radius = T::of(radius);
        let lipschitz =
            Some(vector::largest(program.c)).filter(|&size| size > T::zero()).unwrap_or_else(T::one);
        let cost_scale = T::of(delta) / lipschitz;
        let mut b: Vec<_> = program.b.iter().map(|&b| b / radius).collect();

        let mut a = Matrix::zeros(d + 1, n + 2);
        a.view_mut().block(..d, ..n).copy_from(program.a);
        let mut artificial = b.clone();
        for j in 0..n {
            vector::add_scaled(&mut artificial, -T::one(), a.column(j));
        }
        a.column_mut(n + 1)[..d].copy_from_slice(&artificial);
        a.view_mut().block(d.., ..=n).fill(T::one());
        b.push(T::of((n + 1) as f64));
        let c: Vec<_> = program.c.iter().map(|&c| cost_scale * c).chain([T::zero(), T::one()]).collect();

        let (constraints, order) = Constraints::from_matrix(&a);
        let mut places = vec![0; n + 2];
        for (place, &j) in order.iter().enumerate() {
            places[j] = place;
        }
        let c = order.iter().map(|&j| c[j]).collect();
        let bounds = vec![Interval::NON_NEGATIVE; n + 2];
        let form = StandardForm {
            a: constraints.into(),
            b,
            c,
            quadratic: None,
            bounds,
            constant: 0.0,
            settled_cost: 0.0,
        };
        (Self { form, places, radius, cost_scale }, gather(a.view(), &order))
    }

    /// The lemma's x, y and s, where every product `x s` is within delta of 1.
    pub(super) fn start(&self) -> [Vec<T>; 3] {
        let mut y = vector::zeros(self.form.b.len());
        y[self.form.b.len() - 1] = -T::one();
        let mut s: Vec<_> = self.form.c.iter().map(|&c| T::one() + c).collect();
        s[self.artificial()] = T::one();
        [vec![T::one(); self.form.c.len()], y, s]
    }

    pub(super) fn spare(&self) -> usize {
        self.places[self.places.len() - 2]
    }

    pub(super) fn artificial(&self) -> usize {
        self.places[self.places.len() - 1]
    }

    /// The program's values.
    pub(super) fn values(&self, x: &[T]) -> Vec<T> {
        self.places[..self.places.len() - 2].iter().map(|&place| self.radius * x[place]).collect()
    }

    /// The program's duals.
    pub(super) fn duals(&self, y: &[T]) -> Vec<T> {
        y[..y.len() - 1].iter().map(|&y| y / self.cost_scale).collect()
    }

    /// What one unit of this objective is in the program's: `L R / delta`.
    pub(super) fn objective_unit(&self) -> f64 {
        (self.radius / self.cost_scale).as_f64()
    }

    /// The program's objective.
    pub(super) fn objective(&self, x: &[T]) -> f64 {
        let artificial = self.artificial();
        let own = vector::dot(&self.form.c[..artificial], &x[..artificial])
            + vector::dot(&self.form.c[artificial + 1..], &x[artificial + 1..]);
        own.as_f64() * self.objective_unit()
    }
}
