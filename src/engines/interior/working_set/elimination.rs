//! Solving some rows for the basic columns B, which leaves a smaller problem in the others, N.
//!
//! With 1 for the pivot rows, 2 for the other rows, and `M = B2 B1^-1`:
//!
//! ```text
//! x_B = B1^-1 (b1 - N1 x_N)             (N2 - M N1) x_N = b2 - M b1
//! y1  = B1'^-1 c_B - M' y2              c_N becomes c_N - N1' B1'^-1 c_B
//! ```

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, Triangle};

use super::role::Role;
use crate::linalg::dense_lu::{DenseLu, largest_pivot};
use crate::linalg::standard::Constraints;
use crate::support::dense::{Done, Shorthand};
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// The columns are scaled to entries of about 1. A smaller pivot would cost the answer digits.
const LEAST_PIVOT: f64 = 1e-4;

pub(super) struct Elimination<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    /// The factors of B1, with M below them.
    lu: DenseLu<T>,
    n1: Matrix<T>,
    b1: Vec<T>,
    /// y1 where y2 is zero.
    y1: Vec<T>,
}

impl<'a, T: Scalar> Elimination<'a, T> {
    /// Factors the basic columns with several entries, within `rows`. One without a pivot becomes open.
    pub(super) fn factor(
        a: &Constraints<'_, T>,
        rows: Vec<usize>,
        roles: &mut [Role],
        backend: &'a dyn DenseBackend<T>,
    ) -> Result<Self, BackendError> {
        let basic: Vec<_> =
            (0..a.cols()).filter(|&j| roles[j] == Role::Basic && !a.is_singleton(j)).collect();
        for &j in &basic {
            roles[j] = Role::Open;
        }
        let mut lu = DenseLu::new(a.gather(&rows, &basic, &ThreadsOf(backend)), rows, basic);
        lu.factor::<BackendError>(backend, &mut |_, _, column| {
            Ok(largest_pivot(column, T::of(LEAST_PIVOT)))
        })?;
        for &j in &lu.variables {
            roles[j] = Role::Basic;
        }

        let (factors, l2) = lu.matrix.view_mut().split_rows(lu.variables.len());
        backend.solve_triangular(factors.view().transpose(), Triangle::UnitUpper, l2.transpose())?;
        Ok(Self { backend, lu, n1: Matrix::zeros(0, 0), b1: Vec::new(), y1: Vec::new() })
    }

    pub(super) fn pivot_rows(&self) -> &[usize] {
        &self.lu.rows[..self.rank()]
    }

    pub(super) fn other_rows(&self) -> &[usize] {
        &self.lu.rows[self.rank()..]
    }

    /// Turns N2, b2 and c_N into the smaller problem's, and returns the cost of x_B where x_N is zero.
    /// `b` and `c` are whole.
    pub(super) fn substitute(
        &mut self,
        n1: Matrix<T>,
        b: &[T],
        c: &[T],
        n2: &mut Matrix<T>,
        b2: &mut [T],
        c_n: &mut [T],
    ) -> Result<T, BackendError> {
        let minus = -T::one();
        self.b1 = vector::pick(b, self.pivot_rows());
        let mut y1 = vector::pick(c, &self.lu.variables);
        self.solve(self.factors().transpose(), [Triangle::Lower, Triangle::UnitUpper], &mut y1)?;
        self.backend.matmul(n2.view_mut(), Accum::Add, minus, self.multipliers(), n1.view())?;
        self.backend.multiply_add(b2, minus, self.multipliers(), &self.b1)?;
        self.backend.multiply_add(c_n, minus, n1.view().transpose(), &y1)?;
        self.n1 = n1;
        self.y1 = y1;
        Ok(vector::dot(&self.b1, &self.y1))
    }

    /// Writes x_B into `x`. `x_n` may go on with columns that have no entries in the pivot rows.
    pub(super) fn restore_values(&self, x_n: &[T], x: &mut [T]) -> Done {
        let mut x_b = self.b1.clone();
        self.backend.multiply_add(&mut x_b, -T::one(), self.n1.view(), &x_n[..self.n1.cols()])?;
        self.solve(self.factors(), [Triangle::UnitLower, Triangle::Upper], &mut x_b)?;
        for (&j, value) in self.lu.variables.iter().zip(x_b) {
            x[j] = value;
        }
        Ok(())
    }

    /// Writes y1 into `y`.
    pub(super) fn restore_duals(&self, y2: &[T], y: &mut [T]) -> Done {
        let mut y1 = self.y1.clone();
        self.backend.multiply_add(&mut y1, -T::one(), self.multipliers().transpose(), y2)?;
        for (&i, dual) in self.pivot_rows().iter().zip(y1) {
            y[i] = dual;
        }
        Ok(())
    }

    fn rank(&self) -> usize {
        self.lu.variables.len()
    }

    fn factors(&self) -> MatRef<'_, T> {
        self.lu.matrix.view().block(..self.rank(), ..)
    }

    fn multipliers(&self) -> MatRef<'_, T> {
        self.lu.matrix.view().block(self.rank().., ..)
    }

    fn solve(&self, factors: MatRef<'_, T>, triangles: [Triangle; 2], rhs: &mut [T]) -> Done {
        for triangle in triangles {
            self.backend.solve_triangular(factors, triangle, MatMut::from_column(rhs))?;
        }
        Ok(())
    }
}
