//! Removing the rows' last residual from a point that is otherwise optimal.
//!
//! Near the end the method's weights are squared distances from the bounds, and span so many orders
//! that its steps leave some of `b - Ax`. Large duals magnify that in the gap. Weighted by the
//! distances themselves, the same projection has half as many orders to lose.

use omega_lp_backend::{BackendError, Scalar};

use crate::linalg::normal::{Accuracy, Operator};
use crate::linalg::standard::StandardForm;
use crate::support::vector;

/// How often the point is projected onto the rows, and then back into its bounds.
const ROUNDS: usize = 2;

/// A point near `x` that satisfies the rows more closely. It overwrites the operator's factor.
pub(super) fn polished<T: Scalar>(
    form: &StandardForm<'_, T>,
    operator: &mut dyn Operator<T>,
    x: &[T],
    unit: T,
) -> Result<Vec<T>, BackendError> {
    let inside = |j: usize, value: T| T::of(form.bounds[j].clamp(value.as_f64()));
    let mut x: Vec<_> = x.iter().enumerate().map(|(j, &value)| inside(j, value)).collect();
    let weight = |j: usize| {
        let distance = (x[j] - T::of(form.bounds[j].lower)).min(T::of(form.bounds[j].upper) - x[j]);
        (distance / (x[j].abs() + unit)).min(T::one()).max(T::rounding_error().powi(2))
    };
    operator.factor(&(0..x.len()).map(weight).collect::<Vec<_>>())?;
    let mut multipliers = vector::zeros(form.b.len());
    let accuracy = Accuracy::of_rows(T::rounding_error() * unit);
    for _ in 0..ROUNDS {
        operator.refine(&mut x, &mut multipliers, T::one(), &form.b, accuracy)?;
        for (j, value) in x.iter_mut().enumerate() {
            *value = inside(j, *value);
        }
    }
    Ok(x)
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::{DenseBackend, Matrix, Portable};

    use super::*;
    use crate::linalg::normal::{self, NormalEquations};
    use crate::linalg::standard::Constraints;
    use crate::model::Interval;
    use crate::support::memory::Budget;
    use crate::support::resources::Resources;

    #[test]
    fn the_rows_hold_and_values_at_a_bound_stay_there() {
        let (a, _) = Constraints::from_matrix(&Matrix::from_fn(2, 4, |i, j| {
            [[1.0, 2.0, 1.0, 3.0], [1.0, -1.0, 5.0, 1.0]][i][j]
        }));
        let bounds =
            vec![Interval::FREE, Interval::NON_NEGATIVE, Interval::NON_NEGATIVE, Interval::new(0.0, 1.0)];
        let form = StandardForm {
            a: a.into(),
            b: vec![8.0, 3.0],
            c: vec![0.0; 4],
            quadratic: None,
            bounds,
            constant: 0.0,
            settled_cost: 0.0,
        };
        let cost = DenseBackend::<f64>::cost_model(&Portable);
        let resources =
            Resources { dense: &Portable, sparse: None, cost: &cost, budget: Budget::new(1 << 20, 0) };
        let mut operator = normal::operator(&form.a, NormalEquations::Dense, resources).unwrap();

        let x: Vec<f64> =
            polished(&form, &mut *operator, &[3.0 + 1e-7, 1.0 - 1e-7, 1e-18, 1.0 + 1e-9], 1.0).unwrap();
        assert!((x[0] - 3.0).abs() < 1e-14 && (x[1] - 1.0).abs() < 1e-14, "{x:?}");
        assert!((x[2] / 1e-18 - 1.0).abs() < 1e-3 && x[3] == 1.0, "{x:?}");
    }
}
